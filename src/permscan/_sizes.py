"""When the block's size is unknown: a grid of sizes to test, and a finer size to report."""

import math

import numpy as np
from numpy.typing import NDArray

from ._checks import Size

Lines = NDArray[np.intp]

_MOST_STEPS = 5
_REACH = 4  # refining keeps within this factor of the size that was tested


def _side_lengths(length: int) -> list[int]:
    """From 3 up to half the lines, in equal ratios of about 2 or more."""
    longest = max(length // 2, 1)
    shortest = 3 if longest >= 6 else min(2, longest)
    steps = min(_MOST_STEPS, 1 + math.ceil(math.log2(longest / shortest)))
    return sorted({round(side) for side in np.geomspace(shortest, longest, steps)})


def size_grid(shape: tuple[int, ...]) -> tuple[Size, ...]:
    """At most 25 sizes. They depend on the shape alone, as exactness requires."""
    return tuple((m, n) for m in _side_lengths(shape[0]) for n in _side_lengths(shape[1]))


def _best_lines(sums: NDArray[np.float64], across: int, tested: int) -> Lines:
    """The top k lines, for the k that makes the block least likely under normal noise."""
    from scipy.special import gammaln, log_ndtr

    length = len(sums)
    order = np.argsort(-sums, kind="stable")
    k = np.arange(max(math.ceil(tested / _REACH), min(tested, 2)), min(tested * _REACH, length) + 1)
    z = np.cumsum(sums[order])[k - 1] / np.sqrt(k * across)
    log_choices = gammaln(length + 1) - gammaln(k + 1) - gammaln(length - k + 1)
    scores = -log_ndtr(-z) - log_choices
    return np.sort(order[: k[scores.argmax()]])


def refine(residuals: NDArray[np.float64], rows: Lines, cols: Lines) -> tuple[Lines, Lines]:
    """Climb from a tested block, now letting its size change. Overwrites `residuals`.

    The score is that of Shabalin et al. (2009): the block's normal tail probability times the
    number of blocks of its size. It only picks what is reported, and never enters a P-value.
    """
    # Without a cap, one wild cell would set the scale and leave a block of itself alone.
    cap = 3 * np.quantile(np.abs(residuals), 0.999, overwrite_input=True)
    residuals /= cap or np.abs(residuals).max() or 1.0
    np.clip(residuals, -1, 1, out=residuals)
    if not (deviation := residuals.std()):
        return rows, cols
    residuals /= deviation

    tested, seen = (len(rows), len(cols)), set()
    while (state := cols.tobytes()) not in seen:
        seen.add(state)
        rows = _best_lines(residuals[:, cols].sum(axis=1), len(cols), tested[0])
        cols = _best_lines(residuals[rows].sum(axis=0), len(rows), tested[1])
    return rows, cols
