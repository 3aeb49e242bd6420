"""Recognises what people add to a table: remarks, a row of units, totals."""

import re

import numpy as np
import pandas as pd

from .cells import CellReader, is_number, resembles_number
from .layout import Layout
from .structure import Row


def _has_numbers(row: Row, layout: Layout, reader: CellReader) -> bool:
    return any(map(is_number, reader.read_all([row.at(i) for i in layout.data])))


def is_remark(row: Row, layout: Layout, reader: CellReader) -> bool:
    """A comment, or a sentence on a row of its own, as below a table."""
    if row.is_comment:  # unless it is data, under a label such as #12
        fits = row.used <= layout.width <= len(row.cells)
        return not fits or not _has_numbers(row, layout, reader)
    sentence = row.filled == 1 < len(layout.data) and len(row.at(row.used - 1).split()) > 2
    return sentence and not resembles_number(row.at(row.used - 1))


def is_units_row(row: Row, layout: Layout, reader: CellReader) -> bool:
    unlabelled = layout.label is not None and not any(map(str.isalnum, row.at(layout.label)))
    return unlabelled and not _has_numbers(row, layout, reader)


def without_margins(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Drop a spreadsheet's last row or column of totals or means, which would be a sure block."""
    for axis, side in enumerate(("row", "column")):
        name, lines = str(frame.axes[axis][-1]), np.moveaxis(frame.to_numpy(), axis, 0)
        if len(lines) > 2 and re.fullmatch(r"(grand )?totals?|sum|mean|average", name, re.I):
            sums, counts = np.nansum(lines[:-1], axis=0), np.isfinite(lines[:-1]).sum(axis=0)
            margins = sums, sums / np.maximum(counts, 1)
            if any(np.allclose(lines[-1], margin, 1e-3, 0.01) for margin in margins):
                notes.append(f"the last {side}, {name!r}, sums up the others and was left out")
                frame = frame.iloc[:, :-1] if axis else frame.iloc[:-1]
            else:
                notes.append(f"the last {side}, {name!r}, was read as data")
    return frame
