"""Power, with its interval, and median P for each cell and method."""

from pathlib import Path

import pandas as pd
from scipy.special import betaincinv

from .._common.files import atomic_output
from . import storage
from .layout import CELL_COLUMNS


def read_results(path: str | Path) -> pd.DataFrame:
    frame: pd.DataFrame = storage.completed(storage.read(path)[0]).to_pandas()
    return frame


def write_tsv(table: pd.DataFrame, path: str | Path) -> None:
    with atomic_output(path) as partial:
        table.to_csv(partial, sep="\t", index=False, na_rep="NA")


def summarise(results: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """A test rejects when P <= alpha. The interval is Clopper and Pearson's, at 95%."""
    summary = (
        results.assign(rejected=results["pvalue"] <= alpha)
        .groupby([*CELL_COLUMNS, "theta", "method"], sort=False)
        .agg(
            replicates=("rejected", "size"),
            rejections=("rejected", "sum"),
            median_pvalue=("pvalue", "median"),
            mean_recovered=("recovered", "mean"),
            search_behind=("search_behind", "mean"),
        )
        .reset_index()
    )
    hits = summary["rejections"]
    misses = summary["replicates"] - summary["rejections"]
    return summary.assign(
        alpha=alpha,
        power=hits / summary["replicates"],
        power_low=betaincinv(hits, misses + 1, 0.025).where(hits > 0, 0.0),
        power_high=betaincinv(hits + 1, misses, 0.975).where(misses > 0, 1.0),
    )
