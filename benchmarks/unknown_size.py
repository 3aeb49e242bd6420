"""Power and recovery when the size is unknown: normal, 200 by 100, 200 matrices a figure."""

from collections.abc import Iterator

import numpy as np

import permscan

from .timing import PAPER_SIZES, Row

MATRICES = 200


def _trials(size: tuple[int, int], multiple: float, method: str) -> Iterator[tuple[float, float]]:
    """Each matrix's P-value from 19 resamples, and the Jaccard index of the reported cells."""
    rng, theta = np.random.default_rng(0), multiple * permscan.theta_crit((200, 100), size)
    for _ in range(MATRICES):
        x, rows, cols = permscan.simulate("normal", (200, 100), size, theta, rng=rng)
        result = permscan.scan_test(x, method=method, n_resamples=19, rng=rng, workers=-1)
        shared = np.isin(rows, result.rows).sum() * np.isin(cols, result.cols).sum()
        yield result.pvalue, shared / (np.prod(size) + np.prod(result.size) - shared)


def rows() -> Iterator[Row]:
    for size in PAPER_SIZES:
        power = np.mean([pvalue <= 0.05 for pvalue, _ in _trials(size, 1.25, "perm-all")])
        yield f"{size}, perm-all: power at 1.25 critical values", f"{power:.2f}"
        for method in "perm-all", "perm-row":
            overlap = np.mean([index for _, index in _trials(size, 2, method)])
            yield f"{size}, {method}: Jaccard index at 2 critical values", f"{overlap:.2f}"
