"""Notes on groups: signs that a gap is technical, is unsure, or leaves some columns out.

They are advice, and change no result.
"""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from .._common.arrays import Flags, Floats, Positions
from .._common.names import counted, listed, plural
from .._data.matrix import Labelled
from .groups import Listed
from .tested_split import Split

# A split passed narrowly if its P-value is within the first factor of alpha. Between seeds, a
# P-value near alpha often moves further than that. It failed narrowly within the second.
_NARROW, _NEAR_MISS = 15, 3
_SAME_GROUP = 0.7  # the Jaccard index from which another seed's group counts as this one
# A group follows the columns' totals if its median total differs by this factor, and if this share
# of all pairs of a member and an outsider differ in that direction.
_DEPTH_FACTOR = 2
_DEPTH_PAIRS = 0.9
# A slow series leaves an autocorrelation of about 0.5 within the sides of its split. A sign must
# also lie this many standard errors above 0.
_LEAST_AUTOCORRELATION = 0.3
_STANDARD_ERRORS = 3
_ROWS_SAMPLED = 2000
_SAME_SPREAD = 0.01  # columns whose spreads differ by less than this share were scaled to it
_AT_A_CEILING = 0.01  # of the cells, in values that are otherwise fine-grained


def _drifts(group: Listed) -> bool:
    """Whether neighbouring columns have like scores, beyond being on the same side."""
    among = group.split.among
    inside = group.split.inside[among]
    scores = group.split.scores[among]
    residuals = scores - np.where(inside, scores[inside].mean(), scores[~inside].mean())
    pairs = np.flatnonzero(inside[1:] == inside[:-1])
    if len(pairs) < 2 or not residuals.any():
        return False
    autocorrelation = np.mean(residuals[pairs] * residuals[pairs + 1]) / residuals.var()
    return bool(autocorrelation > max(_LEAST_AUTOCORRELATION, _STANDARD_ERRORS / len(pairs) ** 0.5))


def depth_ratio(split: Split, totals: Floats | None) -> float:
    """The inside's median total count over the outside's; NaN unless the split follows totals."""
    if totals is None or not split.inside.any() or not split.outside.any():
        return np.nan
    inside, outside = totals[split.inside], np.sort(totals[split.outside])
    ratio = float(np.median(inside) / max(np.median(outside), 1e-300))
    deeper = np.mean(np.searchsorted(outside, inside)) / len(outside)
    follows = max(deeper, 1 - deeper) >= _DEPTH_PAIRS
    return ratio if follows and not 1 / _DEPTH_FACTOR < ratio < _DEPTH_FACTOR else np.nan


def _named(numbers: Sequence[int]) -> str:
    return f"{plural('group', len(numbers))} {listed(numbers)}"


def notes_on_groups(groups: Sequence[Listed], totals: Floats | None) -> list[str]:
    notes = []
    if drifting := [number for number, group in enumerate(groups, 1) if _drifts(group)]:
        notes.append(
            f"The scores of {_named(drifting)} change gradually from one column to the next. If "
            "the columns are in order of time or place, a slow series alone gives such a gap, and "
            "its groups are mere runs of neighbouring columns. If they are sorted by kind, this is "
            "no fault."
        )
    ratios = [depth_ratio(group.split, totals) for group in groups]
    if deep := [number for number, ratio in enumerate(ratios, 1) if not np.isnan(ratio)]:
        notes.append(
            f"The columns' totals differ between the sides of {_named(deep)}. Scaling does not "
            "remove all effects of sequencing depth, so depth alone can make such a group. If the "
            "depths are those of separate runs, give the runs as batches (--batch)."
        )
    return notes


