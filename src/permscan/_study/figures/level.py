"""The figure of a study with no block: does each method hold its level?"""

import numpy as np
from matplotlib.figure import Figure

from .page import add_legend, label_if_first, panel_pairs
from .study import FAMILY_AND_SETUP, Study
from .styles import LEVEL


def level(study: Study) -> Figure:
    """Draw rejection rates at theta 0 above, and P-values against uniform quantiles below."""
    rates = study.summary[study.summary["theta"] == 0]
    null = study.results[study.results["theta"] == 0]
    pvalues = null.groupby([*FAMILY_AND_SETUP, "method"])["pvalue"]
    cells = rates.groupby(FAMILY_AND_SETUP, sort=False)
    figure, pairs = panel_pairs(cells.ngroups, 5, height=2)
    highest = 1.05 * max(rates["power_high"].max(), study.alpha)
    for (above, below), (key, cell) in zip(pairs, cells, strict=True):
        for position, row in enumerate(cell.to_dict("records")):
            style = study.styles[row["method"]]
            above.vlines(position, row["power_low"], row["power_high"], style["color"], linewidth=1)
            above.plot(position, row["power"], label=row["method"], markersize=4.5, **style)
            ordered = np.sort(pvalues.get_group((*key, row["method"])))
            uniform = np.arange(1, len(ordered) + 1) / (len(ordered) + 1)
            below.plot(uniform, ordered, color=style["color"], linestyle=style["linestyle"], lw=0.9)
        above.axhline(study.alpha, label="an exact test", **LEVEL)
        above.set_title("{}\n{} × {} matrix\n{} × {} block".format(*key), fontsize=9)
        above.set(xticks=[], xlabel="method", xlim=(-0.7, len(cell) - 0.3), ylim=(0, highest))
        below.axline((0, 0), slope=1, **LEVEL)
        below.set(xlabel="uniform quantile", xlim=(0, 1), ylim=(0, 1))
        below.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
        label_if_first(above, f"share rejected at {study.alpha:g}")
        label_if_first(below, "P-value")
    add_legend(figure, study.labels)
    return figure
