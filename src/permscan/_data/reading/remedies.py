"""What to say of a cell that is not a number: only the options that would mend the table."""

from .cells import CellReader, is_figure
from .columns import Column
from .options import spelt
from .spelling import MOST_MARKS


def _is_a_value(text: str) -> bool:
    """Return whether calling this cell missing would lose a number. "<5" gives none."""
    return is_figure(text) and not text.startswith(("<", ">"))


def remedies_for(
    text: str, position: int, label: str, data: dict[int, Column], reader: CellReader
) -> list[str]:
    """`data` has the first cells of each column of data, by position. `label` is the row's."""
    unread = list(dict.fromkeys([text, *(each for c in data.values() for each in c.texts)]))
    other_mark = "," if reader.decimal == "." else "."
    for mark in other_mark, reader.decimal:
        otherwise = CellReader(reader.missing, mark, grouped=True)
        cells = (cell for column in data.values() for cell in column.cells)
        if otherwise.read(text) not in (None, reader.read(text)) and None not in map(
            otherwise.read, cells
        ):
            return [f"if the decimal mark is {mark!r}, use --decimal {mark!r}"]

    remedies = []
    marks = [each for each in unread if not _is_a_value(each)]
    if _is_a_value(text):
        remedies.append("write bare numbers in the file, without units, flags or signs such as %")
    elif len(marks) <= 2 * MOST_MARKS:
        remedies.append(f"if it marks a missing cell, use {spelt('--na-values', marks)}")
    else:
        remedies.append("write a number there, or NA")

    spoilt = [column for i, column in data.items() if column.texts or i == position]
    if len(spoilt) <= len(data) / 2 and all(column.name for column in spoilt):
        dropping = spelt("--drop-columns", [str(column.name) for column in spoilt])
        remedies.append(f"if the column is not data, use {dropping}")
    if label and len(_lines(spoilt)) <= 1:
        remedies.append(f"if the row is not data, use {spelt('--drop-rows', [label])}")
    return remedies


def _lines(columns: list[Column]) -> set[int]:
    """Return the rows in which these columns have text."""
    return {i for column in columns for i, value in enumerate(column.values) if value is None}
