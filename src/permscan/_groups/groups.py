"""Lists the trees' nodes as groups, each with the rows that describe it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._common.arrays import Flags, Floats, Matrix
from .._scan.search.threads import Threads
from .members import Members, members
from .splits import weights_for
from .table import Table
from .tested_split import Split
from .trees import Branch, Node, Tree

_MARKERS_NEEDED = 3  # as many rows as any group needs
_OUTSIDERS_SCORED = 200  # enough to tell which side most of them fall on


class Listed(NamedTuple):
    """An entry of the list: a group, or some other block."""

    split: Split
    members: Members
    tree: int | None = None  # counted from 1; None for a block that is no group
    within: int | None = None  # the number of the smallest group that holds it
    split_number: int | None = None  # counted from 1; the two sides of a split share it
    resampled_pvalues: tuple[float, ...] = (math.nan, math.nan)  # shuffles, and rotations


class Division(NamedTuple):
    """A split of a tree, with all that describes it."""

    split: Split  # its inside is the side that stands out
    members: Members  # of that side
    weights: Floats  # of every row
    tree: int  # counted from 1
    divides: Node
    sides: tuple[Node, Node]  # the inside and the outside
    numbers: tuple[int | None, ...] = ()  # theirs in the list, if they are listed

    def turned(self) -> "Division":
        """With the outside as the inside."""
        return self._replace(
            split=self.split.other_side(),
            members=self.members.of_other_side(),
            weights=-self.weights,
            sides=(self.sides[1], self.sides[0]),
        )


def _strongest_branches(trees: list[Tree], most: int) -> list[tuple[int, Branch]]:
    """Up to `most` branches, in their trees' order, each with its tree's number from 1."""
    every = [branch for tree in trees for branch in tree.branches]
    kept = sorted(every, key=lambda branch: branch.split.gap_pvalue)[:most]
    trees = [tree for tree in trees if tree.branches[0] in kept]
    return [(t, each) for t, tree in enumerate(trees, 1) for each in tree.branches if each in kept]


def _resembles_outsiders(
    whole: Table, part: Table, split: Split, weights: Matrix, rng: np.random.Generator
) -> bool:
    """Whether the columns that took no part in a split would mostly fall inside it."""
    outsiders = rng.permutation(np.flatnonzero(~split.among))[:_OUTSIDERS_SCORED]
    scores = part.weighted_sums(weights, whole.take(np.sort(outsiders)))
    scores += split.inside[split.among].mean()
    return bool(np.sum(scores > 0.5) > np.sum(scores < 0.5))


def _describe(
    whole: Table,
    with_copies: Table,
    tree: int,
    branch: Branch,
    rivals: list[Flags],
    rng: np.random.Generator,
) -> Division:
    """Find a branch's rows and weights, and take the side that stands out as its inside.

    That side is the smaller, or of equal sides the higher. Lower down in a tree, it is the one that
    is less like all other columns.
    """
    split = branch.split
    among = split.among
    part = whole.where(among)
    weights = weights_for(part, split.inside[np.newaxis, among], np.array([split.n_rows]))[0]
    rivals = [rival[among] for rival in rivals if 0 < rival[among].mean() < 1]
    rows = members(
        part if with_copies is whole else with_copies.where(among), split.inside[among], [], rivals
    )
    division = Division(
        split, rows, weights[0], tree, branch.divides, (branch.inside, branch.outside)
    )
    if branch.divides.made_by:
        is_ordinary = _resembles_outsiders(whole, part, split, weights, rng)
    else:
        is_ordinary = split.inside.sum() == split.outside.sum() and rows.sign < 0
    return division.turned() if is_ordinary else division


def _nodes_to_list(divisions: list[Division], most: int) -> set[Node]:
    """Choose the sides to list: both of each split, except for two kinds that say nothing.

    One is the outside of a tree's only split. The other is a mere union, which is divided again and
    has no high rows of its own. If there is no room for all, the outsides give way.
    """
    divided = {division.divides for division in divisions}
    branching = {each.tree for each in divisions if each.divides.made_by}
    outsides = [each.turned() for each in divisions if each.tree in branching]
    nodes = [
        side.sides[0]
        for side in [*divisions, *sorted(outsides, key=lambda side: side.sides[0] in divided)]
        if side.sides[0] not in divided or len(side.members.high_rows) >= _MARKERS_NEEDED
    ]
    return set(nodes[:most])


def _depth_first(divisions: list[Division], node: Node) -> Iterator[tuple[Division, Node]]:
    """The nodes below this one, each with the split that made it."""
    for division in divisions:
        for side in division.sides if division.divides == node else ():
            yield division, side
            yield from _depth_first(divisions, side)


def list_groups(
    table: Table,
    with_copies: Table,
    trees: list[Tree],
    most: int,
    rng: np.random.Generator,
    threads: Threads,
) -> tuple[list[Listed], list[Division]]:
    """Up to `most` groups, each followed by those within it; and the splits that made them."""
    branches = _strongest_branches(trees, most)

    def describe(task: tuple[tuple[int, Branch], np.random.Generator]) -> Division:
        (tree, branch), stream = task
        others = (other.split for _, other in branches if other is not branch)
        rivals = [side for split in others for side in (split.inside, split.outside)]
        return _describe(table, with_copies, tree, branch, rivals, stream)

    divisions = threads.map(describe, zip(branches, rng.spawn(len(branches)), strict=True))
    wanted = _nodes_to_list(divisions, most)
    groups: list[Listed] = []
    numbers: dict[Node, int] = {}
    split_numbers = {each.sides[0]: number for number, each in enumerate(divisions, 1)}
    holders: dict[Node, int | None] = {}  # the smallest listed group that holds each node
    for tree in trees:
        for division, node in _depth_first(divisions, tree.root):
            holders[node] = within = holders.get(division.divides)
            if node not in wanted:
                continue
            side = division if node == division.sides[0] else division.turned()
            rows = side.members
            if wanted.issuperset(division.sides):
                rows = rows.high_ones_first()  # the low ones then describe the other side
            groups.append(
                Listed(side.split, rows, side.tree, within, split_numbers[division.sides[0]])
            )
            holders[node] = numbers[node] = len(groups)
    return groups, [d._replace(numbers=tuple(map(numbers.get, d.sides))) for d in divisions]


def unscored_columns(divisions: list[Division]) -> dict[int, Flags]:
    """By the number of each split, the columns of the node that it divides that it left out."""
    cols = {each.sides[0]: each.split.inside for each in divisions}
    cols |= {each.sides[1]: each.split.outside for each in divisions}
    return {
        number: cols.get(each.divides, True) & ~each.split.among
        for number, each in enumerate(divisions, 1)
    }
