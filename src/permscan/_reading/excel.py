"""Reads the table on one sheet of an xlsx workbook."""

import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, BinaryIO

import pandas as pd

from .._common.names import check_cells, check_choice
from .cells import resembles_number
from .hints import Hints
from .source import check_bytes
from .structure import Row
from .table import read_table


def _text(value: Any) -> str:
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def _table_rank(sheet: Any) -> int:
    """2 for a sheet with rows and columns of numbers, 1 for one with a number, else 0."""
    rows = sheet.iter_rows(max_row=200, max_col=200, values_only=True)
    counts = [sum(resembles_number(_text(value)) for value in row) for row in rows]
    return any(counts) + (sum(count > 1 for count in counts) > 1)


def _choose_sheet(book: Any, wanted: str | None) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is not None:
        return sheets[check_choice("sheet", wanted, sheets)]
    ranks = {name: _table_rank(sheet) for name, sheet in sheets.items()}
    tables = [name for name, rank in ranks.items() if rank == max(*ranks.values(), 1)]
    if len(tables) > 1:
        raise ValueError(f"several sheets hold numbers ({', '.join(tables)}); choose with --sheet")
    return sheets[tables[0]] if tables else book.worksheets[0]


def _rows(sheet: Any) -> Iterator[Row]:
    check_cells((sheet.max_row or 0) * (sheet.max_column or 0), "the sheet")
    sheet.reset_dimensions()  # some programs declare too small a range
    width = max(map(len, sheet.iter_rows(max_row=200, values_only=True)), default=0)
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        check_cells(line * max(width, len(values)), "the sheet")
        yield Row(line, [*map(_text, values), *[""] * (width - len(values))])


def _check_formulas(results: Any, formulas: Any) -> None:
    """A formula that no spreadsheet program has calculated would pass for a missing cell."""
    for result_row, formula_row in zip(results.iter_rows(), formulas.iter_rows(), strict=False):
        for result, cell in zip(result_row, formula_row, strict=False):
            if cell.data_type == "f" and result.value is None and result.data_type == "n":
                raise ValueError(
                    f"cell {cell.coordinate} holds a formula with no stored result; "
                    "open the file in a spreadsheet program and save it"
                )


def read_xlsx(stream: BinaryIO, hints: Hints, notes: list[str]) -> pd.DataFrame:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(stream) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other parts that we do not use
            check_bytes(sum(member.file_size for member in archive.infolist()))
            if "xl/workbook.xml" not in archive.namelist():
                raise ValueError("it is a zip archive but no xlsx workbook; unpack it first")
            sheet = _choose_sheet(
                load_workbook(stream, read_only=True, data_only=True), hints.sheet
            )
            notes.append(f"Excel sheet {sheet.title!r}")
            rows = islice(_rows(sheet), hints.skip_rows, None)
            frame = read_table(rows, replace(hints, sep=None), notes)
            if frame.isna().any(axis=None):
                _check_formulas(sheet, load_workbook(stream, read_only=True)[sheet.title])
            return frame
    except (zipfile.BadZipFile, KeyError, SyntaxError) as error:  # SyntaxError: broken XML
        raise ValueError(f"the workbook is damaged ({error})") from None
