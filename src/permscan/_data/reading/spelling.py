"""Settles what a column holds where its values alone would mislead, by its spelling and its name.

01234 is a code, though it is a number. 61.2 p and [c] are data, though they are not.
"""

import re

from .cells import is_figure
from .columns import Column, template

MOST_MARKS = 6  # distinct marks in a column of data; with more, its texts are words

_PADDED = re.compile(r"\0\s*0\d+\s*\0")


def marks_in(column: Column) -> list[str]:
    """Return the distinct texts that have no number in them, such as [c] for a suppressed cell."""
    return [text for text in dict.fromkeys(column.texts) if not is_figure(text)]


def _is_padded(column: Column) -> bool:
    return bool(_PADDED.search("\0".join(["", *column.cells, ""]))) and column.is_whole


def _is_marked_data(column: Column, is_named_alike: bool, follows_data: bool) -> bool:
    """Return whether a column that is mostly text is data with flags or marks."""
    if len(marks_in(column)) > MOST_MARKS or column.is_annotation:
        return False
    has_figures = any(map(is_figure, column.texts))
    return bool(column.numbers) or sum([has_figures, is_named_alike, follows_data]) >= 2


def with_spelling(columns: list[Column], asked_for: set[int]) -> list[Column]:
    """Mark the columns of codes, and those of marked data. Those `asked_for` are no codes."""
    numeric = [i for i, column in enumerate(columns) if column.numbers and not column.is_text]
    padded = {i for i in numeric if _is_padded(columns[i])}
    plain = [i for i in numeric if i not in padded and not columns[i].is_annotation]
    templates = {template(columns[i].name) for i in plain}
    judged = []
    for i, column in enumerate(columns):
        is_named_alike = template(column.name) in templates
        # If most columns are padded, that is how the file writes its numbers.
        if i in padded - asked_for and len(padded) <= len(plain) and not is_named_alike:
            codes = [cell.strip() for cell in column.cells]
            column = column._replace(numbers=[], texts=codes, holds="codes")
        elif i > 0 and plain and column.is_text:
            follows_data = i > plain[0]
            if _is_marked_data(column, is_named_alike, follows_data):
                column = column._replace(holds="data")
        judged.append(column)
    return judged
