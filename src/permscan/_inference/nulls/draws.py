"""The cells come from a known family."""

import numpy as np

from .base import Resampler


class Draws(Resampler):
    def scan_one(self, rng: np.random.Generator) -> list[float]:
        assert self.design.family is not None
        height, width = self.observed.scores.shape
        data = np.array(self.design.family.draw(rng, 0.0, (height, width)), np.float64)
        if (missing := self.observed.scoring.missing) is not None:
            data[missing] = np.nan
        return self.from_scratch(data, rng)
