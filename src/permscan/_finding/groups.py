"""Lists the separate groups: those of the whole matrix, then those inside and outside each."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from .._common.arrays import Flags, Matrix
from .._common.progress import watcher
from .._search.threads import Threads
from .gap import gap_test
from .left_out import LeftOut, search
from .members import members
from .splits import FEWEST_ROWS, contrasts, fitted_scores, has_own_rows, largest, r_squared, score
from .table import Table

# The level is shared out, so that it holds for the whole list. The whole matrix gets a half, and
# the other blocks a tenth. The searches at depth d get 0.4 / 2^d between them, by their columns.
_WHOLE_SHARE, _NESTED_SHARE, OTHER_BLOCKS_SHARE = 0.5, 0.4, 0.1
_FEWEST_SEARCHED_AGAIN = 24  # with fewer columns, hardly any gap could pass so small a level
# Round guesses, for sets that are the same, or disjoint, but for a few stray columns.
_SAME, _DISJOINT = 0.9, 0.8
_RELATED = 0.55  # the R^2 from which a split counts as a mixture of others
_STRAYS = 0.02  # a set this small beside a group, and on its rows, is some columns that it missed


class Split(NamedTuple):
    """A listed set of columns. Each array has an entry for every column of the matrix."""

    inside: Flags
    among: Flags  # the columns that it was sought in, and is compared with
    scores: Matrix  # left out; NaN for a column that is not among those
    gap_pvalue: float

    def other_side(self) -> "Split":
        return self._replace(inside=self.among & ~self.inside, scores=1 - self.scores)

    def smaller_side(self) -> "Split":
        return self if 2 * self.inside.sum() <= self.among.sum() else self.other_side()


class _Part(NamedTuple):
    """Columns to search."""

    among: Flags
    depth: int = 0
    in_a_group: bool = False
    as_group: Split | None = None  # to be listed, if these columns do not divide further


def _passing(left_out: LeftOut, among: Flags, share: float, alpha: float) -> list[Split]:
    """The candidates that have a gap, each cut at its gap, the smallest P-value first."""
    table, factor = left_out.table, left_out.tried / share
    splits, heights = left_out.hopeful(alpha / max(factor, 1))
    if not len(splits):
        return []
    scores = left_out.scores(splits, heights)
    pvalues, middles = np.transpose([*map(left_out.gap, scores, splits)])
    pvalues = np.minimum(factor * pvalues, 1)
    if not (passed := (pvalues <= alpha) & ~np.isnan(middles)).any():
        return []
    # One fold's search may have missed the group, so fitted scores have the last word on members.
    beyond, found = scores[passed] > middles[passed, np.newaxis], []
    fitted = fitted_scores(table, beyond, heights[passed])
    for i, flags, final in zip(np.flatnonzero(passed), beyond, fitted, strict=True):
        split = Split(np.zeros_like(among), among, np.full(len(among), np.nan), float(pvalues[i]))
        middle = gap_test(final, flags.sum()).middle
        split.inside[among] = flags if np.isnan(middle) else final > middle
        split.scores[among] = scores[i]
        found.append(split.smaller_side())
    return sorted(found, key=lambda split: split.gap_pvalue)


def _is_well_inside(inner: Split, outer: Split) -> bool:
    held = np.mean(outer.inside[inner.inside]) > _DISJOINT
    return bool(held and 2 * inner.inside.sum() < outer.inside.sum())


def _sift(whole: Table, found: list[Split], listed: list[Split]) -> tuple[list[Split], list[Split]]:
    """The new groups among those found, and the listed ones that were found again.

    A new group needs rows of its own. That rules out near repeats, and unions of other groups.
    """
    among = found[0].among
    table = whole.where(among)
    directions = contrasts(table, np.array([split.inside[among] for split in found]))
    unique = ~np.triu(np.abs(directions @ directions.T) > _SAME, 1).any(axis=0)
    found, directions = [*compress(found, unique)], directions[unique]
    every = [*found, *listed]
    explained = r_squared(table, np.array([split.inside[among] for split in every]))
    # Or else in the whole matrix: within a part, a new group can coincide with a listed one.
    overall = r_squared(whole, np.array([each.inside for each in every])) if listed else explained
    best = largest(explained, FEWEST_ROWS)
    sharpness = np.take_along_axis(explained, best, 1).sum(axis=1)
    known, new, again = list(range(len(found), len(every))), list[int](), set()
    for i in np.argsort(-sharpness[: len(found)], kind="stable"):
        followed, widely = explained[:, best[i]], overall[:, best[i]]
        nearest = max(known, key=widely.sum(axis=1).__getitem__, default=i)
        strays = every[i].inside.sum() < _STRAYS * every[nearest].inside.sum()
        here = has_own_rows(followed[i], followed[known]) and not strays
        distinct = here or has_own_rows(widely[i], widely[known], 1 / 3)
        # One that shows only in a contrast of many rows may own none, but then its columns are new.
        peers = [j for j in new if not _is_well_inside(every[i], every[j])]
        basis = np.linalg.qr(directions[peers].T)[0]
        unrelated = np.sum((directions[i] @ basis) ** 2) < _RELATED
        if distinct and (unrelated or has_own_rows(followed[i], followed[new])):
            new.append(i)
        elif known + new:
            again.add(max(known + new, key=followed.sum(axis=1).__getitem__))
    return [every[i] for i in sorted(new)], [every[i] for i in sorted(again - set(new))]


def _unusual_side(whole: Table, table: Table, split: Split, rng: np.random.Generator) -> Split:
    """Within a part, the side that is less like the columns outside the part."""
    outside = whole.take(np.sort(rng.permutation(np.flatnonzero(~split.among))[:200]))
    inside = split.inside[np.newaxis, split.among]
    scores = score(table, inside, np.array([FEWEST_ROWS]), outside) + inside.mean()
    return split.other_side() if np.sum(scores > 0.5) > np.sum(scores < 0.5) else split


def _has_markers(whole: Table, rest: Flags, group: Flags, crossing: list[Flags]) -> bool:
    """Whether, between these two sets of columns, some rows are clearly higher in each, once the
    groups that cut across them are allowed for."""
    (cols,) = np.nonzero(rest | group)
    found = members(whole.take(cols), rest[cols], [each[cols] for each in crossing], [])
    return len(found.opposite_rows) >= FEWEST_ROWS


def _divide(whole: Table, part: _Part, new: list[Split], again: list[Split]) -> list[_Part]:
    """As many disjoint groups as fit, the smallest first, and the rest of the part."""
    rest, chosen, parts = part.among, list[Split](), list[_Part]()
    for group in sorted(new + again, key=lambda group: np.sum(group.inside & part.among)):
        if np.sum(group.inside & rest) > _DISJOINT * np.sum(group.inside & part.among):
            parts.append(_Part(group.inside & rest, part.depth + 1, in_a_group=True))
            chosen.append(group)
            rest = rest & ~group.inside
    # The rest has a gap to each of those. It is a group too, unless it is only their background,
    # or the other side of the whole matrix's one split.
    as_group, among = None, part.among
    enough = rest.sum() > max(2, _STRAYS * max((each.among.sum() for each in parts), default=0))
    if enough and new and not again and (part.depth or len(chosen) > 1):
        crossing = [g.inside for g in new if 1 - _DISJOINT < np.mean(g.inside[rest]) < _DISJOINT]
        marked = (_has_markers(whole, rest, each.among, crossing) for each in parts)
        if (part.in_a_group and not crossing) or all(marked):
            scores = np.where(among, 1 - np.fmax.reduce([each.scores for each in chosen]), np.nan)
            as_group = Split(rest, among, scores, max(each.gap_pvalue for each in chosen))
    return [*parts, _Part(rest, part.depth + 1, part.in_a_group, as_group)] if chosen else []


def _adds_nothing(whole: Table, rest: Split, listed: list[Split]) -> bool:
    """Whether left-over columns are a listed split again, or the strays of a far larger group."""
    splits = np.array([rest.inside, *(each.inside for each in listed)])
    best = largest(r_squared(whole.where(rest.among), splits[:1, rest.among]), FEWEST_ROWS)[0]
    owner = splits[r_squared(whole, splits)[:, best].sum(axis=1).argmax()]
    repeated = np.abs(np.corrcoef(splits)[0, 1:]).max() >= _SAME
    return bool(repeated or rest.inside.sum() < _STRAYS * owner.sum())


def _examine(
    whole: Table, part: _Part, alpha: float, rng: np.random.Generator, threads: Threads
) -> list[Split]:
    """The splits of a part that have a gap."""
    if (width := part.among.sum()) < _FEWEST_SEARCHED_AGAIN:
        return []
    table = whole.where(part.among)
    share = _NESTED_SHARE / 2**part.depth * width / whole.width
    found = _passing(search(table, rng, threads), part.among, share, alpha)
    return [_unusual_side(whole, table, split, rng) for split in found]


def find_groups(
    whole: LeftOut, most: int, alpha: float, rng: np.random.Generator, threads: Threads
) -> list[Split]:
    """Up to `most` groups, the outer ones first."""
    table, listed = whole.table, list[Split]()
    parts = [_Part(np.ones(table.width, bool))]
    outcomes = [_passing(whole, parts[0].among, _WHOLE_SHARE, alpha)]
    while True:
        deeper = []
        for part, found in zip(parts, outcomes, strict=True):
            if found:
                new, again = _sift(table, found, listed)
                listed += new
                divided = _divide(table, part, new, again)
                deeper += [each for each in divided if 0 < each.among.sum() < part.among.sum()]
            elif part.as_group and not _adds_nothing(table, part.as_group, listed):
                listed.append(part.as_group)
        if len(listed) >= most or not deeper:
            return listed[:most]
        parts = sorted(deeper, key=lambda part: -part.among.sum())
        watcher.get().stage(f"Searching inside {len(parts)} parts; groups so far: {len(listed)}")
        tasks = zip(parts, rng.spawn(len(parts)), strict=True)
        outcomes = threads.map(
            lambda task: _examine(table, task[0], alpha, task[1], threads), tasks
        )
