"""Reading a plain table of 60,000 by 200, against `pandas.read_csv`."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

import permscan

from .timing import Row, in_turn, noise


def rows() -> Iterator[Row]:
    x = noise(60_000, 200)
    kinds = {"full precision": x, "four decimals": x.round(4), "counts": np.exp(3 + x).astype(int)}
    for kind, values in kinds.items():
        frame = pd.DataFrame(values).add_prefix("g", axis=0).add_prefix("s", axis=1)
        with tempfile.TemporaryDirectory() as folder:
            csv.write_csv(pa.table(frame.reset_index(names="gene")), path := Path(folder, "x.csv"))
            tasks = [
                partial(read, path)
                for read in (permscan.read_matrix, partial(pd.read_csv, index_col=0))
            ]
            ours, theirs = in_turn(tasks, rounds=5, clock=time.perf_counter)
        yield (
            f"{kind}: time, pandas = 1",
            f"{np.median(ours / theirs):.2f} ({np.median(ours):.1f} s)",
        )
