"""The list of a matrix's groups and other blocks."""

import warnings
from typing import Any

import numpy as np

from .._common.arrays import Floats
from .._common.blas import serial_blas
from .._common.checks import Seed, as_generator, check_alpha, check_count, check_workers
from .._data.matrix import Labelled, as_matrix, is_anndata
from .._data.notes_on_missing import ON_CENSORED, looks_censored, notes_on_missing
from .._data.notes_on_samples import notes_on_samples
from .._data.notes_on_values import notes_on_values
from .._data.samples.given import column_labels
from .._data.transforms import TRANSFORMS, transformed
from .._data.wild_cells import refuse_fill_values
from .._scan.pvalues import pvalue
from .._scan.search.threads import Threads, thread_count
from .copies import copied_rows
from .found import FoundBlock, FoundBlocks
from .groups import Listed, unscored_columns
from .listing import list_blocks
from .notes import (
    depth_ratio,
    lists,
    notes_on_groups,
    notes_on_narrow_splits,
    notes_on_other_seeds,
    notes_on_two_modes,
    notes_on_unscored,
)
from .signatures import remember
from .table import as_table
from .tested_split import count_between

_FEWEST_COLUMNS = 4
_MOST_REPEATS = 10_000  # by then a stability has a standard error of at most 0.005


def _check_reachable(alpha: float, n_resamples: int) -> None:
    if pvalue(0, n_resamples) > alpha + 1e-12:
        raise ValueError(
            f"no block can reach alpha = {alpha} with {n_resamples} resamples; "
            f"use at least {np.ceil(1 / alpha - 1 - 1e-9):.0f}, or list groups only"
        )


def _as_block(
    listed: Listed, matrix: Labelled, unit: float, others: list[list[Listed]], totals: Floats | None
) -> FoundBlock:
    """An entry of the list for the caller. `others` has the groups of each further repeat."""
    split = listed.split
    members = listed.members
    is_group = listed.tree is not None
    cols = np.flatnonzero(split.inside)
    shuffle_pvalue, rotation_pvalue = listed.resampled_pvalues
    smaller = max(min(len(cols), split.outside.sum()), 1)
    return FoundBlock(
        rows=members.rows,
        cols=cols,
        row_labels=matrix.row_labels(members.rows),
        col_labels=matrix.col_labels(cols),
        direction="greater" if members.sign > 0 else "less",
        shuffle_pvalue=float(shuffle_pvalue),
        rotation_pvalue=float(rotation_pvalue),
        effects=unit * members.effects[members.rows],
        gap_pvalue=split.gap_pvalue,
        is_group=is_group,
        within=listed.within,
        tree=listed.tree,
        between=float(count_between(split.scores, split.inside) / smaller),
        scores=split.scores,
        opposite_rows=members.opposite_rows,
        opposite_row_labels=matrix.row_labels(members.opposite_rows),
        opposite_effects=unit * members.effects[members.opposite_rows],
        split=listed.split_number,
        stability=(1 + sum(lists(each, split.inside) for each in others)) / (1 + len(others))
        if is_group
        else np.nan,
        _depth_ratio=depth_ratio(split, totals) if is_group else np.nan,
    )


