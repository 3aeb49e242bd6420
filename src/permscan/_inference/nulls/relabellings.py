"""Cases and controls are exchangeable, as whole columns and within batches. Cases are scanned.

The scores never saw the labels, so this is exact for any distribution and any correlation.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._search.engine import Block, Scanner, Seeds, draw_seeds
from .base import Resampler


class Relabellings(Resampler):
    def _among(self) -> NDArray[np.bool_]:
        assert self.observed.groups.among is not None
        return self.observed.groups.among

    def _blocks_among(self, cases: NDArray[np.intp], seeds: Seeds) -> list[Block]:
        height, blocks = len(self.observed.scores), []
        for keys in (scanner.keys for scanner in self.scanners):
            taken = keys._replace(keys=keys.keys.reshape(height, -1).take(cases, axis=1).ravel())
            scanner = Scanner((height, len(cases)), taken, self.design.plan, self.threads)
            blocks += scanner.blocks(seeds)
        return blocks

    def blocks(self, seeds: Seeds) -> list[Block]:
        cases = np.flatnonzero(self._among())
        return [
            replace(block, cols=cases[block.cols]) for block in self._blocks_among(cases, seeds)
        ]

    def scan_one(self, rng: np.random.Generator) -> list[float]:
        among = self._among().copy()
        for batch in self.observed.scoring.batches:
            rng.shuffle(among[batch])
        seeds = draw_seeds(rng, len(self.design.plan.sizes))
        return [block.statistic for block in self._blocks_among(np.flatnonzero(among), seeds)]
