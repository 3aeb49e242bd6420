"""The scan engine: searches one matrix, as it stands or shuffled. Every test runs on it."""

import math
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._kernels.loading import load
from ._kernels.resample import Cells, Workspace
from ._kernels.workspace import allocate
from ._keys import encode

_NEVER = 2**63 - 1
_DEEP_LATTICE_STEP = 256  # a walk's toll is a small fraction of one count

_local = threading.local()


@dataclass(frozen=True)
class Plan:
    """The search that the observed matrix and every resample get alike."""

    sizes: tuple[tuple[int, int], ...]
    restarts: tuple[int, ...]  # one for each size
    search: str


@dataclass(frozen=True, eq=False)
class Block:
    """A submatrix: its sorted row and column positions, and the sum of its entries."""

    rows: NDArray[np.intp]
    cols: NDArray[np.intp]
    statistic: float


def draw_seeds(rng: np.random.Generator, count: int) -> NDArray[np.uint64]:
    """One seed per scan: with a stream of its own, no scan depends on what the others did."""
    return rng.integers(2**64, size=count, dtype=np.uint64)


def _members(bits: NDArray[np.uint64]) -> NDArray[np.intp]:
    return np.flatnonzero(np.unpackbits(bits.view(np.uint8), bitorder="little"))


class Scanner:
    """Finds the largest blocks of `values` (sign 1) or the smallest (sign -1). Thread-safe."""

    def __init__(
        self,
        values: NDArray[np.float64],
        plan: Plan,
        sign: int,
        interrupted: NDArray[np.bool_],
        pinned: NDArray[np.bool_] | None = None,
    ) -> None:
        self._shape = values.shape[0], values.shape[1]
        self._deep = plan.search == "deep"
        self._plan = np.column_stack([plan.sizes, plan.restarts]).astype(np.int64)
        self._interrupted = interrupted
        step = _DEEP_LATTICE_STEP if self._deep else 1
        keys, lowest, self._key_error = encode(values, sign, plan.sizes, step)
        flat_pinned = np.zeros(0, bool) if pinned is None else pinned.ravel()
        self._cells = Cells(values.ravel(), keys, lowest, flat_pinned)
        self._kernel = load(keys.dtype.name)

    def _workspace(self) -> Workspace:
        """The calling thread's workspace; it is freed when the thread ends."""
        kind = self._shape, self._cells.keys.dtype
        if getattr(_local, "kind", None) != kind:
            _local.kind, _local.workspace = kind, allocate(*kind)
        workspace: Workspace = _local.workspace
        return workspace

    def _run(
        self, seeds: NDArray[np.uint64], group: int, plan: NDArray[Any], enough: int
    ) -> NDArray[np.float64]:
        sums, space = np.zeros((len(seeds), len(plan))), self._workspace()
        self._kernel(
            self._cells, group, seeds, plan, self._deep, enough, self._interrupted, space, sums
        )
        return sums

    def blocks(self, seeds: NDArray[np.uint64]) -> list[Block]:
        """The best block of each size in the matrix as it stands, given a seed for each."""
        found = []
        for i in range(len(self._plan)):
            total = self._run(seeds[i : i + 1], 1, self._plan[i : i + 1], _NEVER)[0, 0]
            rows, cols = self._workspace()[:2]
            found.append(Block(_members(rows.best), _members(cols.best), float(total)))
        return found

    def shuffled_sums(
        self, seeds: NDArray[np.uint64], group: int, to_beat: Block | None = None
    ) -> NDArray[np.float64]:
        """The scan at each size (columns) of one shuffle per seed (rows).

        Cells move within runs of `group`. Given `to_beat`, a search stops once it surely reaches
        that block's sum, which leaves the count of exceedances as it is.
        """
        enough = _NEVER
        if to_beat is not None and math.isfinite(self._key_error):
            keys = self._cells.keys.reshape(self._shape)[np.ix_(to_beat.rows, to_beat.cols)]
            enough = int(keys.sum(dtype=np.int64)) + math.ceil(2 * keys.size * self._key_error)
        return self._run(seeds, group, self._plan, enough)
