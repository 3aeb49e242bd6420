"""Power against a family's parameter."""

from matplotlib.figure import Figure

from ..summary import summarise
from .axes import along_a_parameter
from .curves import curve
from .page import add_legend, cell_name, grid_shape, page, panels
from .study import FAMILY_AND_SETUP, Study
from .styles import LEVEL, nested

_MOST_IN_A_ROW = 4


def parameters(study: Study) -> Figure:
    """Draw a strip for each family and setup, with a panel for each signal."""
    strips = []
    for _, family in summarise(study.table, study.alpha).groupby("family", sort=False):
        if found := along_a_parameter(family, study.parameters):
            axis, rows = found
            cells = axis.placed(rows).groupby(FAMILY_AND_SETUP, sort=False)
            strips += [(key, axis, cell) for key, cell in cells]
    count = strips[0][2][study.signal].nunique()
    figure = page(len(strips) * (0.25 + 2.1 * grid_shape(count, _MOST_IN_A_ROW)[0]))
    places = figure.subfigures(len(strips), squeeze=False).flat
    for place, (key, axis, cell) in zip(places, strips, strict=True):
        place.suptitle(cell_name(key), fontsize=9.5, fontweight="bold")
        row = panels(place, count, _MOST_IN_A_ROW, f"power at level {study.alpha:g}")
        for axes, (signal, at_signal) in zip(row, cell.groupby(study.signal), strict=True):
            for position, name in enumerate(study.methods):
                style = nested(study.styles[name], position, len(study.methods))
                curve(axes, at_signal[at_signal["method"] == name], "_x", "power", name, style)
            axes.axhline(study.alpha, label="level", **LEVEL)
            axis.apply(axes)
            axes.set_title(
                f"{study.signal_label} = {signal:g}" if signal else "no block", parse_math=True
            )
    add_legend(figure, study.labels)
    return figure
