"""Splits text into rows of cells, and knows the layouts of GCT, GEO and featureCounts."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import BinaryIO

import pandas as pd

from .cells import CellReader, resembles_number
from .hints import Hints
from .source import check_text_size, decoded_lines
from .structure import Row
from .table import read_table

Line = tuple[int, str]

_SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
_FEATURE_COUNTS = re.compile(r'"?Geneid\W+Chr\W+Start\W+End\W+Strand\W+Length\b')
_SAMPLED_LINES = 200


def _split(lines: Iterable[Line], sep: str) -> Iterator[Row]:
    started: list[int] = []  # the lines of the current row: a quoted cell may span several

    def texts() -> Iterator[str]:
        for number, text in lines:
            started.append(number)
            if len(started) == 1 and text.startswith("#") and text.count('"') % 2:
                text = text.replace('"', "")  # a stray quote in a comment
            yield text.replace("\t", " ").strip() + "\n" if sep == " " else text

    try:
        for cells in csv.reader(texts(), delimiter=sep, skipinitialspace=True):
            if len(started) > 1 and any(cell.count(sep) > 2 and "\n" in cell for cell in cells):
                raise csv.Error("a quoted cell runs on into the next rows")
            yield Row(started[0], cells)
            started.clear()
    except csv.Error as error:
        raise ValueError(f"line {started[0]}: {error}; is a quote left open?") from None


def _numbers_found(lines: list[Line], sep: str) -> int:
    """How many cells read as numbers, among the rows of the commonest width."""
    try:
        rows = [row.cells for row in _split(lines, sep) if len(row.cells) > 1]
    except ValueError:
        return 0
    reader, by_width = CellReader(()), Counter[int]()
    for cells in rows:
        by_width[len(cells)] += sum(
            (" " not in cell and resembles_number(cell)) or reader.read(cell) is not None
            for cell in map(str.strip, cells[:100] + cells[100:][-100:])
            if cell
        )
    return max(by_width.values(), default=0) if 2 * len(rows) >= len(lines) else 0


def _detect_separator(lines: list[Line]) -> str:
    body = [line for line in lines if line[1].strip() and not line[1].startswith("#")] or lines
    found = {sep: _numbers_found(body[len(body) // 4 :], sep) for sep in _SEPARATORS}
    # Labels such as "gene 12" or "1,2-diol" give a wrong separator a few numbers too.
    likely = [sep for sep, count in found.items() if count and 2 * count >= max(found.values())]
    if likely:
        return likely[0]
    return next((sep for sep in "\t;," if body and sep in body[-1][1]), "\t")


def _geo_table(lines: Iterable[Line]) -> Iterator[Line]:
    inside = False
    for line in lines:
        if line[1].startswith("!series_matrix_table_end"):
            return
        if inside:
            yield line
        inside = inside or line[1].startswith("!series_matrix_table_begin")
    raise ValueError("the GEO series matrix has no end mark: is it cut short?")


def _read_gct(rows: Iterator[Row], hints: Hints, notes: list[str]) -> pd.DataFrame:
    rows = (row for row in rows if row.used)
    line, cells = next(rows, Row(2, []))
    counts = " ".join(cells).split()
    if len(counts) not in (2, 4) or not all(map(str.isdecimal, counts)):
        raise ValueError(f"line {line}: a GCT file gives its numbers of rows and columns here")
    # Version 1.2 has one description column; 1.3 counts its annotation columns and rows.
    height, width, extra_columns, extra_rows = [*map(int, counts), 1, 0][:4]
    table = chain(list(islice(rows, 1)), islice(rows, extra_rows, None))
    frame = read_table(table, _with_header(hints, 1 + extra_columns), notes)
    if frame.shape != (height, width):
        raise ValueError(
            f"line {line} promises {height} rows and {width} columns, "
            f"but the table has {frame.shape[0]} and {frame.shape[1]}"
        )
    return frame


def _with_header(hints: Hints, label_columns: int) -> Hints:
    if hints.label_columns is not None:
        label_columns = hints.label_columns
    return replace(hints, header=True, label_columns=label_columns)


def read_text(stream: BinaryIO, hints: Hints, notes: list[str]) -> pd.DataFrame:
    check_text_size(stream)
    numbered = enumerate(decoded_lines(stream, hints.encoding, notes), 1)
    lines: Iterator[Line] = islice(numbered, hints.skip_rows, None)
    lines = (line for line in lines if line[1].strip("\n "))
    head = list(islice(lines, _SAMPLED_LINES))
    if not head:
        raise ValueError("it is empty")
    first, sep, kind = head[0][1].strip(), hints.sep, "text"

    if declared := re.fullmatch(r'"?sep=(.)"?', head[0][1].rstrip("\n")):  # Excel's hint
        sep, head = sep or declared[1], head[1:]
    if first.lower().startswith(("!series_", "!sample_")):
        lines, head = _geo_table(chain(head, lines)), []
        sep, kind, hints = sep or "\t", "GEO series matrix", _with_header(hints, 1)
    elif re.match(r"#1\.[23](\W|$)", first):
        kind, head = "GCT", head[1:]
    elif titles := [text for _, text in head[:5] if _FEATURE_COUNTS.match(text)]:
        sep = sep or titles[0].replace('"', "")[len("Geneid")]
        kind, hints = "featureCounts table", _with_header(hints, 6)

    sep = sep or _detect_separator(head)
    notes.insert(0, f"{_SEPARATORS.get(sep, repr(sep))}-separated {kind}")
    rows, hints = _split(chain(head, lines), sep), replace(hints, sep=sep)
    return _read_gct(rows, hints, notes) if kind == "GCT" else read_table(rows, hints, notes)
