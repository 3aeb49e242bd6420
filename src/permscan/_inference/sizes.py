"""When the block's size is unknown: a grid of sizes to test, and a finer size to report."""

import math

import numpy as np

from .._common.arrays import Floats, Positions, Size

_MOST_STEPS = 5  # heights, and widths: a block also shows at sizes a few times off its own
_REACH = 4  # refining keeps within this factor of the size that was tested
_CELLS_SAMPLED = 2**22  # for the quantiles that cap wild cells


def _side_lengths(longest: int) -> list[int]:
    """From 3 up, in equal ratios of about 2 or more."""
    longest = max(longest, 1)
    shortest = 3 if longest >= 6 else min(2, longest)
    steps = min(_MOST_STEPS, 1 + math.ceil(math.log2(longest / shortest)))
    return sorted({round(side) for side in np.geomspace(shortest, longest, steps)})


def size_grid(shape: Size, cases: int | None = None) -> list[Size]:
    """At most 25 sizes, up to half the lines or all the cases. They do not depend on the cells,
    as exactness requires."""
    widths = _side_lengths(cases or shape[1] // 2)
    return [(m, n) for m in _side_lengths(shape[0] // 2) for n in widths]


def _best_lines(sums: Floats, across: int, tested: int) -> Positions:
    """The top k lines, for the k that makes the block least likely under normal noise."""
    from scipy.special import gammaln, log_ndtr

    length = len(sums)
    order = np.argsort(-sums, kind="stable")
    k = np.arange(max(math.ceil(tested / _REACH), min(tested, 2)), min(tested * _REACH, length) + 1)
    z = np.cumsum(sums[order])[k - 1] / np.sqrt(k * across)
    # Taking most lines is charged as taking half: if all came free, they would beat a faint block.
    charged = np.minimum(k, length // 2)
    log_choices = gammaln(length + 1) - gammaln(charged + 1) - gammaln(length - charged + 1)
    scores = -log_ndtr(-z) - log_choices
    return np.sort(order[: k[scores.argmax()]])


def _to_unit_noise(scores: Floats, sign: int, by_row: bool) -> None:
    """Give the scores mean 0 and variance 1 under the null, in place."""
    # Without a cap, one wild cell would set the scale and leave a block of itself alone.
    low, high = np.quantile(scores[:: scores.size // _CELLS_SAMPLED + 1], [0.001, 0.999])
    if high > low:
        np.clip(scores, low - (high - low), high + (high - low), out=scores)
    scores -= scores.mean(axis=1 if by_row else None, keepdims=True)
    scores /= np.ptp(scores) or 1.0  # or the squares could overflow
    scores /= sign * (scores.std() or 1.0)


def _stands_out(scores: Floats, rows: Positions, cols: Positions) -> bool:
    return bool(scores[np.ix_(rows, cols)].mean() > 1e-9)


def refine(
    scores: Floats,
    sign: int,
    by_row: bool,
    tested: tuple[Positions, Positions],
    allowed: Positions,
) -> tuple[Positions, Positions]:
    """Climb from a tested block within the allowed columns, now letting its size change.

    The aim is that of the LAS method: the least normal tail probability times number of blocks
    of the size. It only picks what is reported, and never enters a P-value. Overwrites `scores`.
    """
    _to_unit_noise(scores, sign, by_row)
    (rows, cols), seen = tested, set()
    while (state := cols.tobytes()) not in seen:
        seen.add(state)
        rows = _best_lines(scores.take(cols, axis=1).sum(axis=1), len(cols), len(tested[0]))
        cols = allowed[_best_lines(scores[rows].sum(axis=0)[allowed], len(rows), len(tested[1]))]
    return (rows, cols) if _stands_out(scores, rows, cols) else tested
