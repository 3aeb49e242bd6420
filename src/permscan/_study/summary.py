"""Power, recovery and time for each cell and method, with their Monte Carlo standard errors."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from .._common.files import atomic_output
from .._common.names import SETUP_COLUMNS
from . import storage


def read_results(path: str | Path) -> pd.DataFrame:
    frame: pd.DataFrame = storage.completed(storage.read(path)[0]).to_pandas()
    return frame


def write_tsv(table: pd.DataFrame, path: str | Path) -> None:
    with atomic_output(path) as partial:
        table.to_csv(partial, sep="\t", index=False, na_rep="NA")


def _by_cell_and_method(results: pd.DataFrame, parameters: list[str]) -> Any:
    keys = ["family", *parameters, *SETUP_COLUMNS, "theta_multiple", "theta", "method"]
    return results.groupby(keys, sort=False, dropna=False)


def summarise(results: pd.DataFrame, alpha: float, stamp: str = "") -> pd.DataFrame:
    """A test rejects when P <= alpha. The interval is Clopper and Pearson's, at 95%."""
    parameters = storage.parameters_among(results.columns)
    groups = _by_cell_and_method(results.assign(rejections=results["pvalue"] <= alpha), parameters)
    replicates = groups.size()
    hits = groups["rejections"].sum()
    misses = replicates - hits
    power = hits / replicates
    columns = {
        "replicates": replicates,
        "rejections": hits,
        "median_pvalue": groups["pvalue"].median(),
        "mean_recovered": groups["recovered"].mean(),
        "search_behind": groups["search_behind"].mean(),
        "alpha": alpha,
        "power": power,
        "power_low": betaincinv(hits, misses + 1, 0.025).where(hits > 0, 0.0),
        "power_high": betaincinv(hits + 1, misses, 0.975).where(misses > 0, 1.0),
        "stamp": stamp,
        "power_se": np.sqrt(power * (1 - power) / replicates),
    }
    for name in "jaccard", "precision", "recall":
        columns[f"mean_{name}"] = groups[name].mean()
        columns[f"{name}_se"] = groups[name].sem()
    columns["recovered_se"] = groups["recovered"].sem()
    columns["search_behind_se"] = groups["search_behind"].sem()
    return pd.DataFrame(columns).reset_index()


def summarise_timings(results: pd.DataFrame) -> pd.DataFrame:
    """The mean time of one test, from a table of P-values that has each one's `seconds` too."""
    parameters = storage.parameters_among(results.columns.drop(["seconds", "has_pool"]))
    timings: pd.DataFrame = _by_cell_and_method(results, parameters).agg(
        replicates=("seconds", "size"),
        seconds=("seconds", "mean"),
        seconds_se=("seconds", "sem"),
        has_pool=("has_pool", "any"),
    )
    return timings.reset_index()
