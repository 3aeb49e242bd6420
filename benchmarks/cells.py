"""Single-cell counts: `find` at scale, and beside scanpy's usual recipe.

$SCANPY_PYTHON names the Python of a venv that has scanpy and igraph.
"""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .biclusters import adjusted_rand
from .groups import by_class, labelled, recovery
from .timing import Row, python

GENES, DENSITY, MARKERS = 20_000, 0.05, 100
SHARES = 0.35, 0.25, 0.15, 0.1, 0.07, 0.04, 0.02, 0.01, 0.005, 0.005
PUBLIC = {
    "mixology_5cl": "cell_line",
    "mixology_rnamix": "mixture",
    "pbmc3k": "cell_type",
    "ercc_10x": "group",
    "mixology_H1975_only": "cell_line",
}

# Each defines `sets(x)`, the sets of columns that it finds in counts of genes by cells.
_OURS = """
import permscan
def sets(x):
    options = {"transform": "log-counts", "groups_only": True, "rng": 21, "workers": -1}
    found = permscan.find_blocks(x, 20, **options)
    return [block.cols.tolist() for block in found]
"""
_SCANPY = """
import numpy, scanpy as sc
def sets(x):
    cells = sc.AnnData(x.T.tocsr())
    sc.pp.normalize_total(cells); sc.pp.log1p(cells)
    sc.pp.highly_variable_genes(cells, n_top_genes=2000, subset=True)
    sc.pp.pca(cells); sc.pp.neighbors(cells)
    sc.tl.leiden(cells, flavor="igraph", n_iterations=2)
    return [each.tolist() for each in cells.obs.groupby("leiden", observed=True).indices.values()]
"""
# Warming up on 9,000 cells reaches the approximate search for neighbours, which numba compiles.
_TIMED = """
import json, re, sys, time, scipy.sparse
x = scipy.sparse.load_npz(sys.argv[1])
sets(x[:, : 9000 if x.shape[1] > 9000 else 400])
start = time.perf_counter()
found = sets(x)
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1e6
print(json.dumps([found, time.perf_counter() - start, peak]))
"""


def simulate(cells: int, seed: int) -> tuple[Any, "pd.Series[Any]"]:
    """Each type has markers of its own, raised 4- to 16-fold among the better expressed genes.
    Depths are log-normal, and the counts multinomial."""
    rng = np.random.default_rng(seed)
    base, types = rng.lognormal(0, 1.6, GENES), rng.choice(len(SHARES), cells, p=SHARES)
    markers = rng.permutation(np.argsort(-base)[200:5000])[: MARKERS * len(SHARES)].reshape(
        -1, MARKERS
    )
    parts = []
    for kind, genes in enumerate(markers):
        rates = base.copy()
        rates[genes] *= 2 ** rng.uniform(2, 4, MARKERS)
        depths = (1.25 * DENSITY * GENES * rng.lognormal(0, 0.35, np.sum(types == kind))).astype(
            int
        )
        for chunk in np.array_split(depths, len(depths) // 2000 + 1):
            reads = np.searchsorted(np.cumsum(rates) / rates.sum(), rng.random(chunk.sum()))
            places = (
                np.minimum(reads, GENES - 1).astype(np.int32),
                np.repeat(np.arange(len(chunk), dtype=np.int32), chunk),
            )
            parts.append(
                sparse.csc_array((np.ones(len(reads), np.float32), places), (GENES, len(chunk)))
            )
    order = rng.permutation(cells)
    return sparse.hstack(parts, format="csc")[:, order], pd.Series(np.sort(types)[order]).map(
        lambda kind: f"{kind}: {SHARES[kind]:.1%}"
    )


def _compared(
    name: str, x: Any, labels: "pd.Series[Any]", with_scanpy: bool = True
) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        sparse.save_npz(path := Path(folder, "x.npz"), sparse.csc_matrix(x), compressed=False)
        printed = {"find": python("-c", _OURS + _TIMED, path).output}
        if with_scanpy and "SCANPY_PYTHON" in os.environ:
            command: list[str | Path] = [
                os.environ["SCANPY_PYTHON"],
                "-W",
                "ignore",
                "-c",
                _SCANPY + _TIMED,
                path,
            ]
            printed["Leiden"] = subprocess.check_output(command, text=True)
    for tool, output in printed.items():
        found, seconds, peak = json.loads(output.splitlines()[-1])
        score, classes = by_class(labels, found) if labels.nunique() > 1 else (np.nan, {})
        clusters = np.zeros(len(labels), int)
        for number, cols in enumerate(found if tool == "Leiden" else (), 1):
            clusters[cols] = number
        index = f"labels {adjusted_rand(labels, clusters):.2f}, " if clusters.any() else ""
        shown = {key: round(value, 2) for key, value in classes.items()}
        yield (
            f"{name}: {tool}",
            f"{len(found)} sets, score {score:.2f}, {index}{seconds:.1f} s, {peak:.2f} GB; {shown}",
        )


def scale_rows() -> Iterator[Row]:
    for cells in 10_000, 100_000:
        x, labels = simulate(cells, int(os.environ.get("PERMSCAN_BENCH_SEED", "21")))
        yield from _compared(
            f"{cells:,} cells, {x.nnz / GENES / cells:.1%} non-zero", x, labels, cells > 10_000
        )


def public_rows() -> Iterator[Row]:
    for name, column in PUBLIC.items():
        frame, labels = labelled(name, column)
        yield from _compared(name, frame.to_numpy(np.float32), labels)
        result = recovery(name, "log-counts", column, max_blocks=20, groups_only=True)[0]
        yield f"{name}: find, five seeds", result
