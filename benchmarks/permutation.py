"""One permutation through `scan_test`, on one thread, against the NumPy baseline."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import permscan

from . import baseline
from .timing import PAPER_SIZES, Row, in_turn, noise


def rows() -> Iterator[Row]:
    x = noise(200, 100)
    permscan.scan(x, (1, 1))  # loads the kernels
    for size in PAPER_SIZES:
        for method in "perm-all", "perm-row":
            ours = partial(
                permscan.scan_test, x, size, method=method, search="las", n_resamples=2000, rng=0
            )
            slow, fast = in_turn([partial(baseline.permutations, x, size, 40), ours], rounds=15)
            slow, fast = slow / 40, fast / 2000
            times = f"{np.median(fast) * 1e6:.0f} µs against {np.median(slow) * 1e6:.0f}"
            yield f"{size}, {method}", f"{np.median(slow / fast):.0f}× ({times})"
