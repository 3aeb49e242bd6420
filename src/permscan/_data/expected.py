"""Matches a caller's expected counts, or populations, to the cells of a table."""

from typing import Any

import numpy as np

from .._common.arrays import Floats, Positions
from .._common.names import listed
from .frames import is_pandas
from .matrix import Labelled, are_labels, as_matrix


def _places(names: Any, length: int, own_names: Any, own_length: int, noun: str) -> Positions:
    """Where each of the table's rows, or columns, stands in the expected counts."""
    if own_length == 1 < length:  # a population for each region, say, which holds for every week
        return np.zeros(length, np.intp)
    if are_labels(names) and are_labels(own_names):
        wanted, own = ([str(name) for name in each] for each in (names, own_names))
        if wanted == own:
            return np.arange(length)
        place = {name: i for i, name in enumerate(own)}
        if absent := [name for name in wanted if name not in place]:
            raise ValueError(f"expected has no {noun} for {listed(absent)}")
        if repeated := {name for i, name in enumerate(own) if place[name] != i} & set(wanted):
            raise ValueError(f"expected has more than one {noun} for {listed(sorted(repeated))}")
        return np.array([place[name] for name in wanted])
    if own_length != length:
        raise ValueError(
            f"expected has {own_length} {noun}s, and the table has {length}; without labels on "
            "both, they must be equal"
        )
    return np.arange(length)


def baseline_for(x: Labelled, expected: Any) -> Floats:
    """A number for each cell of `x`, matched by label, and 0 where the cell is missing."""
    if hasattr(expected, "to_frame") and not is_pandas(expected):  # a Series: one for each row
        expected = expected.to_frame()
    try:
        given = as_matrix(expected)
    except ValueError as error:
        raise ValueError(f"in expected: {error}") from None
    rows = _places(x.row_names, x.shape[0], given.row_names, given.shape[0], "row")
    cols = _places(x.col_names, x.shape[1], given.col_names, given.shape[1], "column")
    baseline = np.where(np.isnan(x.values), 0.0, given.values[np.ix_(rows, cols)])
    for unfit, problem in (
        (np.isnan(baseline), "is missing"),
        (baseline < 0, "is negative"),
        ((baseline == 0) & (x.values > 0), "is 0, so no count is possible there"),
    ):
        if unfit.any():
            i, j, count = x.first_cell(unfit)
            raise ValueError(
                f"{x.place(i, j)} has a count of {count:g}, but its expected {problem}"
            )
    return np.asarray(baseline / (baseline.max() or 1), np.float64)
