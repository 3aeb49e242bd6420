"""A sample sheet's columns as strips of colour."""

from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba_array

from .._common.arrays import Array
from .._samples.matching import MOST_LEVELS, Match, as_numbers
from .fonts import shortened

# Paul Tol's muted colours, then his light ones.
_COLOURS = "332288 DDCC77 117733 CC6677 88CCEE 882255 44AA99 999933 AA4499 EE8866 77AADD BBCC33"
_PALETTE = to_rgba_array([f"#{colour}" for colour in _COLOURS.split()])
_UNKNOWN = to_rgba_array("0.88")[0]
_USUAL_TRACKS, _MOST_TRACKS = 6, 10


class Track(NamedTuple):
    name: str
    colours: Array  # RGBA, a row for each sample
    key: list[tuple[str, Array]]


def _track(
    name: str, column: "pd.Series[Any]", first_colour: int, matched: list[object]
) -> Track | None:
    """`matched` has the levels, if any, that match a block."""
    if (numbers := as_numbers(column)) is not None:
        low, high, ramp = np.nanmin(numbers), np.nanmax(numbers), mpl.colormaps["viridis"]
        colours, unknown = ramp((numbers - low) / (high - low)), np.isnan(numbers)
        key = [(f"{low:.3g}", np.array(ramp(0.0))), (f"to {high:.3g}", np.array(ramp(1.0)))]
    else:
        texts = column.map(str, na_action="ignore")
        levels = sorted(texts.dropna().unique())
        if len(levels) < 2 or (len(levels) > MOST_LEVELS and not matched):
            return None  # the same for all, or a kind of name
        if len(levels) > MOST_LEVELS:  # colours go to the levels that match, then the commonest
            ranked = dict.fromkeys([*map(str, matched), *texts.value_counts().index])
            levels = sorted(list(ranked)[:MOST_LEVELS])
        codes, palette = (
            pd.Index(levels).get_indexer(texts),
            np.roll(_PALETTE, -first_colour, axis=0),
        )
        colours, unknown = palette[codes], codes < 0
        key = list(zip(shortened(levels), palette, strict=False))
    if unknown.any():
        colours[unknown] = _UNKNOWN
        key.append(("unknown" if column[unknown].isna().all() else "other", _UNKNOWN))
    return Track(name, colours, key)


def tracks_of(sheet: pd.DataFrame | None, matches: list[Match]) -> list[Track]:
    """The sheet's columns that match a block, and a few others."""
    if sheet is None:
        return []
    names, tracks = [str(name) for name in sheet.columns], list[Track]()
    levels = {name: [each.level for each in matches if each.column == name] for name in names}
    labels = shortened(names)
    for i in sorted(range(len(names)), key=lambda i: not levels[names[i]]):
        if len(tracks) < (_MOST_TRACKS if levels[names[i]] else _USUAL_TRACKS):
            first_colour = sum(len(each.key) for each in tracks)
            tracks += filter(
                None, [_track(labels[i], sheet.iloc[:, i], first_colour, levels[names[i]])]
            )
    return tracks
