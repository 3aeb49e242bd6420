"""The jobs that simulate: pools of null scans, and shards of P-values."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from .._common.arrays import Floats, Positions
from .._common.files import unchanged
from .._data.labels import ColumnLabels
from .._scan.compare import Resamples, compare, fresh_resamples
from .._scan.design import Design
from .._scan.methods import SCAN
from .._scan.resampler import Resampler, resampler_for, statistics_of
from .._scan.search.scanner import draw_seeds
from .._scan.search.threads import Threads
from .._scan.simulate import plant
from . import storage
from .catalogue import GAP_TEST, Catalogue, files_in, number_of_cases
from .layout import Cell, Config, Pool, Setup, pool_of

Planted = tuple[Positions, Positions]  # the block's rows and columns


def _stream(seed: int, *names: object) -> np.random.Generator:
    """A generator named by a cell's own values, never by a list position or a job's bounds."""
    digest = hashlib.sha256("/".join(map(str, (seed, *names))).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))


def _scan_pool(pool: Pool, settings: Config) -> Floats:
    known = Catalogue(settings["definitions"])
    unstopped = {**settings, "n_resamples": settings["null_pool"], "stop_after": None}
    design = known.design(pool.method, pool.family, pool.setup, unstopped)
    rng = _stream(settings["seed"], "pool", pool)
    blank = np.broadcast_to(0.0, pool.setup.shape)
    with Threads() as threads:
        matrix = resampler_for(blank.T if design.method.transposed else blank, design, rng, threads)
        return matrix.scan_resamples(draw_seeds(rng, settings["null_pool"]))


def write_pool(pool: Pool, settings: Config, output: Path) -> None:
    """Scan `null_pool` matrices without a block, and store their scans one after another."""
    with unchanged(files_in(settings["definitions"])):
        scans = _scan_pool(pool, settings)
    table = pa.Table.from_arrays([storage.column(scans.ravel(), float)], ["statistic"])
    storage.write(output, table, {**settings, "pool": str(pool)})


def _read_pool(pool: Pool, settings: Config, paths: Sequence[str]) -> tuple[Floats, int]:
    """A pool's scans, and its number of matrices."""
    (path,) = (path for path in paths if Path(path).match(f"{pool}.parquet"))
    table, metadata = storage.read(path, {**settings, "pool": str(pool)})
    scans = np.concatenate([np.from_dlpack(chunk) for chunk in table["statistic"].chunks])
    return np.asarray(scans, np.float64), metadata["settings"]["null_pool"]


def _cases(design: Design, setup: Setup, cols: Positions, rng: np.random.Generator) -> ColumnLabels:
    """For a test among cases: the block's columns, and others at random."""
    if design.method.null.needs != "among":
        return ColumnLabels()
    everyone = np.arange(setup.shape[1])
    others = rng.permutation(np.setdiff1d(everyone, cols))
    return ColumnLabels(among=np.isin(everyone, [*cols, *others][: number_of_cases(setup)]))


def _recovered(planted: Planted, rows: Positions, cols: Positions) -> float:
    """The share of the planted cells that lie in a block."""
    shared_rows = len({*planted[0].tolist()} & {*rows.tolist()})
    shared_cols = len({*planted[1].tolist()} & {*cols.tolist()})
    return shared_rows * shared_cols / (len(planted[0]) * len(planted[1]))


