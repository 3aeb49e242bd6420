"""Looks for samples that would mislead a test: noisy or shallow ones, and near copies.

The cut-offs are round guesses at what an analyst would call far. They add notes, and change no
result.
"""

import numpy as np
import pandas as pd

from .._common.arrays import Floats, Matrix, Positions
from .._common.checks import Labelled
from .._common.names import listed
from .._common.outliers import far_above, noisy_columns
from .._inference.scores import centred_within

_CELLS_USED, _MOST_ROWS, _FEWEST_ROWS = 4_000_000, 2000, 20
_MOST_COMPARED = 3000  # columns, for all their pairs
_SHALLOWER = 4  # times the median sample
_CLIP = 1.5  # standard deviations, so that a strong block on a few rows makes no copies
# A near copy is under half as far, in 1 - correlation, as the sample's 8th nearest neighbour.
_NEAR, _VERY_NEAR, _NEIGHBOUR, _FEWEST_ROWS_FOR_COPIES = 0.5, 0.25, 8, 100


def _named(x: Labelled, cols: Positions, ratios: Matrix) -> str:
    return listed(
        f"{name} ({ratio:.2g})"
        for name, ratio in zip(x.col_labels(cols), ratios[cols], strict=True)
    )


def _shallow(x: Labelled) -> list[str]:
    some = x.cells.ravel()[:: x.cells.size // 100_000 + 1]
    if not some.size or np.any(some < 0) or np.any(some % 1 > 0) or np.nanmax(some, initial=0) <= 1:
        return []
    totals = np.maximum(x.column_totals(), 0.5)
    if not len(shallow := far_above(1 / totals, _SHALLOWER)):
        return []
    return [
        "Far shallower than the rest, with their share of the median total: "
        f"{_named(x, shallow, totals / np.median(totals))}. Such samples can make a block, or hide "
        "one; see --drop-columns."
    ]


def _copies(x: Labelled, centred: Matrix, sheet: pd.DataFrame | None) -> list[str]:
    ordered = np.sort(centred, axis=1)  # in rows that are mostly one value, samples agree by chance
    z = centred[ordered[:, centred.shape[1] // 5] < ordered[:, -centred.shape[1] // 5]]
    if len(z) < _FEWEST_ROWS_FOR_COPIES or not 6 <= z.shape[1] <= _MOST_COMPARED:
        return []
    z = z / np.abs(z).max(axis=1, keepdims=True)
    z = np.clip(z / z.std(axis=1, keepdims=True), -_CLIP, _CLIP)
    z -= z.mean(axis=0)
    z /= np.maximum(np.linalg.norm(z, axis=0), 1e-12)
    np.fill_diagonal(distances := 1 - z.T @ z, np.inf)
    further = np.sort(distances, axis=1)[:, min(_NEIGHBOUR, z.shape[1] // 2) - 1]
    ratios = distances.min(axis=1) / np.maximum(further, 1e-12)
    # A few samples are often that alike by nature, so unless many are, they must be far nearer.
    (copied,) = np.nonzero(ratios < (_NEAR if np.mean(ratios < _NEAR) >= 1 / 2 else _VERY_NEAR))
    if not len(copied):
        return []
    twins = distances.argmin(axis=1)[copied]
    pairs = sorted({(min(pair), max(pair)) for pair in zip(copied, twins, strict=True)})
    shown = listed(("{} and {}".format(*x.col_labels(np.array(pair))) for pair in pairs), 3)
    # The finest column of the sheet on which the copies agree, if it is not a mere grouping.
    units = {
        name: column.nunique()
        for name, column in (() if sheet is None else sheet.items())
        if np.mean(column.to_numpy()[copied] == column.to_numpy()[twins]) > 0.8
        and column.notna().all()
        and column.value_counts().median() <= _NEIGHBOUR
        and column.nunique() > 3
    }
    unit = max(units, key=units.__getitem__, default="COLUMN")
    return [
        f"{len(copied)} samples have a near copy ({shown}). Every P-value needs independent "
        "samples: "
        "technical replicates turn noise into blocks. If that is what they are, merge them with "
        f"--average {unit}."
    ]


def notes_on_samples(
    x: Labelled,
    values: Floats,
    batches: Positions | None,
    sheet: pd.DataFrame | None,
) -> list[str]:
    """`values` is the matrix on the scale that is searched."""
    if x.shape[1] < 4:
        return []
    # Evenly spaced rows, or in a sparse matrix the fullest: the others say little of any one
    # sample.
    most = min(_MOST_ROWS, max(_CELLS_USED // x.shape[1], _FEWEST_ROWS))
    if x.is_sparse:
        counts = np.bincount(x.values.indices[:_CELLS_USED], minlength=x.shape[0])
        rows = values[np.sort(np.argsort(-counts, kind="stable")[:most])].toarray()  # type: ignore[attr-defined]
    else:
        rows = values[:: (x.shape[0] - 1) // most + 1]
    centred = np.nan_to_num(centred_within(rows, batches))
    noisy, noise = noisy_columns(centred)
    notes = [
        "Far noisier than the rest, in multiples of the median sample's noise: "
        f"{_named(x, noisy, noise)}. "
        "Such samples can make a block, or hide one; see --drop-columns."
    ] * bool(len(noisy))
    return notes + _shallow(x) + _copies(x, centred, sheet)
