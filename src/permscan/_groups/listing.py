"""The whole list: the groups, tree by tree, and then the other blocks."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from .._common.arrays import Flags, Matrix, Positions
from .._common.progress import watcher
from .._scan.search.plan import GRID_RESTARTS
from .._scan.search.threads import Threads
from .copies import without
from .cross_fitting import Search, start_search
from .groups import Division, Listed, list_groups
from .members import members
from .other_blocks import other_blocks, strata
from .proposals import ROW_COUNTS
from .resampling import Nulls, Scan, scanned_rows
from .splits import extend
from .table import Table
from .tested_split import Split
from .trees import grow

# A rotation's cost grows with the cube of the columns, so resampling takes a sample of them.
MOST_RESAMPLED = 1000
# The groups' own resampled P-values decide nothing. So they get a light search, of a few rows and
# columns. Those are chosen without regard to any group, which leaves the P-values valid.
_EFFORT_FOR_GROUPS = 2
_ROWS_FOR_GROUPS = 500
_COLUMNS_FOR_GROUPS = 400


class Listing(NamedTuple):
    blocks: list[Listed]
    divisions: list[Division]  # the splits that the groups are sides of
    unlisted: list[Split]  # those that were tested, and are in no tree


def _smallest_holder(inside: Flags, groups: list[Listed]) -> int | None:
    """The number, from 1, of the smallest group that holds all these columns."""
    holders = [
        (group.split.inside.sum(), number)
        for number, group in enumerate(groups, 1)
        if group.split.inside[inside].all()
    ]
    return min(holders)[1] if holders else None


def _list_others(
    search: Search,
    with_copies: Table,
    cols: Positions,
    groups: Listing,
    most: int,
    alpha: float,
    n_resamples: int,
    rng: np.random.Generator,
    threads: Threads,
) -> list[Listed]:
    """Up to `most` blocks that beat resamples of the columns `cols`, within the groups."""
    table = search.table
    known = [division.split.inside for division in groups.divisions]
    within = Table(table.values, strata(table.batches, known))
    sample = within.take(cols)
    if not sample.squares.any() or sample.degrees_of_freedom < 2:
        return []
    scan = Scan(scanned_rows(sample), GRID_RESTARTS, rng, threads)
    nulls = Nulls(scan, n_resamples, rng)
    if not nulls.could_pass(alpha):
        return []
    watcher.get().expect(2 * n_resamples - n_resamples // 5 - 1)
    found = other_blocks(scan, nulls, [each[cols] for each in known], alpha, rng, threads)
    blocks = list(islice(found, most))
    if not blocks:
        return []

    insides = tested = np.array([inside for inside, _ in blocks])
    row_counts = np.full(len(blocks), ROW_COUNTS[1])
    if len(cols) < table.width:
        insides = extend(sample, tested, row_counts, within)
        insides[:, cols] = tested  # the columns that were tested stay on their sides
    scores = search.scores(insides, row_counts)
    listed = []
    for inside, own_scores, (_, pvalues) in zip(insides, scores, blocks, strict=True):
        split = Split(inside, own_scores, np.zeros_like(inside), ROW_COUNTS[1])
        if 2 * inside.sum() > table.width:
            split = split.other_side()._replace(inside=~inside)
        rows = members(with_copies, split.inside, known, [])
        holder = _smallest_holder(split.inside, groups.blocks)
        listed.append(Listed(split, rows, within=holder, resampled_pvalues=tuple(pvalues)))
        known.append(split.inside)
    return listed


def _resampled_pvalues(
    sample: Table, groups: Flags, n_resamples: int, rng: np.random.Generator, threads: Threads
) -> Matrix:
    """Each group's P-values against shuffles and rotations of these columns."""
    if not sample.squares.any():
        return np.ones((len(groups), 2))
    scan = Scan(scanned_rows(sample, _ROWS_FOR_GROUPS), _EFFORT_FOR_GROUPS, rng, threads)
    nulls = Nulls(scan, n_resamples, rng)
    # The scan stops at half the columns. A larger set is the same block as the rest, mirrored.
    is_larger = groups.mean(axis=1, keepdims=True) > 0.5
    return nulls.pvalues(scan.sums_of(groups ^ is_larger))


def list_blocks(
    with_copies: Table,
    copies: Positions,
    most: int,
    alpha: float,
    n_resamples: int | None,
    rng: np.random.Generator,
    threads: Threads,
) -> Listing:
    """List up to `most` blocks. Without `n_resamples`, only groups, with no resampled P-values.

    The rows `copies` are no evidence, but are listed among a block's rows.
    """
    table = without(with_copies, copies)
    watcher.get().stage(f"Searching {table.width:,} columns")
    search = start_search(table, rng, threads)
    # With alpha = 1, a candidate with P = 1 would crowd out the blocks that resampling can find.
    level = alpha if n_resamples is None else min(alpha, 1 - 1e-9)
    trees, unlisted = grow(search, most, level, rng, threads)
    groups = Listing(*list_groups(table, with_copies, trees, most, rng, threads), unlisted)
    if n_resamples is None:
        return groups

    watcher.get().stage("Resampling")
    drawn = rng.permutation(search.searched)
    blocks = groups.blocks
    others = []
    if room := most - len(blocks):
        cols = np.sort(drawn[:MOST_RESAMPLED])
        others = _list_others(
            search, with_copies, cols, groups, room, alpha, n_resamples, rng, threads
        )
    if blocks:
        cols = np.sort(drawn[:_COLUMNS_FOR_GROUPS])
        insides = np.array([group.split.inside[cols] for group in blocks])
        pvalues = _resampled_pvalues(table.take(cols), insides, n_resamples, rng, threads)
        blocks = [
            group._replace(resampled_pvalues=tuple(each))
            for group, each in zip(blocks, pvalues, strict=True)
        ]
    return groups._replace(blocks=blocks + others)
