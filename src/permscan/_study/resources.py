"""Memory and run time to ask a scheduler for. Each retry doubles the request.

The rates are several times those measured, to allow for slower nodes and a cold compile.
"""

import math
from pathlib import Path

from .._inference.methods import STUDY_METHODS
from .layout import Config, Setup

_BASE_MB = 600
_BASE_MINUTES = 3
_SECONDS_PER_CELL_SHUFFLED = 2e-8
_SECONDS_PER_CELL_DRAWN = 6e-7
_SECONDS_PER_LINE_CLIMBED = 3e-8


def _escalate(amount: float, attempt: int) -> int:
    return math.ceil(amount) << (attempt - 1)


def _scan_seconds(setup: Setup, config: Config, drawn: bool) -> float:
    climbs = (config["restarts"] or sum(setup.size)) * (6 if config["search"] == "deep" else 1)
    per_climb = _SECONDS_PER_LINE_CLIMBED * sum(setup.shape) * max(1, sum(setup.size) / 40)
    per_cell = _SECONDS_PER_CELL_DRAWN if drawn else _SECONDS_PER_CELL_SHUFFLED
    return float(climbs * per_climb + math.prod(setup.shape) * per_cell)


def memory_mb(attempt: int, cells: int = 0) -> int:
    """For a job that holds a matrix of this many cells."""
    return _escalate(_BASE_MB + 100 * cells / 1e6, attempt)


def minutes(attempt: int, seconds: float = 0) -> int:
    return _escalate(_BASE_MINUTES + seconds / 60, attempt)


def pool_seconds(setup: Setup, method: str, config: Config) -> float:
    return float(
        config["null_pool"] * _scan_seconds(setup, config, not STUDY_METHODS[method].scores.ranked)
    )


def shard_seconds(setup: Setup, replicates: int, config: Config) -> float:
    shuffles = config["n_resamples"] * sum(
        not (each.has_universal_null or each.null.needs == "family")
        for each in map(STUDY_METHODS.__getitem__, config["methods"])
    )
    observed = len(config["methods"]) * _scan_seconds(setup, config, True)
    return float(replicates * (observed + shuffles * _scan_seconds(setup, config, False)))


def dataset_cells(dataset: Config) -> int:
    """A guess from the file's size: a compressed cell can take as little as a byte."""
    path = Path(dataset["path"])
    packed = path.suffix in (".gz", ".xlsx", ".parquet", ".h5ad")
    return path.stat().st_size // (1 if packed else 4)


def dataset_seconds(dataset: Config) -> float:
    resamples = dataset.get("n_resamples", 999) * dataset.get("top", 1)
    return float(5e-7 * dataset_cells(dataset) * resamples)
