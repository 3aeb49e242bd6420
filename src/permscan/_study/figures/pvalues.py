"""The paper's figure: boxplots of the P-values against the signal."""

from itertools import product

import seaborn as sns
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from .page import add_legend, by_kind, cell_name, page, panels, signal_axis
from .study import FAMILY_AND_SETUP, Study
from .styles import Style

_MOST_BOXES = 6  # side by side at one signal; more are too thin to show their colours


def _fill(style: Style) -> tuple[float, ...]:
    """Return a box's colour, which is paler for a method that has open markers."""
    white = 0.6 if "markerfacecolor" in style else 0
    return tuple(white + (1 - white) * channel for channel in to_rgb(style["color"]))


def pvalues(study: Study) -> Figure:
    """Draw a panel for each family and setup, and for each kind of method if there are many."""
    cells = study.results.groupby(FAMILY_AND_SETUP, sort=False)
    groups = [("", list(study.methods))]
    if len(study.methods) > _MOST_BOXES:
        groups = by_kind(study.methods, _MOST_BOXES)
    count = cells.ngroups * len(groups)
    figure = page(count * (2.7 if len(groups) == 1 else 1.8))
    for axes, ((key, cell), (kind, names)) in zip(
        panels(figure, count, 1, "P-value"), product(cells, groups), strict=True
    ):
        rows = cell[cell["method"].isin(names)]
        sns.boxplot(
            rows,
            x=study.signal,
            y="pvalue",
            hue="method",
            palette={name: _fill(study.styles[name]) for name in names},
            native_scale=True,
            saturation=1,
            width=0.78,
            gap=0.15,
            linewidth=0.6,
            linecolor="black",
            flierprops={"marker": ".", "markersize": 1.5, "markeredgecolor": "0.35"},
            ax=axes,
        )
        signal_axis(axes, study, rows)
        axes.set(title=cell_name(key) + (f"; {kind}" if kind else ""), ylim=(-0.02, 1.02))
        signals = rows[study.signal].unique()
        if len(signals) <= 12:  # more labels than that would collide
            axes.set_xticks(signals, [f"{signal:.4g}" for signal in signals])
    add_legend(figure, study.labels)
    return figure
