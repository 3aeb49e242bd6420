"""Checks of the public functions' arguments. Each raises a ValueError that names the cause."""

import numbers
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .names import check_cells

Size = tuple[int, int]
Seed = int | np.random.Generator | np.random.SeedSequence | None


def _is_whole(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def check_count(what: str, value: Any) -> int:
    if not _is_whole(value) or not 1 <= value < 2**31:
        raise ValueError(f"{what} must be a positive integer below 2**31, not {value!r}")
    return int(value)


def check_workers(workers: Any) -> int:
    return (
        -1 if _is_whole(workers) and workers == -1 else check_count("workers (unless -1)", workers)
    )


def check_pair(what: str, pair: Any) -> Size:
    sides = tuple(pair) if np.iterable(pair) else ()
    if len(sides) != 2 or not all(_is_whole(side) and side >= 1 for side in sides):
        raise ValueError(f"{what} must be two positive integers (rows, columns), not {pair!r}")
    return int(sides[0]), int(sides[1])


def check_size(size: Any, shape: tuple[int, ...]) -> Size:
    m, n = check_pair("size", size)
    if m > shape[0] or n > shape[1]:
        raise ValueError(f"size {m}x{n} does not fit in a matrix of shape {shape[0]}x{shape[1]}")
    return m, n


def as_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a seed of 0 or more, or a numpy Generator, not {rng!r}"
        ) from None


def _is_frame(x: object) -> bool:
    """Whether x is a DataFrame, asked without importing pandas."""
    return "pandas" in sys.modules and isinstance(x, sys.modules["pandas"].DataFrame)


class Labelled(NamedTuple):
    """A checked matrix, with NaN for missing cells, and its pandas labels if it has any."""

    values: NDArray[Any]
    row_names: Any = None
    col_names: Any = None

    @property
    def shape(self) -> Size:
        return self.values.shape[0], self.values.shape[1]

    def row_labels(self, rows: Any) -> list[Any]:
        return list((rows if self.row_names is None else self.row_names[rows]).tolist())

    def col_labels(self, cols: Any) -> list[Any]:
        return list((cols if self.col_names is None else self.col_names[cols]).tolist())

    def place(self, i: Any, j: Any) -> str:
        (row,), (col,) = self.row_labels(np.array([i])), self.col_labels(np.array([j]))
        return f"row {row}, column {col}"


def _frame_values(frame: Any) -> NDArray[Any]:
    for position, (name, dtype) in enumerate(frame.dtypes.items()):
        if dtype.kind not in "biuf":
            column = frame.iloc[:, position].dropna()
            if dtype.kind != "O" or not all(isinstance(v, numbers.Real) for v in column):
                raise ValueError(
                    f"column {name!r} is not numeric (it holds {dtype}); "
                    "drop it or make it the index"
                )
    if all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in frame.dtypes):
        return np.asarray(frame)
    return np.array([column.to_numpy(np.float64, na_value=np.nan) for _, column in frame.items()]).T


def _array_values(x: Any) -> NDArray[Any]:
    if hasattr(x, "toarray"):
        check_cells(x.shape[0] * x.shape[-1])
        x = x.toarray()
    try:
        values = np.asarray(x)
    except ValueError:
        raise ValueError("x must be a matrix, but its rows differ in length") from None
    if values.dtype.kind == "O" and all(
        v is None or isinstance(v, numbers.Real) for v in values.flat
    ):
        values = values.astype(np.float64)
    if values.dtype.kind not in "biuf":
        raise ValueError(f"x must hold real numbers, not values of type {values.dtype}")
    return np.where(x.mask, np.nan, values) if np.ma.is_masked(x) else values


def is_anndata(x: object) -> bool:
    return hasattr(x, "obs_names") and hasattr(x, "var_names")


def _labelled(x: Any) -> Labelled:
    if _is_frame(x):
        return Labelled(_frame_values(x), x.index, x.columns)
    if not is_anndata(x):
        return Labelled(_array_values(x))
    if x.X is None:
        raise ValueError(f"the AnnData has no X; pass x.to_df(layer) for one of {list(x.layers)}")
    check_cells(x.n_obs * x.n_vars)
    return Labelled(_array_values(x.X[:] if x.isbacked else x.X), x.obs_names, x.var_names)


def as_matrix(x: Any, tested: Size | None = None) -> Labelled:
    """An array, DataFrame or AnnData as a real 2-D array; not a copy where that can be avoided."""
    matrix = _labelled(x)
    values = matrix.values
    if values.ndim != 2 or values.size == 0:
        raise ValueError(f"x must be a 2-D matrix and not empty, but its shape is {values.shape}")
    if tested not in (None, values.shape):
        raise ValueError(f"x has shape {values.shape}, but the result is for one of shape {tested}")
    check_cells(values.size)
    if values.dtype.kind == "f":
        low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        if np.isnan(high):
            raise ValueError("every cell of the matrix is missing (NaN)")
        if np.isinf(low) or np.isinf(high):
            place = matrix.place(*np.argwhere(np.isinf(values))[0])
            raise ValueError(
                f"the matrix has an infinite value at {place}; replace it, or mark it as missing"
            )
        if max(-float(low), float(high)) * values.size > sys.float_info.max / 4:
            raise ValueError("the values are too large: their sum would overflow; rescale them")
    return matrix
