"""The cells are exchangeable: all of them, or those of each row and batch. Gaps stay in place."""

import numpy as np

from ..._search.engine import Block, Floats, Seeds
from .base import Resampler


class Shuffles(Resampler):
    def scans(self, seeds: Seeds, to_beat: Block | None) -> Floats:
        quick = self.observed.data is None
        return self.shuffled(seeds, to_beat) if quick else super().scans(seeds, to_beat)

    def scan_one(self, rng: np.random.Generator) -> list[float]:
        """The slow way, for all cells: the kernels can neither rescore nor run other statistics."""
        assert self.observed.data is not None
        data = self.observed.data.copy()
        if (missing := self.observed.scoring.missing) is None:
            rng.shuffle(data.reshape(-1))
        else:
            data[~missing] = rng.permutation(data[~missing])
        return self.from_scratch(data, rng)
