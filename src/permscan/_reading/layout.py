"""Settles, from a table's first rows, what each of its columns is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .cells import CellReader
from .columns import Column, count_label_columns, describe
from .hints import Hints
from .structure import Row


@dataclass(frozen=True)
class Layout:
    names: list[str] | None
    data: list[int]
    label: int | None
    blank: list[int]  # unnamed, and empty so far
    width: int
    line: int  # the first row of data

    def place(self, row: Row, column: int) -> str:
        name = f" ({self.names[column]!r})" if self.names and self.names[column] else ""
        return f"line {row.line}, column {column + 1}{name}"


def _column_names(header: Row, body: list[Row], width: int) -> list[str]:
    names = [cell.strip() for cell in header.cells]
    if header.is_comment:
        names[0] = names[0].lstrip("# ") or "#"
    if len(names) == len(body[0].cells) - 1 and header.used < width:
        names.insert(0, "")  # R names no column of row names
    if len(names) < width or header.used > width:
        raise ValueError(
            f"line {header.line} has {header.used} names, but line {body[0].line} has {width} "
            "cells; check --sep, or use --skip-rows if it is a title"
        )
    return names[:width]


def _listed(positions: Sequence[int], columns: list[Column]) -> str:
    shown = [f"{i + 1} ({columns[i].name})" if columns[i].name else str(i + 1) for i in positions]
    more = f" and {len(shown) - 8} more" if len(shown) > 8 else ""
    return f"column{'s' * (len(shown) > 1)} {', '.join(shown[:8])}{more}"


def find_layout(
    header: Row | None, body: list[Row], hints: Hints, reader: CellReader, notes: list[str]
) -> Layout:
    usual = int(np.median([len(row.cells) for row in body]))
    rows = [row for row in body if len(row.cells) >= usual]
    width = min(usual, max(row.used for row in ([*rows, header] if header else rows)))
    names = _column_names(header, rows, width) if header else None
    cells = [[row.cells[i] for row in rows] for i in range(width)]
    columns = [describe(names[i] if names else None, cells[i], reader) for i in range(width)]
    empty = [i for i in range(width) if not columns[i].name and not "".join(cells[i]).strip()]
    offset = next((i for i in range(width) if i not in empty), 0)

    count = hints.label_columns
    if count is None:
        count = count_label_columns(columns[offset:], body[0].line, offset)
    labels, rest = range(offset, min(offset + count, width)), range(offset + count, width)
    # Without a header, an empty column inside the table is one of missing values.
    blank = empty if names else list(range(offset))
    annotations = [i for i in rest if columns[i].is_text]
    data = sorted(set(rest) - set(annotations) - set(blank))
    if not data:
        raise ValueError(
            f"no column of numbers was found (line {body[0].line} has {body[0].cells[:4]}); "
            "check --sep, --decimal and --label-columns"
        )

    # Names make better labels than a running number before them.
    label = next((i for i in labels if columns[i].is_text), offset) if labels else None
    if labels and hints.label_columns:
        label = offset
    notes.append(
        "no row labels" if label is None else f"row labels from {_listed([label], columns)}"
    )
    if unused := [i for i in (*labels, *annotations) if i != label]:
        notes.append(f"{_listed(unused, columns)} left out as annotation")
    return Layout(names, data, label, blank, width, body[0].line)
