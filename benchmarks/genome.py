"""The default test on genome-sized matrices: its speed, its power, and the cost of each null."""

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import permscan
from permscan._common.checks import Size
from permscan._inference.sizes import refine, size_grid
from permscan._search.engine import Block, Scanner, draw_seeds
from permscan._search.plan import grid_plan
from permscan._search.threads import Threads

from .timing import ROOT, Row, bench_files, in_turn, noise, python

FIRST_RELEASE = "c9ac9e4"
SHAPES = (12_625, 128), (20_000, 500), (2_000, 10_000)
MATRICES = 60
# Small, middling and half-height blocks, with signals at which power is in doubt.
PLANTED = {
    (12_625, 128): [((8, 8), 2.3), ((100, 15), 0.9), ((6312, 8), 0.06)],
    (300, 3_000): [((8, 8), 1.9), ((20, 60), 0.68), ((150, 60), 0.22)],
}

# The CPU seconds of a resample. Both releases take the same steps before their first, so the
# difference between a longer and a shorter test leaves those out.
_TIMED = """
import sys, time, numpy, permscan
x, more = numpy.load(sys.argv[1]), int(sys.argv[2])
permscan.scan_test(x[:30, :30], n_resamples=1)
def seconds(count):
    start = time.process_time()
    permscan.scan_test(x, n_resamples=count, rng=0)
    return time.process_time() - start
print((seconds(1 + more) - seconds(1)) / more)
"""


def speed_rows() -> Iterator[Row]:
    matrices = {"{:,} × {:,}".format(*shape): partial(noise, *shape) for shape in SHAPES}
    matrices |= {path.name: partial(permscan.read_matrix, path) for path in bench_files()}
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for name, make in matrices.items():
            np.save(path := Path(folder, "x.npy"), x := np.asarray(make()))
            more = max(3, 30_000_000 // x.size)
            old = float(python("-c", _TIMED, path, str(more), source=Path(folder, "src")).output)
            new = float(python("-c", _TIMED, path, str(8 * more)).output)
            times = f"{new * 1e3:.0f} ms against {old * 1e3:.0f}"
            yield f"{name}: speed of a resample, first release = 1", f"{old / new:.1f} ({times})"


def _searches(
    shape: Size, size: Size, theta: float, seed: int
) -> tuple[list[list[Block]], Callable[[Block], float]]:
    """The blocks by separate searches and by the sweep, and how well one recovers the planted."""
    rng = np.random.default_rng([seed, *size])
    x, rows, cols = permscan.simulate("normal", shape, size, theta, rng=rng)
    x -= x.mean(axis=1, keepdims=True)
    sweep, ordered = grid_plan(size_grid(shape), "deep", None), np.sort(x, axis=None)
    plans, seeds = (replace(sweep, search="deep"), sweep), draw_seeds(rng, len(sweep.sizes))

    def jaccard(block: Block) -> float:
        found = refine(x.copy(), 1, True, (block.rows, block.cols), np.arange(shape[1]))
        shared = np.isin(rows, found[0]).sum() * np.isin(cols, found[1]).sum()
        return float(shared / (size[0] * size[1] + len(found[0]) * len(found[1]) - shared))

    return [Scanner.of(x, ordered, plan, 1, Threads()).blocks(seeds) for plan in plans], jaccard


def _sums(found: list[list[Block]]) -> NDArray[np.float64]:
    return np.array([[block.statistic for block in blocks] for blocks in found])


def power_rows() -> Iterator[Row]:
    """Separate searches are the first release's. Both are calibrated on the same null matrices."""
    for shape, planted in PLANTED.items():
        null = np.array([_sums(_searches(shape, (1, 1), 0, seed)[0]) for seed in range(199)])
        mean, deviation = null.mean(axis=0), null.std(axis=0)
        bar = np.quantile(((null - mean) / deviation).max(axis=2), 0.95, axis=0)
        for size, theta in planted:
            outcomes = []
            for seed in range(MATRICES):
                found, jaccard = _searches(shape, size, theta, seed)
                z = (_sums(found) - mean) / deviation
                overlaps = [
                    jaccard(blocks[i]) for blocks, i in zip(found, z.argmax(1), strict=True)
                ]
                outcomes.append([*(z.max(axis=1) > bar), *overlaps])
            result = "power {1:.2f} against {0:.2f}; Jaccard {3:.2f} against {2:.2f}"
            yield f"{shape}, block {size} raised by {theta}", result.format(*np.mean(outcomes, 0))


def null_rows() -> Iterator[Row]:
    x, methods = noise(*SHAPES[0]), ["perm-row", "rotate", "rankit-rotate", "perm-labels"]
    tasks = []
    for method in methods:
        among = np.arange(x.shape[1]) % 2 == 0 if method == "perm-labels" else None
        test = partial(permscan.scan_test, x, method=method, among=among, rng=0)
        tasks += [partial(test, n_resamples=41), partial(test, n_resamples=1)]
    seconds = in_turn(tasks, rounds=3)
    each = (seconds[::2] - seconds[1::2]) / 40
    for method, times in zip(methods, each, strict=True):
        result = f"{np.median(times / each[0]):.2f} ({np.median(times) * 1e3:.0f} ms)"
        yield f"{method}: time of a resample, perm-row = 1", result
