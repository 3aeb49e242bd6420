"""Turns a caller's matrix, from whichever library, into checked values and their labels."""

import numbers
import re
import sys
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._common.arrays import Array, Flags, Floats, Size
from .._common.names import check_cells, check_densifiable, check_sparse, counted
from .frames import as_pandas, frame_values, is_pandas

# A sparse matrix may be this large with no cells at all. Beyond that, it needs a cell for each
# column, and one for every so many rows.
_ANY_HEIGHT, _ANY_WIDTH = 100_000, 10_000
_ROWS_PER_CELL = 1000

# The names that polars, R, pyarrow, MATLAB, Excel and pandas give to columns that have none.
_DEFAULT_NAME = re.compile(r"(column[_ ]?|col_?|V|Var|f|\.\.\.|Unnamed: )\d+", re.IGNORECASE)


def are_labels(names: Any) -> bool:
    """Return whether there are names, other than the positions 0, 1, 2 and so on."""
    return names is not None and not np.array_equal(names, np.arange(len(names)))


class Labelled(NamedTuple):
    """A checked matrix, with NaN for missing cells, and its pandas labels if it has any."""

    values: Any  # an array or, for `find` alone, a CSC array
    row_names: Any = None
    col_names: Any = None
    sheet: Any = None  # a DataFrame with a row for each column, if the command was given one

    @property
    def has_row_labels(self) -> bool:
        return are_labels(self.row_names)

    @property
    def sample_names(self) -> list[str] | None:
        """The columns' names, or None if they only number the columns, as V1 and V2 do."""
        if not are_labels(self.col_names):
            return None
        names = [str(name) for name in self.col_names]
        # Bare numbers may be real ids, and so may R's X7. They are positions only if they count.
        numbers = [name.removeprefix("X") for name in names]
        counts = (list(map(str, range(start, start + len(names)))) for start in (0, 1))
        return None if numbers in counts or all(map(_DEFAULT_NAME.fullmatch, names)) else names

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

    def value_range(self) -> tuple[float, float]:
        """Return the lowest and the highest of `cells`, which are NaN if all are missing."""
        cells = self.cells if self.cells.size else np.zeros(1)
        return float(np.fmin.reduce(cells, axis=None)), float(np.fmax.reduce(cells, axis=None))

    def first_cell(self, flags: Flags) -> tuple[int, int, float]:
        """Return the row, the column and the value of the first of `cells` that is flagged."""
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

    def of_columns(self, cols: Any) -> "Labelled":
        """These columns. If they had no names, their old positions serve as such."""
        names = np.arange(self.shape[1]) if self.col_names is None else self.col_names
        sheet = None if self.sheet is None else self.sheet.iloc[cols]
        return Labelled(self.values[:, cols], self.row_names, names[cols], sheet)

    def dense_rows(self, rows: Any) -> Floats:
        taken = self.values[rows]
        return np.asarray(taken.toarray() if self.is_sparse else taken, np.float64)

    def row_labels(self, rows: Any) -> list[Any]:
        return list((rows if self.row_names is None else self.row_names[rows]).tolist())

    def col_labels(self, cols: Any) -> list[Any]:
        return list((cols if self.col_names is None else self.col_names[cols]).tolist())

    def place(self, i: Any, j: Any) -> str:
        (row,) = self.row_labels(np.array([i]))
        (col,) = self.col_labels(np.array([j]))
        return f"row {row}, column {col}"


def _refuse_nearly_empty(shape: Size, stored: int) -> None:
    """Refuse a huge sparse matrix with next to no cells, whose size alone would take hours."""
    height, width = shape
    if height > _ANY_HEIGHT + _ROWS_PER_CELL * stored or width > _ANY_WIDTH + stored:
        raise ValueError(
            f"the matrix has {height:,} rows and {width:,} columns, but only "
            f"{counted(stored, 'non-zero cell')}; check its declared size, or leave out its empty "
            "rows and columns"
        )


def _sparse_values(x: Any, keep_sparse: bool) -> Any:
    """Return a sparse matrix as a CSC array without repeated entries, or as a dense array.

    The caller's matrix is never changed.
    """
    from scipy import sparse

    if not keep_sparse or x.ndim != 2 or x.dtype.kind not in "biuf":
        check_densifiable(x.shape[0] * x.shape[-1])
        return _array_values(x.toarray())
    check_sparse(x.shape, x.nnz)
    _refuse_nearly_empty(x.shape, x.nnz)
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


def _from_anndata(x: Any, keep_sparse: bool) -> Labelled:
    if x.X is None:
        raise ValueError(f"the AnnData has no X; pass x.to_df(layer) for one of {list(x.layers)}")
    if x.isbacked and not (keep_sparse and hasattr(x.X, "to_memory")):
        check_densifiable(x.n_obs * x.n_vars)  # before it is loaded
    values = _array_values(x.X[:] if x.isbacked else x.X, keep_sparse)
    return Labelled(values, x.obs_names, x.var_names)


def _labelled(x: Any, keep_sparse: bool) -> Labelled:
    if isinstance(x, Labelled):
        return x._replace(values=_array_values(x.values, keep_sparse))
    if is_anndata(x) and not hasattr(x, "isbacked"):
        raise ValueError(
            "adata.raw is not a whole AnnData; pass adata.raw.to_adata().T, with the cells as "
            "columns"
        )
    if is_anndata(x):
        return _from_anndata(x, keep_sparse)
    frame = as_pandas(x)
    if not is_pandas(frame):
        return Labelled(_array_values(frame, keep_sparse))
    return Labelled(*frame_values(frame, has_index=is_pandas(x) or hasattr(x, "coords")))


def as_matrix(x: Any, tested: Size | None = None, keep_sparse: bool = False) -> Labelled:
    """Check an array, a frame or an AnnData, and return it as a labelled real matrix.

    The values are copied only if they must be. `tested` is the shape that an earlier result
    expects.
    """
    matrix = _labelled(x, keep_sparse)
    shape = matrix.values.shape
    cells = matrix.cells
    if len(shape) != 2 or 0 in shape:
        raise ValueError(f"x must be a 2-D matrix and not empty, but its shape is {shape}")
    if tested not in (None, shape):
        raise ValueError(f"x has shape {shape}, but the result is for one of shape {tested}")
    if not matrix.is_sparse:
        check_cells(cells.size)
    if cells.dtype.kind == "f":
        low, high = matrix.value_range()
        if np.isnan(high):
            raise ValueError("every cell of the matrix is missing (NaN)")
        if np.isinf(low) or np.isinf(high):
            place = matrix.place(*matrix.first_cell(np.isinf(cells))[:2])
            raise ValueError(
                f"the matrix has an infinite value at {place}; replace it, or mark it as missing"
            )
        if max(-low, high) * cells.size > sys.float_info.max / 4:
            i, j, value = matrix.first_cell(cells == (low if -low > high else high))
            raise ValueError(
                f"the values are too large: {matrix.place(i, j)} is {value!r}, and their sum would "
                f"overflow; rescale them or, if that cell is missing, add --na-values={value!r}"
            )
    return matrix
