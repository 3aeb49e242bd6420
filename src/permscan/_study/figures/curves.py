"""Curves against the signal: power, recovery of the block, and power as the matrix grows."""

from itertools import combinations

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._common.fonts import short
from ..._common.names import SETUP_COLUMNS
from .page import (
    WIDTH,
    add_legend,
    by_kind,
    cell_name,
    grid_shape,
    label_if_first,
    page,
    panel_pairs,
    panels,
    setup_name,
    signal_axis,
)
from .study import FAMILY_AND_SETUP, Study
from .styles import BACKGROUND, LEVEL, Style, bars, nested

_SHARES = -0.03, 1.03  # limits that leave room for markers at 0 and 1


_ERRORS = {"mean_jaccard": "jaccard_se", "search_behind": "search_behind_se"}


def curve(axes: Axes, rows: pd.DataFrame, x: str, y: str, label: str, style: Style) -> None:
    """Draw one curve, with bars for its 95% intervals."""
    rows = rows.sort_values(x)
    axes.plot(rows[x], rows[y], label=label, **style)
    if y == "power":
        low, high = rows["power_low"], rows["power_high"]
    else:
        margin = 1.96 * rows[_ERRORS[y]].fillna(0)
        low, high = rows[y] - margin, rows[y] + margin
    shown = rows[y].notna()
    axes.vlines(rows[x][shown], low[shown], high[shown], **bars(style))
    axes.set_ylim(_SHARES)


def _is_crowded(summary: pd.DataFrame, y: str) -> bool:
    """Say whether one panel would hold more than five curves, or several of which two coincide.

    Curves coincide if they are nowhere more than 0.1 apart, about the length of an interval's bar.
    """
    count = len(summary["method"].unique())
    if count <= 3 or count > 5:  # nested markers can show three curves at one place
        return count > 5
    for _, cell in summary.groupby(FAMILY_AND_SETUP):
        curves = cell.pivot_table(y, "theta", "method")
        if any((curves[a] - curves[b]).abs().max() <= 0.1 for a, b in combinations(curves, 2)):
            return True
    return False


def _panel(axes: Axes, study: Study, cell: pd.DataFrame, names: list[str], y: str) -> None:
    """Draw the named methods of one family and setup, with the others in grey behind them."""
    for name, rows in cell.groupby("method", sort=False):
        if name in names:
            style = nested(study.styles[str(name)], names.index(str(name)), len(names))
            curve(axes, rows, study.signal, y, str(name), style)
        else:
            rows = rows.sort_values(study.signal)
            axes.plot(rows[study.signal], rows[y], label="the other methods", **BACKGROUND)
    signal_axis(axes, study, cell[cell["method"].isin(names)])
    if y == "power":
        axes.axhline(study.alpha, label="level", **LEVEL)


def _curves(study: Study, summary: pd.DataFrame, y: str, ylabel: str) -> Figure:
    """Draw a panel for each family and setup or, if curves crowd, a row with one for each kind."""
    cells = summary.groupby(FAMILY_AND_SETUP, sort=False)
    names = list(summary["method"].unique())
    methods = {name: study.methods[name] for name in names}
    # A user's method is to be compared with all the others, so they share a panel while they can.
    stay_together = len(names) <= 5 and any(method.label for method in methods.values())
    if _is_crowded(summary, y) and not stay_together:
        groups = by_kind(methods, most=3)
        figure = page(cells.ngroups * (0.25 + 2 * grid_shape(len(groups), 4)[0]))
        strips = figure.subfigures(cells.ngroups, squeeze=False)
        for strip, (key, cell) in zip(strips.flat, cells, strict=True):
            strip.suptitle(cell_name(key), fontsize=9.5, fontweight="bold")
            row = panels(strip, len(groups), 4, ylabel)
            for axes, (title, group) in zip(row, groups, strict=True):
                _panel(axes, study, cell, group, y)
                axes.set_title(title)
    else:
        figure = page(2.7 * grid_shape(cells.ngroups, 2)[0], WIDTH if cells.ngroups > 1 else 5)
        for axes, (key, cell) in zip(panels(figure, cells.ngroups, 2, ylabel), cells, strict=True):
            _panel(axes, study, cell, names, y)
            axes.set_title(cell_name(key))
    add_legend(figure, study.labels)
    return figure


def power(study: Study) -> Figure:
    """Draw power against the signal, with bars for its 95% intervals."""
    return _curves(study, study.summary, "power", f"power at level {study.alpha:g}")


def recovery(study: Study) -> Figure:
    """Draw the mean Jaccard index of the block that each method reports, with the planted one."""
    summary = study.summary
    reports = summary["mean_jaccard"].notna().groupby(summary["method"]).transform("any")
    if not reports.any():
        figure = page(1, 5)
        figure.text(0.5, 0.5, "No method of this study reports a planted block.", ha="center")
        return figure
    return _curves(study, summary[reports], "mean_jaccard", "Jaccard index")


def scaling(study: Study) -> Figure:
    """Draw a curve for each setup: power above, and below how often the search misses the block."""
    columns = study.summary.groupby(["family", "method"], sort=False)
    figure, pairs = panel_pairs(columns.ngroups, 4, height=2.1)
    for (above, below), ((family, method), column) in zip(pairs, columns, strict=True):
        setups = column.groupby(SETUP_COLUMNS)
        # The map's ends are left out: its yellow is faint, and its blue is nearly black.
        colours = mpl.colormaps["plasma"](np.linspace(0.85, 0.15, setups.ngroups))
        for position, (setup, rows) in enumerate(setups):
            look = {"color": colours[position], "marker": "os^Dv<>P"[position % 8]}
            style = nested(look, position, setups.ngroups)
            curve(above, rows, study.signal, "power", setup_name(setup), style)
            curve(below, rows, study.signal, "search_behind", setup_name(setup), style)
        below.sharex(above)
        signal_axis(above, study, column)
        signal_axis(below, study, column)
        above.axhline(study.alpha, label="level", **LEVEL)
        above.set(title=f"{family}: {short(study.labels[str(method)])}", xlabel="")
        if column["search_behind"].isna().all():
            below.set_title("does not apply", y=0.45, color="0.4", backgroundcolor="white")
        label_if_first(above, f"power at level {study.alpha:g}")
        label_if_first(below, "share of scans below\nthe planted block's sum")
    names = [setup_name(setup) for setup, _ in study.summary.groupby(SETUP_COLUMNS)]
    add_legend(figure, {name: name for name in names})
    return figure
