"""One look for every figure, and saving."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from .._files import atomic_output

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers and dashes repeat the
# distinction for greyscale print.
METHOD_STYLES: dict[str, dict[str, Any]] = {
    "oracle": {"color": "#555555", "marker": "o", "linestyle": "-"},
    "oracle-normal": {"color": "#CC79A7", "marker": "X", "linestyle": ":"},
    "perm-all": {"color": "#0072B2", "marker": "s", "linestyle": "-"},
    "perm-row": {"color": "#56B4E9", "marker": "D", "linestyle": "--"},
    "perm-col": {"color": "#009E73", "marker": "P", "linestyle": ":"},
    "rank-all": {"color": "#D55E00", "marker": "^", "linestyle": "-"},
    "rank-row": {"color": "#E69F00", "marker": "v", "linestyle": "--"},
    "rank-col": {"color": "#882255", "marker": "<", "linestyle": ":"},
    "sum": {"color": "#999933", "marker": "*", "linestyle": "-."},
}

_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # journals refuse the default Type 3 fonts
    "text.usetex": False,
    "text.parse_math": False,  # users' labels stay text
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save inside this block."""
    with mpl.rc_context(_SETTINGS):
        yield


def save(figure: Figure, *paths: Path) -> None:
    for path in paths:
        undated = {"CreationDate": None} if path.suffix == ".pdf" else None
        with atomic_output(path) as partial:
            figure.savefig(partial, format=path.suffix[1:].lower(), metadata=undated)
