"""The whole list: the separate groups, then the other blocks, each with its three P-values."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from .._common.arrays import Flags, Matrix, Positions
from .._common.progress import watcher
from .._search.plan import GRID_RESTARTS
from .._search.threads import Threads
from .groups import OTHER_BLOCKS_SHARE, Split, find_groups
from .left_out import LeftOut, search
from .members import Members, members
from .other_blocks import other_blocks, strata
from .proposals import HEIGHTS
from .resampling import Nulls, Scan, scanned_rows
from .splits import FEWEST_ROWS, extend
from .table import Table

# A rotation's cost grows with the cube of the columns, so resampling takes a sample of them.
MOST_RESAMPLED = 1000
# The groups are known already, so their resamples get a lighter search. Any search is valid.
_EFFORT_FOR_GROUPS = 5
_HELD = 0.9  # the share of a block's columns that a group must have, to be said to hold it
_AT_THE_GAP = 0.8  # the Jaccard index that a block needs with the columns beyond a gap


class Listed(NamedTuple):
    split: Split
    members: Members
    shuffle_pvalue: float
    rotation_pvalue: float


def _with_gaps(left_out: LeftOut, blocks: Flags, tried: int) -> list[Split]:
    """Other blocks, with the gap test's verdict on each."""
    heights, everything = np.full(len(blocks), HEIGHTS[1]), np.ones(blocks.shape[1], bool)
    splits = []
    for inside, scores in zip(blocks, left_out.scores(blocks, heights), strict=True):
        gap = left_out.gap(scores, inside)
        beyond = scores > gap.middle
        own = np.sum(beyond & inside) >= _AT_THE_GAP * np.sum(beyond | inside)
        pvalue = min(gap.pvalue * tried / OTHER_BLOCKS_SHARE, 1.0) if own else 1.0
        splits.append(Split(inside, everything, scores, pvalue).smaller_side())
    return splits


def _others(
    left_out: LeftOut,
    cols: Positions,
    groups: list[Split],
    most: int,
    alpha: float,
    n_resamples: int,
    rng: np.random.Generator,
    threads: Threads,
) -> list[Listed]:
    table, known = left_out.table, [group.inside for group in groups]
    within = Table(table.values, strata(table.batches, known))
    sample = within.take(cols)
    if not sample.squares.any() or sample.degrees_of_freedom < 2:
        return []
    scan = Scan(scanned_rows(sample), GRID_RESTARTS, rng, threads)
    nulls = Nulls(scan, n_resamples, rng)
    if not nulls.could_pass(alpha):
        return []
    nulls.complete(later=2 * n_resamples * bool(groups))
    found = other_blocks(scan, nulls, [each[cols] for each in known], alpha, rng, threads)
    if not (blocks := list(islice(found, most - len(groups)))):
        return []
    inside = np.array([block for block, _ in blocks])
    if len(cols) < table.width:
        inside = extend(sample, inside, np.full(len(inside), HEIGHTS[1]), within)
    listed = []
    for split, (_, pvalues) in zip(
        _with_gaps(left_out, inside, left_out.tried + most), blocks, strict=True
    ):
        listed.append(Listed(split, members(table, split.inside, known, []), *pvalues))
        known.append(split.inside)
    return listed


def _resampled_pvalues(
    sample: Table, groups: Flags, n_resamples: int, rng: np.random.Generator, threads: Threads
) -> Matrix:
    scan = Scan(scanned_rows(sample), _EFFORT_FOR_GROUPS, rng, threads)
    nulls = Nulls(scan, n_resamples, rng)
    nulls.complete()
    return nulls.pvalues(scan.sums_of(groups))


def _members_of_group(table: Table, group: Split, groups: list[Split]) -> Members:
    among = group.among
    rivals = [other.inside[among] for other in groups if other.inside[~group.inside].any()]
    found = members(table.where(among), group.inside[among], [], rivals)
    # If both sides of a split are listed, each is described by the rows that are high in it.
    mirrored = any(np.array_equal(group.other_side().inside, other.inside) for other in groups)
    if mirrored and found.sign < 0 and len(found.opposite_rows) >= FEWEST_ROWS:
        return Members(1, found.opposite_rows, found.rows, found.effects)
    return found


def list_blocks(
    table: Table,
    most: int,
    alpha: float,
    n_resamples: int | None,
    rng: np.random.Generator,
    threads: Threads,
) -> list[Listed]:
    """Without `n_resamples`, only the groups, and with NaN for the P-values that need resamples."""
    watcher.get().stage(f"Searching {table.width:,} columns")
    left_out = search(table, rng, threads)
    # With alpha = 1, a candidate with P = 1 would crowd out the blocks that resampling can find.
    level = alpha if n_resamples is None else min(alpha, 1 - 1e-9)
    groups = find_groups(left_out, most, level, rng, threads)
    pvalues, others = np.full((len(groups), 2), np.nan), []
    if n_resamples is not None:
        watcher.get().stage("Resampling")
        cols = np.sort(rng.permutation(left_out.searched)[:MOST_RESAMPLED])
        if len(groups) < most:
            others = _others(left_out, cols, groups, most, alpha, n_resamples, rng, threads)
        if groups:
            inside = np.array([group.inside[cols] for group in groups])
            pvalues = _resampled_pvalues(table.take(cols), inside, n_resamples, rng, threads)
    listed = [
        Listed(group, _members_of_group(table, group, groups), *each)
        for group, each in zip(groups, pvalues, strict=True)
    ]
    return listed + sorted(others, key=lambda block: block.split.gap_pvalue > level)


def enclosing(block: Listed, listed: list[Listed], alpha: float) -> int | None:
    """The number, from 1, of the smallest group that holds the block, a few strays aside."""
    inside, found = block.split.inside, []
    for number, (split, *_) in enumerate(listed, 1):
        holds = np.mean(split.inside[inside]) >= _HELD and split.inside.sum() > inside.sum()
        found += [(split.inside.sum(), number)] * bool(holds and split.gap_pvalue <= alpha)
    return min(found)[1] if found else None
