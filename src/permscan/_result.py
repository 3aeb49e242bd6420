"""What `scan_test` returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._common.checks import Size


@dataclass(frozen=True, eq=False, kw_only=True)
class ScanResult:
    """The outcome of a scan test.

    Attributes:
        pvalue: (resamples at least as extreme + 1) / (n_resamples + 1).
        statistic: What was calibrated: the scan (a block's sum of scores), or, when several
            sizes or both directions compete under `correction="max"`, the largest scan in
            standard deviations.
        null_distribution: The statistic of each resample.
        rows, cols: The reported block's sorted positions.
        row_labels, col_labels: Its labels in a DataFrame; otherwise the positions again.
        block_sum: Its sum of scores (the values as standardised or ranked).
        direction: "greater" for a block of large values, "less" for one of small values.
        z_score: How many null standard deviations the winning scan stands out, in that
            direction; NaN if the null does not vary.
        tested_size: The size of the winning scan, before refining.
        sizes: All sizes tested.
        min_pvalue: The smallest P-value that these settings can give.
        n_missing: Cells held in place: missing ones, and those of earlier blocks.
        further: With `top`, the results after removing each block in turn.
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
    further: tuple["ScanResult", ...] = ()
    transform: str | None = None
    _batches: NDArray[np.intp] | None = field(default=None, repr=False)
    _standardized: bool = field(default=False, repr=False)

    @property
    def size(self) -> Size:
        """The reported block's numbers of rows and columns."""
        return len(self.rows), len(self.cols)

    @property
    def n_resamples(self) -> int:
        return len(self.null_distribution)
