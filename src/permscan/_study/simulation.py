"""The jobs that simulate: null pools, and shards of P-values."""

import hashlib
import math
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._inference.calibration import exceedances, for_scan, pvalue
from .._inference.design import Design, make_design
from .._inference.groups import Groups
from .._inference.methods import STUDY_METHODS
from .._inference.trial import Trial
from .._models.simulation import simulate
from .._models.theory import theta_crit
from .._search.engine import draw_seeds
from .._search.threads import Threads
from . import storage
from .layout import Config, Pool, Shard, pool_settings, shard_settings


def _stream(seed: int, *names: object) -> np.random.Generator:
    """A generator named by a cell's own values, never by a list position or a job's bounds."""
    digest = hashlib.sha256("/".join(map(str, (seed, *names))).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))


def _design(null: Pool, config: Config) -> Design:
    """The study scans raw values, as the paper's authors did."""
    setup, method, family = null
    return make_design(
        setup.shape,
        setup.size,
        STUDY_METHODS[method],
        Groups(),
        family=None if family == "any" else family,
        standardize="none",
        alternative="greater",
        search=config["search"],
        restarts=config["restarts"],
    )


def write_pool(pool: Pool, config: Config, code: str, output: Path) -> None:
    rng = _stream(config["seed"], "pool", pool)
    blank = np.broadcast_to(0.0, pool.setup.shape)
    with Threads() as threads:
        design = _design(pool, config)
        trial = Trial(blank.T if design.method.transposed else blank, design, rng, threads)
        scans = trial.null_sums(draw_seeds(rng, config["null_pool"]))[:, 0]
    table = pa.Table.from_arrays([storage.column(scans.tolist(), float)], ["statistic"])
    storage.write(output, table, pool_settings(config) | {"pool": str(pool)}, code)


def _read_pool(pool: Pool, config: Config, code: str, folder: Path) -> NDArray[np.float64]:
    path = folder / f"{pool}.parquet"
    table, metadata = storage.read(path, pool_settings(config) | {"pool": str(pool)})
    if metadata["code"] != code:  # the observed scan would not get the null's search
        raise ValueError(f"{path} was made by other code; delete it and rerun")
    return np.array(table["statistic"].to_pylist())


def _outcome(
    trial: Trial,
    planted: list[NDArray[np.intp]],
    pool: NDArray[np.float64] | None,
    n_resamples: int,
    rng: np.random.Generator,
) -> dict[str, Any]:
    (block,) = trial.observed()
    if pool is None:
        null = trial.null_sums(draw_seeds(rng, n_resamples), count_only=True)[:, 0]
    else:  # its own draws: one table for all would shift a whole figure by that table's luck
        null = rng.choice(pool, n_resamples, replace=False)
    count = exceedances(block.statistic, null, for_scan(trial.tolerance, 0))
    rows, cols = planted
    found = np.isin(rows, block.rows).sum() * np.isin(cols, block.cols).sum()
    return {
        "statistic": block.statistic,
        "exceedances": count,
        "n_resamples": n_resamples,
        "pvalue": pvalue(count, n_resamples),
        "pvalue_paper": count / (n_resamples + 1),
        "recovered": found / (len(rows) * len(cols)),
        "planted_statistic": trial.block_sum(rows, cols),
    }


def write_shard(shard: Shard, config: Config, code: str, pools: Path, output: Path) -> None:
    family, setup, multiple = shard[:3]
    theta = multiple * theta_crit(*setup)
    cell = shard.cell | {"theta": theta}
    tests = []
    for method in config["methods"]:
        pool = shard.pool(method)
        design = _design(pool or Pool(setup, method, family), config)
        tests.append((method, design, pool and _read_pool(pool, config, code, pools)))

    records = []
    with Threads() as threads:
        for replicate in shard.replicates:
            names = config["seed"], family, setup, multiple, replicate
            x, rows, cols = simulate(family, *setup, theta, rng=_stream(*names))
            for method, design, null in tests:
                rng = _stream(*names, method)
                seen, planted = (
                    (x.T, [cols, rows]) if design.method.transposed else (x, [rows, cols])
                )
                trial = Trial(seen, design, rng, threads)
                outcome = _outcome(trial, planted, null, config["n_resamples"], rng)
                if not design.method.finds_block:
                    outcome |= {"recovered": math.nan, "planted_statistic": math.nan}
                records.append(cell | {"replicate": replicate, "method": method} | outcome)
    storage.write(output, storage.results_table(records), shard_settings(config), code)
