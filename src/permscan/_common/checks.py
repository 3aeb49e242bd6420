"""Checks of the public functions' arguments. Each raises a ValueError that names the cause."""

import numbers
import sys
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, Flags, Floats, Size
from .names import check_cells, check_densifiable, check_sparse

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

    values: Any  # an array or, for `find` alone, a CSC array
    row_names: Any = None
    col_names: Any = None

    @property
    def shape(self) -> Size:
        return self.values.shape[0], self.values.shape[1]

    @property
    def is_sparse(self) -> bool:
        return hasattr(self.values, "indptr")

    @property
    def cells(self) -> Array:
        """The cells that are stored: all of them, unless the matrix is sparse."""
        return np.asarray(self.values.data if self.is_sparse else self.values)

    @property
    def n_missing(self) -> int:
        return 0 if self.is_sparse else int(np.isnan(self.values).sum())

    def first_cell(self, flags: Flags) -> tuple[int, int, float]:
        """The row, column and value of the first of `cells` that is flagged."""
        at = int(flags.argmax())
        if not self.is_sparse:
            return *divmod(at, self.shape[1]), float(self.values.flat[at])
        column = np.searchsorted(self.values.indptr, at, side="right") - 1
        return int(self.values.indices[at]), int(column), float(self.cells[at])

    def column_totals(self) -> Floats:
        if not self.is_sparse:
            return np.asarray(np.nansum(self.values.astype(np.float64, copy=False), axis=0))
        bounds = pairwise(self.values.indptr.tolist())
        return np.array([self.cells[start:end].sum(dtype=np.float64) for start, end in bounds])

    def dense(self) -> "Labelled":
        if not self.is_sparse:
            return self
        check_densifiable(self.shape[0] * self.shape[1])
        return self._replace(values=self.values.toarray("C"))

    def row_labels(self, rows: Any) -> list[Any]:
        return list((rows if self.row_names is None else self.row_names[rows]).tolist())

    def col_labels(self, cols: Any) -> list[Any]:
        return list((cols if self.col_names is None else self.col_names[cols]).tolist())

    def place(self, i: Any, j: Any) -> str:
        (row,), (col,) = self.row_labels(np.array([i])), self.col_labels(np.array([j]))
        return f"row {row}, column {col}"


def _frame_values(frame: Any) -> Array:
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


def _sparse_values(x: Any, keep_sparse: bool) -> Any:
    """As a CSC array without repeated entries. The caller's matrix is never changed."""
    from scipy import sparse

    if not keep_sparse or x.ndim != 2 or x.dtype.kind not in "biuf":
        check_densifiable(x.shape[0] * x.shape[-1])
        return _array_values(x.toarray())
    check_sparse(x.shape, x.nnz)
    values = sparse.csc_array(x)
    if not values.has_canonical_format:
        values = values.copy()
        values.sum_duplicates()
    if values.dtype.kind == "f" and values.nnz and np.isnan(values.data.min()):
        check_cells(x.shape[0] * x.shape[1], "with missing cells the matrix must be dense, and it")
        return values.toarray()
    return values


def _array_values(x: Any, keep_sparse: bool = False) -> Any:
    if hasattr(x, "tocsc"):
        return _sparse_values(x, keep_sparse)
    x = x.toarray() if hasattr(x, "toarray") else x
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


def _labelled(x: Any, keep_sparse: bool) -> Labelled:
    if isinstance(x, Labelled):
        return x._replace(values=_array_values(x.values, keep_sparse))
    if _is_frame(x):
        return Labelled(_frame_values(x), x.index, x.columns)
    if not is_anndata(x):
        return Labelled(_array_values(x, keep_sparse))
    if x.X is None:
        raise ValueError(f"the AnnData has no X; pass x.to_df(layer) for one of {list(x.layers)}")
    if x.isbacked and not (keep_sparse and hasattr(x.X, "to_memory")):
        check_densifiable(x.n_obs * x.n_vars)  # before it is loaded
    values = _array_values(x.X[:] if x.isbacked else x.X, keep_sparse)
    return Labelled(values, x.obs_names, x.var_names)


def as_matrix(x: Any, tested: Size | None = None, keep_sparse: bool = False) -> Labelled:
    """An array, DataFrame or AnnData as a real 2-D array; not a copy where that can be avoided."""
    matrix = _labelled(x, keep_sparse)
    shape, cells = matrix.values.shape, matrix.cells
    if len(shape) != 2 or 0 in shape:
        raise ValueError(f"x must be a 2-D matrix and not empty, but its shape is {shape}")
    if tested not in (None, shape):
        raise ValueError(f"x has shape {shape}, but the result is for one of shape {tested}")
    if not matrix.is_sparse:
        check_cells(cells.size)
    if cells.dtype.kind == "f" and cells.size:
        low, high = np.fmin.reduce(cells, axis=None), np.fmax.reduce(cells, axis=None)
        if np.isnan(high):
            raise ValueError("every cell of the matrix is missing (NaN)")
        if np.isinf(low) or np.isinf(high):
            place = matrix.place(*matrix.first_cell(np.isinf(cells))[:2])
            raise ValueError(
                f"the matrix has an infinite value at {place}; replace it, or mark it as missing"
            )
        if max(-float(low), float(high)) * cells.size > sys.float_info.max / 4:
            raise ValueError("the values are too large: their sum would overflow; rescale them")
    return matrix
