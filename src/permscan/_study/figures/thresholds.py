"""The figures of thresholds.tsv: the signal that each method needs, and its ratio to another's."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._common.fonts import short
from ..._scan.families import FAMILIES
from .. import thresholds as estimates
from .axes import StudyAxis, along_a_parameter, setup_axis
from .page import WIDTH, add_legend, cell_name, grid_shape, page, panels, rank_boundary
from .study import FAMILY_AND_SETUP, Study, titled
from .styles import BOUNDARY, LEVEL, RANK_BOUNDARY, Style, bars, nested

_MOST_ON_A_SCALE = 4  # more methods than this hide each other's bars, and are set side by side
_LINE = 9  # points from one line of marks to the next

# The notes that are marked above a panel, each with its symbol and its words in the legend.
_MARKS = {
    estimates.NOT_REACHED: ("↑", "beyond the grid"),
    estimates.EXCEEDED: ("↓", "below the grid"),
    estimates.OVER_REJECTS: ("!", "over-rejects at θ = 0"),
    estimates.NO_RATIO: ("?", "the reference has none"),
    estimates.NO_SIGNAL_NEEDED: ("0", "no signal is needed"),
    estimates.FALLS: ("∩", "power rises and falls"),
    estimates.WINS_TIES: ("=", "the signal wins ties"),
}


def _mark(axes: Axes, rows: pd.DataFrame, colour: str, line: int, is_ratio: bool) -> bool:
    """Mark one method's notes on a line of text above the panel, and say whether it had any."""
    marked = False
    for x, note in zip(rows["_x"], rows["note"], strict=True):
        found = [
            _MARKS[key] for key in _MARKS if key in note and (is_ratio or key != estimates.NO_RATIO)
        ]
        for symbol, words in found:
            axes.plot([], [], " ", label=f"{symbol} on top: {words}")
        if found:
            axes.annotate(
                "".join(symbol for symbol, _ in found),
                (x, 1),
                xycoords=axes.get_xaxis_transform(),
                xytext=(0, 2 + _LINE * line),
                textcoords="offset points",
                ha="center",
                color=colour,
                fontweight="bold",
            )
            marked = True
    return marked


def _estimates(axes: Axes, rows: pd.DataFrame, y: str, name: str, style: Style) -> None:
    """Draw one method's values with their intervals, as far as the grid shows them."""
    axes.plot(rows["_x"], rows[y], label=name, **style)
    for end in f"{y}_low", f"{y}_high":
        axes.vlines(rows["_x"], rows[y], rows[end], **bars(style))
        # An end beyond the grid is unknown, so it gets an arrow of a fixed length.
        for row in rows[rows[y].notna() & rows[end].isna()].to_dict("records"):
            axes.annotate(
                "",
                (row["_x"], row[y]),
                xytext=(0, 16 if end.endswith("high") else -16),
                textcoords="offset points",
                arrowprops={"arrowstyle": "<-", "color": style["color"], "shrinkA": 0},
            )
            axes.plot([], [], " ", label="arrow: the interval leaves the grid")


def _panel(axes: Axes, study: Study, axis: StudyAxis, table: pd.DataFrame, y: str) -> int:
    """Draw the column `y` along the axis, and return the number of lines of marks on top."""
    methods = axis.placed(table).groupby("method", sort=False)
    count = methods.ngroups
    lines = 0
    for position, (name, rows) in enumerate(methods):
        style = study.styles[str(name)]
        rows = rows.sort_values("_x")
        if axis.is_scale:
            style = nested(style, position, count)
        else:  # a place on a list is no number, so the methods can stand side by side
            style = style | {"linestyle": "", "markersize": 3.5, "linewidth": 1}
            rows = rows.assign(_x=rows["_x"] + 0.7 * ((position + 0.5) / count - 0.5))
        _estimates(axes, rows, y, str(name), style)
        if _mark(axes, rows, style["color"], lines if axis.is_scale else 0, y == "ratio"):
            lines = lines + 1 if axis.is_scale else 1
    axis.apply(axes)
    axes.margins(y=0.12)  # room for the arrows
    return lines


