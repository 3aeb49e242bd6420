"""Turns rows of cells, from text or from a spreadsheet, into a labelled matrix."""

import math
from array import array
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
import pandas as pd

from .._common.names import check_cells
from .cells import CellReader, detect_marks, resembles_number
from .extras import is_remark, is_units_row, without_margins
from .hints import Hints
from .layout import Layout, find_layout
from .structure import Head, Row

_HEAD_CELLS = 200_000  # the layout is judged on about this many cells; all others must fit it


def _take_head(rows: Iterator[Row]) -> list[Row]:
    head, cells = [], 0
    for row in rows:
        head.append(row)
        cells += len(row.cells)
        if cells > _HEAD_CELLS and len(head) > 20:
            break
    return head


def _check_fits(row: Row, layout: Layout) -> None:
    if len(row.cells) < layout.width or row.used > layout.width:
        raise ValueError(
            f"line {row.line} has {max(row.used, min(len(row.cells), layout.width))} cells where "
            f"the table has {layout.width}; fill the gaps with NA, or check --sep and --skip-rows"
        )
    for column in layout.blank:
        if row.at(column):
            raise ValueError(f"{layout.place(row, column)}: a value in a column that has no name")


def _bad_cell(row: Row, column: int, layout: Layout) -> ValueError:
    text = row.at(column)
    remedy = f"if it marks a missing cell, use --na-values {text[:40]!r}"
    if resembles_number(text) and ("," in text or "." in text):
        remedy += "; if the file has another decimal mark or groups thousands, use --decimal"
    elif column == layout.data[0]:
        count = column + 1 - sum(i < column for i in layout.blank)
        remedy += f"; if the column holds labels, use --label-columns {count}"
    if row.line == layout.line:
        remedy += f"; if the table starts lower down, use --skip-rows {row.line - 1}"
    return ValueError(
        f"{layout.place(row, column)}: {text[:40]!r} is not a finite number; {remedy}"
    )


def _fill(
    rows: Iterable[Row], layout: Layout, reader: CellReader, notes: list[str]
) -> pd.DataFrame:
    values, labels, remarks = array("d"), [], []
    for row in rows:
        if (row.is_comment or not row.at(layout.width - 1)) and is_remark(row, layout, reader):
            remarks.append(row.line)
            continue
        _check_fits(row, layout)
        cells = [row.cells[i] for i in layout.data]
        numbers = reader.read_all(cells)
        if None in numbers or math.inf in numbers or -math.inf in numbers:
            for column, number in zip(layout.data, numbers, strict=True):
                if number is None or (math.isinf(number) and number not in reader.sentinels):
                    raise _bad_cell(row, column, layout)
        values.extend(numbers)  # type: ignore[arg-type]  # None was ruled out just above
        check_cells(len(values), "it")
        if layout.label is not None:
            labels.append(row.at(layout.label))
    if remarks:
        notes.append(f"{len(remarks)} remark(s) skipped, the first on line {remarks[0]}")

    matrix = np.frombuffer(values).reshape(-1, len(layout.data))
    for sentinel in reader.sentinels:
        matrix[matrix == sentinel] = np.nan
    names = [layout.names[i] for i in layout.data] if layout.names else None
    return pd.DataFrame(matrix, index=labels or None, columns=names, copy=False)


def read_table(rows: Iterable[Row], hints: Hints, notes: list[str]) -> pd.DataFrame:
    rows = (row for row in rows if row.used)
    first_rows = _take_head(rows)
    if not first_rows:
        raise ValueError("it holds no table")
    marks = (hints.decimal, True) if hints.decimal else detect_marks(first_rows, hints.sep)
    reader = CellReader(hints.na_values, *marks)
    if reader.decimal == ",":
        notes.append("decimal commas")

    head = Head(first_rows, reader)
    start = head.count_titles() if hints.skip_rows is None else 0
    if start:
        notes.append(f"title rows skipped up to line {first_rows[start - 1].line}")
    has_header = head.is_header(start) if hints.header is None else hints.header
    header, body = first_rows[start] if has_header else None, first_rows[start + has_header :]
    notes.append(f"column names from line {header.line}" if header else "no column names")
    if not body:
        raise ValueError("it has a header but no rows")
    layout = find_layout(header, body, hints, reader, notes)
    if header and len(body) > 1 and is_units_row(body[0], layout, reader):
        notes.append(f"line {body.pop(0).line} skipped: it has no label and no numbers")
    return without_margins(_fill(chain(body, rows), layout, reader, notes), notes)
