"""Puts intensities and counts on a log scale."""

from typing import Any

import numpy as np

from .._common.arrays import Flags, Floats
from .._common.checks import Labelled
from .._common.names import TRANSFORMS, check_choice

_COLUMNS_AT_ONCE = 1000  # of a sparse matrix, so that no temporary array is as large as it


def _refuse(x: Labelled, unfit: Flags, need: str, advice: str) -> None:
    if count := int(unfit.sum()):
        i, j, value = x.first_cell(unfit)
        others = f", and {count - 1} more cells do not fit" * (count > 1)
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


def transformed(x: Labelled, transform: str | None) -> Any:
    """The values on the scale asked for. A sparse matrix stays sparse, in single precision.

    "log-counts" is log2(1 + count / s), where s is the column's total over the median total.
    "log-cpm" is the same with s the column's total in millions.
    """
    if transform is None:
        return x.values
    if check_choice("transform", transform, TRANSFORMS) == "log2":
        advice = "use log-counts for counts, and no transform for values on a log scale"
        if x.is_sparse and x.values.nnz < x.shape[0] * x.shape[1]:
            raise ValueError(f"log2 needs positive values, but the matrix has zeros; {advice}")
        x = x.dense()
        _refuse(x, x.values <= 0, "log2 needs positive values", advice)
        return np.log2(x.values.astype(np.float64))
    factors = _scale_factors(x, transform)
    if not x.is_sparse:
        values = x.values * factors
        values += 1
        return np.log2(values, out=values)
    cells, starts = np.empty(x.values.nnz, np.float32), x.values.indptr
    for first in range(0, x.shape[1], _COLUMNS_AT_ONCE):
        bounds = starts[first : first + _COLUMNS_AT_ONCE + 1]
        part, each = slice(bounds[0], bounds[-1]), factors[first : first + _COLUMNS_AT_ONCE]
        cells[part] = np.log2(1 + x.cells[part] * np.repeat(each, np.diff(bounds)))
    return type(x.values)((cells, x.values.indices, starts), x.shape)
