"""Two rivals that also locate the block: the spectral method, and a semidefinite relaxation.

The relaxation is that of Chen and Xu, "Statistical-computational tradeoffs in planted problems and
submatrix localization with a growing number of clusters and submatrices" (2016):

    maximise <X, Y>  over  0 <= Y <= 1,  sum(Y) = m n,  nuclear norm of Y <= sqrt(m n).

A general solver takes too long for a study, so this splits the two sets of constraints (ADMM). The
tests compare it with cvxpy and SCS.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Located = tuple[float, NDArray[np.intp], NDArray[np.intp]]  # the statistic, rows and columns

_PENALTY = 5.0  # for cells of variance 1; it sets how soon the rounds settle, and not where
_SETTLED = 2e-3  # of the norm of a block of ones
_MOST_ROUNDS = 2000


def _shifted_to_total(values: Floats, total: float, cap: float) -> Floats:
    """The nearest point with entries from 0 to `cap` and this sum: clip(values - t), for some t."""
    ordered = np.sort(values, axis=None)
    tails = np.append(np.cumsum(ordered[::-1])[::-1], 0)

    def excess_over(t: Floats) -> Floats:
        first = np.searchsorted(ordered, t)
        return np.asarray(tails[first] - t * (len(ordered) - first))

    # The sum is piecewise linear in t, and bends where an entry reaches 0 or the cap.
    bends = np.sort(np.concatenate([ordered, ordered - cap]))
    sums = excess_over(bends) - excess_over(bends + cap)
    return np.clip(values - np.interp(-total, -sums, bends), 0, cap)


def _within_nuclear_ball(y: Floats, radius: float) -> Floats:
    left, strengths, right = np.linalg.svd(y, full_matrices=False)
    if strengths.sum() > radius:
        strengths = _shifted_to_total(strengths, radius, radius)
    return np.asarray(left * strengths @ right)


def solve_relaxation(x: Floats, size: tuple[int, int]) -> Floats:
    cells = size[0] * size[1]
    low_rank, debt = np.zeros(x.shape), np.zeros(x.shape)
    for _ in range(_MOST_ROUNDS):
        boxed = _shifted_to_total(low_rank - debt + x / _PENALTY, cells, 1)
        before, low_rank = low_rank, _within_nuclear_ball(boxed + debt, cells**0.5)
        debt += boxed - low_rank
        change = max(np.linalg.norm(boxed - low_rank), np.linalg.norm(low_rank - before))
        if change < _SETTLED * cells**0.5:
            break
    return boxed


def _largest(values: Floats, count: int) -> NDArray[np.intp]:
    return np.argsort(-values, kind="stable")[:count]


def semidefinite(x: Floats, size: tuple[int, int]) -> Located:
    y = solve_relaxation(x, size)
    return float(np.sum(x * y)), _largest(y.sum(axis=1), size[0]), _largest(y.sum(axis=0), size[1])


def spectral(x: Floats, size: tuple[int, int]) -> Located:
    """The largest singular value, and the end of its vectors that gives the larger block."""
    left, strengths, right = np.linalg.svd(x, full_matrices=False)
    ends = [(_largest(s * left[:, 0], size[0]), _largest(s * right[0], size[1])) for s in (1, -1)]
    rows, cols = max(ends, key=lambda end: x[np.ix_(*end)].sum())
    return float(strengths[0]), rows, cols


# Calibrated by draws from the family, so that one pool of null values serves every replicate.
ORACLE_STATISTICS = {"sdp": semidefinite, "singular-vectors": spectral}
