"""`find_blocks` on the nine settings of UnPaSt's benchmark, from a generator of our own.

With $UNPAST_PYTHON naming the Python of a venv that has `unpast`, that tool is run beside ours
on B50.
"""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import permscan

from .timing import Row

Flags = NDArray[np.bool_]

SHAPE, WIDTHS = (10_000, 200), (10, 20, 50, 100)
SETTINGS = [(kind, height) for kind in "ABC" for height in (5, 50, 500)]

_UNPAST = """
import json, sys
from unpast.run_unpast import unpast
found = unpast(sys.argv[1], out_dir=sys.argv[2], seed=1, similarity_cutoffs=0.5)
print(json.dumps([sorted(map(int, each)) for each in found.get("sample_indexes", [])]))
"""


def generate(
    kind: str, height: int, shift: float, seed: int
) -> tuple[NDArray[np.float64], list[Flags]]:
    """Four blocks on rows of their own. Their columns are disjoint in A and overlap in B; C is B
    with four modules of 500 other rows that correlate at 0.25. Rows are z-scored at the end."""
    rng = np.random.default_rng([seed, ord(kind), height])
    x, rows, cols = rng.standard_normal(SHAPE), rng.permutation(SHAPE[0]), rng.permutation(SHAPE[1])
    planted = []
    for width in WIDTHS:
        x[np.ix_(rows[:height], cols[:width])] += shift
        planted.append(np.isin(range(SHAPE[1]), cols[:width]))
        rows, cols = rows[height:], cols[width:] if kind == "A" else rng.permutation(SHAPE[1])
    for module in rows[:2000].reshape(4, 500) if kind == "C" else ():
        x[module] = 0.75**0.5 * x[module] + 0.5 * rng.standard_normal(SHAPE[1])
    return (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True), planted


def adjusted_rand(a: Any, b: Any) -> float:
    """The adjusted Rand index of two labellings."""
    first_codes, second_codes = (np.unique(each, return_inverse=True)[1] for each in (a, b))
    table = np.zeros((first_codes.max() + 1, second_codes.max() + 1))
    np.add.at(table, (first_codes, second_codes), 1)
    both, first, second, every = (
        np.sum(n * (n - 1) / 2) for n in (table, table.sum(1), table.sum(0), table.sum())
    )
    expected = first * second / every
    spread = (first + second) / 2 - expected
    return float((both - expected) / spread) if spread else 1.0


def score(planted: list[Flags], found: Sequence[Sequence[int] | NDArray[np.intp]]) -> float:
    """Each planted block's best index, weighted by its width."""
    splits = [np.isin(range(SHAPE[1]), cols) for cols in found]
    best = [max((adjusted_rand(truth, each) for each in splits), default=0) for truth in planted]
    return float(np.average(best, weights=WIDTHS))


def unpast(x: NDArray[np.float64]) -> tuple[list[list[int]], float]:
    """Its sets of columns, and its seconds by the clock."""
    with tempfile.TemporaryDirectory() as folder:
        frame = pd.DataFrame(x).add_prefix("g", axis=0).add_prefix("s", axis=1)
        frame.to_csv(path := Path(folder, "x.tsv"), sep="\t")
        command: list[str | Path] = [os.environ["UNPAST_PYTHON"], "-c", _UNPAST, path, folder]
        start = time.perf_counter()
        printed = subprocess.check_output(command, cwd=folder, stderr=subprocess.DEVNULL)
    return json.loads(printed.splitlines()[-1]), time.perf_counter() - start


def rows() -> Iterator[Row]:
    scores = []
    for kind, height, shift in [*((*each, 4) for each in SETTINGS), ("B", 50, 2), ("C", 50, 2)]:
        x, planted = generate(kind, height, shift, seed=101)
        start = time.perf_counter()
        found = permscan.find_blocks(x, rng=1, workers=-1)
        seconds = time.perf_counter() - start
        scores.append(score(planted, [block.cols for block in found[: 10 if shift == 4 else 6]]))
        listed = f"{len(found.groups)} groups of {len(found)} blocks"
        result = f"{scores[-1]:.3f} from {listed} in {seconds:.0f} s"
        if "UNPAST_PYTHON" in os.environ and (kind, height) == ("B", 50):
            theirs, seconds = unpast(x)
            result += f"; UnPaSt {score(planted, theirs):.3f} in {seconds:.0f} s"
        yield f"{kind}{height}, raised by {shift}", result
    yield "mean of the nine settings", f"{np.mean(scores[:9]):.3f}"


def level_rows() -> Iterator[Row]:
    """How often the list is empty where there is no block."""
    rng = np.random.default_rng(0)
    for family, count in ("modules", 200), ("poisson", 100):
        draws = (permscan.simulate(family, (120, 40), (1, 1), 0, rng=rng)[0] for _ in range(count))
        empty = [not permscan.find_blocks(x, 1, rng=rng, workers=-1) for x in draws]
        yield f"{family}, 120 × 40: empty lists", f"{np.mean(empty):.3f} of {count}"
