"""Finds blocks one at a time: test what remains, sharpen the winner, take its columns out."""

import math
from collections.abc import Iterator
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
CAP = 1.0
MINW = 3
PICK = lambda z, sizes, sums, null: z


class Peeled(NamedTuple):
    split: Split  # as seen in the block's direction
    sign: int
    rotation_pvalue: float
    shuffle_pvalue: float


class _Winner(NamedTuple):
    block: Block
    pvalues: list[float]


def _sizes(shape: Size) -> list[Size]:
    """Widths are close together, since a rotation mimics a block at any but its own width."""
    half = shape[1] // 2
    widths = {
        round(root**3) for root in np.linspace(min(MINW, half) ** (1 / 3), half ** (1 / 3), _WIDTHS)
    }
    heights = {min(height, max(shape[0] // 2, 1)) for height in _HEIGHTS}
    return sorted((m, n) for m in heights for n in widths)


def _contenders(remainder: Remainder) -> tuple[Lines, Matrix]:
    """The rows worth searching. No shuffle or rotation changes a row's length, so this is exact."""
    lengths = np.linalg.norm(remainder.values, axis=1)
    bar = np.sort(lengths)[-min(2 * _HEIGHTS[-1], len(lengths))]
    rows = np.flatnonzero(lengths >= _QUIET * bar)
    values = remainder.values[rows]
    if CAP < 1:
        values = values / np.maximum(lengths[rows] / np.quantile(lengths, CAP), 1)[:, None]
    if remainder.missing is not None:
        values[remainder.missing[rows]] = np.nan
    return rows, values


def _test(
    x: Matrix,
    groups: Groups,
    alpha: float,
    n_resamples: int,
    rng: np.random.Generator,
    threads: Threads,
) -> _Winner | None:
    """The scan that stands out most from both nulls, unless its P-value is above `alpha`."""
    plan = grid_plan(_sizes((x.shape[0], x.shape[1])), "deep", GRID_RESTARTS)
    design = Design(METHODS["rotate"], plan, "center", (1, -1))
    trial = Trial(x, design, rng, threads, groups)
    blocks, signs = trial.observed(), np.repeat(design.signs, len(plan.sizes))
    observed = signs * np.array([block.statistic for block in blocks])
    allowed = math.floor(alpha * (n_resamples + 1) + 1e-9) - 1

    counts: list[Floats] = []
    for resample in trial.null_sums, trial.shuffled_sums:
        seeds, null = draw_seeds(rng, n_resamples), np.zeros((0, len(blocks)))
        for start in range(0, n_resamples, _RESAMPLES_BETWEEN_LOOKS):
            null = np.vstack([null, signs * resample(seeds[start:][:_RESAMPLES_BETWEEN_LOOKS])])
            count, standardized = against_maximum(observed, null, trial.tolerance)
            worse = np.max([*counts, count], axis=0)
            if worse.min() > allowed + (_SPARE_EXCEEDANCES if len(null) < n_resamples else 0):
                return None
        if not counts:
            beyond_rotation = PICK(standardized, np.array(plan.sizes * 2), observed, null)
        counts.append(count)
    best = int(np.lexsort((-beyond_rotation, worse))[0])
    return _Winner(blocks[best], [pvalue(each[best], n_resamples) for each in counts])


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
    while remainder.freedom > 1 and remainder.values.any():
        rows, values = _contenders(remainder)
        held = groups._replace(held=remainder.taken)
        if (winner := _test(values, held, alpha, n_resamples, rng, threads)) is None:
            return
        block, pvalues = winner
        if (split := remainder.sharpen(rows[block.rows], block.cols)) is None:
            return
        sign = 1 if split.effects[rows[block.rows]].sum() > 0 else -1
        split = split if sign > 0 else split.opposite()
        if 2 * split.inside.sum() > len(split.inside):  # the smaller side is the block
            split, sign = split._replace(inside=~split.inside), -sign
        yield Peeled(split, sign, *pvalues)
        remainder.take_out(split.inside)
