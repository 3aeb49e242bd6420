"""What the workflow's rules run: `python -m permscan._cli.jobs JOB SPEC PATH...`.

SPEC is JSON. Each job imports only what it needs, so a shard never loads pandas.
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._common.files import atomic_output
from .._study.layout import Pool, Shard

Spec = dict[str, Any]


def compile_kernels(spec: Spec, stamp: Path) -> None:
    from .._scan import scan

    scan([[0.0]], (1, 1))
    with atomic_output(stamp) as partial:
        partial.write_text(spec["code"] + "\n")


def pool(spec: Spec, output: Path) -> None:
    from .._study.simulation import write_pool

    write_pool(Pool.parse(spec["wildcards"]), spec["config"], spec["code"], output)


def shard(spec: Spec, pools: Path, output: Path) -> None:
    from .._study.simulation import write_shard

    write_shard(Shard.parse(spec["wildcards"]), spec["config"], spec["code"], pools, output)


def merge(spec: Spec, shards: Path, output: Path) -> None:
    from .._study import merging

    merging.merge(spec["config"], shards, output)


def summary(spec: Spec, table: Path, output: Path) -> None:
    from .._study.summary import write_summary

    write_summary(table, spec["config"]["alpha"], output)


def provenance(spec: Spec, output: Path, table: Path | None = None) -> None:
    from .._study.provenance import write_provenance

    write_provenance(spec["config"], table, output)


def figure(spec: Spec, table: Path, *outputs: Path) -> None:
    from .._plots.study import FIGURES
    from .._plots.style import save, styled
    from .._study.summary import read_results, summarise

    kind, _, family = spec["wildcards"]["figure"].partition("_")
    results, alpha = read_results(table), spec["config"]["alpha"]
    if family:
        results = results[results["family"] == family]
    with styled():
        save(FIGURES[kind](results, summarise(results, alpha)), *outputs)


def dataset(spec: Spec, result: Path, threads: Path) -> None:
    from .analysis import run_dataset

    run_dataset(spec["config"], result.parent, int(threads.name))


def dataset_figure(spec: Spec, result: Path, *outputs: Path) -> None:
    from .analysis import plot_dataset

    plot_dataset(spec["config"], result, outputs)


JOBS: dict[str, Callable[..., None]] = {
    job.__name__: job
    for job in (
        compile_kernels,
        pool,
        shard,
        merge,
        summary,
        provenance,
        figure,
        dataset,
        dataset_figure,
    )
}

if __name__ == "__main__":
    name, spec_text, *paths = sys.argv[1:]
    try:
        JOBS[name](json.loads(spec_text), *map(Path, paths))
    except (ValueError, OSError) as error:
        sys.exit(f"permscan: error: {error}")
