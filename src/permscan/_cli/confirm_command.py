"""`permscan confirm`: its report, tables, summary, paragraph of methods and figure."""

import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from .._common.names import counted, listed
from .._common.records import Report
from .._groups.confirm import confirm
from .._groups.confirmed import confirmed_reports
from .._groups.found import FoundBlocks
from .._groups.results import by_split, describe_verdict
from . import first_cohort
from .find_command import GAP_NULL, LABELS_SHOWN, in_trees
from .inputs import Data, Options, arguments_for, with_match
from .printing import describe_match, describe_settings, field
from .tables import Lines, block_lines, group_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIRST_COLUMNS = ["n_cols", "tree", "within", "is_group", "gap_pvalue", "agreement", "n_weighted"]
_FIRST_COLUMNS += ["n_unmatched", "match"]
_ON_CONFIRMED = (
    "What is confirmed is a contrast between the new samples, and not their identity. If one side "
    "is absent here, a kind of sample that the first cohort lacked can stand in for it."
)
_ON_UNCONFIRMED = (
    "Scores are relative to the new cohort's own means. So a cohort that holds only members of a "
    "group scores like one that holds none, and a side that is predicted without a gap is a guess."
)


def analyse(data: Data, options: Options) -> tuple[Report, dict[str, Lines]]:
    first, groups = first_cohort.load(Path(options["folder"]))
    arguments = arguments_for(FoundBlocks.confirm, data, options)
    if arguments["transform"] == "none":
        arguments["transform"] = None
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # they are its notes too
        confirmed = confirm(first, groups, data.matrix, **arguments)
    blocks = [with_match(each, data, "predicted_cols") for each in confirmed_reports(confirmed)]
    labels = [str(name) for name in data.matrix.col_names]
    verdicts = {group.verdict for group in confirmed}
    notes = list(confirmed.notes)
    if "confirmed" in verdicts:
        notes.append(_ON_CONFIRMED)
    if verdicts & {"no gap", "other rows"}:
        notes.append(_ON_UNCONFIRMED)
    report = {
        "blocks": blocks,
        "n_confirmed": sum(group.is_group for group in confirmed),
        "is_void": confirmed.is_void,
        "alpha": arguments["alpha"],
        "transform": confirmed.transform,
        "first_cohort": str(options["folder"]),
        "col_labels": labels,
        "notes": notes,
    }
    sides = confirmed.labels()
    for name, column in confirmed.labels(predicted=True).items():
        sides[f"predicted_{name}"] = column.to_numpy()
    return report, {
        "blocks.tsv": block_lines(confirmed.to_frame(), blocks, _FIRST_COLUMNS),
        **group_tables(confirmed, sides, blocks, labels),
    }


def _tally(groups: list[Report]) -> str:
    """The verdicts, with each split counted once."""
    verdicts = Counter(sides[0][1]["verdict"] for sides in by_split(groups))
    confirmed = f"Splits confirmed: {verdicts['confirmed']} of {verdicts.total()}."
    del verdicts["confirmed"]
    others = ", ".join(f'{count} "{verdict}"' for verdict, count in verdicts.items())
    return f"{confirmed} Other verdicts: {others}." if others else confirmed


def summary(report: Report) -> Iterator[str]:
    groups = report["blocks"]
    parts = [f"the groups in {report['first_cohort']}", f"alpha {report['alpha']:g}"]
    yield field("Confirm", describe_settings(report, parts))
    yield ""
    void = "The test is void if samples are in both cohorts (see the note). " * report["is_void"]
    yield field("Result", void + (_tally(groups) if groups else "The first cohort has no group."))
    for above, number, group, depth in in_trees(groups):
        yield from above
        yield field(f"Group {number}", f"{describe_verdict(group)} (split {group['split']})", depth)
        present = group["n_weighted"] - group["n_unmatched"]
        rows = f"this cohort has {present} of its {counted(group['n_weighted'], 'weighted row')}"
        if group["agreement"] is not None:
            rows += f"; agreement {group['agreement']:.2f}"
        yield field("Rows", rows, depth)
        if predicted := group["predicted_col_labels"]:
            before = len(group["first_cohort"]["cols"])
            about = f"{len(predicted)}, where the first cohort had {before}: "
            name = "Columns" if group["is_group"] else "Predicted"
            yield field(name, about + listed(predicted, LABELS_SHOWN), depth)
            yield from describe_match(group, depth)


def methods(report: Report) -> Iterator[str]:
    groups = report["blocks"]
    yield "The samples were scored with row weights that had been fixed in a first cohort."
    if all(group["verdict"] == "not tested" for group in groups):
        yield "The groups were not tested: too few of their rows or samples were there."
        return
    yield (
        "Each split that had enough rows and samples was tested for a gap by the cross-ratio of "
        "four order statistics, with Bonferroni's correction for the splits tried. Two halves of "
        "the rows also had to pick the same samples, and the rows' effects had to agree between "
        "the cohorts."
    )
    yield GAP_NULL
    yield f"The level was {report['alpha']:g}, and is supported by simulation. {_tally(groups)}"
    if report["is_void"]:
        yield "Some samples appear to be in both cohorts, which voids this test."


def figure(data: Data, report: Report) -> "Figure":
    from .._groups.figures.cohorts import cohorts_figure

    return cohorts_figure(report["blocks"], data.matrix.sheet, report["is_void"])
