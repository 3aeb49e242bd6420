"""Null tables of the rank tests: made once per shape and size, and kept on disk."""

import contextlib
import hashlib
import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ._checks import Size
from ._engine import draw_seeds
from ._files import atomic_output, cache_folder, fingerprint
from ._threads import Threads
from ._trial import Design, Trial

FORMAT_VERSION = 1

_LONGEST_TABLE = 10_000
_SPARE_EFFORT = 400_000_000  # lines visited by climbs: a few seconds' worth
# A table made by another search would not be exact for this one, so it is never looked up.
_CODE = fingerprint("_kernels", "_keys.py", "_engine.py", "_scores.py", "_trial.py")


def _table_length(shape: Size, design: Design, n_resamples: int) -> int:
    """Longer than one test needs where that is cheap, so tests do not all share its luck."""
    climbs = sum(design.plan.restarts) * len(design.signs)
    effort = sum(shape) * climbs * (6 if design.plan.search == "deep" else 1) + shape[0] * shape[1]
    return max(n_resamples, min(_LONGEST_TABLE, _SPARE_EFFORT // effort))


def _read(path: Path, settings: str) -> NDArray[np.float64] | None:
    try:
        with np.load(path, allow_pickle=False) as stored:  # a zip file: reading checks its CRC
            return stored["scans"] if stored["settings"] == settings else None
    except Exception:  # damage shows in many ways, and each only means computing it again
        return None


def _compute(shape: Size, design: Design, length: int, threads: Threads) -> NDArray[np.float64]:
    # A fixed seed makes the result the same on a hit or a miss.
    rng = np.random.default_rng(0)
    trial = Trial(np.broadcast_to(0.0, shape), design, rng, threads)
    return trial.null_sums(draw_seeds(rng, length))


def rank_null(
    shape: Size, design: Design, n_resamples: int, rng: np.random.Generator, threads: Threads
) -> NDArray[np.float64]:
    """`n_resamples` null scans, drawn without replacement from the table for this design."""
    design = Design(design.method, design.plan, signs=design.signs)
    length = _table_length(shape, design, n_resamples)
    settings = json.dumps(
        {"format_version": FORMAT_VERSION, "code": _CODE, "shape": shape, "length": length}
        | asdict(design)
    )
    name = hashlib.sha256(settings.encode()).hexdigest()[:24]
    path = cache_folder() / f"ranks-{shape[0]}x{shape[1]}-{name}.npz"

    table = _read(path, settings)
    if table is None:
        table = _compute(shape, design, length, threads)
        with contextlib.suppress(OSError), atomic_output(path) as partial:
            np.savez(partial, scans=table, settings=settings)
    return table[rng.choice(length, n_resamples, replace=False)]
