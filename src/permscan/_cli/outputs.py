"""Writes a report as JSON, tables and a figure."""

import csv
import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from .._common.checks import as_matrix
from .._common.files import atomic_output
from .._common.reports import Report, blocks_in
from .analysis import Data

_BLOCK_COLUMNS = "direction", "pvalue", "shuffle_pvalue", "rotation_pvalue", "match"


def as_json(report: Report) -> str:
    """One key a line, so that the long lists do not bury the rest."""
    lines = (f"  {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in report.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def _as_text(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running a label as a formula."""
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{cell}" if risky else cell


def _write_table(path: Path, names: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with atomic_output(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, delimiter="\t", lineterminator="\n")
        table.writerow(names)
        table.writerows(map(_as_text, row) for row in rows)


def write_json(report: Report, path: Path) -> None:
    with atomic_output(path) as partial:
        partial.write_text(as_json(report) + "\n")


def _write_members(report: Report, path: Path, keys: dict[str, str]) -> None:
    rows = (
        (number, *member)
        for number, block in enumerate(blocks_in(report), 1)
        for member in zip(*map(block.__getitem__, keys.values()), strict=True)
    )
    _write_table(path, ["block", *keys], rows)


def write_rows(report: Report, path: Path) -> None:
    effects = {"effect": "effects"} if "blocks" in report else {}
    _write_members(report, path, {"position": "rows", "label": "row_labels"} | effects)


def write_columns(report: Report, path: Path) -> None:
    _write_members(report, path, {"position": "cols", "label": "col_labels"})


def write_blocks(report: Report, path: Path) -> None:
    rows = (
        (number, *block["size"], *map(block.get, _BLOCK_COLUMNS))
        for number, block in enumerate(report["blocks"], 1)
    )
    _write_table(path, ["block", "n_rows", "n_cols", *_BLOCK_COLUMNS], rows)


def write_figure(data: Data, report: Report, paths: Iterable[Path]) -> None:
    from .._plots.block import block_figure
    from .._plots.blocks import blocks_figure
    from .._plots.style import save

    x, (sheet, batches, *_) = as_matrix(data.frame), data.samples
    if "blocks" in report:
        save(blocks_figure(x, report["blocks"], report["transform"], batches, sheet), *paths)
    else:
        save(block_figure(x, report, batches), *paths)
