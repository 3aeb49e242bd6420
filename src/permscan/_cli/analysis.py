"""Tests one file and writes the results, for `permscan test` and the workflow's data sets."""

import csv
import inspect
import json
import math
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from .. import __version__
from .._common.files import atomic_output
from .._reading import read_matrix
from .._result import ScanResult
from .._scan_test import scan_test
from .arguments import sizes
from .text import Report, describe_input, summary

FORMAT_VERSION = 1

_ON_FURTHER_BLOCKS = (
    "Only the first P-value is exact. Each later one asks whether a block remains once the "
    "earlier blocks' cells are removed. Those cells were picked from the data, so it is a guide, "
    "not a test at a known level: read them in order, and stop at the first large one."
)


def _options_for(function: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """The function's optional arguments, as given or by default."""
    return {
        name: parameter.default if given.get(name) is None else given[name]
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.default is not parameter.empty
    }


def read(path: str, options: Mapping[str, Any]) -> tuple[pd.DataFrame, str]:
    """The file's matrix, and a description of what was read."""
    frame = read_matrix(path, **_options_for(read_matrix, options))
    name, missing = "standard input" if path == "-" else path, int(frame.isna().to_numpy().sum())
    return frame, describe_input(name, frame.shape, missing, frame.attrs["notes"])


def _block_report(result: ScanResult) -> dict[str, Any]:
    return {
        "pvalue": result.pvalue,
        "at_min_pvalue": result.pvalue == result.min_pvalue < 1,
        "z_score": None if math.isnan(result.z_score) else result.z_score,
        "statistic": result.statistic,
        "direction": result.direction,
        "size": result.size,
        "tested_size": result.tested_size,
        "block_sum": result.block_sum,
        "rows": result.rows.tolist(),
        "cols": result.cols.tolist(),
        "row_labels": [str(label) for label in result.row_labels],
        "col_labels": [str(label) for label in result.col_labels],
    }


def analyse(frame: pd.DataFrame, path: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Run the test, and gather all that is reported about it."""
    settings = _options_for(scan_test, {**options, "rng": options["seed"]})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        result = scan_test(frame, **settings)
    notes = [str(warning.message) for warning in caught if warning.category is UserWarning]
    echoed = "method", "family", "alternative", "correction", "search", "restarts", "n_resamples"
    return _block_report(result) | {
        "shape": frame.shape,
        "n_missing": result.n_missing,
        **{name: settings[name] for name in echoed},
        "standardize": result.standardize,
        "seed": options["seed"],
        "sizes": result.sizes,
        "further": [_block_report(later) for later in result.further],
        "notes": notes + [_ON_FURTHER_BLOCKS] * bool(result.further),
        "input": {"path": path, "notes": frame.attrs["notes"]},
        "null_distribution": result.null_distribution.tolist(),
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
    }


def as_json(report: Report) -> str:
    """One key a line, so that the long lists do not bury the rest."""
    lines = (f"  {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in report.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def _as_text(label: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the label as a formula."""
    return "'" + label if label.lstrip(" ").startswith(tuple("=+-@\t\r")) else label


def write_tables(report: Report, folder: Path) -> None:
    with atomic_output(folder / "result.json") as partial:
        partial.write_text(as_json(report) + "\n")
    for name, side in ("rows", "row"), ("columns", "col"):
        with (
            atomic_output(folder / f"{name}.tsv") as partial,
            partial.open("w", encoding="utf-8", newline="") as file,
        ):
            table = csv.writer(file, delimiter="\t", lineterminator="\n")
            table.writerow(["block", "position", "label"])
            for number, block in enumerate([report, *report["further"]], 1):
                for position, label in zip(block[f"{side}s"], block[f"{side}_labels"], strict=True):
                    table.writerow([number, position, _as_text(label)])


def write_figure(frame: pd.DataFrame, report: Report, paths: Iterable[Path]) -> None:
    from .._plots.block import block_figure
    from .._plots.style import save, styled

    with styled():
        save(block_figure(frame, report), *paths)


def run_dataset(dataset: Mapping[str, Any], folder: Path, workers: int) -> None:
    frame, description = read(dataset["path"], dataset)
    print(description)
    size = dataset.get("size", "auto")
    options = {**dataset, "size": sizes(size) if isinstance(size, str) else size}
    report = analyse(frame, dataset["path"], options | {"workers": workers})
    write_tables(report, folder)
    print(summary(report))


def plot_dataset(dataset: Mapping[str, Any], result: Path, outputs: Iterable[Path]) -> None:
    write_figure(read(dataset["path"], dataset)[0], json.loads(result.read_text()), outputs)
