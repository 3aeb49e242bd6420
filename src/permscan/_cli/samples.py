"""What `--samples`, `--batch` and `--among` say about the matrix's columns."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._common.names import listed
from .._reading import read_sheet


class Samples(NamedTuple):
    sheet: pd.DataFrame | None = None  # a row for each column of the matrix, in its order
    batches: NDArray[np.intp] | None = None
    among: NDArray[np.bool_] | None = None
    notes: tuple[str, ...] = ()


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _join(sheet: pd.DataFrame, names: list[str], notes: list[str]) -> pd.DataFrame:
    if repeated := _repeated(names):
        raise ValueError(f"it cannot be joined, as the matrix repeats the names {listed(repeated)}")
    key = max(sheet.columns, key=lambda column: len(set(names) & set(sheet[column])))
    sheet = sheet[sheet[key].notna()]
    keys = sheet[key].tolist()
    if repeated := _repeated(keys):
        raise ValueError(f"its column {key!r} repeats the names {listed(repeated)}")
    known, wanted = set(keys), set(names)
    unused = [name for name in keys if name not in wanted]
    if absent := [name for name in names if name not in known]:
        problem = f"it has no row for {len(absent)} of the matrix's columns: {listed(absent)}"
        if unused:
            problem += f"; unmatched in its column {key!r}: {listed(unused)}"
        if any(name.lstrip("0") in unused for name in absent):
            problem += "; did a spreadsheet drop leading zeros?"
        raise ValueError(problem)
    notes.append(f"samples joined by the sheet's column {key!r}")
    if unused:
        notes.append(f"in the sheet but not in the matrix: {listed(unused)}")
    return sheet.set_index(key).loc[names]


def _column(sheet: pd.DataFrame, name: str) -> "pd.Series[Any]":
    alike = [each for each in sheet.columns if each.lower() == name.lower()]
    name = alike[0] if len(alike) == 1 else name
    if name not in sheet.columns:
        raise ValueError(f"it has no column {name!r}; choose from {listed(sheet.columns, 30)}")
    return sheet[name]


def _batches(sheet: pd.DataFrame, name: str) -> NDArray[np.intp]:
    column = _column(sheet, name)
    if column.isna().any():
        raise ValueError(f"its column {name!r} is empty for {listed(sheet.index[column.isna()])}")
    return np.asarray(pd.factorize(column)[0])


def _cases(sheet: pd.DataFrame, condition: str, notes: list[str]) -> NDArray[np.bool_]:
    name, _, text = (part.strip() for part in condition.partition("="))
    column = _column(sheet, name)
    levels = sorted(column.dropna().unique())
    values = [text] if text in levels else [value.strip() for value in text.split(",")]
    for value in values:
        if value not in levels:
            raise ValueError(
                f"its column {name!r} has no value {value!r}; choose from {listed(levels, 30)}"
            )
    among = np.asarray(column.isin(values))
    notes.append(f"{among.sum()} cases and {(~among).sum()} controls")
    if column.isna().any():
        notes.append(f"counted as controls, with no {name}: {listed(sheet.index[column.isna()])}")
    return among


def read_samples(frame: pd.DataFrame, options: Mapping[str, Any]) -> Samples:
    if (path := options.get("samples")) is None:
        return Samples()
    sheet, notes = read_sheet(path), list[str]()
    batch, among = options.get("batch"), options.get("among")
    try:
        sheet = _join(sheet, [str(name) for name in frame.columns], notes)
        batches = None if batch is None else _batches(sheet, batch)
        cases = None if among is None else _cases(sheet, among, notes)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if batches is not None:
        notes.append(f"{batches.max() + 1} batches")
    return Samples(sheet, batches, cases, tuple(notes))
