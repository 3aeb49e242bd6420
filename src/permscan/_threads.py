"""Runs the kernels on threads, which leaves the main thread free to hear Ctrl-C."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

Result = TypeVar("Result")

# The command line sets this to draw its bar. It is told the resamples done, and their total.
on_progress: ContextVar[Callable[[int, int], None] | None] = ContextVar("on_progress", default=None)

_CELLS_PER_TASK = 4_000_000  # long enough to hide the hand-over, short enough for a smooth bar


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Threads:
    """A pool that stops its kernels at once when the `with` block is left."""

    def __init__(self, workers: int = 1) -> None:
        self.interrupted = np.zeros(1, bool)
        self._workers = available_cores() if workers == -1 else workers
        self._pool = ThreadPoolExecutor(self._workers)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self.interrupted[0] = True
        self._pool.shutdown(cancel_futures=True)

    def call(self, task: Callable[[], Result]) -> Result:
        return self._pool.submit(task).result()

    def over_seeds(
        self,
        task: Callable[[NDArray[np.uint64]], NDArray[np.float64]],
        seeds: NDArray[np.uint64],
        cells_per_seed: int,
    ) -> NDArray[np.float64]:
        """Stack `task` over runs of seeds. A row depends on its own seed, never on the split."""
        length = max(1, min(_CELLS_PER_TASK // cells_per_seed, len(seeds) // self._workers, 256))
        runs = [seeds[start : start + length] for start in range(0, len(seeds), length)]
        parts, done = [], 0
        for part in self._pool.map(task, runs):
            parts.append(part)
            done += len(part)
            if report := on_progress.get():
                report(done, len(seeds))
        return np.concatenate(parts)
