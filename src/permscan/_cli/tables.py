"""The tables of a result, as tab-separated text that is safe to open in a spreadsheet."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from .._common.files import atomic_output
from .._common.reports import Report, blocks_in

Lines = Iterator[Sequence[object]]  # the header first

_FORMULA = re.compile(r" *[-=+@\t\r]")
_MEMBER = "block", "position", "label"
_OF_FOUND = (
    "direction",
    "pvalue",
    "shuffle_pvalue",
    "rotation_pvalue",
    "match",
    "gap_pvalue",
    "is_group",
    "within",
    "tree",
    "between",
    "at_min_pvalue",
)
_OF_CONFIRMED = "tree", "within", "is_group", "gap_pvalue", "agreement", "n_weighted", "n_unmatched"


def _guarded(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running a label as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text, 1) else text


def write_table(path: Path, lines: Iterable[Sequence[object]]) -> None:
    with atomic_output(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, delimiter="\t", lineterminator="\n")
        table.writerows(map(_guarded, line) for line in lines)


def _tested_members(report: Report, side: str) -> Lines:
    """`side` is "row" or "col"."""
    yield *_MEMBER, "probability"
    for number, block in enumerate(blocks_in(report), 1):
        chances = block[f"{side}_probabilities"]
        for position, label in zip(block[f"{side}s"], block[f"{side}_labels"], strict=True):
            yield number, position, label, chances[position] if chances else None


def _probabilities(report: Report) -> Lines:
    """Of every row and column, members or not."""
    yield "block", "side", "position", "label", "probability"
    for number, block in enumerate(blocks_in(report), 1):
        for side, name in ("row", "row"), ("col", "column"):
            labelled = zip(
                report[f"all_{side}_labels"], block[f"{side}_probabilities"] or (), strict=False
            )
            for position, (label, probability) in enumerate(labelled):
                yield number, name, position, label, probability


def _tested_blocks(report: Report) -> Lines:
    measures = "direction", "pvalue", "at_min_pvalue", "effect", "match"
    yield "block", "n_rows", "n_cols", *measures
    for number, block in enumerate(blocks_in(report), 1):
        yield number, *block["size"], *map(block.get, measures)


def _found_rows(report: Report) -> Lines:
    yield *_MEMBER, "effect", "direction", "opposite"
    for number, block in enumerate(report["blocks"], 1):
        other = "less" if block["direction"] == "greater" else "greater"
        for kind, direction in ("", block["direction"]), ("opposite_", other):
            columns = (block[kind + key] for key in ("rows", "row_labels", "effects"))
            for row in zip(*columns, strict=True):
                yield number, *row, direction, bool(kind)


def _scored_members(report: Report) -> Lines:
    yield *_MEMBER, "score"
    for number, block in enumerate(report["blocks"], 1):
        for position, label in zip(block["cols"], block["col_labels"], strict=True):
            yield number, position, label, block["scores"][position]


def _all_scores(report: Report) -> Lines:
    blocks = report["blocks"]
    labels = report["col_labels"]
    yield "position", "label", *(f"block_{number}" for number in range(1, len(blocks) + 1))
    yield from zip(range(len(labels)), labels, *(block["scores"] for block in blocks), strict=True)


def _found_blocks(report: Report) -> Lines:
    yield "block", "n_rows", "n_cols", *_OF_FOUND
    for number, block in enumerate(report["blocks"], 1):
        yield number, *block["size"], *map(block.get, _OF_FOUND)


def _confirmed_blocks(report: Report) -> Lines:
    yield "block", "n_cols", *_OF_CONFIRMED, "match"
    for number, block in enumerate(report["blocks"], 1):
        yield number, len(block["cols"]), *map(block.get, _OF_CONFIRMED), block.get("match")


def tables_in(report: Report) -> dict[str, Lines]:
    """By file name. None is worked out until it is read."""
    if report["command"] == "test":
        return {
            "blocks.tsv": _tested_blocks(report),
            "probabilities.tsv": _probabilities(report),
            "rows.tsv": _tested_members(report, "row"),
            "columns.tsv": _tested_members(report, "col"),
        }
    return {
        "blocks.tsv": (_found_blocks if report["command"] == "find" else _confirmed_blocks)(report),
        "rows.tsv": _found_rows(report),
        "columns.tsv": _scored_members(report),
        "scores.tsv": _all_scores(report),
    }
