"""Puts intensities and counts on a log scale."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._common.checks import Labelled
from .._common.names import TRANSFORMS, check_choice


def _refuse(x: Labelled, unfit: NDArray[np.bool_], need: str, advice: str) -> None:
    if count := int(unfit.sum()):
        i, j = np.unravel_index(unfit.argmax(), unfit.shape)
        others = f", and {count - 1} more cells do not fit" * (count > 1)
        raise ValueError(f"{need}, but {x.place(i, j)} is {x.values[i, j]:g}{others}; {advice}")


def transformed(x: Labelled, transform: str | None) -> NDArray[Any]:
    """The log-cpm transform is log2 of 1 plus the counts per million of each column's total."""
    if transform is None:
        return x.values
    values = x.values.astype(np.float64)
    if check_choice("transform", transform, TRANSFORMS) == "log2":
        advice = "use log-cpm for counts, and no transform for values on a log scale"
        _refuse(x, values <= 0, "log2 needs positive values", advice)
    else:
        advice = "values on a log scale need no transform"
        _refuse(x, values < 0, "log-cpm needs counts that are not negative", advice)
        totals = np.nansum(values, axis=0)
        if not totals.all():
            name = x.col_labels(np.flatnonzero(totals == 0))[0]
            raise ValueError(f"log-cpm needs counts, but column {name} has none; leave it out")
        values *= 1e6 / totals
        values += 1
    return np.log2(values, out=values)
