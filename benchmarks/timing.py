"""Measuring on a machine whose speed drifts."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Row = tuple[str, str]  # measure, result

ROOT = Path(__file__).parents[1]
PAPER_SIZES = (10, 15), (30, 10)


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float  # the process and all that it waited for
    output: str


def noise(*shape: int) -> NDArray[np.float64]:
    return np.random.default_rng(0).standard_normal(shape)


def in_turn(
    tasks: Sequence[Callable[[], object]],
    rounds: int,
    clock: Callable[[], float] = time.process_time,
) -> NDArray[np.float64]:
    """Seconds by task (rows) and round. Ratios within a round cancel the machine's drift."""
    seconds = np.zeros((len(tasks), rounds))
    for turn in range(rounds):
        for position, task in enumerate(tasks):
            start = clock()
            task()
            seconds[position, turn] = clock() - start
    return seconds


def seconds_per_resample(tests: Sequence[Callable[..., object]], count: int) -> NDArray[np.float64]:
    """By test and round. The difference of two runs leaves out what comes before the resamples."""
    runs = [partial(test, n_resamples=n, rng=0) for test in tests for n in (count + 2, 2)]
    for run in runs[1::2]:
        run()
    seconds = in_turn(runs, rounds=5, clock=time.perf_counter)
    return (seconds[::2] - seconds[1::2]) / count


def python(*arguments: str | Path, source: Path = ROOT / "src") -> Usage:
    """Run a fresh Python in the checkout, with the package from `source`."""
    before, start = os.times(), time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": str(source)},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    cpu_seconds = sum(os.times()[2:4]) - sum(before[2:4])
    return Usage(time.perf_counter() - start, cpu_seconds, done.stdout)


@contextmanager
def earlier_source() -> Iterator[Path]:
    """The package at the commit $PERMSCAN_BENCH_AGAINST, to see what a change has cost."""
    if "PERMSCAN_BENCH_AGAINST" not in os.environ:
        raise FileNotFoundError("set PERMSCAN_BENCH_AGAINST to a commit")
    command = ["git", "archive", os.environ["PERMSCAN_BENCH_AGAINST"], "src"]
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(command, cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder, "src")


def bench_files() -> list[Path]:
    """Real matrices, named in $PERMSCAN_BENCH_FILES and separated as in $PATH."""
    names = os.environ.get("PERMSCAN_BENCH_FILES", "").split(os.pathsep)
    return [Path(name) for name in names if name]
