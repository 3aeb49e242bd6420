"""One heatmap of all the blocks found, each beside its columns' left-out scores."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._common.arrays import Array, Flags, Floats, Positions
from .._common.checks import Labelled
from .._common.reports import Report, describe_block
from .._inference.scores import centred_within
from .._inference.transforms import transformed
from .._samples.matching import best_matches
from .fonts import letters, short, shortened
from .page import LETTER, MARGIN, WIDTH, Z_SCALE, Page
from .style import DIVERGING, styled
from .tracks import tracks_of

_LINE, _STRIP, _PANEL = 0.088, 0.05, 1.15  # inches: a row, the bar of members, the scores' panel
_ROWS_SHOWN = 64  # over all bands
_MOST_NAMED_COLUMNS = 56
_MOST_DRAWN_COLUMNS = 1200  # more would be thinner than a pixel
_MOST_DOTS = 400
_INSIDE, _OUTSIDE = "black", "#E69F00"
_NOTE = """Black bars mark a block's columns. Its strongest rows follow, then any that go the
other way. Right: each column's score from weights that it did not help to choose,
black inside the block and orange outside. A separate group has a gap there."""


def _z_scores(values: Array, batches: Positions | None) -> Floats:
    centred = centred_within(values, batches)
    filled = np.nan_to_num(centred)
    unit = np.maximum(np.abs(filled).max(axis=1, keepdims=True), 1e-300)
    return np.asarray(centred / unit / np.maximum((filled / unit).std(axis=1, keepdims=True), 1e-9))


def _shown_rows(block: Report, most: int) -> tuple[list[int], list[int]]:
    """Of the rows in the block's direction, and of the others, which get up to a third."""
    opposite = block.get("opposite_rows", [])[: max(most // 3, most - len(block["rows"]))]
    return block["rows"][: most - len(opposite)], opposite


def _draw_scores(page: Page, top: float, block: Report, inside: Flags) -> None:
    """Dots for a few columns, and otherwise a histogram with the square roots of its counts."""
    scores = np.array(block.get("scores", []), float)  # None becomes NaN
    if not (known := ~np.isnan(scores)).any():
        return
    scores, inside = scores[known], inside[known]
    # A few wild scores are drawn at the edge, or they would squeeze the gap out of sight.
    ends = np.hstack(
        [np.quantile(scores[side], [0.1, 0.9]) for side in (inside, ~inside) if side.any()]
    )
    scores = np.clip(scores, ends.min() - np.ptp(ends) / 2, ends.max() + np.ptp(ends) / 2)
    left, bottom = page.right + 0.15, min(page.y, top + _PANEL / 2)
    x = left + (_PANEL - 0.2) * (scores - scores.min()) / (np.ptp(scores) or 1)
    page.axes.plot([left - 0.04, left + _PANEL - 0.16], [bottom] * 2, color="0.5", linewidth=0.5)
    edges = np.linspace(x.min(), x.max() + 1e-6, 49)
    tallest = np.sqrt(np.histogram(x, edges)[0].max())
    for side, colour in (~inside, _OUTSIDE), (inside, _INSIDE):
        if len(x) <= _MOST_DOTS:
            heights = np.arange(side.sum()) * 0.618 % 1  # the golden ratio spreads them evenly
            y = bottom - 0.04 - heights * (bottom - top - 0.06)
            page.axes.scatter(x[side], y, s=3, color=colour, linewidths=0)
        else:
            y = bottom - (bottom - top) * np.sqrt(np.histogram(x[side], edges)[0]) / tallest
            page.axes.stairs(y, edges, baseline=bottom, fill=True, color=colour, alpha=0.75)


def _order(members: list[Flags], width: int) -> Positions:
    """The first block's columns together, then the second's within and beside them, and so on."""
    order = np.lexsort([np.arange(width), *(~inside for inside in reversed(members))])
    return np.asarray(
        order[np.linspace(0, width - 1, min(width, _MOST_DRAWN_COLUMNS)).round().astype(int)]
    )


def _name_columns(page: Page, names: list[str]) -> None:
    step = (page.right - page.left) / len(names)
    for position, name in enumerate(names):
        x = page.left + (position + 0.5) * step
        page.axes.text(x, page.y + 0.03, name, fontsize=6, va="top", rotation=90, ha="center")
    page.y += LETTER * max(map(letters, names))


@styled()
def blocks_figure(
    x: Labelled,
    blocks: Sequence[Report],
    transform: str | None,
    batches: Positions | None,
    sheet: pd.DataFrame | None,
) -> Figure:
    width, most = x.shape[1], min(max(_ROWS_SHOWN // max(len(blocks), 1), 6), 24)
    members = [np.isin(range(width), block["cols"]) for block in blocks]
    order, shown = _order(members, width), [_shown_rows(block, most) for block in blocks]
    rows = np.array([row for sides in shown for side in sides for row in side], np.intp)
    values, names = transformed(x, transform)[rows], shortened(x.row_labels(rows))
    values = values.toarray() if hasattr(values, "toarray") else values
    colours = DIVERGING(Z_SCALE(np.ma.masked_invalid(_z_scores(values, batches)[:, order])))
    matches = [[] if sheet is None else best_matches(sheet, block["cols"]) for block in blocks]
    tracks = tracks_of(sheet, [match for each in matches for match in each[:2]])
    longest = max(map(letters, [*names, *(track.name for track in tracks), ""]))
    page = Page(2 * MARGIN + LETTER * longest, WIDTH - MARGIN - _PANEL)

    for track in tracks:
        page.band(track.colours[np.newaxis, order], 0.1, [track.name])
        page.y += 0.015
    n_groups, done = sum(block.get("is_group", False) for block in blocks), 0
    if not n_groups:
        page.caption(
            "No separate group was found" + (", and no other block." if not blocks else "."),
            weight="bold",
        )
    for number, (block, inside) in enumerate(zip(blocks, members, strict=True), 1):
        if number == n_groups + 1:
            page.caption(
                "No gap is proved below: faint or small blocks, gradients, or noisy samples.",
                style="italic",
            )
        title, about = describe_block(block, number)
        match = "".join(
            f"{each.title}: {each.detail.split(';')[0]}" for each in matches[number - 1][:1]
        )
        page.caption(f"{title}: {about}".replace(" x ", " × "), short(match, 60))
        top = page.y
        page.band(np.where(inside[np.newaxis, order, np.newaxis], 0.0, [1.0] * 3), _STRIP)
        for side in filter(None, shown[number - 1]):
            page.y += 0.025
            page.band(colours[done:][: len(side)], _LINE, names[done:][: len(side)])
            done += len(side)
        page.y = max(page.y, top + 0.35)
        _draw_scores(page, top, block, inside)
    if blocks and width <= _MOST_NAMED_COLUMNS:
        _name_columns(page, shortened(x.col_labels(order), 20))
    page.y += 0.05
    for track in tracks:
        page.key(track)
    scale = f"{transform or 'value'}, z-score in its row" + " and batch" * (batches is not None)
    return page.finish(scale if blocks else None, _NOTE)
