"""Blocks as plain data: for JSON, tables, text and figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar, overload

if TYPE_CHECKING:
    import pandas as pd

Report = dict[str, Any]


Item = TypeVar("Item")

_ALWAYS = ["result.json", "methods.txt", "blocks.tsv", "columns.tsv"]
_OF_GROUPS = ["scores.tsv", "labels.tsv", "row_statistics.tsv"]
# What each command writes to a folder, and the name of its figure.
FILES = {
    "test": [*_ALWAYS, "rows.tsv", "probabilities.tsv"],
    "find": [*_ALWAYS, "rows.tsv", *_OF_GROUPS, "weights.tsv", "fingerprints.tsv"],
    "confirm": [*_ALWAYS, *_OF_GROUPS],
}
FIGURES = {"test": "block", "find": "blocks", "confirm": "cohorts"}

SURE, DOUBTFUL = 0.9, 0.1  # the least probabilities of a sure line, and of a doubtful one
_SMALLEST_PVALUE = 1e-250  # the gap test's integral is not followed further


@dataclass(frozen=True, eq=False)
class Numbered(Sequence[Item]):
    """A sequence of blocks. Tables and text number them from 1."""

    _blocks: tuple[Item, ...]

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Item]: ...
    def __getitem__(self, index: int | slice) -> Item | Sequence[Item]:
        return self._blocks[index]

    def __len__(self) -> int:
        return len(self._blocks)


def or_none(value: Any) -> Any:
    """JSON has no NaN."""
    return None if value != value else value


def block_members(block: Any) -> Report:
    return {
        "direction": block.direction,
        "size": block.size,
        "rows": block.rows.tolist(),
        "cols": block.cols.tolist(),
        "row_labels": [str(label) for label in block.row_labels],
        "col_labels": [str(label) for label in block.col_labels],
    }


def blocks_in(report: Report) -> list[Report]:
    """Those that `find` listed, or the block of a test and its further ones."""
    return list(report["blocks"]) if "blocks" in report else [report, *report["further"]]


def describe_shape(block: Report) -> str:
    kind = "high" if block["direction"] == "greater" else "low"
    return "{} rows x {} columns of {} values".format(*block["size"], kind)


def describe_pvalue(block: Report, enumerated: bool = False) -> str:
    """For a tested block. `enumerated` says that the design had no more resamples to give."""
    if not block["at_min_pvalue"]:
        return f"{block['pvalue']:.4g}"
    limit = "that this design allows" if enumerated else "possible with these resamples"
    return f"{block['pvalue']:.4g}, the smallest {limit}"


def describe_gap(pvalue: float) -> str:
    return f"gap P < {_SMALLEST_PVALUE:g}" if pvalue < _SMALLEST_PVALUE else f"gap P = {pvalue:.2g}"


def describe_block(block: Report, number: int) -> tuple[str, str]:
    """A title and a line for a block that `find` listed. Older results lack some of the keys."""
    if not block.get("is_group"):
        floor = " (the smallest possible)" if block.get("at_min_pvalue") else ""
        return f"Block {number}", f"{describe_shape(block)}, P = {block['pvalue']:.2g}{floor}"
    return f"Group {number}", f"{describe_shape(block)}, {describe_gap(block['gap_pvalue'])}"


def describe_verdict(group: Report) -> str:
    """What became of a group in a second cohort."""
    gap = describe_gap(group["gap_pvalue"])
    if group["is_group"]:
        return f"confirmed: {len(group['cols'])} samples, {gap}"
    if group["agreement"] is not None:
        return f"not confirmed: {gap}, but on other rows (agreement {group['agreement']:.2f})"
    if all(score is None for score in group["scores"]):
        return "not tested: too few of its rows or samples are here"
    return f"not confirmed: {gap}"


def depth_of(block: Report, blocks: Sequence[Report]) -> int:
    """How many listed groups hold this one."""
    within = block.get("within") if block.get("tree") else None
    return 0 if within is None else 1 + depth_of(blocks[within - 1], blocks)


def labels_frame(groups: Sequence[Any], names: Any, width: int) -> pd.DataFrame:
    import numpy as np
    import pandas as pd

    labels = {f"tree_{group.tree}": np.zeros(width, np.int64) for group in groups}
    for number, group in enumerate(groups, 1):  # a group comes before those within it
        labels[f"tree_{group.tree}"][group.cols] = number
    return pd.DataFrame(labels, pd.RangeIndex(width) if names is None else names)


def statistics_frame(
    statistics: Mapping[int, tuple[Any, Any]], names: Any, height: int
) -> pd.DataFrame:
    """From each block's number to its rows' effects and t statistics."""
    import pandas as pd

    columns: dict[str, Any] = {}
    for number, (effects, t) in statistics.items():
        columns |= {f"block_{number}_effect": effects, f"block_{number}_t": t}
    return pd.DataFrame(columns, pd.RangeIndex(height) if names is None else names)


def blocks_frame(blocks: Sequence[Any], measures: list[str]) -> pd.DataFrame:
    import pandas as pd

    rows = [[b.direction, *b.size, *(getattr(b, name) for name in measures)] for b in blocks]
    names = ["direction", "n_rows", "n_cols", *measures]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="block"), names)
