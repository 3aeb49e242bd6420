"""Blocks as plain data: for JSON, tables, text and figures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Report = dict[str, Any]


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


def blocks_frame(blocks: Sequence[Any], measures: list[str]) -> pd.DataFrame:
    import pandas as pd

    rows = [
        [b.direction, *b.size, *(getattr(b, name) for name in measures), b.row_labels, b.col_labels]
        for b in blocks
    ]
    names = ["direction", "n_rows", "n_cols", *measures, "row_labels", "col_labels"]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="block"), names)
