"""Turns a matrix into the scores that are scanned: standardised, ranked, with gaps filled."""

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]

_CELLS_RANKED_AT_ONCE = 1_000_000


def _row_means(x: Matrix, missing: NDArray[np.bool_] | None, if_empty: float) -> Matrix:
    if missing is None:
        return np.asarray(x.mean(axis=1, keepdims=True))
    counts = x.shape[1] - missing.sum(axis=1, keepdims=True)
    totals = np.where(missing, 0.0, x).sum(axis=1, keepdims=True)
    return np.where(counts > 0, totals / np.maximum(counts, 1), if_empty)


def standardize_rows(x: Matrix, how: str, missing: NDArray[np.bool_] | None) -> None:
    """Centre or z-score each row in place, by its present cells. A constant row becomes 0."""
    if how == "none":
        return
    # Subtracting the largest entry is exact for a constant row, and removes a huge baseline
    # before anything is summed.
    x -= np.fmax.reduce(x, axis=1, keepdims=True)
    if how == "zscore":
        span = -np.fmin.reduce(x, axis=1, keepdims=True)
        x /= np.where(span > 0, span, 1.0)  # or the squares could overflow or vanish
    x -= _row_means(x, missing, 0.0)
    if how == "zscore":
        deviation = np.sqrt(_row_means(x * x, missing, 0.0))
        x /= np.where(deviation > 0, deviation, 1.0)


def rank_rows(x: Matrix, rng: np.random.Generator) -> None:
    """Replace each row by its ranks in place, from 1, with ties broken at random.

    A row with missing cells keeps them, and its ranks are shifted to the usual middle.
    """
    width = x.shape[1]
    step = _CELLS_RANKED_AT_ONCE // width + 1
    for start in range(0, len(x), step):
        part = x[start : start + step]
        missing = np.isnan(part)
        order = rng.permuted(np.broadcast_to(np.arange(width, dtype=np.int32), part.shape), axis=1)
        # An unstable sort would order the ties differently on different processors. NaN goes last.
        order = np.take_along_axis(
            order, np.take_along_axis(part, order, 1).argsort(kind="stable"), 1
        )
        np.put_along_axis(part, order, np.arange(1.0, width + 1), 1)
        part += missing.sum(axis=1, keepdims=True) / 2
        part[missing] = np.nan


def fill_neutral(x: Matrix, missing: NDArray[np.bool_], by_row: bool) -> None:
    """Give each missing cell the mean of the cells that it would be exchangeable with."""
    overall = float(x[~missing].mean()) if not missing.all() else 0.0
    np.copyto(x, _row_means(x, missing, overall) if by_row else overall, where=missing)