def _scan_outcome(
    matrix: Resampler, planted: Planted, pool: Floats | None, rng: np.random.Generator
) -> dict[str, Any]:
    """One test's columns of the table."""
    design = matrix.design
    blocks = matrix.scan()
    if pool is None or matrix.missing is not None:
        resamples = fresh_resamples(matrix, rng, count_only=design.signs == (1,))
    else:  # its own draws: one set for all would shift a whole figure by that set's luck
        drawn = pool[rng.choice(len(pool), design.n_resamples, replace=False)]
        resamples = Resamples(len(drawn), drawn.__getitem__)
    comparison = compare(matrix, statistics_of(blocks), resamples)

    block = blocks[comparison.winner]
    made = len(comparison.null)
    locates = design.method.finds_block or (len(block.rows), len(block.cols)) != matrix.shape
    scans_planted_size = design.plan.sizes == ((len(planted[0]), len(planted[1])),)
    planted_sum = behind = math.nan
    if design.method.statistic is SCAN and scans_planted_size:
        view = comparison.winner.view
        planted_sum = matrix.block_sum(*planted, view)
        # The search fell behind if the planted block is more extreme in a direction that it tried.
        margins = design.oriented(planted_sum - statistics_of(blocks))[view]
        behind = float(np.any(margins > 1e-9 * abs(planted_sum)))
    return {
        "statistic": block.statistic,
        "exceedances": comparison.exceedances,
        "n_resamples": made,
        "pvalue": comparison.pvalue,
        "pvalue_paper": min(design.bonferroni_factor * comparison.exceedances / (made + 1), 1),
        "recovered": _recovered(planted, block.rows, block.cols) if locates else math.nan,
        "planted_statistic": planted_sum,
        "search_behind": behind,
    }


def _gap_outcome(x: Floats, planted: Planted, rng: np.random.Generator) -> dict[str, Any]:
    """The same for the first group that `find` would list at any level. Nothing is scanned."""
    from .._groups.find import find_blocks

    found = find_blocks(x, 1, alpha=1 - 1e-9, groups_only=True, rng=rng)
    smallest = found[0].gap_pvalue if found else 1.0
    return {
        "statistic": math.nan,
        "exceedances": 0,
        "n_resamples": 0,
        "pvalue": smallest,
        "pvalue_paper": smallest,
        "recovered": _recovered(planted, found[0].rows, found[0].cols) if found else 0.0,
        "planted_statistic": math.nan,
        "search_behind": math.nan,
    }


def write_shard(
    cell: Cell,
    replicates: range,
    methods: list[str],
    settings: Config,
    pool_files: Sequence[str],
    output: Path,
) -> None:
    with unchanged(files_in(settings["definitions"])):
        records, stored = _simulate(cell, replicates, methods, settings, pool_files)
    storage.write(output, storage.results_table(records), stored)


def _simulate(
    cell: Cell, replicates: range, methods: list[str], settings: Config, pool_files: Sequence[str]
) -> tuple[list[dict[str, Any]], Config]:
    """For each replicate, plant a block in a new matrix, and give that matrix to every method."""
    known = Catalogue(settings["definitions"])
    family = known.families[cell.family]
    designs = {name: known.design(name, cell.family, cell.setup, settings) for name in methods}
    stored = {**settings, "methods": methods}
    pools = {}
    for name, design in designs.items():
        if pool := pool_of(name, design, cell.family, cell.setup):
            scans, stored["null_pool"] = _read_pool(pool, settings, pool_files)
            pools[name] = scans.reshape(-1, *design.axes)

    def simulate(threads: Threads) -> Iterator[dict[str, Any]]:
        for replicate in replicates:
            names = settings["seed"], cell.family, cell.setup, cell.signal, replicate
            x, rows, cols = plant(cell.family, family, *cell.setup, cell.theta, _stream(*names))
            for name, design in designs.items():
                rng = _stream(*names, name)
                seen, planted = (
                    (x.T, (cols, rows)) if design.method.transposed else (x, (rows, cols))
                )
                if design.method.null.values == "counts" and family.as_counts:
                    seen = family.as_counts(seen)
                if name == GAP_TEST:
                    outcome = _gap_outcome(seen, planted, rng)
                else:
                    labels = _cases(design, cell.setup, cols, rng)
                    matrix = resampler_for(seen, design, rng, threads, labels)
                    outcome = _scan_outcome(matrix, planted, pools.get(name), rng)
                yield cell.columns | {"replicate": replicate, "method": name} | outcome

    with Threads() as threads:  # on the pool's own thread, so that nothing is handed over
        return threads.call(lambda: list(simulate(threads))), stored