def _title(axes: Axes, title: str, lines: int) -> None:
    axes.set_title(title, pad=6 + _LINE * lines)


def _strips(study: Study, table: pd.DataFrame) -> Iterator[tuple[str, StudyAxis, pd.DataFrame]]:
    """The title, the axis and the thresholds for each row of panels.

    A family with a list of parameters is drawn against that, with a row for each setup.
    """
    for _, family in table.groupby("family", sort=False):
        if found := along_a_parameter(family, study.parameters):
            axis, rows = found
            for key, cell in rows.groupby(FAMILY_AND_SETUP, sort=False):
                yield cell_name(key) + "\n", axis, cell
        else:
            rows = titled(family, study.parameters)
            axis = setup_axis(table, len(study.methods) <= _MOST_ON_A_SCALE)
            yield f"{rows['family'].iloc[0]}: ", axis, rows


def thresholds(study: Study) -> Figure:
    """Draw the signal for 80% and for 50% power, against the setups or a family's parameter."""
    table = study.thresholds.copy()
    if not study.in_units:
        columns = ["theta", "theta_low", "theta_high"]
        table[columns] = table[columns].mul(table["theta_multiple"] / table["theta"], axis=0)
    strips = list(_strips(study, table))
    figure = page(2.5 * len(strips))
    grid = figure.subplots(len(strips), 2, squeeze=False, sharey="row")
    for pair, (title, axis, rows) in zip(grid, strips, strict=True):
        family = rows["family"].iloc[0]
        powers = list(zip(pair, sorted(estimates.POWERS, reverse=True), strict=True))
        lines = max(
            _panel(axes, study, axis, rows[rows["power"] == power], "theta")
            for axes, power in powers
        )
        for axes, power in powers:
            _title(axes, f"{title}{power:.0%} power", lines)
            if not study.in_units:
                axes.axhline(1, label="detection boundary", **BOUNDARY)
                if multiple := rank_boundary(str(family), study.methods.values()):
                    axes.axhline(multiple, label="boundary for ranks", **RANK_BOUNDARY)
        pair[0].set_ylabel(study.signal_label, parse_math=True)
        if rows["theta"].isna().all():
            pair[0].set_yticks([])
    add_legend(figure, study.labels)
    return figure


def _limits(axes: Axes, study: Study, family: str) -> None:
    """Draw the paper's limits for the ratios, where the reference and the family have them."""
    optimal = study.reference in ("oracle", "perm-all", "perm-row", "perm-col")
    if not (optimal and family in FAMILIES and FAMILIES[family].upsilon):
        axes.axhline(1, label=f"the same as {study.labels[study.reference]}", **LEVEL)
        return
    axes.axhline(1, label="limit for values (Theorems 1, 2)", **BOUNDARY)
    if multiple := rank_boundary(family, study.methods.values()):
        axes.axhline(multiple, label="limit for ranks (Theorem 3)", **RANK_BOUNDARY)


def efficiency(study: Study) -> Figure:
    """Draw each method's signal for 50% power over the reference's, in a panel for each family."""
    table = titled(study.thresholds, study.parameters)
    others = [name for name in study.methods if name != study.reference] or [study.reference]
    table = table[(table["power"] == 0.5) & table["method"].isin(others)]
    axis = setup_axis(table, len(others) <= _MOST_ON_A_SCALE)
    families = table.groupby("family", sort=False)
    most = 3 if axis.is_scale else 2
    height = 2.8 * grid_shape(families.ngroups, most)[0]
    figure = page(height, WIDTH if families.ngroups > 1 else 5.5)
    ylabel = f"signal for 50% power,\nrelative to {short(study.labels[study.reference])}"
    places = list(zip(panels(figure, families.ngroups, most, ylabel), families, strict=True))
    lines = max(_panel(axes, study, axis, rows, "ratio") for axes, (_, rows) in places)
    for axes, (family, _) in places:
        _title(axes, str(family), lines)
        _limits(axes, study, str(family))
    add_legend(figure, study.labels)
    return figure
