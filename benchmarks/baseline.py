"""The yardstick: one permutation of the paper's test, in careful NumPy."""

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]


def _climb(x: Matrix, start: NDArray[np.intp], m: int) -> float:
    columns, n, height = start, len(start), -np.inf
    while True:
        chosen = x[:, columns].sum(axis=1).argpartition(-m)[-m:]
        totals = x.take(chosen, axis=0).sum(axis=0)
        columns = totals.argpartition(-n)[-n:]
        reached = float(totals[columns].sum())
        if reached - height <= 1e-9:
            return reached
        height = reached


def permutations(x: Matrix, size: tuple[int, int], count: int) -> list[float]:
    """The scans of `count` shuffles of all cells, each the best of m + n climbs."""
    (m, n), rng, scans = size, np.random.default_rng(0), []
    for _ in range(count):
        shuffled = rng.permutation(x.reshape(-1)).reshape(x.shape)
        starts = (rng.permutation(x.shape[1])[:n] for _ in range(m + n))
        scans.append(max(_climb(shuffled, start, m) for start in starts))
    return scans
