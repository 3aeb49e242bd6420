"""What `find_blocks` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from ._common.checks import Size, as_matrix
from ._common.reports import Report, block_members, blocks_frame

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_PVALUES = ["pvalue", "shuffle_pvalue", "rotation_pvalue"]


@dataclass(frozen=True, eq=False, kw_only=True)
class FoundBlock:
    """A set of columns, and the rows on which it stands out.

    Attributes:
        rows: The positions of all rows that clearly belong, the strongest first.
        cols: The sorted positions of its columns: the smaller side of the split.
        row_labels, col_labels: Their labels, or else the positions again.
        direction: "greater" if the rows are high in these columns, "less" if they are low.
        shuffle_pvalue, rotation_pvalue: Against each null. `pvalue` is the larger.
        effects: Each row's mean in these columns less that in the others, allowing for batches
            and earlier blocks.
    """

    rows: NDArray[np.intp] = field(repr=False)
    cols: NDArray[np.intp]
    row_labels: list[Any] = field(repr=False)
    col_labels: list[Any] = field(repr=False)
    direction: str
    shuffle_pvalue: float
    rotation_pvalue: float
    effects: NDArray[np.float64] = field(repr=False)

    @property
    def pvalue(self) -> float:
        return max(self.shuffle_pvalue, self.rotation_pvalue)

    @property
    def size(self) -> Size:
        return len(self.rows), len(self.cols)


@dataclass(frozen=True, eq=False)
class FoundBlocks(Sequence[FoundBlock]):
    """The blocks in the order found; perhaps none."""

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

    def to_frame(self) -> pd.DataFrame:
        """A row for each block, numbered from 1."""
        return blocks_frame(self, _PVALUES)

    def plot(self, x: Any, samples: pd.DataFrame | None = None) -> Figure:
        """One heatmap of all blocks in `x`, the matrix that was searched.

        `samples` has a row for each column of `x`, and its columns are drawn as tracks.
        """
        from ._inference.groups import by_name
        from ._plots.blocks import blocks_figure

        matrix = as_matrix(x, self._shape)
        samples = by_name("samples", samples, matrix.col_names)
        if samples is not None and len(samples) != self._shape[1]:
            raise ValueError(f"samples has {len(samples)} rows for {self._shape[1]} columns")
        reports = [found_report(block) for block in self]
        return blocks_figure(matrix, reports, self._transform, self._batches, samples)


def found_report(block: FoundBlock) -> Report:
    pvalues = {name: getattr(block, name) for name in _PVALUES}
    return pvalues | block_members(block) | {"effects": block.effects.tolist()}