def notes_on_two_modes(x: Labelled) -> list[str]:
    """Name two things that give the scores of one smooth factor two modes, and so make groups."""
    if x.is_sparse:
        return []
    notes = []
    with warnings.catch_warnings(action="ignore"):  # a row or a column may have no value
        spreads = np.nanstd(x.values, axis=0)
        rows = x.dense_rows(np.s_[:: x.shape[0] // _ROWS_SAMPLED + 1])
        # Where the rows' own levels set each column's spread, as in expression, scaling is
        # harmless.
        levels_are_alike = np.nanvar(np.nanmean(rows, axis=1)) < np.nanvar(rows) / 2
    if levels_are_alike and np.ptp(spreads) < _SAME_SPREAD * spreads.mean():
        notes.append(
            "Every column has the same spread, so they seem to have been scaled or ranked. That "
            "turns one strong, smooth factor into two groups: the columns on either side of its "
            "middle. Run the unscaled values too."
        )
    levels, counts = np.unique(rows[~np.isnan(rows)], return_counts=True)
    is_piled = len(levels) > 20 and counts[-1] > max(
        _AT_A_CEILING * counts.sum(), 3 * counts[-5:-1].max()
    )
    if is_piled:
        notes.append(
            f"{counts[-1] / counts.sum():.0%} of the cells are at a ceiling, {levels[-1]:g}. "
            "Columns that reach it pile up, so the end of a smooth factor can look like a group."
        )
    return notes


def notes_on_unscored(
    x: Labelled, batches: Positions | None, by_split: Mapping[int, Flags]
) -> list[str]:
    """Say which columns reached each split, and were left without a score or a label."""
    splits_by_columns: dict[tuple[int, ...], list[int]] = {}
    for number, unscored in by_split.items():
        splits_by_columns.setdefault(tuple(np.flatnonzero(unscored)), []).append(number)
    cause = "A sample cannot be scored if it lacks most of the weighted rows"
    if batches is not None:
        cause = (
            "Within a batch that lies wholly on one side, or has one sample, nothing says which "
            "side that is"
            + ("; and a sample needs enough of the weighted rows" if x.n_missing else "")
        )
    return [
        f"{counted(len(cols), 'sample')} ({listed(x.col_labels(np.array(cols)), 4)}) had no part "
        f"in the test of {plural('split', len(numbers))} {listed(numbers)}, and got no label "
        f"there. {cause}."
        for cols, numbers in splits_by_columns.items()
        if cols
    ]


def is_same_group(one: Flags, other: Flags) -> bool:
    return bool(np.sum(one & other) >= _SAME_GROUP * np.sum(one | other))


def notes_on_narrow_splits(
    x: Labelled, groups: Sequence[Listed], unlisted: Sequence[Split], alpha: float
) -> list[str]:
    """Say which splits another seed might well decide the other way."""
    advice = "Another seed may decide otherwise; --repeats 5 shows how often."
    notes = []
    pvalues = [group.split.gap_pvalue for group in groups]
    if passed := [number for number, each in enumerate(pvalues, 1) if each > alpha / _NARROW]:
        notes.append(f"The gap of {_named(passed)} passed only narrowly. {advice}")
    failed = [split for split in unlisted if alpha < split.gap_pvalue <= alpha * _NEAR_MISS]
    if failed:
        split = min(failed, key=lambda split: split.gap_pvalue)
        cols = np.flatnonzero(split.inside)
        notes.append(
            f"A split of {len(cols)} columns ({listed(x.col_labels(cols), 4)}) against "
            f"{split.outside.sum()} failed narrowly, with gap P = {split.gap_pvalue:.2g}. {advice}"
        )
    return notes if alpha * _NARROW < 1 else []


def notes_on_other_seeds(x: Labelled, known: list[Flags], others: list[list[Listed]]) -> list[str]:
    """A note for each group that only the other repeats list. `known` has this run's sides."""
    notes = []
    for group in (group for repeat in others for group in repeat):
        split = group.split
        if not any(is_same_group(split.inside, side) for side in known):
            known = [*known, split.inside, split.outside]
            count = sum(lists(repeat, split.inside) for repeat in others)
            kind = "high" if group.members.sign > 0 else "low"
            notes.append(
                f"Only other seeds list a group of {split.inside.sum()} columns "
                f"({listed(x.col_labels(np.flatnonzero(split.inside)), 4)}), {kind} in "
                f"{listed(x.row_labels(group.members.rows), 4)}: {count} of {len(others) + 1} "
                "repeats do."
            )
    return notes


def lists(groups: Sequence[Listed], cols: Flags) -> bool:
    """Whether these columns are much the same as one side of a listed split."""
    sides = (side for group in groups for side in (group.split.inside, group.split.outside))
    return any(is_same_group(cols, side) for side in sides)
