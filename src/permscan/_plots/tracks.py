"""A sample sheet's columns as strips of colour."""

from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba_array
from numpy.typing import NDArray

from .._inference.sheets import MOST_LEVELS, as_numbers

# Paul Tol's muted colours, then his light ones.
_COLOURS = "332288 DDCC77 117733 CC6677 88CCEE 882255 44AA99 999933 AA4499 EE8866 77AADD BBCC33"
_PALETTE = to_rgba_array([f"#{colour}" for colour in _COLOURS.split()])
_UNKNOWN = to_rgba_array("0.88")[0]


class Track(NamedTuple):
    name: str
    colours: NDArray[Any]  # RGBA, a row for each sample
    key: list[tuple[str, NDArray[Any]]]


def _track(name: str, column: "pd.Series[Any]", first_colour: int) -> Track | None:
    if (numbers := as_numbers(column)) is not None:
        low, high, ramp = np.nanmin(numbers), np.nanmax(numbers), mpl.colormaps["viridis"]
        colours = ramp((numbers - low) / (high - low))
        key = [(f"{low:.3g}", np.array(ramp(0.0))), (f"to {high:.3g}", np.array(ramp(1.0)))]
    else:
        codes, levels = pd.factorize(column.map(str, na_action="ignore"), sort=True)
        if not 1 < len(levels) <= MOST_LEVELS:  # the same for all, or a kind of name
            return None
        palette = np.roll(_PALETTE, -first_colour, axis=0)
        colours, key = palette[codes], list(zip(levels, palette, strict=False))
    if (unknown := column.isna().to_numpy()).any():
        colours[unknown] = _UNKNOWN
        key.append(("unknown", _UNKNOWN))
    return Track(name, colours, key)


def tracks_of(sheet: pd.DataFrame | None) -> list[Track]:
    tracks: list[Track] = []
    for name, column in () if sheet is None else sheet.items():
        if track := _track(str(name), column, sum(len(each.key) for each in tracks)):
            tracks.append(track)
    return tracks
