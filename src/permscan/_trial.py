"""One matrix under one method: its scores, its best blocks, and the same under the null."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._calibration import ROUNDING
from ._engine import Block, Plan, Scanner, draw_seeds
from ._families import find_family
from ._scores import Matrix, fill_neutral, rank_rows, standardize_rows
from ._threads import Threads

Seeds = NDArray[np.uint64]


@dataclass(frozen=True)
class Design:
    """Everything that defines a test's statistic and its null."""

    method: str  # never a column method: see `upright`
    plan: Plan
    standardize: str = "none"
    signs: tuple[int, ...] = (1,)  # 1 looks for large blocks, -1 for small ones
    family: str | None = None

    @property
    def by_row(self) -> bool:
        return self.method.endswith("-row")

    @property
    def ranks(self) -> bool:
        return self.method.startswith("rank")

    @property
    def shuffles_scores(self) -> bool:
        """Whether shuffling the scores is the same as scoring the shuffled data.

        Standardising rows commutes with shuffling within rows, but not with shuffling all cells.
        """
        return self.by_row or (self.method.endswith("-all") and self.standardize == "none")


def upright(method: str) -> tuple[str, bool]:
    """The column methods are the row methods on the transpose: (method, whether to transpose)."""
    return method.replace("-col", "-row"), method.endswith("-col")


class Trial:
    """Scans come one per sign and size, in that order. The caller's matrix is never changed.

    Inside, rows and columns are relabelled at random, so that no tie is settled by where a line
    happens to stand.
    """

    def __init__(
        self,
        x: NDArray[Any],
        design: Design,
        rng: np.random.Generator,
        threads: Threads,
        removed: Sequence[Block] = (),
    ) -> None:
        self._design, self._threads, self._plan = design, threads, design.plan
        self._labels = [rng.permutation(length) for length in x.shape]
        self._positions = [np.argsort(labels) for labels in self._labels]

        data = np.ascontiguousarray(x[np.ix_(*self._labels)], np.float64)
        for block in removed:
            data[self._inside(block.rows, block.cols)] = np.nan
        missing = np.isnan(data)
        self.missing = missing if missing.any() else None
        del missing
        self._data = None if design.shuffles_scores or design.family else data.copy()
        self._scores = self._score(data, rng)
        self.tolerance = _tie_tolerance(self._scores, design)
        self._scanners = self._scanners_of(self._scores)
        self._observed_seeds = draw_seeds(rng, len(self._plan.sizes))
        self._observed: list[Block] = []

    def _inside(self, rows: NDArray[np.intp], cols: NDArray[np.intp]) -> tuple[Any, ...]:
        return np.ix_(self._positions[0][rows], self._positions[1][cols])

    def _score(self, data: Matrix, rng: np.random.Generator) -> Matrix:
        design = self._design
        if not (design.ranks and design.by_row):  # ranks within rows would be the same
            standardize_rows(data, design.standardize, self.missing)
        if design.ranks:
            rank_rows(data if design.by_row else data.reshape(1, -1), rng)
        if self.missing is not None:
            fill_neutral(data, self.missing, design.by_row)
        return data

    def _scanners_of(self, scores: Matrix) -> list[Scanner]:
        if self._design.method == "sum":
            return []
        return [
            Scanner(scores, self._plan, sign, self._threads.interrupted, self.missing)
            for sign in self._design.signs
        ]

    def _blocks(self, scores: Matrix, scanners: list[Scanner], seeds: Seeds) -> list[Block]:
        if self._design.method == "sum":
            rows, cols = (np.arange(length) for length in scores.shape)
            return [Block(rows, cols, float(scores.sum()))] * len(self._design.signs)
        return [block for scanner in scanners for block in scanner.blocks(seeds)]

    def observed(self) -> list[Block]:
        """The best blocks of the matrix, in the caller's positions."""
        self._observed = self._threads.call(
            lambda: self._blocks(self._scores, self._scanners, self._observed_seeds)
        )
        rows, cols = self._labels
        return [
            Block(np.sort(rows[block.rows]), np.sort(cols[block.cols]), block.statistic)
            for block in self._observed
        ]

    def null_sums(self, seeds: Seeds, count_only: bool = False) -> NDArray[np.float64]:
        """The scans of one null matrix per seed.

        With `count_only` (one size, after `observed`), a scan may stop once it has reached the
        observed one.
        """
        group = self._scores.shape[1] if self._design.by_row else self._scores.size
        to_beat = self._observed[0] if count_only else None

        def task(run: Seeds) -> NDArray[np.float64]:
            if not self._design.shuffles_scores:
                return np.array([self._redraw(seed) for seed in run])
            return np.hstack([each.shuffled_sums(run, group, to_beat) for each in self._scanners])

        cells = self._scores.size * len(self._plan.sizes) * len(self._design.signs)
        return self._threads.over_seeds(task, seeds, cells)

    def _redraw(self, seed: np.uint64) -> list[float]:
        """Make a null matrix from scratch, and treat it just as the observed one."""
        if self._threads.interrupted[0]:
            raise InterruptedError
        rng, (height, width) = np.random.default_rng(seed), self._scores.shape
        if self._data is None:
            draw = find_family(self._design.family).draw
            data = np.asarray(draw(rng, 0.0, (height, width)), np.float64)
            if self.missing is not None:
                data[self.missing] = np.nan
        else:
            data, present = self._data.copy(), ~np.isnan(self._data)
            data[present] = rng.permutation(data[present])
        scores = self._score(data, rng)
        seeds = draw_seeds(rng, len(self._plan.sizes))
        return [block.statistic for block in self._blocks(scores, self._scanners_of(scores), seeds)]

    def block_sum(self, rows: NDArray[np.intp], cols: NDArray[np.intp]) -> float:
        """The sum of the scores in a block given by the caller's positions."""
        return float(self._scores[self._inside(rows, cols)].sum())

    def scores(self) -> Matrix:
        """A copy of the scores, in the caller's order."""
        return self._scores[np.ix_(*self._positions)]


def _tie_tolerance(scores: Matrix, design: Design) -> float:
    """How far apart two block sums can be, although equal in exact arithmetic.

    0.1 + 0.2 is not 0.3: each cell may be off by a rounding. Sums are compensated, and negative
    cells are allowed for in `exceedances`, so the largest cells set the bound.
    """
    cells = max(m * n for m, n in design.plan.sizes)
    largest = np.zeros(cells)
    for sign in design.signs:
        signed = scores.ravel() * sign
        signed.partition(-cells)
        largest = np.maximum(largest, np.sort(np.abs(signed[-cells:])))
    tolerance = ROUNDING * float(np.sum(largest))
    if design.standardize != "none":  # a removed baseline leaves its own, coarser rounding
        tolerance += 1e-10 * cells * float(np.min(largest))
    return tolerance
