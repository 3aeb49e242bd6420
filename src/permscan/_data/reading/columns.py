"""Describes each column by its name and first cells, and counts the leading label columns."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple, cast

from . import known_names
from .cells import CellReader, is_number, resembles_number


def names_labels(name: str) -> bool:
    """Return whether a column's name, such as "gene" or "probe_id", says that it holds labels."""
    return bool(known_names.LABEL_COLUMN.fullmatch(name.strip()))


def template(name: str | None) -> object:
    """Return what numbered names such as "smp01" and "smp12" have in common.

    A name without a digit gets a template that equals no other.
    """
    return re.sub(r"\d+", "0", name) if name and re.search(r"\d", name) else object()


class Column(NamedTuple):
    """A column's name (None without a header), and what its first cells hold."""

    name: str | None
    numbers: list[float]
    texts: list[str]
    cells: list[str]
    values: Sequence[float | None]  # for each cell: its number, NaN if missing, or None if text
    is_like_samples: bool = False  # its values overrule a name that suggests annotation
    holds: Literal["data", "codes"] | None = None  # if its spelling and its name settle that

    @property
    def is_text(self) -> bool:
        """Whether most of the cells are words.

        Numbers in a form that cannot be read are not words, so that they raise an error later and
        their column is not dropped.
        """
        if self.holds:
            return self.holds == "codes"
        if self.numbers and len(set(self.texts)) == 1:  # an unknown mark of missing cells
            return False
        words = sum(not resembles_number(text) for text in self.texts)
        return 2 * words > len(self.texts) + len(self.numbers)

    @property
    def is_whole(self) -> bool:
        return all(number % 1 == 0 for number in self.numbers)

    @property
    def varies(self) -> bool:
        return any(cell != self.cells[0] for cell in self.cells)

    @property
    def could_be_ids(self) -> bool:
        return self.is_whole and len(set(self.numbers)) == len(self.numbers) > 0

    @property
    def is_annotation(self) -> bool:
        """Whether the name suggests annotation, and the values do not speak against it."""
        name = self.name or ""
        if self.is_like_samples:
            return False
        if known_names.WHOLE_ANNOTATION.fullmatch(name) and self.is_whole:
            return True
        if not self.numbers and names_labels(name) and not re.search("sample", name, re.I):
            return True
        chances = known_names.PROBABILITY.fullmatch(name) and all(0 <= x <= 1 for x in self.numbers)
        return bool(chances or known_names.ANNOTATION.fullmatch(name))

    @property
    def could_be_data(self) -> bool:
        return bool(self.numbers) and not self.is_text and not self.is_annotation

    @property
    def tells_rows_apart(self) -> bool:
        """Whether the column could serve as the row labels."""
        if self.is_text:
            return 2 * len(set(self.texts)) > len(self.cells) or names_labels(self.name or "")
        return bool(self.numbers) and self.is_whole and names_labels(self.name or "")


def describe(name: str | None, cells: list[str], reader: CellReader) -> Column:
    values = reader.read_all(cells)
    plain = cast(list[float], values)
    if None not in values and math.isfinite(sum(plain)):
        return Column(name, plain, [], cells, values)
    numbers = [value for value in values if is_number(value)]
    texts = [cell.strip() for cell, value in zip(cells, values, strict=True) if value is None]
    return Column(name, numbers, texts, cells, values)


def _first_holds_labels(columns: list[Column], where: str) -> bool:
    """Return whether the first column holds labels, or refuse the table if that is in doubt."""
    first, others = columns[0], columns[1:]
    if first.is_text or (first.is_annotation and first.is_whole and names_labels(first.name or "")):
        return True
    # Unless "tumor_sample" is followed by "normal_sample": then it names a column of data.
    followed = (
        bool(others and first.numbers)
        and not others[0].is_text
        and names_labels(others[0].name or "")
    )
    if names_labels(first.name or "") and (first.texts or (first.is_whole and not followed)):
        return True
    if first.name == "" and any(column.name for column in others):
        return True
    if not first.could_be_ids or not others:
        return False
    if others[0].is_text:  # a running number before the names
        return True
    numbers = [column for column in others if column.numbers and not column.is_text]
    unlike = len(first.numbers) > 4 and bool(numbers) and not any(c.is_whole for c in numbers)
    steps = {b - a for a, b in pairwise(first.numbers)}
    if steps == {1} and unlike:
        return True
    in_order = len(first.numbers) > (4 if steps == {1} else 9) and min(steps) > 0
    if unlike or (in_order and not all(c.numbers == sorted(c.numbers) for c in numbers)):
        raise ValueError(
            f"{where}: these whole numbers could be row names or data; "
            "say which with --label-columns 1 or --label-columns 0"
        )
    return False


def count_label_columns(columns: list[Column], line: int, offset: int, settled: bool) -> int:
    """Return how many leading columns are not data.

    `offset` blank columns come before them. If the user has `settled` which columns are data, only
    the first is in question.
    """
    count = int(_first_holds_labels(columns, f"line {line}, column {offset + 1}"))
    if settled:
        return count
    while 0 < count < len(columns) and (columns[count].is_text or columns[count].is_annotation):
        count += 1

    # Whole numbers before a later text column may be annotation too: start, end, strand, ...
    for position, column in enumerate(columns):
        if position > count and column.is_text:
            before = [each for each in columns[count:position] if not each.is_annotation]
            after = [each for each in columns[position:] if each.could_be_data]
            if not after or not before or not all(each.is_whole for each in before):
                break
            if {template(each.name) for each in before} & {template(each.name) for each in after}:
                break  # named like samples
            if all(each.is_whole for each in after):
                raise ValueError(
                    f"line {line}, column {offset + position + 1}: this text column has numbers "
                    f"on both sides; use --label-columns {position + 1} if those before it are "
                    f"annotation, or --label-columns {count} if they are data"
                )
            count = position + 1
    return count
