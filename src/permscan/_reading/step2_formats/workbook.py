"""Reads the table on one sheet of an xlsx workbook.

calamine reads the cells. It shows errors and uncalculated formulas as empty or 0, and it makes
room for the whole range at once, so the sheet's XML is looked over first.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, BinaryIO
from xml.etree import ElementTree

import pandas as pd

from ..._common.names import check_cells, check_choice
from ..cells import Row, resembles_number
from ..options import Options
from ..step1_unpack import check_bytes
from ..table import read_table

# A cell that is not empty: its column, row, other attributes and content.
_CELL = rb'<(?:\w+:)?c ([^>]*?)\br="([A-Z]+)(\d+)"([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>'
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_RESULT = re.compile(rb"<(?:\w+:)?v>([^<]+)<")


def _text(value: Any) -> str:
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
    return str(int(value) if whole else value).removesuffix(" 00:00:00")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


class _Sheet:
    def __init__(self, xml: bytes, name: str, book: Any) -> None:
        self._errors: dict[tuple[int, int], str] = {}
        self._formulas: dict[str, bytes | None] = {}  # those that should give a number
        columns, height = {b"A"}, 0
        for cell in re.finditer(_CELL, xml, re.DOTALL):
            before, column, row, after, content = cell.groups()
            columns.add(column)
            height = max(height, int(row))
            if b't="e"' in before + after and (error := _RESULT.search(content)):
                self._errors[int(row), _column_number(column)] = error[1].decode()
            elif _FORMULA.search(content) and not re.search(rb't="(str|b)"', before + after):
                result = _RESULT.search(content)
                self._formulas[(column + row).decode()] = result and result[1]
        self.shape = height, max(map(_column_number, columns))
        self._name, self._book = name, book

    def check_formulas(self, never_calculated: bool) -> None:
        """Programs that write formulas store nothing for their results, or 0 for all of them."""
        zeros = never_calculated and set(self._formulas.values()) == {b"0"}
        for place, result in self._formulas.items():
            if result is None or zeros:
                raise ValueError(
                    f"cell {place} holds a formula that was never calculated; open the file in a "
                    "spreadsheet program, recalculate its formulas and save it"
                )

    def rows(self) -> Iterator[Row]:
        check_cells(self.shape[0] * self.shape[1], "the sheet")
        values = self._book.get_sheet_by_name(self._name).to_python(skip_empty_area=False)
        for (line, column), error in self._errors.items():
            values[line - 1][column - 1] = error
        return (Row(line, [*map(_text, cells)]) for line, cells in enumerate(values, 1))

    def table_rank(self) -> int:
        """2 for a sheet with rows and columns of numbers, 1 for one with a number, else 0."""
        counts = [sum(map(resembles_number, row.cells[:200])) for row in islice(self.rows(), 200)]
        return any(counts) + (sum(count > 1 for count in counts) > 1)


def _worksheets(archive: zipfile.ZipFile) -> dict[str, tuple[str, bool]]:
    """Each sheet's part of the archive, and whether it is visible."""
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {each.get("Id"): each for each in relations}
    sheets = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        part = parts[next(value for key, value in sheet.items() if key.endswith("}id"))].attrib
        if part["Type"].endswith("/worksheet"):
            path = posixpath.normpath(posixpath.join("/xl", part["Target"]))[1:]
            sheets[sheet.attrib["name"]] = path, sheet.get("state", "visible") == "visible"
    return sheets


def _open_sheet(stream: BinaryIO, wanted: str | None, first: bool) -> tuple[str, list[Row]]:
    from python_calamine import CalamineWorkbook

    with zipfile.ZipFile(stream) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()))
        if "xl/workbook.xml" not in archive.namelist():
            raise ValueError("it is a zip archive but no xlsx workbook; unpack it first")
        parts = _worksheets(archive)
        names = [name for name, (_, visible) in parts.items() if visible] or list(parts)
        if wanted is not None or first:
            names = names[:1] if wanted is None else [check_choice("sheet", wanted, parts)]
        if not names:
            raise ValueError("it has no worksheet")
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        sheets = {name: _Sheet(archive.read(parts[name][0]), name, book) for name in names}
        stale = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    if len(names) > 1:
        ranks = {name: sheet.table_rank() for name, sheet in sheets.items()}
        names = [name for name in names if ranks[name] == max(*ranks.values(), 1)] or names[:1]
    if len(names) > 1:
        raise ValueError(f"several sheets hold numbers ({', '.join(names)}); choose with --sheet")
    sheets[names[0]].check_formulas(bool(stale))
    return names[0], list(sheets[names[0]].rows())


def sheet_rows(stream: BinaryIO, wanted: str | None, first: bool = False) -> tuple[str, list[Row]]:
    """A sheet's name and rows: the one wanted, the first, or else the one that holds numbers."""
    try:
        return _open_sheet(stream, wanted, first)
    except (ValueError, MemoryError, KeyboardInterrupt):
        raise
    except (
        BaseException
    ) as error:  # zip, XML and Rust each have their own, and Rust's is no Exception
        raise ValueError(f"the workbook is damaged ({error})") from None


def read_xlsx(stream: BinaryIO, options: Options, notes: list[str]) -> pd.DataFrame:
    name, rows = sheet_rows(stream, options.sheet)
    notes.append(f"Excel sheet {name!r}")
    return read_table(rows[options.skip_rows :], replace(options, sep=None), notes)
