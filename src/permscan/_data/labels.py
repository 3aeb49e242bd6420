"""What is known of the columns beforehand: their batches, cases and expected counts."""

from typing import NamedTuple

import numpy as np

from .._common.arrays import Flags, Floats, Positions


class ColumnLabels(NamedTuple):
    batches: Positions | None = None  # numbered from 0
    among: Flags | None = None
    baseline: Floats | None = None  # for each cell, a number in proportion to its expected count

    def by_batch(self, order: Positions) -> tuple[Positions, list[slice]]:
        """An order of the columns with each batch drawn together, and where the batches lie."""
        if self.batches is None:
            return order, [slice(0, len(order))]
        ends = np.cumsum(np.bincount(self.batches)).tolist()
        together = order[np.argsort(self.batches[order], kind="stable")]
        return together, list(map(slice, [0, *ends], ends))

    def batch_members(self) -> list[Flags | slice]:
        """What picks each batch's columns, wherever they stand."""
        if self.batches is None:
            return [slice(None)]
        return [self.batches == batch for batch in np.unique(self.batches)]
