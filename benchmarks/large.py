"""A 20,000 by 500 matrix: speed, threads, growth and memory."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import permscan

from . import baseline
from .timing import Row, in_turn, noise, python

SHAPE, SIZE, RESAMPLES = (20_000, 500), (100, 20), 60

# Peak memory of a fresh process, before the matrix exists and after the test. Linux only.
_MEMORY = """
import numpy, permscan, re
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
permscan.scan_test(numpy.eye(20), n_resamples=1)
before = peak()
x = numpy.random.default_rng(0).standard_normal({shape})
permscan.scan_test(x, {size!r}, method={method!r}, n_resamples=4, workers=2, rng=0)
print((peak() - before) / x.nbytes, before / 1e6)
"""


def rows() -> Iterator[Row]:
    x = noise(*SHAPE)
    permscan.scan(x[:9], (1, 1))  # loads the kernels
    for method in "perm-all", "perm-row":
        test = partial(
            permscan.scan_test, size=SIZE, method=method, search="las", n_resamples=RESAMPLES, rng=0
        )
        tasks: list[Callable[[], object]] = [
            partial(baseline.permutations, x, SIZE, 1),
            partial(test, x),
            partial(test, x, workers=2),
            partial(test, x[: len(x) // 10]),
            partial(test, x, n_resamples=1),
        ]
        slow, one, two, tenth, once = in_turn(tasks, rounds=5, clock=time.perf_counter)
        each = (one - once) / (RESAMPLES - 1)
        result = f"{np.median(slow / each):.1f}× ({np.median(each) * 1e3:.0f} ms)"
        yield f"{method}: a permutation, against the baseline", result
        yield f"{method}: a whole call, two threads against one", f"{np.median(one / two):.2f}×"
        yield (
            f"{method}: time, against a tenth of the rows",
            f"{np.median(one / tenth):.1f}×",
        )

    default = partial(permscan.scan_test, x, n_resamples=RESAMPLES, rng=0)
    one, two = in_turn([default, partial(default, workers=2)], rounds=2, clock=time.perf_counter)
    yield "the default test: a whole call, two threads against one", f"{np.median(one / two):.2f}×"

    for method, size in ("perm-all", SIZE), ("perm-row", SIZE), ("perm-row", "auto"):
        ratio, idle = map(
            float,
            python("-c", _MEMORY.format(shape=SHAPE, size=size, method=method)).output.split(),
        )
        result = f"{ratio:.1f}× the matrix, itself included, above {idle:.0f} MB for Python"
        yield f"{method}, size {size}: peak memory on two threads", result
