"""What `FoundBlocks.confirm` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._common.records import ROUNDED, Report, as_frame, as_report
from .._data.matrix import Labelled, as_matrix
from .._data.samples.given import checked_sheet
from .members import regress
from .results import Numbered, labels_frame, statistics_frame
from .table import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_FIRST_COLUMNS = ["n_cols", "tree", "within", "is_group", "gap_pvalue", "agreement", "n_weighted"]
_FIRST_COLUMNS += ["n_unmatched", "col_labels"]


@dataclass(frozen=True, eq=False, kw_only=True)
class ConfirmedGroup:
    """One group of the first cohort, in the new one.

    Attributes:
        verdict: "confirmed" if `gap_pvalue` is at most `alpha`, and `agreement` at least 0.7.
            "no gap" if the same rows move, but no gap is shown. "other rows" if its rows do not
            move together as they did. "not tested" if too few of its rows or samples are there.
        is_group: Whether it is confirmed.
        gap_pvalue: The larger of the gap's and the overlap's P-values in the new samples, times
            the number of splits that have enough rows.
        agreement: How alike the rows' correlations with the split are in the two cohorts, from -1
            to 1; NaN if not tested.
        cols: The sorted positions of its new samples; empty unless it is confirmed.
        col_labels: Their labels, or else their positions again.
        predicted_cols: The new samples on the group's side, whether it is confirmed or not.
        predicted_col_labels: Their labels.
        scores: Every new sample's score: near 1 inside the group, and near 0 outside. NaN for a
            sample that went down another branch, or that gives no evidence.
        n_weighted: The number of rows in its weighted sum.
        n_unmatched: How many of those the new cohort lacks, or has without any variation.
        tree: As in the first cohort.
        within: Likewise.
        split: Likewise.
    """

    is_group: bool
    gap_pvalue: float
    agreement: float
    cols: NDArray[np.intp]
    col_labels: list[Any] = field(repr=False)
    scores: NDArray[np.float64] = field(repr=False, metadata=ROUNDED)
    n_weighted: int
    n_unmatched: int
    tree: int
    within: int | None
    verdict: str = "not tested"
    predicted_cols: NDArray[np.intp] = field(default_factory=partial(np.arange, 0), repr=False)
    predicted_col_labels: list[Any] = field(default_factory=list, repr=False)
    split: int | None = None

    @property
    def n_predicted(self) -> int:
        return len(self.predicted_cols)


@dataclass(frozen=True, eq=False, repr=False)
class ConfirmedGroups(Numbered[ConfirmedGroup]):
    """A sequence with an entry for each group of the first cohort, in the same order.

    Attributes:
        notes: Cautions about this run.
        transform: The one that the new cohort got.
        is_void: Whether some samples are in both cohorts, so that the P-values mean nothing.
    """

    notes: tuple[str, ...]
    transform: str | None
    is_void: bool
    _first_groups: Sequence[Report]
    _matrix: Labelled
    _table: Table
    _unit: float

    def __repr__(self) -> str:
        return f"ConfirmedGroups({sum(group.is_group for group in self)} of {len(self)} confirmed)"

    def to_frame(self) -> pd.DataFrame:
        """A row for each group, numbered from 1."""
        return as_frame(self, _FIRST_COLUMNS).astype({"within": "Int64"})

    def labels(self, predicted: bool = False) -> pd.DataFrame:
        """For each new sample and tree, the smallest confirmed group that holds it, or 0.

        With `predicted`, groups that are not confirmed count too.
        """
        sides = [(each.tree, each.predicted_cols if predicted else each.cols) for each in self]
        return labels_frame(sides, self._matrix.col_names, self._table.width)

    def row_statistics(self) -> pd.DataFrame:
        """As `FoundBlocks.row_statistics`, between the predicted sides in the new cohort."""
        statistics = {}
        for number, group in enumerate(self, 1):
            among = ~np.isnan(group.scores)
            inside = np.isin(np.flatnonzero(among), group.predicted_cols)
            effects = t = np.full(self._table.height, np.nan)
            if inside.any() and not inside.all():
                effects, t = regress(self._table.where(among), inside, [])
            statistics[number] = self._unit * effects, t
        return statistics_frame(statistics, self._matrix.row_names, self._table.height)

    def plot(self, y: Any = None, samples: pd.DataFrame | None = None) -> Figure:
        """Each split's scores in the two cohorts, side by side.

        `y` is the new matrix, and may be left out. `samples` has a row for each of its columns.
        """
        from .figures.cohorts import cohorts_figure

        matrix = self._matrix if y is None else as_matrix(y, self._matrix.shape, keep_sparse=True)
        return cohorts_figure(confirmed_reports(self), checked_sheet(samples, matrix), self.is_void)


def confirmed_reports(confirmed: ConfirmedGroups) -> list[Report]:
    """Each group as plain data, with how it looked in the first cohort."""
    shown = "cols", "scores", "gap_pvalue"
    return [
        as_report(group) | {"first_cohort": {key: old[key] for key in shown}}
        for group, old in zip(confirmed, confirmed._first_groups, strict=True)
    ]
