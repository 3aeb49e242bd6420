"""Makes a sample sheet of rows of cells. All stays text: 01005 is a name, not a number."""

from collections import Counter

import pandas as pd

from .._common.names import listed
from .cells import Row

_GAPS = {
    "",
    "NA",
    "N/A",
    "n/a",
    "NaN",
    "nan",
    "#N/A",
    "<NA>",
    "NULL",
    "null",
}  # "none" is a treatment


def as_sheet(rows: list[Row]) -> pd.DataFrame:
    rows = [row for row in rows if row.used]
    width = max((row.used for row in rows[len(rows) // 2 :] if row.filled > 1), default=1)
    # Titles, comments and footnotes fill one cell.
    start = next((i for i, row in enumerate(rows) if row.filled >= min(width, 2)), 0)
    if len(rows) - start < 2:
        raise ValueError("a sample sheet needs a row of column names, and a row for each sample")
    header, body = rows[start], [row for row in rows[start + 1 :] if not row.is_comment]
    names = [cell.strip() for cell in header.cells]
    if all(row.used <= len(names) + 1 == len(row.cells) for row in body):
        names.insert(0, "")  # R names no column of row names
    for row in body:
        if row.used > len(names):
            raise ValueError(
                f"line {row.line} has {row.used} cells, but the header has {len(names)}"
            )
    kept = [i for i, name in enumerate(names) if name or any(row.at(i) for row in body)]
    names = [names[i].lstrip("#") or f"column {i + 1}" for i in kept]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"its header repeats {listed(repeated)}")
    cells = [[None if row.at(i) in _GAPS else row.at(i) for i in kept] for row in body]
    return pd.DataFrame(cells, columns=names, dtype=object)
