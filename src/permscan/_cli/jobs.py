"""What the workflow's rules run: `python -m permscan._cli.jobs JOB --spec JSON --NAME VALUE...`.

A job's options are its function's parameters, with their types. Each job imports only what it
needs, so a shard never loads pandas.
"""

import argparse
import inspect
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._common.files import atomic_output
from .._study.custom import Catalogue, CustomError
from .._study.layout import Batch, Pool

Spec = dict[str, Any]


def compile_kernels(spec: Spec, output: Path) -> None:
    from .._scan import scan

    scan([[0.0]], (1, 1))
    with atomic_output(output) as partial:
        partial.write_text(spec["code"] + "\n")


def pool(spec: Spec, output: Path) -> None:
    from .._study.simulation import write_pool

    write_pool(Pool.parse(spec["wildcards"]), spec["config"], spec["code"], output)


def shard(spec: Spec, pools: list[Path], output: Path) -> None:
    from .._study.simulation import write_shard

    batch, methods = Batch.parse(spec["wildcards"]), spec["wildcards"]["methods"].split("+")
    write_shard(batch, methods, spec["config"], spec["code"], pools, output)


def merge(spec: Spec, output: Path) -> None:
    """The shards are named on standard input, as thousands would overflow a command line."""
    from .._study import merging

    shards = [Path(os.fsdecode(name)) for name in sys.stdin.buffer.read().split(b"\0") if name]
    merging.merge(spec["config"], shards, output)


def summary(spec: Spec, table: Path, output: Path) -> None:
    from .._study.summary import write_summary

    write_summary(table, spec["config"]["alpha"], output)


def provenance(spec: Spec, tables: list[Path], output: Path) -> None:
    from .._study.provenance import write_provenance

    config, files = spec["config"]["settings"], spec["config"]["files"]
    write_provenance(config, files, tables[0] if tables else None, output)


def figure(spec: Spec, table: Path, outputs: list[Path]) -> None:
    from .._plots.study import draw
    from .._plots.style import save
    from .._study.summary import read_results, summarise

    kind, _, family = spec["wildcards"]["figure"].partition("_")
    results, known = read_results(table), Catalogue(spec["config"].get("custom", ()))
    if family:
        results = results[results["family"] == family]
    save(draw(kind, results, summarise(results, spec["config"]["alpha"]), known.methods), *outputs)


def dataset(spec: Spec, threads: int, result: Path, rows: Path, columns: Path) -> None:
    from . import analysis, outputs, text

    data = analysis.read(spec["config"]["path"], spec["config"])
    print(text.describe_input(data), flush=True)
    report = analysis.analyse(data, spec["config"] | {"workers": threads})
    outputs.write_json(report, result)
    outputs.write_rows(report, rows)
    outputs.write_columns(report, columns)
    print(text.summary(report))


def dataset_blocks(spec: Spec, result: Path, output: Path) -> None:
    from .outputs import write_blocks

    write_blocks(json.loads(result.read_text()), output)


def dataset_figure(spec: Spec, result: Path, outputs: list[Path]) -> None:
    from .analysis import read
    from .outputs import write_figure

    data = read(spec["config"]["path"], spec["config"])
    write_figure(data, json.loads(result.read_text()), outputs)


_JOBS: list[Callable[..., None]] = [
    compile_kernels,
    pool,
    shard,
    merge,
    summary,
    provenance,
    figure,
]
_JOBS += [dataset, dataset_blocks, dataset_figure]
_PARSED_AS: dict[Any, dict[str, Any]] = {
    Spec: {"type": json.loads},
    int: {"type": int},
    Path: {"type": Path},
    list[Path]: {"type": Path, "nargs": "*"},
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m permscan._cli.jobs")
    commands = parser.add_subparsers(required=True)
    for job in _JOBS:
        command = commands.add_parser(job.__name__)
        command.set_defaults(job=job)
        for name, parameter in inspect.signature(job).parameters.items():
            command.add_argument(f"--{name}", required=True, **_PARSED_AS[parameter.annotation])
    arguments = vars(parser.parse_args())
    try:
        arguments.pop("job")(**arguments)
    except (ValueError, OSError, CustomError) as error:
        sys.exit(f"permscan: error: {error}")


if __name__ == "__main__":
    main()
