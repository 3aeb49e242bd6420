"""What all nulls share."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ..._common.arrays import Array, Flags, Floats, Matrix, Seeds
from ..._search.engine import Block, Scanner, draw_seeds
from ..._search.keys import ascending
from ..._search.threads import Threads
from ..calibration import tie_tolerance
from ..design import Design
from ..scores import Scoring


class Example(NamedTuple):
    """A matrix on which a null holds, and on which a plainer method rejects far too often.

    The tests draw these for every method in the table, and check both claims.
    """

    x: Array
    plainer: dict[str, Any]  # the options of `scan_test` that get it wrong
    options: dict[str, Any]  # those that the null's own methods need


class Resampler(ABC):
    """Scans come one for each view, sign and size, in that order.

    A view is a matrix of scores. Most nulls have just one.
    """

    tolerance: float | Floats  # scans that differ by less count as equal
    weights: float | Floats = 1.0  # of the standardised scans, when they compete

    def __init__(
        self,
        data: Matrix,
        scoring: Scoring,
        among: Flags | None,
        design: Design,
        rng: np.random.Generator,
        threads: Threads,
    ) -> None:
        self.scoring, self.among, self.design, self.threads = scoring, among, design, threads
        self.data = data.copy() if self.needs_data() else data  # scoring works in place
        self.views = self.views_of(data, scoring, rng, threads)
        self.scores = self.views[0]
        self.prepare(rng)

    @staticmethod
    @abstractmethod
    def example(rng: np.random.Generator, shape: tuple[int, int]) -> Example: ...

    @abstractmethod
    def scan_one(self, rng: np.random.Generator) -> list[float]:
        """The scans of one null matrix."""

    @staticmethod
    def views_of(
        data: Matrix, scoring: Scoring, rng: np.random.Generator, threads: Threads
    ) -> list[Matrix]:
        return [scoring.apply(data, rng, threads)]

    def needs_data(self) -> bool:
        """Whether `data` must be kept as it was before scoring."""
        return False

    def prepare(self, rng: np.random.Generator) -> None:
        """Do what is done once. It must give the same result on every null matrix."""
        cells = max(m * n for m, n in self.design.plan.sizes)
        centred = self.design.standardize != "none" or len(self.views) > 1
        self.scanners, tolerances = list[Scanner](), []
        for scores in self.views:
            ordered = ascending(scores, self.threads)
            tolerances.append(tie_tolerance(ordered, cells, self.design.signs, centred))
            self.scanners += self.scanners_of(scores, ordered)
        self.tolerance = np.repeat(tolerances, len(self.design.signs) * len(self.design.plan.sizes))

    def seeds(self, rng: np.random.Generator, n_resamples: int) -> Seeds:
        """One for each null matrix. A null with few matrices in all may give fewer."""
        return draw_seeds(rng, n_resamples)

    def scans(self, seeds: Seeds, to_beat: Block | None) -> Floats:
        """A row for each seed. A scan may stop once it has reached `to_beat`."""
        rows = []
        for seed in seeds:
            if self.threads.interrupted[0]:
                raise InterruptedError
            rows.append(self.scan_seed(seed))
        return np.array(rows)

    def scan_seed(self, seed: np.uint64) -> list[float]:
        return self.scan_one(np.random.default_rng(seed))

    def blocks(self, seeds: Seeds) -> list[Block]:
        """The observed matrix's best blocks."""
        return self._blocks(self.scores, self.scanners, seeds)

    def scanners_of(self, scores: Matrix, ordered: Floats | None = None) -> list[Scanner]:
        if not self.design.method.finds_block:
            return []
        ordered = ascending(scores, self.threads) if ordered is None else ordered
        plan, pinned = self.design.plan, self.scoring.missing
        return [
            Scanner.of(scores, ordered, plan, sign, self.threads, pinned)
            for sign in self.design.signs
        ]

    def _blocks(self, scores: Matrix, scanners: list[Scanner], seeds: Seeds) -> list[Block]:
        if (statistic := self.design.method.statistic) is None:
            return [block for scanner in scanners for block in scanner.blocks(seeds)]
        rows, cols = (np.arange(length) for length in scores.shape)
        value = statistic(scores, self.design.plan.sizes[0])
        return [Block(rows, cols, value)] * len(self.design.signs)

    def scan_scores(self, scores: Matrix, rng: np.random.Generator) -> list[float]:
        """The scans of a new matrix of scores, searched just as the observed one was."""
        seeds = draw_seeds(rng, len(self.design.plan.sizes))
        return [block.statistic for block in self._blocks(scores, self.scanners_of(scores), seeds)]

    def scan_data(self, data: Matrix, rng: np.random.Generator) -> list[float]:
        """The same for a new matrix that is yet to be scored."""
        return self.scan_scores(self.scoring.apply(data, rng, self.threads), rng)
