"""Decides what one cell of text holds: a number, a missing value or words."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeGuard

from ..rows import Row

_MISSING = {"", "na", "n/a", "n.a.", "nan", "-nan", "<na>", "#n/a", "#na", "null", "none"}
_MISSING |= {"missing", ".", "-", "--", "–", "—", "?", "\\n"}

TRUTH = {"true": "1", "false": "0"}

_ENOUGH_VOTES = 5000

_PLAIN = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?)", re.ASCII | re.IGNORECASE)
# All that C, and so pyarrow, takes for NaN.
_NAN = re.compile(r"[-+]?nan(\(\w*\))?", re.ASCII | re.IGNORECASE)
_SPACED = re.compile(r"[-+]?\d{1,3}([ \xa0\u202f\u2009'\u2019]\d{3})+([.,]\d+)?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?"),
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DRESSED = re.compile(r"""[=("'<>~$€£¥\s]*[-+−]?[$€£¥]?[\d.,][\d.,\s]*[-%$€£*)"\s]*""")
# As statistics offices write a provisional or estimated value: 61.2 p, 61.2E, 61.2 (r) or 61.2†.
_FLAGGED = re.compile(r"[-+−]?\d[\d.,]*(\s?([A-Za-z]{1,3}|[(\[][\w, ]{1,5}[)\]]|[†‡§#¹²³⁴-⁹ᵃ-ᵛ]+))")


def is_number(value: float | None) -> TypeGuard[float]:
    """Return whether a result of `CellReader.read` is a number, and not text or missing."""
    return value is not None and not math.isnan(value)


def resembles_number(text: str) -> bool:
    """Return whether the text is a number in any dress, such as 12%, $5 or 1,234.5.

    A column of such cells is data that cannot be read, and must not be dropped as annotation.
    """
    return bool(_DRESSED.fullmatch(text)) and any(map(str.isdigit, text))


def is_figure(text: str) -> bool:
    """Return whether the text is a number in some dress, or with a flag.

    "10 mg" passes too, so a flag counts only where the cell stands among data.
    """
    return resembles_number(text) or bool(_FLAGGED.fullmatch(text))


class CellReader:
    """A reader of cells that knows a file's decimal mark and its marks for missing cells."""

    def __init__(self, na_values: Iterable[str], decimal: str = ".", grouped: bool = False) -> None:
        self.decimal = decimal
        self._grouped = grouped
        self.missing = _MISSING | {value.lower() for value in na_values}
        readings = (
            self._number(value)
            or self._number(value.replace(".", ","))
            or self._number(value.replace(",", ".") if "," in value[-3:] else "")
            for value in na_values
        )
        self.sentinels = [float(reading) for reading in readings if reading]

    def _number(self, text: str) -> str | None:
        """Return the number as Python would spell it, or None if the text is not a number."""
        text = text.replace("−", "-")
        if _SPACED.fullmatch(text):
            text = re.sub(r"[^-+\d.,]", "", text)
        elif self._grouped and _GROUPED[self.decimal].fullmatch(text):
            text = text.replace("," if self.decimal == "." else ".", "")
        if self.decimal == ",":
            text = "" if "." in text else text.replace(",", ".")
        return text if _PLAIN.fullmatch(text) else None

    def read(self, cell: str) -> float | None:
        """Return the cell's number, NaN if it is missing, or None if it is text."""
        text = cell.strip()
        if text.lower() in self.missing or _NAN.fullmatch(text):
            return math.nan
        number = self._number(text)
        return None if number is None else float(number)

    def read_all(self, cells: Sequence[str]) -> Sequence[float | None]:
        """Apply `read` to each cell, with a fast path for a row of plain numbers."""
        joined = "\0".join(cells)
        if "_" not in joined and joined.isascii() and (self.decimal == "." or "." not in joined):
            plain = cells if self.decimal == "." else joined.replace(",", ".").split("\0")
            try:
                if len(plain) == len(cells):
                    return list(map(float, plain))
            except ValueError:
                pass
        return list(map(self.read, cells))


def detect_marks(rows: Iterable[Row], sep: str | None) -> tuple[str, bool]:
    """Return the decimal mark, and whether the other mark groups thousands."""
    votes: Counter[str] = Counter()
    grouping = set()
    unclear: dict[str, str] = {}
    pointed = set()  # columns with cells such as 1.370
    small = set()  # and such as 38
    for line, cells in rows:
        text = "".join(cells)
        if "," not in text and votes["." if "." in text else "whole"] > _ENOUGH_VOTES:
            continue
        for column, cell in enumerate(cells, 1):
            text = cell.strip().replace("−", "-")
            if _EITHER_WAY.fullmatch(text):
                unclear.setdefault(text[-4], f"line {line}, column {column}: {text!r}")
                pointed.add(column)
            elif _PLAIN.fullmatch(text.replace(",", ".")) or _SPACED.fullmatch(text):
                votes[next((mark for mark in ".," if mark in text), "whole")] += 1
                small |= {column} if text.isdecimal() and len(text) < 4 else set()
            else:
                grouping |= {mark for mark in ".," if _GROUPED[mark].fullmatch(text)}
    if len(grouping) == 1 and not votes["," if "." in grouping else "."]:
        return grouping.pop(), True
    if votes["."] or votes[","]:
        return ("," if votes[","] > votes["."] else "."), False

    usual, other = ",." if sep == ";" else ".,"
    # Among whole numbers, a few that have exactly three more digits may well be thousands.
    doubted = {other} if other == "," or votes["whole"] else set()
    doubted |= {usual} if sep and pointed & small else set()
    for mark in sorted(doubted & set(unclear)):
        rival = "," if mark == "." else "."
        raise ValueError(
            f"{unclear[mark]} could be a decimal or a number of thousands; use --decimal '{rival}' "
            f"if it is thousands, or --decimal '{mark}' if it is a decimal"
        )
    return (usual if usual in unclear else "."), False
