"""The readable summary of a test's report."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from .._inference.methods import METHODS, Method

Report = Mapping[str, Any]

_LABELS_SHOWN = 12


def printable(text: str) -> str:
    """Control characters in a label would act on the terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def _field(name: str, text: str) -> str:
    return textwrap.fill(
        printable(text),
        100,
        initial_indent=f"{name:<10}",
        subsequent_indent=" " * 10,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _members(labels: Sequence[object]) -> str:
    more = len(labels) - _LABELS_SHOWN
    return ", ".join(map(str, labels[:_LABELS_SHOWN])) + (f" and {more} more" if more > 0 else "")


def describe_input(name: str, shape: Sequence[int], missing: int, notes: Sequence[str]) -> str:
    counts = f"{name}: {shape[0]} rows x {shape[1]} columns, {missing} missing cells"
    return _field("Read", counts) + "\n" + _field("", "; ".join(notes))


def _describe_test(report: Report) -> str:
    null = METHODS[report["method"]].describe(report["family"])
    parts = [f"{report['method']} ({null})", f"standardize {report['standardize']}"]
    if len(report["sizes"]) > 1:
        parts.append(f"{len(report['sizes'])} sizes, correction {report['correction']}")
    parts += [f"alternative {report['alternative']}", f"{report['n_resamples']} resamples"]
    return _field("Test", "; ".join([*parts, f"seed {report['seed']}"]))


def _describe_block(block: Report, title: str, method: Method) -> list[str]:
    floor = block["at_min_pvalue"]
    verdict = f"{block['pvalue']:.4g}" + floor * ", the smallest possible with these resamples"
    lines = ["", _field("P-value", verdict)]
    if block["z_score"] is not None:
        at = "" if not method.finds_block else " at size {}x{}".format(*block["tested_size"])
        lines.append(
            _field("", f"stands out by {block['z_score']:.1f} null standard deviations{at}")
        )
    if not method.finds_block:
        return lines
    (m, n), kind = block["size"], "high" if block["direction"] == "greater" else "low"
    about = f"{m} rows x {n} columns of {kind} values, mean score {block['block_sum'] / m / n:.4g}"
    if block["pvalue"] > 0.05:
        about += " (not significant at 0.05: noise alone has such blocks)"
    return [
        *lines,
        _field(title, about),
        _field("Rows", _members(block["row_labels"])),
        _field("Columns", _members(block["col_labels"])),
    ]


def summary(report: Report) -> str:
    blocks = [report, *report["further"]]
    lines = [_describe_test(report)]
    for number, block in enumerate(blocks, 1):
        title = f"Block {number}" if len(blocks) > 1 else "Block"
        lines += _describe_block(block, title, METHODS[report["method"]])
    for note in report["notes"]:
        lines += ["", _field("Note", note)]
    return "\n".join(lines)