def find_blocks(
    x: Any,
    max_blocks: int = 10,
    *,
    alpha: float = 0.05,
    batches: Any = None,
    transform: str | None = None,
    n_resamples: int = 99,
    rng: Seed = None,
    workers: int = 1,
    groups_only: bool = False,
    repeats: int = 1,
) -> FoundBlocks:
    """List the separate groups of columns, and then other blocks that stand out.

    A *group* is one side of a split of the columns that has a gap, and on which the rows agree.
    The splits form a few trees. The null hypothesis is that the columns are independent, and that
    either the rows are independent too, or their weighted sum has one mode and tails no heavier
    than Cauchy's.
    Any *other block* stands out from shuffles within rows and from rotations. It may be a faint
    block, but also the end of a gradient, or some noisy samples.

    Args:
        x: A real array, frame, AnnData or scipy.sparse matrix, with the samples as columns.
            Rows are centred but not scaled, so intensities and counts belong on a log scale.
        max_blocks: The most blocks to list, groups included.
        alpha: Only blocks with a P-value of at most this are listed. With 1, the list is filled.
        batches: A label for each column, or a DataFrame of several to be crossed. Columns are then
            compared within batches only. A batch that lies wholly on one side of a split is left
            out of it.
        transform: "log-counts" for counts, "log2" for intensities, "log-cpm", "asinh" for
            intensities of which some are negative, or "present" for the pattern of missing cells.
        n_resamples: The number of shuffles, and of rotations.
        rng: A seed or a numpy Generator.
        workers: The most threads to use, -1 for all cores. The result does not depend on it.
        groups_only: Skip the resampling, and with it the other blocks.
        repeats: How many times to search for groups. The list is that of the first search. The
            others give each group's `stability`, and a note for any group that only they list.

    Returns:
        The blocks, groups first. `groups` holds those alone, and `labels()` labels each sample.

    Examples:
        >>> import permscan
        >>> x, rows, cols = permscan.simulate("normal", (200, 60), (20, 15), theta=3, rng=1)
        >>> (group,) = permscan.find_blocks(x, groups_only=True, rng=1).groups
        >>> group.cols.tolist() == cols.tolist(), group.gap_pvalue < 0.001
        (True, True)
    """
    matrix = as_matrix(x, keep_sparse=True)
    refuse_fill_values(matrix)
    labels = column_labels(batches, None, matrix.col_names, matrix.shape)
    max_blocks = check_count("max_blocks", max_blocks)
    n_resamples = check_count("n_resamples", n_resamples)
    repeats = check_count("repeats", repeats)
    if repeats > _MOST_REPEATS:
        raise ValueError(f"repeats must be at most {_MOST_REPEATS:,}, not {repeats:,}; 5 is usual")
    if not isinstance(groups_only, bool | np.bool_):
        raise ValueError(f"groups_only must be True or False, not {groups_only!r}")
    check_alpha(alpha)
    if not groups_only:
        _check_reachable(alpha, n_resamples)
    if matrix.shape[1] < _FEWEST_COLUMNS:
        raise ValueError(
            f"a split needs {_FEWEST_COLUMNS} columns, but there are {matrix.shape[1]}"
        )
    if is_anndata(x) and matrix.shape[0] < matrix.shape[1]:
        warnings.warn("the columns are taken as the samples; if obs are, pass x.T", stacklevel=2)

    values = transformed(matrix, transform)
    table, unit = as_table(values, labels.batches)
    # A thread holds a fold of the columns, as read and as centred, and its own resamples.
    workers = thread_count(check_workers(workers), table.values.size, 3, 2)
    resamples = None if groups_only else n_resamples
    generator = as_generator(rng)
    are_counts = transform is not None and TRANSFORMS[transform].takes == "counts"
    totals = matrix.column_totals() if are_counts else None
    with serial_blas(), Threads(workers) as threads:
        copies = copied_rows(table if transform is None else as_table(matrix.values, None)[0])
        listed, divisions, unlisted = list_blocks(
            table, copies, max_blocks, alpha, resamples, generator, threads
        )
        others = [
            list_blocks(table, copies, max_blocks, alpha, None, stream, threads).blocks
            for stream in generator.spawn(repeats - 1)
        ]
        groups = [each for each in listed if each.tree]
        sides = [side for each in divisions for side in (each.split.inside, each.split.outside)]
        blocks = tuple(_as_block(each, matrix, unit, others, totals) for each in listed)
        rests_on_rotations = len(groups) < len(listed) and table.missing is not None
        notes = [
            *notes_on_values(matrix, transform, finding=True),
            *notes_on_samples(matrix, values, labels.batches),
            *notes_on_missing(matrix, transform, labels.batches),
        ]
        if rests_on_rotations and looks_censored(table.values):
            notes.append(ON_CENSORED)
        notes += notes_on_groups(groups, totals)
        if groups:
            notes += notes_on_two_modes(Labelled(values))
        notes += notes_on_unscored(matrix, labels.batches, unscored_columns(divisions))
        notes += notes_on_other_seeds(matrix, sides, others)
        if repeats == 1:
            notes += notes_on_narrow_splits(matrix, groups, unlisted, alpha)
        cohort = remember(matrix, transform, table, unit, divisions)
    return FoundBlocks(
        blocks,
        notes=tuple(notes),
        _shape=matrix.shape,
        _batches=labels.batches,
        _row_names=matrix.row_names,
        _col_names=matrix.col_names,
        _statistics={
            number: (unit * each.members.effects, each.members.t)
            for number, each in enumerate(listed, 1)
        },
        _cohort=cohort,
    )
