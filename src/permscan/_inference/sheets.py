"""Says which column of a sample sheet best matches a set of samples. It is no test."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

MOST_LEVELS = 12

_WEAKEST = 0.35  # correlation
_CHANCE = 0.01  # of naming a column for a random set of samples


def as_numbers(column: "pd.Series[Any]") -> NDArray[np.float64] | None:
    """The column's values, if it is a measurement and not a few codes."""
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    measured = np.isfinite(numbers).sum() == column.notna().sum()
    return (
        numbers
        if measured and len(np.unique(numbers[np.isfinite(numbers)])) > MOST_LEVELS
        else None
    )


def _matches(
    name: object, column: "pd.Series[Any]", inside: NDArray[np.bool_]
) -> list[tuple[float, float, str]]:
    """For each way to describe the set: its correlation with the set, its chance, its text."""
    known = column.notna().to_numpy()
    column, inside = column[known], inside[known]
    if inside.all() or not inside.any():
        return []
    if (numbers := as_numbers(column)) is not None:
        correlation = abs(np.corrcoef(stats.rankdata(numbers), inside)[0, 1])
        chance = stats.mannwhitneyu(numbers[inside], numbers[~inside]).pvalue
        here, there = np.median(numbers[inside]), np.median(numbers[~inside])
        return [(correlation, chance, f"{name}: median {here:.3g}, against {there:.3g}")]
    found = []
    for level, count in column.value_counts().items():
        if 1 < count < len(column):
            members = (column == level).to_numpy(bool)
            shared = int(np.sum(members & inside))
            chance = stats.hypergeom.sf(shared - 1, len(column), count, inside.sum())
            text = f"{name} = {level}: {shared} of {count}"
            found.append((np.corrcoef(members, inside)[0, 1], chance, text))
    return found


def best_match(sheet: pd.DataFrame, cols: list[int]) -> str | None:
    """Such as "lineage = T: 32 of 33"; None if nothing matches better than chance would."""
    inside = np.isin(range(len(sheet)), cols)
    matches = [each for name, column in sheet.items() for each in _matches(name, column, inside)]
    clear = [match for match in matches if match[1] * len(matches) <= _CHANCE or match[0] > 0.999]
    clear = [match for match in clear if match[0] >= _WEAKEST]
    return max(clear, key=lambda match: match[0])[2] if clear else None
