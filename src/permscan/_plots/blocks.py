"""One heatmap of all the blocks found: a band of rows for each, over the same columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from .._common.checks import Labelled
from .._common.reports import Report, describe_shape
from .._inference.scores import centred_within
from .._inference.sheets import best_match
from .._inference.transforms import transformed
from .style import DIVERGING, short, styled
from .tracks import Track, tracks_of

# In inches, for a journal's full page width.
_WIDTH, _MARGIN, _LINE, _CAPTION, _STRIP = 7.2, 0.1, 0.088, 0.19, 0.05
_LETTER = 0.05  # the width of one, in the small type
_SMALL: dict[str, Any] = {"fontsize": 6, "va": "center"}
_ROWS_SHOWN = 64  # over all bands
_MOST_NAMED_COLUMNS = 64
_SCALE = Normalize(-3, 3)


class _Page:
    """Fills from the top. Across, its units are columns of the matrix; down, they are inches."""

    def __init__(self, columns: int, left: float) -> None:
        self.figure, self.y, self.columns = Figure(), _MARGIN, columns
        self.figure.set_layout_engine("none")
        self.inch = columns / (_WIDTH - left - _MARGIN)
        self.axes: Axes = self.figure.add_axes((0, 0, 1, 1))
        self.axes.set_axis_off()
        self._left = left

    def band(self, colours: NDArray[Any], line: float, labels: Sequence[object] = ()) -> None:
        edges = self.y + line * np.arange(len(colours) + 1)
        self.axes.pcolormesh(np.arange(self.columns + 1), edges, colours, rasterized=True)
        for label, y in zip(labels, edges + line / 2, strict=False):
            self.axes.text(-0.04 * self.inch, y, short(label), ha="right", **_SMALL)
        self.y = edges[-1]

    def caption(self, text: str, aside: str = "") -> None:
        self.y += _CAPTION
        self.axes.text(0, self.y - 0.045, text, fontsize=7)
        self.axes.text(self.columns, self.y - 0.045, aside, fontsize=7, ha="right", weight="bold")

    def key(self, track: Track) -> None:
        self.y += 0.13
        self.axes.text(-0.04 * self.inch, self.y, short(track.name), ha="right", **_SMALL)
        x = 0.0
        for label, colour in track.key:
            width = (0.24 + _LETTER * 1.1 * len(short(label))) * self.inch
            if x + width > self.columns:
                x, self.y = 0.0, self.y + 0.11
            self.axes.add_patch(Rectangle((x, self.y - 0.04), 0.08 * self.inch, 0.08, color=colour))
            self.axes.text(x + 0.12 * self.inch, self.y, short(label), **_SMALL)
            x += width

    def finish(self, scale_name: str | None) -> Figure:
        height = self.y + (0.55 if scale_name else _MARGIN)
        self.figure.set_size_inches(_WIDTH, height)
        self.axes.set_xlim(-self._left * self.inch, self.columns + _MARGIN * self.inch)
        self.axes.set_ylim(height, 0)
        if scale_name:
            place = self._left / _WIDTH, 0.33 / height, 0.28, 0.07 / height
            colours, axes = ScalarMappable(_SCALE, DIVERGING), self.figure.add_axes(place)
            self.figure.colorbar(colours, axes, orientation="horizontal", extend="both")
            axes.set_xlabel(scale_name, fontsize=6, labelpad=1, loc="left")
            axes.tick_params(labelsize=6, length=2, pad=1)
            note = "Black bars mark each block's columns; its strongest rows are shown."
            self.axes.text(self.columns, height - 0.36, note, ha="right", **_SMALL)
        return self.figure


def _z_scores(values: NDArray[Any], batches: NDArray[np.intp] | None) -> NDArray[np.float64]:
    centred = centred_within(values, batches)
    filled = np.nan_to_num(centred)
    unit = np.maximum(np.abs(filled).max(axis=1, keepdims=True), 1e-300)
    return np.asarray(centred / unit / np.maximum((filled / unit).std(axis=1, keepdims=True), 1e-9))


@styled()
def blocks_figure(
    x: Labelled,
    blocks: Sequence[Report],
    transform: str | None,
    batches: NDArray[np.intp] | None,
    sheet: pd.DataFrame | None,
) -> Figure:
    values, width = transformed(x, transform), x.shape[1]
    members = [np.isin(range(width), block["cols"]) for block in blocks]
    # The first block's columns stand together, then the second's within and beside them, and so on.
    order = np.lexsort([np.arange(width), *(~inside for inside in reversed(members))])
    most = min(max(_ROWS_SHOWN // max(len(blocks), 1), 5), 25)
    tracks = tracks_of(sheet)
    labels = [label for block in blocks for label in block["row_labels"][:most]]
    longest = max(map(len, map(short, [*labels, *(track.name for track in tracks), ""])))
    page = _Page(width, 2 * _MARGIN + _LETTER * 1.05 * longest)

    for track in tracks:
        page.band(track.colours[np.newaxis, order], 0.1, [track.name])
        page.y += 0.015
    for number, (block, inside) in enumerate(zip(blocks, members, strict=True), 1):
        about = f"Block {number}: {describe_shape(block).replace(' x ', ' × ')}"
        match = None if sheet is None else best_match(sheet, block["cols"])
        page.caption(f"{about}, P = {block['pvalue']:.2g}", short(match or "", 45))
        page.band(np.where(inside[np.newaxis, order, np.newaxis], 0.0, [1.0] * 3), _STRIP)
        page.y += 0.012
        scores = _z_scores(values[block["rows"][:most]], batches)[:, order]
        page.band(
            DIVERGING(_SCALE(np.ma.masked_invalid(scores))), _LINE, block["row_labels"][:most]
        )
    if not blocks:
        page.caption("No block stands out from both shuffles and rotations.")
    elif width <= _MOST_NAMED_COLUMNS:
        names = [short(name, 20) for name in x.col_labels(order)]
        for position, name in enumerate(names):
            page.axes.text(
                position + 0.5, page.y + 0.03, name, fontsize=6, rotation=90, ha="center", va="top"
            )
        page.y += _LETTER * 1.05 * max(map(len, names))
    page.y += 0.05
    for track in tracks:
        page.key(track)
    scale = f"{transform or 'value'}, as a z-score in its row" + " and batch" * (
        batches is not None
    )
    return page.finish(scale if blocks else None)
