"""The gap test's level, and `find` on labelled public data in the folder $PERMSCAN_DATA."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.cluster.vq import kmeans, vq

import permscan
from permscan._data.matrix import as_matrix
from permscan._data.transforms import transformed

from . import backgrounds
from .biclusters import adjusted_rand, unpast
from .timing import Row, python

# Name: the transform, and the sheet's column of labels.
LABELLED = {
    "khan_srbct": ("log2", "class"),
    "tcga_luad_methylation": (None, "tissue"),
    "tcga_brca_348": (None, "PAM50"),
    "tcga_brca_887": (None, "tissue"),
    "all": (None, "mol.biol"),
    "yeast48": ("log-counts", "condition"),
    "pickrell_lcl": ("log-counts", "sex"),
    "vdx": (None, "er"),
    "nki": (None, "er"),
    "expo": (None, "er"),
}
MATRICES = int(os.environ.get("PERMSCAN_BENCH_MATRICES", "60"))
SEEDS = range(401, 406)  # no rule was developed on these


def data_file(name: str) -> Path:
    if "PERMSCAN_DATA" not in os.environ:
        raise FileNotFoundError("set PERMSCAN_DATA to the folder of public matrices")
    return Path(os.environ["PERMSCAN_DATA"], name)


def labelled(name: str, column: str) -> tuple[pd.DataFrame, "pd.Series[Any]"]:
    frame = permscan.read_matrix(data_file(f"{name}.matrix.tsv.gz"))
    sheet = pd.read_csv(data_file(f"{name}.samples.tsv"), sep="\t", dtype=str, index_col=0)
    return frame, sheet.loc[frame.columns, column]


def by_class(labels: "pd.Series[Any]", found: Sequence[Any]) -> tuple[float, dict[str, float]]:
    """Each class's best adjusted Rand index with a set of columns, and their mean by size."""
    sets, sizes = [np.isin(range(len(labels)), cols) for cols in found], labels.value_counts()
    best = {
        str(name): max((adjusted_rand((labels == name).to_numpy(), s) for s in sets), default=0.0)
        for name in sizes.index
    }
    return float(np.average([*best.values()], weights=sizes)), best


def _claims(draw: Callable[..., Any], shape: tuple[int, int], batches: int, counts: bool) -> int:
    claims = 0
    for seed in range(MATRICES):
        rng = np.random.default_rng([2029, seed, *shape, batches])
        x, labels = backgrounds.in_batches(rng, draw(rng, shape), batches, counts)
        options = {"transform": "log-counts" if counts else None, "batches": labels}
        claims += bool(permscan.find_blocks(x, 1, groups_only=True, rng=rng, **options))
    return claims


def level_rows() -> Iterator[Row]:
    yield "matrices with a group, in", "3,000 × 30; 1,000 × 80; 400 × 400; 1,000 × 80 in 4 batches"
    settings = ((3000, 30), 0), ((1000, 80), 0), ((400, 400), 0), ((1000, 80), 4)
    broken = {
        "a cycle (no null)": backgrounds.cycle,
        "a curved path (no null)": backgrounds.curved_path,
        "a slow series (no null)": backgrounds.slow_series,
        "scaled columns (no null)": backgrounds.scaled_columns,
        "a ceiling (no null)": backgrounds.ceiling,
        "duplicates (no null)": backgrounds.duplicates,
    }
    for name, draw in (backgrounds.BACKGROUNDS | broken).items():
        claims = (_claims(draw, *setting, name in backgrounds.COUNTS) for setting in settings)
        yield name, f"{'; '.join(map(str, claims))} of {MATRICES}"


def _kmeans(frame: pd.DataFrame, transform: str | None, count: int) -> Any:
    """Told the number of classes; on 30 components of the 2,000 most variable rows."""
    x = transformed(as_matrix(frame), transform)
    x = np.nan_to_num(x - np.nanmean(x, axis=1, keepdims=True))
    x = x[np.argsort(-x.std(axis=1))[:2000]]
    _, strengths, vectors = np.linalg.svd(x, full_matrices=False)
    points = vectors[:30].T * strengths[:30]
    return vq(points, kmeans(points, count, seed=0)[0])[0]


def recovery(
    name: str, transform: str | None, column: str, **options: Any
) -> tuple[str, list[permscan.FoundBlocks]]:
    """Over the seeds: the lists' scores, and the adjusted Rand index of the first tree's labels."""
    frame, labels = labelled(name, column)
    lists = [
        permscan.find_blocks(frame, transform=transform, rng=seed, workers=-1, **options)
        for seed in SEEDS
    ]
    scores = [by_class(labels, [block.cols for block in found])[0] for found in lists]
    trees = [found.labels().get("tree_1", np.zeros(len(labels))) for found in lists]
    known = labels.notna().to_numpy()
    ours = np.mean([adjusted_rand(labels[known], tree[known]) for tree in trees])
    theirs = adjusted_rand(labels[known], _kmeans(frame, transform, labels.nunique())[known])
    agreement = np.mean([adjusted_rand(*pair) for pair in combinations(trees, 2)])
    result = (
        f"score {np.mean(scores):.3f} ({min(scores):.2f} to {max(scores):.2f}); labels {ours:.2f}, "
        f"k-means {theirs:.2f}; between seeds {agreement:.2f}; "
        f"groups {[len(found.groups) for found in lists]}"
    )
    return result, lists


def public_rows() -> Iterator[Row]:
    for name, (transform, column) in LABELLED.items():
        result, lists = recovery(name, transform, column)
        yield name, result
        for column in ("sex", "lineage", "mol.biol") if name == "all" else ():
            labels = labelled(name, column)[1]
            classes = [by_class(labels, [block.cols for block in found])[1] for found in lists]
            yield f"all: {column}", str(pd.DataFrame(classes).mean().round(2).to_dict())


def speed_rows() -> Iterator[Row]:
    """On the ALL data. Each tool starts a process, reads a plain text file, and writes results."""
    frame = permscan.read_matrix(data_file("all.matrix.tsv.gz"))
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "x.tsv"), sep="\t")
        command = "-m", "permscan", "find", str(path), "--seed", "1", "-o", f"{folder}/out"
        python(*command)  # compiles the kernels, as only a first run does
        for options in [], ["--groups-only"]:
            run = python(*command, *options)
            yield f"find {' '.join(options)}", f"{run.seconds:.1f} s; {run.cpu_seconds:.1f} CPU s"
    if "UNPAST_PYTHON" in os.environ:
        yield "UnPaSt", f"{unpast(frame.to_numpy())[1]:.1f} s"


def forecast_rows() -> Iterator[Row]:
    for name, options in (
        ("all", ["--resamples", "999"]),
        ("pbmc3k", ["--transform", "log-counts", "--max-blocks", "20"]),
    ):
        command = [
            sys.executable,
            "-m",
            "permscan",
            "find",
            str(data_file(f"{name}.matrix.tsv.gz")),
            *options,
        ]
        start = time.perf_counter()
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        forecast = re.search(r"about (.*) in all", printed)
        seconds = time.perf_counter() - start
        yield name, f"forecast {forecast[1] if forecast else 'none'}; took {seconds:.0f} s"
