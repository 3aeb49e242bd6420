"""Puts intensities and counts on a log scale, or takes the pattern of the missing cells."""

from typing import Any

import numpy as np

from .._common.arrays import Flags, Floats
from .._common.matrices import Labelled
from .._common.names import TRANSFORMS, check_choice

_COLUMNS_AT_ONCE = 1000  # of a sparse matrix, so that no temporary array is as large as it


def _refuse(x: Labelled, unfit: Flags, need: str, advice: str) -> None:
    if count := int(unfit.sum()):
        i, j, value = x.first_cell(unfit)
        others = f", and {count - 1} more cells do not fit" if count > 1 else ""
        raise ValueError(f"{need}, but {x.place(i, j)} is {value:g}{others}; {advice}")


def _scale_factors(x: Labelled, transform: str) -> Floats:
    """What each column's counts are multiplied by."""
    advice = "values on a log scale need no transform"
    _refuse(x, x.cells < 0, f"{transform} needs counts that are not negative", advice)
    totals = x.column_totals()
    if not totals.all():
        name = x.col_labels(np.flatnonzero(totals == 0))[0]
        raise ValueError(f"{transform} needs counts, but column {name} has none; leave it out")
    return np.asarray((1e6 if transform == "log-cpm" else np.median(totals)) / totals)


def _present(x: Labelled) -> Floats:
    if not x.n_missing:
        raise ValueError(
            "the transform 'present' needs missing cells, and there are none; if 0 stands for "
            "'not measured', add --na-values 0"
        )
    return np.asarray(~np.isnan(x.values), np.float64)


def _log2(x: Labelled) -> Floats:
    need = "log2 needs positive values"
    if not x.is_sparse or x.values.nnz == x.shape[0] * x.shape[1]:
        x = x.dense()
    _refuse(x, x.cells < 0, need, "use no transform for values on a log scale")
    advice = "if 0 stands for 'not measured', add --na-values 0; for counts, use log-counts"
    if x.is_sparse:
        raise ValueError(f"{need}, but the matrix has zeros; {advice}")
    _refuse(x, x.values == 0, need, advice)
    return np.asarray(np.log2(x.values.astype(np.float64)))


def transformed(x: Labelled, transform: str | None) -> Any:
    """The values on the scale asked for. A sparse matrix stays sparse, in single precision.

    "log-counts" is log2(1 + count / s), where s is the column's total over the median total.
    "log-cpm" is the same with s the column's total in millions.
    """
    if transform is None:
        return x.values
    if check_choice("transform", transform, TRANSFORMS) == "present":
        return _present(x)
    if transform == "log2":
        return _log2(x)
    factors = _scale_factors(x, transform)
    if not x.is_sparse:
        values = x.values * factors
        values += 1
        return np.log2(values, out=values)
    cells = np.empty(x.values.nnz, np.float32)
    starts = x.values.indptr
    for first in range(0, x.shape[1], _COLUMNS_AT_ONCE):
        bounds = starts[first : first + _COLUMNS_AT_ONCE + 1]
        part = slice(bounds[0], bounds[-1])
        each = factors[first : first + _COLUMNS_AT_ONCE]
        cells[part] = np.log2(1 + x.cells[part] * np.repeat(each, np.diff(bounds)))
    return type(x.values)((cells, x.values.indices, starts), x.shape)
