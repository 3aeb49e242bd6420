"""Joins a sample sheet to the matrix's columns, by name. When the key is in doubt, it refuses."""

import re
from collections import Counter
from collections.abc import Callable

import pandas as pd

from ..._common.names import check_choice, listed

# What R and pandas call a column of row numbers, once it has been written and read again.
_UNNAMED = re.compile(r"column \d+|X(\.\d+)?|\.\.\.\d+|Unnamed: \d+|(level_0|index)")
_NAMES_SAMPLES = re.compile(r"sample|(?<![a-z])id|id$|name|barcode|cell|patient|subject", re.I)


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def as_r_would_rename(name: str) -> str:
    """Return the name as R's make.names spells it, which read.csv applies to a header."""
    return re.sub(r"[^\w.]", ".", name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}")


def _as_number(name: str) -> str:
    return re.sub(r"^0+(?=\d+$)|\.0$", "", name)


def _shared(cells: list[str | None], names: list[str], spelling: Callable[[str], str] = str) -> int:
    return len({*map(spelling, names)} & {*map(spelling, filter(None, cells))})


def names_matched(sheet: pd.DataFrame, names: list[str]) -> int:
    return max(_shared([*cells], names, as_r_would_rename) for _, cells in sheet.items())


def _holds_row_numbers(sheet: pd.DataFrame, column: str) -> bool:
    whole = all(cell.isdecimal() for cell in sheet[column].dropna())
    return whole and bool(_UNNAMED.fullmatch(column))


def _choose_key(sheet: pd.DataFrame, names: list[str], notes: list[str]) -> str:
    """Return the column that holds the most sample names.

    The sheet is refused if another column holds them too, in a different order.
    """
    cells = {str(column): [*sheet[column]] for column in sheet.columns}
    shared = {
        c: (_shared(v, names, as_r_would_rename), _shared(v, names)) for c, v in cells.items()
    }
    ranked = sorted(
        cells, key=lambda c: (shared[c], not _holds_row_numbers(sheet, c)), reverse=True
    )
    best = ranked[0]
    wanted = {*map(_as_number, names)}
    if shared[best][0] < len(names):
        return best

    def disagrees(column: str) -> bool:
        pairs = (
            (_as_number(a or ""), _as_number(b or ""))
            for a, b in zip(cells[best], cells[column], strict=True)
        )
        return any(a != b and b in wanted for a, b in pairs)

    numbered = _holds_row_numbers(sheet, best)
    for column in filter(disagrees, ranked[1:]):
        fit = _shared(cells[column], names, _as_number)
        unique = not _repeated([*filter(None, cells[column])])
        if _holds_row_numbers(sheet, column) and _NAMES_SAMPLES.search(best):
            if fit == len(names):
                notes.append(f"its {column} is taken as row numbers")
        elif unique and (fit == len(names) or (numbered and (2 * fit > len(names)))):
            raise ValueError(
                f"its columns {best!r} and {column!r} could both name the samples, in different "
                "orders; say which does with --key"
            )
    if numbered:
        notes.append("that may hold mere row numbers, so check the order")
    return best


def joined(
    sheet: pd.DataFrame, names: list[str], key: str | None, notes: list[str]
) -> pd.DataFrame:
    """Return the sheet's other columns, with a row for each of these names, in their order."""
    if repeated := _repeated(names):
        raise ValueError(f"it cannot be joined, as the matrix repeats the names {listed(repeated)}")
    remarks = ["the sheet lay on its side"] if sheet.attrs.get("turned") else []
    key = (
        _choose_key(sheet, names, remarks)
        if key is None
        else check_choice("key", key, [*sheet.columns])
    )
    sheet = sheet[sheet[key].notna()]
    keys = sheet[key].tolist()
    sought = names
    if repeated := _repeated(keys):
        raise ValueError(f"its column {key!r} repeats the names {listed(repeated)}")
    if not {*names} <= {*keys}:
        theirs, ours = ([*map(as_r_would_rename, each)] for each in (keys, names))
        if {*ours} <= {*theirs} and not _repeated(ours) and not {*_repeated(theirs)} & {*ours}:
            spelling = dict(zip(theirs, keys, strict=True))
            sought = [spelling[name] for name in ours]
            remarks.append("the names match once they are spelt as R would (make.names)")
    known, wanted = set(keys), set(sought)
    unused = [name for name in keys if name not in wanted]
    if absent := [name for name in sought if name not in known]:
        problem = f"it has no row for {len(absent)} of the matrix's columns: {listed(absent)}"
        if unused:
            problem += f"; unmatched in its column {key!r}: {listed(unused)}"
        if any(name.lstrip("0") in unused for name in absent):
            problem += "; did a spreadsheet drop leading zeros?"
        raise ValueError(problem)
    notes += [f"samples matched to the sheet by {key!r}", *remarks]
    if unused:
        notes.append(f"in the sheet but not in the matrix: {listed(unused)}")
    counters = [
        each
        for each in sheet.columns
        if each != key and _holds_row_numbers(sheet, each) and sheet[each].is_unique
    ]
    return sheet.drop(columns=counters).set_index(key).loc[sought].set_axis(names)
