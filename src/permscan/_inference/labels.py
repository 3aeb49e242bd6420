"""What is known of the columns beforehand: their batches, and which of them are cases."""

from typing import NamedTuple

import numpy as np

from .._common.arrays import Flags, Positions
from .._common.names import listed
from .methods import METHODS, Method


class ColumnLabels(NamedTuple):
    batches: Positions | None = None  # numbered from 0
    among: Flags | None = None

    def check_suits(self, method: Method) -> None:
        if self.batches is not None and not method.honours_batches:
            able = [name for name, each in METHODS.items() if each.honours_batches]
            raise ValueError(f"method {method.name!r} cannot honour batches; use {listed(able)}")
        if self.among is None and method.null.needs == "among":
            raise ValueError(f"method {method.name!r} needs among: which columns are the cases")
        if self.among is not None and method.null.needs != "among":
            able = [name for name, each in METHODS.items() if each.null.needs == "among"]
            raise ValueError(f"method {method.name!r} cannot use among; use {listed(able)}")

    def by_batch(self, order: Positions) -> tuple[Positions, list[slice]]:
        """An order of the columns with each batch drawn together, and where the batches lie."""
        if self.batches is None:
            return order, [slice(0, len(order))]
        ends = np.cumsum(np.bincount(self.batches)).tolist()
        together = order[np.argsort(self.batches[order], kind="stable")]
        return together, list(map(slice, [0, *ends], ends))
