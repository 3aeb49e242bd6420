"""The jobs that simulate: pools of null scans, and shards of P-values."""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from .._common.arrays import Flags, Floats, Positions
from .._common.files import unchanged
from .._data.labels import ColumnLabels
from .._scan.design import Design
from .._scan.fast_paths import scans_for
from .._scan.methods import Method
from .._scan.resampler import resampler_for
from .._scan.search.scanner import draw_seeds
from .._scan.search.threads import Threads
from .._scan.simulate import plant
from . import storage
from .catalogue import Catalogue, files_in, number_of_cases
from .layout import Cell, Config, Pool, Setup, pool_of
from .outcomes import Simulated, own_outcome, scan_outcome
from .own_tests import OwnTest


def _stream(seed: int, *names: object) -> np.random.Generator:
    """A generator named by a cell's own values, never by a list position or a job's bounds."""
    digest = hashlib.sha256("/".join(map(str, (seed, *names))).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))


def _scan_pool(pool: Pool, settings: Config) -> Floats:
    known = Catalogue(settings["definitions"])
    unstopped = {**settings, "n_resamples": settings["null_pool"], "stop_after": None}
    design = known.design(pool.method, pool.family, pool.setup, unstopped)
    assert design is not None
    rng = _stream(settings["seed"], "pool", pool)
    blank = np.broadcast_to(0.0, pool.setup.shape)
    with Threads() as threads:
        upright = blank.T if design.method.transposed else blank
        scans = scans_for(resampler_for(upright, design, rng, threads), rng)
        return scans.of_resamples(draw_seeds(rng, settings["null_pool"]))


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


def _draw_cases(setup: Setup, cols: Positions, rng: np.random.Generator) -> Flags:
    """The block's columns, and others at random."""
    everyone = np.arange(setup.shape[1])
    others = rng.permutation(np.setdiff1d(everyone, cols))
    return np.isin(everyone, [*cols, *others][: number_of_cases(setup)])


def cases_for(
    method: Method, setup: Setup, cols: Positions, rng: np.random.Generator
) -> ColumnLabels:
    """The labels for a method, which has cases only if it needs them."""
    among = _draw_cases(setup, cols, rng) if method.null.needs == "among" else None
    return ColumnLabels(among=among)


class _Shard:
    """Plants a block in each replicate's matrix, and gives that matrix to each method."""

    def __init__(
        self, cell: Cell, methods: list[str], settings: Config, pool_files: Sequence[str]
    ) -> None:
        self._cell = cell
        self._known = known = Catalogue(settings["definitions"])
        self._family = known.families[cell.family]
        self._designs = {
            name: known.design(name, cell.family, cell.setup, settings) for name in methods
        }
        self.settings = {**settings, "methods": methods}
        self.pools = {}
        for name, design in self._designs.items():
            if design and (pool := pool_of(name, design, cell.family, cell.setup)):
                scans, self.settings["null_pool"] = _read_pool(pool, settings, pool_files)
                self.pools[name] = scans.reshape(-1, *design.axes)

    def _stream(self, *names: object) -> np.random.Generator:
        cell = self._cell
        return _stream(self.settings["seed"], cell.family, cell.setup, cell.signal, *names)

    def _simulated(self, replicate: int, method: str) -> Simulated:
        """All methods get one matrix, but one that seeks low blocks has the block lowered."""
        cell = self._cell
        theta = -cell.theta if self._known.seeks_low_blocks(method, self.settings) else cell.theta
        rng = self._stream(replicate)
        x, rows, cols = plant(cell.family, self._family, *cell.setup, theta, rng)
        if not self._family.confound:
            return Simulated(x, rows, cols)
        cases = _draw_cases(cell.setup, cols, rng)
        x, covariates = self._family.confound(rng, x, cases)
        return Simulated(x, rows, cols, ColumnLabels(among=cases, covariates=covariates))

    def _test(
        self, name: str, design: Design | None, truth: Simulated, replicate: int, threads: Threads
    ) -> dict[str, Any]:
        rng = self._stream(replicate, name)
        method = self._known.methods[name]
        if isinstance(method, OwnTest):
            return own_outcome(truth, method, rng)
        assert design is not None
        if design.method.takes_counts and self._family.as_counts:
            truth = truth._replace(x=self._family.as_counts(truth.x))
        labels = cases_for(design.method, self._cell.setup, truth.cols, rng)
        if truth.labels:
            among = None if labels.among is None else truth.labels.among
            covariates = truth.labels.covariates if design.has_covariates else None
            labels = ColumnLabels(among=among, covariates=covariates)
        if design.method.null.needs == "expected" and self._family.baseline:
            labels = ColumnLabels(baseline=self._family.baseline(truth.x.shape))
        return scan_outcome(truth, design, labels, self.pools.get(name), rng, threads)

    def rehearse(self, replicate: int, threads: Threads) -> None:
        """Run each method briefly, so that no timed test has to load its code."""
        for name, design in self._designs.items():
            brief = replace(design, n_resamples=1) if design else None
            self._test(name, brief, self._simulated(replicate, name), replicate, threads)

    def records(self, replicates: range, threads: Threads) -> list[dict[str, Any]]:
        """A row of the table for each replicate and method, with the seconds that its test took."""
        records = []
        for replicate in replicates:
            for name, design in self._designs.items():
                truth = self._simulated(replicate, name)
                start = time.perf_counter()
                outcome = self._test(name, design, truth, replicate, threads)
                seconds = time.perf_counter() - start
                keys = {"replicate": replicate, "method": name, "seconds": seconds}
                records.append(self._cell.columns | keys | outcome)
        return records


def write_shard(
    cell: Cell,
    replicates: range,
    methods: list[str],
    settings: Config,
    pool_files: Sequence[str],
    output: Path,
) -> None:
    with unchanged(files_in(settings["definitions"])), Threads() as threads:
        shard = _Shard(cell, methods, settings, pool_files)
        # On the pool's own thread, so that nothing is handed over.
        threads.call(lambda: shard.rehearse(replicates[0], threads))
        records = threads.call(lambda: shard.records(replicates, threads))
    # Times differ from run to run, so they stay out of the table.
    timings = {"seconds": [each["seconds"] for each in records], "pooled": [*shard.pools]}
    storage.write(output, storage.results_table(records), shard.settings, timings=timings)
