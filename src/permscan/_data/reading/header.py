"""Finds where a table starts in a file's first rows, and whether it has a header."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, zip_longest

from ..rows import Row, header_among
from .cells import CellReader, is_number
from .columns import describe, names_labels
from .options import spelt

_PERIOD = re.compile(r"(1[6-9]|2[01])\d\d([.,]\d+|\d\d|\d{4})?")  # 2021, 2021.25, 202103, 20210315
_FEWEST_STEPS = 3  # equal steps, as in ages 0, 5, 10 and 15; fewer arise by chance


def _are_ordinal(values: Sequence[float | None]) -> bool:
    whole = [value for value in values if value is not None and value % 1 == 0]
    return len(whole) == len(values) and all(a < b for a, b in pairwise(whole))


class Head:
    """A file's first rows, judged by what they hold in the table's numeric columns."""

    def __init__(self, rows: list[Row], reader: CellReader) -> None:
        self._rows = rows
        self._reader = reader
        table = [row for row in rows if not row.is_comment] or rows
        later = table[len(table) // 2 :]  # clear of titles and header
        self._width = Counter(len(row.cells) for row in later).most_common(1)[0][0]
        columns = zip_longest(*(row.cells[: self._width] for row in later), fillvalue="")
        described = (describe(None, list(cells), reader) for cells in columns)
        self._numeric = [
            i for i, c in enumerate(described) if len(c.numbers) >= max(len(c.texts), 1)
        ]

    def _values(self, row: Row) -> list[float | None]:
        shift = len(row.cells) == self._width - 1  # R leaves out the header's first cell
        return [self._reader.read(row.at(i - shift)) for i in self._numeric if i >= shift]

    def _fits(self, row: Row) -> bool:
        return row.used <= self._width <= len(row.cells) + 1

    def _is_names(self, row: Row) -> bool:
        values = self._values(row)
        return self._fits(row) and 2 * values.count(None) > len(values)

    def is_words(self, row: Row) -> bool:
        """Return whether the row has only text where the table has numbers, as group names do."""
        return self._is_names(row) and not any(map(is_number, self._values(row)))

    def _is_data(self, row: Row) -> bool:
        numbers = sum(map(is_number, self._values(row)))
        return self._fits(row) and 2 * numbers > len(self._numeric) and not row.is_comment

    def _is_title(self, row: Row) -> bool:
        """Return whether the row is a comment, or words that do not line up with the table."""
        values = [self._reader.read(cell) for cell in row.cells if cell.strip()]
        sparse = len(values) == 1 < len(self._numeric) or not self._fits(row)
        return row.is_comment or (sparse and 2 * values.count(None) > len(values))

    def _holds_periods(self, row: Row) -> bool:
        """Return whether the row's numbers are spelt as years or dates, and run in order."""
        values = self._values(row)
        numbers = [value for value in values if is_number(value)]
        texts = [f"{number:.12g}" for number in numbers]
        if len(set(numbers)) < 2 or not all(map(_PERIOD.fullmatch, texts)):
            return False
        first_of_each = list(dict.fromkeys(numbers))  # each group of columns may repeat the years
        return first_of_each in (sorted(first_of_each), sorted(first_of_each, reverse=True))

    def _names_periods(self, row: Row, rest: list[Row]) -> bool:
        """Return whether the row holds periods, and the rows below it hold other numbers."""
        if not self._holds_periods(row):
            return False
        below = [value for each in rest[:50] for value in self._values(each) if is_number(value)]
        return sum(bool(_PERIOD.fullmatch(f"{value:.12g}")) for value in below) < len(below) / 2

    def refuse_second_header(self, position: int) -> None:
        """Refuse a header whose names repeat, with the periods that tell them apart below it."""
        header, *rest = self._rows[position:]
        names = [header.at(i) for i in self._numeric]
        if len(set(names)) == len(names) or not self._names_periods(rest[0], rest[1:]):
            return
        remedy = f"--skip-rows {rest[0].line - 1} --header"
        if rest[1].filled == 1:  # pandas gives the name of the row labels a line of its own
            remedy += " " + spelt("--drop-rows", [rest[1].at(rest[1].used - 1)])
        raise ValueError(
            f"line {rest[0].line} holds years or dates, so the header seems to have two rows; use "
            f"{remedy} to name the columns by that line, or --drop-rows '' if it is data"
        )

    def count_titles(self) -> int:
        """Return how many rows come before the table."""
        end = next((i for i, row in enumerate(self._rows) if self._is_data(row)), 0)
        above = self._rows[:end]
        if not above:
            return 0
        if names := [row for row in above if self._is_names(row) and not row.is_comment]:
            return above.index(header_among(names, self._width))
        last = above[-1]
        if last.is_comment and last.used >= self._width - 1 and self._is_commented_header(last):
            return end - 1
        return next((i for i, row in enumerate(above) if not self._is_title(row)), end)

    def _is_commented_header(self, row: Row) -> bool:
        """Return whether a comment names the columns, as np.savetxt's "# a b c" does.

        A "#" that stands in a cell of its own is joined to the next cell, in place.
        """
        if row.at(0) == "#" and len(row.cells) == self._width + 1:
            del row.cells[0]
            row.cells[0] = "#" + row.cells[0]
        return self._fits(row) and row.filled >= len(self._numeric)

    def is_header(self, position: int) -> bool:
        """Return whether the row at this position names the columns, or refuse if in doubt."""
        first, rest = self._rows[position], self._rows[position + 1 :]
        if not rest:
            return False
        values = self._values(first)
        texts = values.count(None)
        marked = first.is_comment and not rest[0].is_comment
        if not self._numeric or marked or texts > sum(map(is_number, values)):
            return True
        corner = min(next(i for i, cell in enumerate(row.cells) if cell.strip()) for row in rest)
        labelled = corner not in self._numeric
        if names_labels(first.at(corner)) or (not first.at(corner) and (labelled or texts)):
            return True
        if self._names_periods(first, rest):
            return True
        short = len(first.cells) == self._width - 1
        if short and labelled and self._reader.read(first.at(0)) is not None:
            return True  # R's header, with numbers for names
        if texts:
            raise ValueError(
                f"line {first.line}, column {self._numeric[values.index(None)] + 1}: this row "
                "mixes text and numbers; use --header if it names the columns, --na-values if "
                "the text marks a missing cell, or --skip-rows if it is a title"
            )
        return self._numbers_are_names(first, rest, corner)

    def _numbers_are_names(self, first: Row, rest: list[Row], corner: int) -> bool:
        """Return whether a first row of numbers names the columns, as time points would."""
        names = [value for value in self._values(first) if is_number(value)]
        below = [value for row in rest[:50] for value in self._values(row) if value is not None]
        fractions = sum(value % 1 > 0 for value in below) > len(below) / 4
        ordinal = _are_ordinal(names) and not all(_are_ordinal(self._values(row)) for row in rest)
        counting = names in (list(range(len(names))), list(range(1, len(names) + 1)))
        labels = [row.at(corner) for row in rest]
        numbered = all(map(str.isdecimal, labels)) and len(set(labels)) == len(labels)
        if not first.at(corner) and numbered and (counting or (ordinal and fractions)):
            return True  # as pandas writes a frame that has no labels
        if counting and fractions and len(names) > 2:
            return True

        has_digit = [any(map(str.isdigit, text)) for text in (first.at(corner), *labels)]
        odd_corner = corner not in self._numeric and has_digit[0] < all(has_digit[1:])
        is_even = len(names) > _FEWEST_STEPS and len({b - a for a, b in pairwise(names)}) == 1
        is_sequence = ordinal and (is_even or len(names) > (2 if fractions else 7))
        is_dated = (
            len(names) > 3 and self._holds_periods(first) and not self._holds_periods(rest[0])
        )
        if (odd_corner and len(rest) > 4) or is_sequence or is_dated:
            raise ValueError(
                f"line {first.line}, column {self._numeric[0] + 1}: this row could hold column "
                "names or data; say which with --header or --no-header"
            )
        return False
