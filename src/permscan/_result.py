"""What `scan_test` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._common.arrays import Size
from ._common.checks import as_matrix
from ._common.reports import Report, block_members, blocks_frame

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MEASURES = ["pvalue", "z_score", "block_sum", "row_labels", "col_labels"]


@dataclass(frozen=True, eq=False, kw_only=True)
class ScanResult:
    """The outcome of a scan test.

    Attributes:
        pvalue: (resamples at least as extreme + 1) / (n_resamples + 1).
        statistic: What was calibrated: the scan (a block's sum of scores), or, when several
            sizes or both directions compete under `correction="max"`, the largest scan in
            standard deviations.
        null_distribution: The statistic of each resample.
        rows: The sorted positions of the reported block's rows.
        cols: Those of its columns.
        row_labels: The rows' labels in a DataFrame; otherwise the positions again.
        col_labels: The same for the columns.
        block_sum: Its sum of scores (the values as standardised or ranked).
        direction: "greater" for a block of large values, "less" for one of small values.
        z_score: How many null standard deviations the winning scan stands out, in that
            direction; NaN if the null does not vary.
        tested_size: The size of the winning scan, before refining.
        sizes: All sizes tested.
        min_pvalue: The smallest P-value that these settings can give.
        n_missing: Cells held in place: missing ones, and those of earlier blocks.
        further: With `top`, the results after removing each block in turn.
        method: The method that was used.
        standardize: How its rows or columns were standardised.
        transform: The transform that came first, if any.
    """

    pvalue: float
    statistic: float
    null_distribution: NDArray[np.float64] = field(repr=False)
    rows: NDArray[np.intp]
    cols: NDArray[np.intp]
    row_labels: list[Any] = field(repr=False)
    col_labels: list[Any] = field(repr=False)
    block_sum: float
    direction: str
    z_score: float
    tested_size: Size
    sizes: tuple[Size, ...] = field(repr=False)
    min_pvalue: float
    n_missing: int
    method: str
    standardize: str
    further: tuple[ScanResult, ...] = ()
    transform: str | None = None
    _batches: NDArray[np.intp] | None = field(default=None, repr=False)
    _standardized: bool = field(default=False, repr=False)
    _view: int = field(default=0, repr=False)
    _enumerated: bool = field(default=False, repr=False)
    _shape: Size | None = field(default=None, repr=False)

    @property
    def size(self) -> Size:
        """The reported block's numbers of rows and columns."""
        return len(self.rows), len(self.cols)

    @property
    def n_resamples(self) -> int:
        return len(self.null_distribution)

    def to_frame(self) -> pd.DataFrame:
        """A row for this block and each further one, numbered from 1."""
        return blocks_frame([self, *self.further], _MEASURES)

    def plot(self, x: Any) -> Figure:
        """The block within `x`, the matrix that was tested, beside the null distribution."""
        from ._plots.tested_block import block_figure

        return block_figure(as_matrix(x, self._shape), full_report(self), self._batches)


def block_report(result: ScanResult) -> Report:
    return {
        "pvalue": result.pvalue,
        "at_min_pvalue": result.pvalue == result.min_pvalue < 1,
        "z_score": None if math.isnan(result.z_score) else result.z_score,
        "statistic": result.statistic,
        "tested_size": result.tested_size,
        "block_sum": result.block_sum,
    } | block_members(result)


def full_report(result: ScanResult) -> Report:
    return block_report(result) | {
        "n_missing": result.n_missing,
        "method": result.method,
        "standardize": result.standardize,
        "transform": result.transform,
        "sizes": result.sizes,
        "min_pvalue": result.min_pvalue,
        "enumerated": result._enumerated,
        "view": result._view,
        "statistic_is_standardized": result._standardized,
        "null_distribution": result.null_distribution.tolist(),
    }
