"""What `find_blocks` returns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from ._common.arrays import Size
from ._common.checks import as_matrix
from ._common.reports import Report, block_members, blocks_frame

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_PVALUES = ["pvalue", "shuffle_pvalue", "rotation_pvalue"]
_GROUPING = ["gap_pvalue", "is_group", "within"]


@dataclass(frozen=True, eq=False, kw_only=True)
class FoundBlock:
    """A set of columns, and the rows on which it stands out.

    Attributes:
        rows: The positions of the rows that clearly go in its `direction`, the strongest first.
        cols: The sorted positions of its columns: the smaller side of a split of the whole
            matrix, or either side of a split of a part.
        row_labels: The rows' labels, or else their positions again.
        col_labels: The same for the columns.
        direction: "greater" if the rows are high in these columns, "less" if they are low.
        effects: For each of `rows`, its mean in these columns less that in the others, allowing for
            batches. A group is compared with the part that it was found in, and any other block
            allows for the blocks before it.
        opposite_rows: The rows that clearly go the other way on these columns.
        opposite_row_labels: Their labels.
        opposite_effects: Their effects.
        gap_pvalue: Of the gap test, corrected for every candidate that was tried.
        is_group: Whether `gap_pvalue` is at most `alpha`.
        within: The number of the smallest group that holds it, counted from 1; or None.
        scores: Every column's left-out score: near 1 inside a group, and near 0 outside. NaN for
            the columns that it was not compared with.
        shuffle_pvalue: Against shuffles within rows; NaN with `groups_only`.
        rotation_pvalue: Against rotations; likewise.
    """

    rows: NDArray[np.intp] = field(repr=False)
    cols: NDArray[np.intp]
    row_labels: list[Any] = field(repr=False)
    col_labels: list[Any] = field(repr=False)
    direction: str
    shuffle_pvalue: float
    rotation_pvalue: float
    effects: NDArray[np.float64] = field(repr=False)
    gap_pvalue: float = 1.0
    is_group: bool = False
    within: int | None = None
    scores: NDArray[np.float64] = field(default_factory=partial(np.zeros, 0), repr=False)
    opposite_rows: NDArray[np.intp] = field(default_factory=partial(np.arange, 0), repr=False)
    opposite_row_labels: list[Any] = field(default_factory=list, repr=False)
    opposite_effects: NDArray[np.float64] = field(default_factory=partial(np.zeros, 0), repr=False)

    @property
    def pvalue(self) -> float:
        """The one that it was listed by: `gap_pvalue`, or else the larger of the other two."""
        if self.is_group and (self.gap_pvalue < 1 or math.isnan(self.shuffle_pvalue)):
            return self.gap_pvalue
        return max(self.shuffle_pvalue, self.rotation_pvalue)

    @property
    def size(self) -> Size:
        return len(self.rows), len(self.cols)


@dataclass(frozen=True, eq=False)
class FoundBlocks(Sequence[FoundBlock]):
    """A sequence of blocks, perhaps empty: the separate groups, and then the others."""

    _blocks: tuple[FoundBlock, ...]
    _shape: Size
    _transform: str | None
    _batches: NDArray[np.intp] | None

    @overload
    def __getitem__(self, index: int) -> FoundBlock: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[FoundBlock]: ...
    def __getitem__(self, index: int | slice) -> FoundBlock | Sequence[FoundBlock]:
        return self._blocks[index]

    def __len__(self) -> int:
        return len(self._blocks)

    def __repr__(self) -> str:
        about = ("{}x{}".format(*b.size) + f" {b.direction} (P = {b.pvalue:.3g})" for b in self)
        return f"FoundBlocks([{', '.join(about)}])"

    @property
    def groups(self) -> tuple[FoundBlock, ...]:
        """The blocks that are separate groups."""
        return tuple(block for block in self if block.is_group)

    def to_frame(self) -> pd.DataFrame:
        """A row for each block, numbered from 1."""
        return blocks_frame(self, [*_PVALUES, "row_labels", "col_labels", *_GROUPING]).astype(
            {"within": "Int64"}
        )

    def plot(self, x: Any, samples: pd.DataFrame | None = None) -> Figure:
        """One heatmap of all blocks in `x`, the matrix that was searched.

        `samples` has a row for each column of `x`, and its columns are drawn as tracks.
        """
        from ._plots.found_blocks import blocks_figure
        from ._samples.arguments import by_name

        matrix = as_matrix(x, self._shape, keep_sparse=True)
        samples = by_name("samples", samples, matrix.col_names)
        if samples is not None and len(samples) != self._shape[1]:
            raise ValueError(f"samples has {len(samples)} rows for {self._shape[1]} columns")
        reports = [found_report(block) for block in self]
        return blocks_figure(matrix, reports, self._transform, self._batches, samples)


def _or_none(value: Any) -> Any:
    """JSON has no NaN."""
    return None if value != value else value


def found_report(block: FoundBlock) -> Report:
    verdicts = {name: _or_none(getattr(block, name)) for name in _PVALUES + _GROUPING}
    return (
        verdicts
        | block_members(block)
        | {
            "effects": block.effects.tolist(),
            "opposite_rows": block.opposite_rows.tolist(),
            "opposite_row_labels": [str(label) for label in block.opposite_row_labels],
            "opposite_effects": block.opposite_effects.tolist(),
            "scores": [*map(_or_none, block.scores.round(4).tolist())],
        }
    )
