"""Integer keys that stand in for a matrix's values while it is searched.

Integer sums are exact and fast. The map from value to key depends only on the set of values,
never on where they lie, so it commutes with every shuffle and the test stays exact.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_MIN_LEVELS = 4096  # keys across the bulk of the data; with fewer, 64-bit keys take over
_GAPS_SAMPLED = 1000


class Keys(NamedTuple):
    keys: NDArray[Any]  # flat; from `lowest` to at most twice that
    lowest: int
    error: float  # the most that any key is off by, in keys


def _useful_range(
    ordered: NDArray[np.float64], avoidable: int, block_cells: int
) -> tuple[float, float]:
    """Bounds past which an outlier can be clipped without changing the best block."""
    low, high = float(ordered[0]), float(ordered[-1])
    # Some block avoids all of the `avoidable` lowest cells, and beats any that holds a cell
    # this far down.
    safe = float(ordered[avoidable])
    if safe < high:
        low = max(low, safe - block_cells * (high - safe))
    # One cell this far above the runner-up already outweighs the rest of a block.
    runner_up = float(ordered[max(int(np.searchsorted(ordered, high)) - 1, 0)])
    if runner_up > low:
        high = min(high, runner_up + block_cells * (runner_up - low))
    return low, high


def _spacing(ordered: NDArray[np.float64]) -> tuple[float, float]:
    """The smallest gap between distinct values, and the width of the data's bulk; 0 if constant.

    The bulk is what the values would span if no gap were unusual: it ignores outliers and offsets.
    """
    rises = np.flatnonzero(ordered[1:] > ordered[:-1])
    stride = len(rises) // _GAPS_SAMPLED + 1
    lower, upper = ordered[rises[::stride]], ordered[rises[::stride] + 1]
    gaps = upper - lower
    gaps = np.sort(gaps[gaps > np.abs(upper) * 2.0**-48])  # the rest were left by rounding
    if not len(gaps):
        return 0.0, 0.0
    return float(gaps[0]), float(gaps[(len(gaps) - 1) // 2]) * len(gaps) * stride


def _quantise(
    values: NDArray[np.float64], sign: int, bounds: tuple[float, float], levels: int, dtype: type
) -> Keys:
    low, high = bounds
    scaled = values.ravel() * sign
    clipped = scaled.min() < low or scaled.max() > high
    if clipped:
        np.clip(scaled, low, high, out=scaled)
    scaled -= low
    scaled /= (high - low) or 1.0
    scaled *= levels
    keys: NDArray[Any] = np.empty(len(scaled), dtype)
    np.rint(scaled, out=keys, casting="unsafe")
    scaled -= keys
    keys += levels
    # Past 2**52 the scaling itself rounds, by more than `scaled` shows.
    error = max(scaled.max(), -scaled.min()) + (levels >> 50)
    return Keys(keys, levels, math.inf if clipped else float(error))


def encode(
    values: NDArray[np.float64], sign: int, sizes: Sequence[tuple[int, int]], lattice_step: int
) -> Keys:
    """Keys for `sign * values`, such that no block or line of these sizes overflows.

    Evenly spaced data (counts, ranks) gets exact keys `lattice_step` apart: ties are then found
    in a few bisections.
    """
    ordered = values.ravel() * sign
    ordered.sort()
    block_cells = max(m * n for m, n in sizes)
    avoidable = sum(values.shape) - max(m + n for m, n in sizes)
    low, high = bounds = _useful_range(ordered, avoidable, block_cells)
    smallest, bulk = _spacing(ordered)
    del ordered

    room = 2**30 // max(max(size) for size in sizes) - 1
    if smallest and 1 <= (steps := (high - low) / smallest) <= room / lattice_step:
        exact = _quantise(values, sign, bounds, round(steps) * lattice_step, np.int32)
        if exact.error < 1e-6:
            return exact
        del exact
    if not bulk or (high - low) / bulk * _MIN_LEVELS <= room:
        return _quantise(values, sign, bounds, room, np.int32)
    return _quantise(values, sign, bounds, 2**60 // block_cells, np.int64)
