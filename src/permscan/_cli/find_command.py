"""`permscan find`: its report, tables, summary, paragraph of methods and figure."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .._common.names import counted, listed
from .._common.records import Report, as_report
from .._groups.find import find_blocks
from .._groups.results import depth_of, describe_gap, describe_other_block
from .._scan.pvalues import pvalue
from . import first_cohort
from .forecast import progress
from .inputs import Data, Options, arguments_for, with_match
from .printing import describe_match, describe_settings, field, indent
from .tables import MEMBER, Lines, block_lines, group_tables, lines_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LABELS_SHOWN = 5
GAP_NULL = (
    "The null hypothesis was that the samples are independent, and that either the rows are too, "
    "or the scores have one mode and tails no heavier than Cauchy's."
)

_FIRST_COLUMNS = ["n_rows", "n_cols", "direction", "pvalue", "shuffle_pvalue", "rotation_pvalue"]
_FIRST_COLUMNS += ["match", "gap_pvalue", "is_group", "within", "tree", "between", "at_min_pvalue"]
_ON_GROUPS = (
    "A gap's P-value allows for every split that was tried, and for correlated and skewed rows. It "
    "needs independent samples. A group may be technical, such as a batch, or one end of a curved "
    "path."
)
_ON_OTHER_BLOCKS = (
    "These stand out from shuffles and rotations, but show no gap. Each may be a faint block, a "
    "very small group, the end of a gradient, or noisy or shallow samples."
)


def analyse(data: Data, options: Options) -> tuple[Report, dict[str, Lines]]:
    arguments = arguments_for(find_blocks, data, options)
    with progress(data.forecast, "--groups-only skips the resampling"):
        found = find_blocks(data.matrix, **arguments)
    floor = pvalue(0, arguments["n_resamples"])
    blocks = [
        with_match(as_report(block), data) | {"at_min_pvalue": block.pvalue == floor}
        for block in found
    ]
    labels = [str(name) for name in data.matrix.col_names]
    about_cohort, for_confirm = first_cohort.as_files(found._cohort)
    echoed = "max_blocks", "alpha", "transform", "n_resamples", "groups_only", "repeats"
    report = {
        "blocks": blocks,
        "n_missing": data.matrix.n_missing,
        **{name: arguments[name] for name in echoed},
        "n_groups": len(found.groups),
        "col_labels": labels,
        **about_cohort,
        "notes": list(found.notes),
    }
    if found.groups:
        report["notes"].append(_ON_GROUPS)
    return report, {
        "blocks.tsv": block_lines(found.to_frame(), blocks, _FIRST_COLUMNS),
        "rows.tsv": _rows(blocks),
        **group_tables(found, found.labels(), blocks, labels),
        **{name: lines_of(frame) for name, frame in for_confirm.items()},
    }


def _rows(blocks: list[Report]) -> Lines:
    yield *MEMBER, "effect", "direction", "opposite"
    for number, block in enumerate(blocks, 1):
        other = "less" if block["direction"] == "greater" else "greater"
        for kind, direction in ("", block["direction"]), ("opposite_", other):
            columns = (block[kind + key] for key in ("rows", "row_labels", "effects"))
            for row in zip(*columns, strict=True):
                yield number, *row, direction, bool(kind)


def in_trees(groups: list[Report]) -> Iterator[tuple[list[str], int, Report, int]]:
    """For each group: the lines that go above it, its number, itself, and its depth."""
    tree = None
    for number, group in enumerate(groups, 1):
        depth = depth_of(group, groups) + 1
        above = [indent(depth).rstrip()] if group["tree"] == tree else ["", f"Tree {group['tree']}"]
        tree = group["tree"]
        yield above, number, group, depth


def _group(group: Report, number: int, depth: int, report: Report) -> Iterator[str]:
    size = len(group["cols"])
    others = sum(score is not None for score in group["scores"]) - size
    first_side = next(k for k, b in enumerate(report["blocks"], 1) if b["split"] == group["split"])
    between = round(group["between"] * min(size, others))
    fullness = f"{counted(between, 'sample')} in between" if between else "a clean gap"
    about = f"{size} columns against {others}; {describe_gap(group['gap_pvalue'])}; {fullness}"
    if first_side < number:
        about = f"{size} columns: the other side of group {first_side}"
    yield field(f"Group {number}", f"{about} (split {group['split']})", depth)
    if (repeats := report["repeats"]) > 1:
        yield field(
            "Stability", f"{round(group['stability'] * repeats)} of {repeats} repeats", depth
        )
    if group["depth_ratio"] is not None:
        ratio = f"its median is {group['depth_ratio']:.2g} times the other side's"
        yield field("Depth", f"it follows the columns' totals: {ratio}", depth)
    kinds = ("High", "Low") if group["direction"] == "greater" else ("Low", "High")
    for kind, key in zip(kinds, ("row_labels", "opposite_row_labels"), strict=True):
        if group[key]:
            yield field(kind, listed(group[key], LABELS_SHOWN), depth)
    yield field("Columns", listed(group["col_labels"], LABELS_SHOWN), depth)
    yield from describe_match(group, depth)


def _other_block(block: Report, number: int) -> Iterator[str]:
    within = f", within group {block['within']}" if block["within"] else ""
    yield field(f"Block {number}", describe_other_block(block) + within)
    rows, cols = listed(block["row_labels"], 3), listed(block["col_labels"], 3)
    yield field("", f"rows {rows}; columns {cols}")
    if block.get("match"):
        yield field("", block["match"])


def _describe_trees(report: Report) -> str:
    """How the splits divide the columns. Each split counts once, whichever sides are listed."""
    trees = Counter(split["tree"] for split in report["splits"])
    parts = [f"{counted(n, 'split')} of the columns into {n + 1} parts" for n in trees.values()]
    if len(parts) > 1:
        parts = [f"{part} in tree {tree}" for tree, part in zip(trees, parts, strict=True)]
    return "; ".join(parts)


def summary(report: Report) -> Iterator[str]:
    blocks = report["blocks"]
    count = report["n_groups"]
    alpha = report["alpha"]
    parts = [f"alpha {alpha:g}"]
    if not report["groups_only"]:
        parts.append(f"{report['n_resamples']} resamples")
    yield field("Find", describe_settings(report, parts))
    yield ""
    if count:
        yield field(
            "Result", f"Separate groups, with a gap between them: {_describe_trees(report)}."
        )
    else:
        yield field("Result", f"No separate group of columns: no gap reaches P = {alpha:g}.")
    for above, number, group, depth in in_trees(blocks[:count]):
        yield from above
        yield from _group(group, number, depth, report)
    if blocks[count:]:
        yield ""
        yield field("Others", _ON_OTHER_BLOCKS)
    for number, block in enumerate(blocks[count:], count + 1):
        yield from _other_block(block, number)
    yield ""
    if len(blocks) == report["max_blocks"]:
        yield field("End", "The list is full; --max-blocks lengthens it.")
    elif report["groups_only"]:
        yield field("End", "Blocks without a gap were not sought.")
    else:
        yield field("End", f"No {'further block' if blocks else 'block'} reaches P = {alpha:g}.")


def methods(report: Report) -> Iterator[str]:
    yield (
        "Splits of the samples were proposed from the data. Each was tested for a gap in a "
        "weighted sum of the rows, by the cross-ratio of four order statistics, with weights that "
        "the scored sample did not help to choose. Two halves of the rows also had to pick the "
        "same samples, by a hypergeometric test."
    )
    yield GAP_NULL
    yield (
        "P-values were corrected for all splits tried, and down each tree (Meinshausen 2008); the "
        "level of the whole procedure is supported by simulation."
    )
    yield (
        f"At level {report['alpha']:g}, and with at most {counted(report['max_blocks'], 'block')} "
        f"listed, the result was {_describe_trees(report) or 'no split'}."
    )
    if report["repeats"] > 1:
        yield f"Each group's stability is the share of {report['repeats']} searches that listed it."
    if not report["groups_only"]:
        others = counted(len(report["blocks"]) - report["n_groups"], "other block")
        yield (
            f"In a scan against {report['n_resamples']} shuffles within rows and as many rotations "
            f"(Langsrud 2005), {others} stood out."
        )


def figure(data: Data, report: Report) -> "Figure":
    from .._groups.figures.heatmap import blocks_figure

    return blocks_figure(data.matrix, report["blocks"], report["transform"], data.samples.batches)
