"""Turns rows of text cells, from a text file or a workbook, into a labelled matrix."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from ..rows import Row
from .body import Body
from .bulk import Bulk
from .cells import TRUTH, CellReader, detect_marks, resembles_number
from .columns import Column, describe
from .header import Head
from .options import Options, matches
from .pivot import pivoted
from .roles import assign_columns

HEAD_CELLS = 200_000  # the layout is judged on about this many cells; all others must fit it


def _take_head(rows: Iterator[Row]) -> tuple[list[Row], bool]:
    """Return the first rows, and whether more may follow."""
    head = []
    cells = 0
    for row in rows:
        head.append(row)
        cells += len(row.cells)
        if cells > HEAD_CELLS and len(head) > 20:
            return head, True
    return head, False


def _are_truth_values(rows: list[Row]) -> bool:
    """Return whether TRUE and FALSE outnumber the numbers, and so are data and not annotation."""
    cells = [cell.strip() for row in rows[:50] for cell in row.cells[:50]]
    truths = sum(cell.lower() in TRUTH for cell in cells)
    return truths > 0 and truths > sum(map(resembles_number, cells))


def _with_ones_and_zeros(row: Row) -> Row:
    return Row(row.line, [TRUTH.get(cell.strip().lower(), cell) for cell in row.cells])


def _column_names(header: Row, body: list[Row], width: int) -> list[str]:
    names = [cell.strip() for cell in header.cells]
    if header.is_comment:
        names[0] = names[0].lstrip("# ") or "#"
    if len(names) == len(body[0].cells) - 1 and header.used < width:
        names.insert(0, "")  # R names no column of row names
    if len(names) < width or header.used > width:
        raise ValueError(
            f"line {header.line} has {header.used} names, but line {body[0].line} has {width} "
            f"cells; check --sep, or use --skip-rows {header.line} if it is a title"
        )
    return names[:width]


def _describe_columns(
    header: Row | None, below: list[Row], head: Head, reader: CellReader
) -> tuple[list[str] | None, list[Column]]:
    """Return the columns' names, and what each column holds in the rows of the usual length."""
    usual = int(np.median([len(row.cells) for row in below]))
    full = [row for row in below if len(row.cells) >= usual]
    width = min(usual, max(row.used for row in ([*full, header] if header else full)))
    names = _column_names(header, full, width) if header else None
    typical = [row for i, row in enumerate(full) if i > 9 or not head.is_words(row)] or full
    cells = zip(*(row.cells[:width] for row in typical), strict=True)
    return names, [
        describe(names[i] if names else None, list(each), reader) for i, each in enumerate(cells)
    ]


def read_table(
    rows: Iterable[Row], options: Options, notes: list[str], bulk: Bulk | None = None
) -> pd.DataFrame:
    """Work out a table's layout from its first rows, and then read all of its rows."""
    rows = (row for row in rows if row.used)
    first_rows, more = _take_head(rows)
    if not first_rows:
        raise ValueError("it holds no table")
    if not options.pivot and _are_truth_values(first_rows):
        notes.append("TRUE and FALSE read as 1 and 0")
        first_rows = [*map(_with_ones_and_zeros, first_rows)]
        rows = (_with_ones_and_zeros(row) for row in rows)
        bulk = None
    marks = (options.decimal, True) if options.decimal else detect_marks(first_rows, options.sep)
    reader = CellReader(options.na_values, *marks)
    if reader.decimal == ",":
        notes.append("decimal commas")
    if options.pivot:
        return pivoted(first_rows, rows, options, reader, notes, bulk if more else None)

    head = Head(first_rows, reader)
    start = head.count_titles() if options.skip_rows is None else 0
    if start:
        notes.append(f"title rows skipped up to line {first_rows[start - 1].line}")
    has_header = head.is_header(start) if options.header is None else options.header
    header = first_rows[start] if has_header else None
    below = first_rows[start + has_header :]
    notes.append(f"column names from line {header.line}" if header else "no column names")
    if not below:
        raise ValueError("it has a header but no rows")

    if header and not any(not each or matches(below[0].at(0), each) for each in options.drop_rows):
        head.refuse_second_header(start)
    names, columns = _describe_columns(header, below, head, reader)
    roles = assign_columns(columns, options, below[0].line, notes)
    body = Body(names, columns, roles, reader, options)
    body.add(below)
    rest = None
    if bulk and more and not options.blanks_as_zero:
        with bulk.attempt():
            rest = bulk.rest(body, below[-1])
    if rest is None:
        body.add(rows)
    return body.frame(notes, rest)
