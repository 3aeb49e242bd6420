"""Finds blocks one at a time: test what remains, sharpen the winners, take the sharpest out."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .._common.checks import Size
from .._search.engine import Block, Floats, draw_seeds
from .._search.plan import GRID_RESTARTS, grid_plan
from .._search.threads import Threads
from .algebra import Matrix
from .calibration import against_maximum, pvalue
from .design import Design
from .groups import Groups
from .methods import METHODS
from .splits import Remainder, Split
from .trial import Lines, Trial

_HEIGHTS = 5, 25, 125
_WIDTHS = 12
_QUIET = 0.5  # a row this much shorter than the tallest block's rows hardly ever enters one
_RESAMPLES_BETWEEN_LOOKS = 20
_SPARE_EXCEEDANCES = 2  # standardising over more resamples can move a count a little
_SPARE_ROTATIONS = 0.1  # for each resample
_LOUD = 0.93  # longer rows than this share are scaled down, or they would set every null
_MOST_SHARPENED = 16
_NEARLY_ONE = 0.9999


class Peeled(NamedTuple):
    split: Split  # as seen in the block's direction
    sign: int
    rotation_pvalue: float
    shuffle_pvalue: float


class _Candidate(NamedTuple):
    block: Block
    pvalues: list[float]  # against rotations, and against shuffles


def _sizes(shape: Size) -> list[Size]:
    """Widths are close together, since a rotation mimics a block at any but its own width."""
    half = shape[1] // 2
    widths = {
        round(root**3) for root in np.linspace(min(3, half) ** (1 / 3), half ** (1 / 3), _WIDTHS)
    }
    heights = {min(height, max(shape[0] // 2, 1)) for height in _HEIGHTS}
    return sorted((m, n) for m in heights for n in widths)


def _weights(remainder: Remainder) -> Floats:
    """The length at which each row is searched; 0 for those too quiet to be worth it.

    No shuffle or rotation changes a row's length, so this is exact.
    """
    lengths = np.linalg.norm(remainder.values, axis=1)
    ordered = np.sort(lengths[lengths > 0])
    loud = np.quantile(ordered, _LOUD)
    quiet = _QUIET * min(ordered[-2 * _HEIGHTS[-1] :][0], loud)
    return np.where(lengths < quiet, 0, np.minimum(lengths, loud))


def _contenders(remainder: Remainder, weights: Floats) -> tuple[Lines, Matrix]:
    """Rows keep their first lengths, or a block would fade as others that overlap it go."""
    lengths = np.linalg.norm(remainder.values, axis=1)
    rows = np.flatnonzero((weights > 0) & (lengths > 0))
    values = remainder.values[rows] * (weights[rows] / lengths[rows])[:, np.newaxis]
    if remainder.missing is not None:
        values[remainder.missing[rows]] = np.nan
    return rows, values


def _ceilings(x: Matrix, sizes: tuple[Size, ...]) -> Floats:
    """What each size's scan would be if the longest rows split the columns perfectly."""
    (m, n), width = np.transpose(sizes), x.shape[1]
    lengths = np.sort(np.linalg.norm(np.nan_to_num(x), axis=1))[::-1]
    return np.asarray(np.cumsum(lengths)[m - 1] * np.sqrt(n * (width - n) / width))


def _test(
    x: Matrix,
    groups: Groups,
    alpha: float,
    n_resamples: int,
    rng: np.random.Generator,
    threads: Threads,
) -> list[_Candidate]:
    """The scans that share the smallest P-value, unless it is above `alpha`."""
    plan = grid_plan(_sizes((x.shape[0], x.shape[1])), "deep", GRID_RESTARTS)
    design = Design(METHODS["rotate"], plan, "center", (1, -1))
    trial = Trial(x, design, rng, threads, groups)
    blocks, signs = trial.observed(), np.repeat(design.signs, len(plan.sizes))
    ceilings = np.tile(_ceilings(x, plan.sizes), len(design.signs))

    def stretched(sums: Floats) -> Floats:
        """Fisher's transform. With few columns a rotation comes near the ceiling, and without it
        even a perfect split could not stand out. No shuffle or rotation moves a ceiling."""
        return np.asarray(np.arctanh(np.clip(signs * sums / ceilings, 0, _NEARLY_ONE)))

    # Guides come from the rows' correlation, which shuffles lack: those face the search alone.
    guided = trial.guided_sums(draw_seeds(rng, math.ceil(_SPARE_ROTATIONS * n_resamples)))
    searched = np.array([block.statistic for block in blocks])
    allowed = math.floor(alpha * (n_resamples + 1) + 1e-9) - 1

    counts: list[Floats] = []
    for sums, resample in (guided, trial.null_sums), (searched, trial.shuffled_sums):
        observed = stretched(sums)
        seeds, null = draw_seeds(rng, n_resamples), np.zeros((0, len(blocks)))
        for start in range(0, n_resamples, _RESAMPLES_BETWEEN_LOOKS):
            null = np.vstack([null, stretched(resample(seeds[start:][:_RESAMPLES_BETWEEN_LOOKS]))])
            count, standardized = against_maximum(observed, null, trial.tolerance / ceilings)
            worse = np.max([*counts, count], axis=0)
            if worse.min() > allowed + (_SPARE_EXCEEDANCES if len(null) < n_resamples else 0):
                return []
        if not counts:
            beyond_rotation = standardized
        counts.append(count)
    best = [i for i in np.argsort(-beyond_rotation, kind="stable") if worse[i] == worse.min()]
    return [_Candidate(blocks[i], [pvalue(each[i], n_resamples) for each in counts]) for i in best]


def _distinct(candidates: list[_Candidate]) -> list[_Candidate]:
    """One block shows at many sizes. Its first few will do, to leave room for others."""
    kept: list[_Candidate] = []
    for each in candidates:
        shared = (np.isin(each.block.rows, other.block.rows).mean() for other in kept)
        kept += [each] * int(sum(share > 0.5 for share in shared) < 2)
    return kept[:_MOST_SHARPENED]


def _sharpened(remainder: Remainder, rows: Lines, candidate: _Candidate) -> Peeled | None:
    tested = rows[candidate.block.rows]
    if (split := remainder.sharpen(tested, candidate.block.cols)) is None:
        return None
    sign = 1 if split.effects[tested].sum() > 0 else -1
    split = split if sign > 0 else split.opposite()
    if 2 * split.inside.sum() > len(split.inside):  # the smaller side is the block
        split, sign = split._replace(inside=~split.inside), -sign
    return Peeled(split, sign, *candidate.pvalues)


def peel(
    centred: Matrix,
    groups: Groups,
    alpha: float,
    n_resamples: int,
    rng: np.random.Generator,
    threads: Threads,
) -> Iterator[Peeled]:
    """Blocks in turn, until one is above `alpha` or nothing is left to split."""
    remainder = Remainder(centred, groups.batches)
    weights = _weights(remainder) if remainder.values.any() else np.zeros(len(centred))
    while remainder.freedom > 1 and remainder.values[weights > 0].any():
        rows, values = _contenders(remainder, weights)
        held = groups._replace(held=remainder.taken)
        candidates = _distinct(_test(values, held, alpha, n_resamples, rng, threads))
        found = threads.map(partial(_sharpened, remainder, rows), candidates)
        best = max(filter(None, found), key=lambda each: each.split.sharpness, default=None)
        if best is None:
            return
        yield best
        remainder.take_out(best.split.inside)
