"""`perm-labels` on real expression data with random labels, from $PERMSCAN_BENCH_FILES.

The 2,000 most variable rows are z-scored, and a random half of the columns are the cases.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

import permscan

from .timing import Row, bench_files

_SETTINGS: list[Any] = [("auto", 0, 200), ("auto", 2, 100), ((30, 10), 2, 100)]


def rows() -> Iterator[Row]:
    for path in bench_files():
        x, rng = permscan.read_matrix(path).to_numpy(), np.random.default_rng(0)
        x = x[np.argsort(-x.std(axis=1))[:2000]]
        x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)
        for size, shift, trials in _SETTINGS:
            rejected = 0
            for _ in range(trials):
                order, raised = rng.permutation(x.shape[1]), x.copy()
                raised[np.ix_(rng.permutation(len(x))[:30], order[:10])] += shift
                cases = np.isin(range(x.shape[1]), order[: len(order) // 2])
                result = permscan.scan_test(
                    raised,
                    size,
                    method="perm-labels",
                    among=cases,
                    n_resamples=59,
                    rng=rng,
                    workers=-1,
                )
                rejected += result.pvalue <= 0.05
            measure = f"{path.name}, 30 × 10 raised by {shift}, tested at {size}"
            yield measure, f"{rejected / trials:.3f} of {trials}"
