"""What one matrix costs each method of the `rivals-small` study, and a general solver."""

import runpy
from collections.abc import Iterator
from functools import partial

import numpy as np

import permscan

from .timing import ROOT, Row, in_turn


def rows() -> Iterator[Row]:
    rivals = runpy.run_path(str(ROOT / "config/rivals_small.py"))["ORACLE_STATISTICS"]
    for size in (4, 4), (14, 9):
        x = np.random.default_rng(0).standard_normal((50, 30))
        tasks = {name: partial(function, x, size) for name, function in rivals.items()}
        for name in "scan", "alr":  # a test searches the matrix and each resample
            tasks[name] = partial(permscan.scan_test, x, size, method="perm-all", statistic=name)
        seconds = np.median(in_turn(list(tasks.values()), rounds=5), axis=1) / [1, 1, 1000, 1000]
        times = (f"{name} {1e3 * each:.2g} ms" for name, each in zip(tasks, seconds, strict=True))
        yield f"50 × 30, block {size}", "; ".join(times)
