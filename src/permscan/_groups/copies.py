"""Finds rows that are copies or multiples of an earlier row, as probes and isoforms often are.

A split needs several rows that agree. Copies agree by construction, so they count as one.
"""

from typing import Any

import numpy as np
from scipy import sparse, stats
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from .._common.arrays import Flags, Positions
from .table import Table

# Copies correlate at least this much, both as they are and as ranks. That allows for rounding. The
# markers of a very strong group pass the first test, but differ in order within each of its sides.
_ALIKE = 0.999
_DIRECTIONS = 8  # random ones, in which rows are compared first
_NEIGHBOURS = 6
_FEWEST_CELLS = 3  # that differ from the row's commonest value; fewer cannot make a group
# Two-valued rows have no order within their sides. More copies than this are a block without noise.
_MOST_TWO_VALUED = 5
_CELLS_AT_ONCE = 2_000_000


def _near_pairs(table: Table) -> tuple[Positions, Positions]:
    """Pairs of rows that point the same way, or opposite ways, in a few random directions."""
    varies = table.squares > 0
    if table.is_sparse:
        varies &= np.bincount(table.values.indices, minlength=table.height) >= _FEWEST_CELLS
    rows = np.flatnonzero(varies)
    directions = np.random.default_rng(0).standard_normal((_DIRECTIONS, table.width))
    points = table.products(table.centre(directions)).T[rows]
    points /= np.sqrt(_DIRECTIONS * table.squares[rows])[:, np.newaxis]
    reach = 2 * np.sqrt(2 * (1 - _ALIKE))  # twice the distance of two such rows of norm 1
    tree = KDTree(np.vstack([points, -points]))
    distances, neighbours = tree.query(points, _NEIGHBOURS, distance_upper_bound=reach)
    first, place = np.nonzero(np.isfinite(distances))
    second = neighbours[first, place] % max(len(rows), 1)
    return rows[first[first != second]], rows[second[first != second]]


def _correlations(first: Any, second: Any) -> Any:
    first, second = (each - each.mean(axis=1, keepdims=True) for each in (first, second))
    norms = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return np.abs(np.sum(first * second, axis=1)) / norms


def _are_copies(table: Table, first: Positions, second: Positions) -> Flags:
    ones, others = table.rows(first), table.rows(second)
    ranks = stats.rankdata(ones, axis=1), stats.rankdata(others, axis=1)
    unusual = np.sum(ones != np.median(ones, axis=1, keepdims=True), axis=1)
    alike = np.minimum(_correlations(ones, others), _correlations(*ranks)) >= _ALIKE
    return np.asarray(alike & (unusual >= _FEWEST_CELLS))


def copied_rows(table: Table) -> Positions:
    """The rows that repeat an earlier one."""
    first, second = _near_pairs(table)
    parts = np.array_split(np.arange(len(first)), len(first) * table.width // _CELLS_AT_ONCE + 1)
    same = np.concatenate([_are_copies(table, first[part], second[part]) for part in parts])
    links = sparse.coo_array(
        (np.ones(same.sum()), (first[same], second[same])), (table.height,) * 2
    )
    sets = connected_components(links, directed=False)[1]
    _, originals, sizes = np.unique(sets, return_index=True, return_counts=True)
    is_copy = np.ones(table.height, bool)
    is_copy[originals] = False
    for original in originals[sizes > _MOST_TWO_VALUED]:
        if len(np.unique(table.raw(original[np.newaxis]))) <= 2:
            is_copy[sets == sets[original]] = False
    return np.flatnonzero(is_copy)


def without(table: Table, rows: Positions) -> Table:
    """The table with these rows made constant, so that they play no part and no other moves."""
    if not len(rows):
        return table
    values = table.values.copy()
    if table.is_sparse:
        values.data[np.isin(values.indices, rows)] = 0
    else:
        values[rows] = 0
    return Table(values, table.batches)
