"""Finds cells that lie far beyond all the others, such as a typing error or a fill value.

A fill value is a huge number that a format writes for a missing cell, as netCDF's 9.96921e+36.
"""

import numpy as np

from .._common.arrays import Flags
from .._common.names import counted
from .matrix import Labelled

_CELLS_SAMPLED = 20_000
_MOST_VALUES = 5  # with more distinct values than this far out, they are the data's own tail
# A fill value is at least this large, and this many times as far out as any true value.
_SMALLEST_FILL, _FILL_FACTOR = 1e15, 1e6


def wild_cells(x: Labelled, factor: float) -> Flags | None:
    """Flag the `cells` that are over `factor` times as far from the middle as any other is.

    Only distinct values are compared, since a fill value may be in most of the cells. A sample of
    the cells clears most matrices. The result is None if no cell is wild.
    """
    cells = x.cells
    some = cells.flat[:: cells.size // _CELLS_SAMPLED + 1]
    distinct = np.unique(some[~np.isnan(some)]).astype(np.float64)
    if len(distinct) < 2:
        return None
    middle = distinct[(len(distinct) - 1) // 2]
    distances = np.unique(np.abs(distinct - middle))[1:]
    usual = distances[max(len(distances) - 1 - _MOST_VALUES, (len(distances) - 1) // 2)]
    lowest, highest = x.value_range()
    if max(highest - middle, middle - lowest) / factor <= usual:
        return None
    outer = cells[(cells > middle + 0.99 * usual) | (cells < middle - 0.99 * usual)]
    furthest = np.unique(np.abs(outer - middle))[-_MOST_VALUES - 1 :]
    last_tame = furthest[:-1][furthest[1:] / factor > furthest[:-1]]
    if not len(last_tame):
        return None
    return np.asarray((cells > middle + 2 * last_tame[0]) | (cells < middle - 2 * last_tame[0]))


def describe_cells(x: Labelled, flags: Flags) -> tuple[str, str]:
    """Return words that name the flagged cells, and the option that would make them missing."""
    i, j, _ = x.first_cell(flags)
    found = x.cells[flags]
    texts = {value: str(value).removesuffix(".0") for value in np.unique(found)}
    others = ""
    if len(found) > 1:
        which = "in" if len(texts) == 1 else f"{' or '.join(texts.values())} in"
        others = f" (and {which} {counted(len(found) - 1, 'more cell')})"
    # Without the "=", the command would take -1e+37 for an option.
    options = (f"--na-values{'=' if v < 0 and 'e' in t else ' '}{t}" for v, t in texts.items())
    return f"{texts[found[0]]} at {x.place(i, j)}{others}", " ".join(options)


def refuse_fill_values(matrix: Labelled) -> None:
    """Raise a ValueError that names the cell, if the matrix holds a fill value such as 1e37."""
    if max(map(abs, matrix.value_range())) < _SMALLEST_FILL:
        return
    flags = wild_cells(matrix, _FILL_FACTOR)
    if flags is not None:
        cells, option = describe_cells(matrix, flags)
        raise ValueError(
            f"the value {cells} is so far beyond all the others that it looks like a fill value; "
            f"if it marks a missing cell, add {option} (in Python, replace it with NaN)"
        )
