"""The cells are exchangeable: all of them, or those of each row and batch. Gaps stay in place."""

import numpy as np

from ..._search.engine import Block, Floats, Seeds
from .base import Resampler


class Shuffles(Resampler):
    def scans(self, seeds: Seeds, to_beat: Block | None) -> Floats:
        if self.observed.data is not None:
            return super().scans(seeds, to_beat)
        runs = [self.observed.scores.size]
        if self.design.method.by_row:
            runs = [batch.stop - batch.start for batch in self.observed.scoring.batches]
        return np.hstack([scanner.sums(seeds, runs, to_beat) for scanner in self.scanners])

    def scan_one(self, rng: np.random.Generator) -> list[float]:
        """The slow way, for all cells: the kernels can neither rescore nor run other statistics."""
        assert self.observed.data is not None
        data = self.observed.data.copy()
        if (missing := self.observed.scoring.missing) is None:
            rng.shuffle(data.reshape(-1))
        else:
            data[~missing] = rng.permutation(data[~missing])
        return self.from_scratch(data, rng)
