"""What all nulls share."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..._search.engine import Block, Floats, Scanner, Seeds, draw_seeds
from ..._search.keys import ascending
from ..._search.threads import Threads
from ..algebra import Matrix
from ..calibration import tie_tolerance
from ..design import Design
from ..groups import Groups
from ..scores import Scoring


class Scored(NamedTuple):
    """The observed matrix."""

    scores: Matrix
    scoring: Scoring
    groups: Groups
    data: Matrix | None  # as it was before scoring, if shuffling the scores will not do


class Resampler(ABC):
    """Scans come one for each sign and size, in that order."""

    tolerance: float | Floats  # scans that differ by less count as equal

    def __init__(self, observed: Scored, design: Design, threads: Threads) -> None:
        self.observed, self.design, self.threads = observed, design, threads
        self.prepare()

    def prepare(self) -> None:
        """Do what is done once. It must commute with the null."""
        scores = self.observed.scores
        ordered = ascending(scores, self.threads)
        cells = max(m * n for m, n in self.design.plan.sizes)
        centred = self.design.standardize != "none"
        self.tolerance = tie_tolerance(ordered, cells, self.design.signs, centred)
        self.scanners = self.scanners_of(scores, ordered)

    @abstractmethod
    def scan_one(self, rng: np.random.Generator) -> list[float]:
        """The scans of one null matrix."""

    def scans(self, seeds: Seeds, to_beat: Block | None) -> Floats:
        """A row for each seed. A scan may stop once it has reached `to_beat`."""
        rows = []
        for seed in seeds:
            if self.threads.interrupted[0]:
                raise InterruptedError
            rows.append(self.scan_one(np.random.default_rng(seed)))
        return np.array(rows)

    def shuffled(self, seeds: Seeds, to_beat: Block | None) -> Floats:
        """Like `scans`, for the observed keys shuffled by the kernels."""
        runs = [self.observed.scores.size]
        if self.design.method.by_row:
            runs = [batch.stop - batch.start for batch in self.observed.scoring.batches]
        return np.hstack([scanner.sums(seeds, runs, to_beat) for scanner in self.scanners])

    def blocks(self, seeds: Seeds) -> list[Block]:
        """The observed matrix's best blocks."""
        return self._blocks(self.observed.scores, self.scanners, seeds)

    def scanners_of(self, scores: Matrix, ordered: Floats | None = None) -> list[Scanner]:
        if not self.design.method.finds_block:
            return []
        ordered = ascending(scores, self.threads) if ordered is None else ordered
        plan, pinned = self.design.plan, self.observed.scoring.missing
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

    def from_scratch(self, data: Matrix, rng: np.random.Generator) -> list[float]:
        """The scans of a new matrix, treated just as the observed one was."""
        scores = self.observed.scoring.apply(data, rng, self.threads)
        seeds = draw_seeds(rng, len(self.design.plan.sizes))
        return [block.statistic for block in self._blocks(scores, self.scanners_of(scores), seeds)]
