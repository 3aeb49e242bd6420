"""Joins a second cohort to the first: its scale, which rows are the same, and which samples."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Floats, Matrix, Positions
from .._common.names import counted, listed
from .._data.matrix import Labelled
from .._data.notes_on_values import some_cells, unsuited
from .._data.transforms import LARGEST_LOG
from .signatures import Cohort
from .table import Table

_VERSIONED = re.compile(r"^(ens[a-z]*\d+)\.\d+")  # as in ENSG00000141510.17
_ROUNDING = 0.01  # standard deviations: a copy may have been saved with fewer digits
# A copy must differ from every other old sample in this many of the rows. Coarse values, such as 0
# and 1, also agree by chance, and then many samples nearly do.
_TELLING_ROWS = 6
_MATCHES_CHECKED = 100
_SERIAL = re.compile(r"\d+|[ACGT]{8,}")  # the part of a name that a lab or a machine counts through


def _plain(label: Any) -> str:
    return _VERSIONED.sub(r"\1", str(label).strip().casefold())


def choose_transform(first: Cohort, y: Labelled, given: str | None, notes: list[str]) -> str | None:
    """The new cohort's transform. With "auto", a note says so if its scale is not the first's."""
    if given != "auto":
        return given
    if first.transform is None:
        old, new = np.nan_to_num(first.fingerprints.values), np.nan_to_num(some_cells(y))
        was_logged = np.abs(old).max() <= LARGEST_LOG and np.any(old % 1)
        are_counts = new.min() >= 0 and not np.any(new % 1)
        if was_logged and new.min() >= 0 and (are_counts or new.max() > LARGEST_LOG):
            notes.append(
                "The first cohort looks logged, but the new values do not, and were scored as they "
                f"are. Add --transform {'log-counts' if are_counts else 'log2'}."
            )
        return None
    reason = unsuited(y, first.transform)
    if reason is None:
        return first.transform
    notes.append(
        f"The first cohort's transform, {first.transform}, was not applied: the new values "
        f"{reason}."
    )
    return None


class RowFinder:
    """Finds the first cohort's rows in a new matrix: by label, or else by position."""

    def __init__(self, first: Cohort, y: Labelled, table: Table) -> None:
        self._by_position = not (first.has_row_labels and y.has_row_labels)
        if self._by_position and y.shape[0] != first.height:
            raise ValueError(
                f"the first cohort has {first.height} rows and the new one {y.shape[0]}; "
                "unless both have row labels, they must have the same rows in the same order"
            )
        self._table = table
        self._has_same_height = y.shape[0] == first.height
        self._labels = [] if self._by_position else [str(name) for name in y.row_names.tolist()]
        self._exact = defaultdict(list)
        for position, label in enumerate(self._labels):
            self._exact[label].append(position)
        self._loose: dict[str, list[int]] = defaultdict(list)
        self._repeated: dict[str, None] = {}

    def _find(self, position: int, label: str) -> int:
        if self._has_same_height and self._labels[position] == label:  # the same list of rows
            return position
        if label not in self._exact and not self._loose:
            for each, positions in self._exact.items():
                self._loose[_plain(each)] += positions
        found = self._exact.get(label) or self._loose.get(_plain(label))
        if not found or not label.strip():
            return -1
        if len(found) == 1:
            return found[0]
        self._repeated[label] = None
        return found[self._table.take_rows(np.array(found)).squares.argmax()]

    def __call__(self, rows: Positions, labels: list[Any]) -> Positions:
        """Each row's position in the new matrix, or -1."""
        if self._by_position:
            return rows
        return np.array([*map(self._find, rows.tolist(), map(str, labels))], np.intp)

    def without_empty(self, places: Positions) -> Positions:
        """With -1 for the rows that only pad the matrix: all missing, or all one value."""
        rows = self._table.take_rows(places.clip(0))
        is_empty = rows.squares == 0
        if rows.degrees_of_freedom < 3:  # too few columns to tell a constant row from chance
            is_empty = np.isnan(rows.raw(np.arange(rows.height))).all(axis=1)
        return np.where(is_empty, -1, places)

    def notes(self) -> list[str]:
        if not self._repeated:
            return []
        return [
            f"The new cohort repeats {counted(len(self._repeated), 'row label')} that the groups "
            f"use ({listed(self._repeated, 4)}). For each, the row that varies most was taken."
        ]


def _copies(old: Matrix, new: Matrix) -> Positions:
    """The new samples with the same values as one old sample, where chance cannot explain it."""
    unit = np.maximum(np.abs(old).max(axis=1, keepdims=True), 1e-300)
    unit *= np.maximum((old / unit).std(axis=1, keepdims=True), 1e-6)
    old, new = old / unit, new / unit
    distances = KDTree(old.T).query(new.T, p=np.inf, distance_upper_bound=_ROUNDING)[0]
    matches = np.flatnonzero(np.isfinite(distances))
    alike = [
        np.sum(np.sum(np.abs(old.T - sample) > _ROUNDING, axis=1) < min(_TELLING_ROWS, len(old)))
        for sample in new.T[matches[:_MATCHES_CHECKED]]
    ]
    return matches if len(matches) and np.median(alike) == 1 else np.arange(0)


def _row_ranks(x: Matrix) -> Floats:
    """Each row's ranks from 0 to 1, which no other platform or scale changes much."""
    return np.asarray((np.argsort(np.argsort(x, axis=1), axis=1) + 0.5) / x.shape[1])


def _are_namesakes(old: Matrix, new: Matrix, pairs: dict[int, int], names: list[str]) -> bool:
    """Whether the samples that share a name are most likely other samples.

    `pairs` leads from their new positions to their old ones. The new cohort must number its samples
    in that way itself, and most of them must be nearer to some other old sample than to their own.
    """
    patterns = [_SERIAL.sub("#", name) for name in names]
    shared = {patterns[j] for j in pairs}
    if len(old) < _TELLING_ROWS or np.mean([each in shared for each in patterns]) < 1 / 2:
        return False
    some = list(pairs)[:_MATCHES_CHECKED]
    nearest = KDTree(_row_ranks(old).T).query(_row_ranks(new).T[some])[1]
    return bool(np.mean(nearest == [pairs[j] for j in some]) < 1 / 2)


def samples_in_both(first: Cohort, y: Labelled, find_rows: RowFinder, notes: list[str]) -> bool:
    """Whether some new samples seem to be in the first cohort too, by name or by their values."""
    places = find_rows(first.fingerprints.rows, first.fingerprints.row_labels)
    old = np.nan_to_num(first.fingerprints.values[places >= 0])
    new = np.nan_to_num(y.dense_rows(places[places >= 0]))
    names = y.sample_names or []
    old_places = {name: j for j, name in enumerate(first.sample_names or ())}
    pairs = {j: old_places[name] for j, name in enumerate(names) if name in old_places}
    shared = {
        "name": [names[j] for j in pairs],
        "values": y.col_labels(_copies(old, new)) if len(old) > 1 else [],
    }
    if pairs and _are_namesakes(old, new, pairs, names):
        notes.append(
            f"Some sample names are in both cohorts ({listed(shared.pop('name'), 4)}), but with "
            "unlike values. They are taken to be other samples, named alike by chance."
        )
    notes += [
        f"{len(labels)} of the new samples have the same {how} as one in the first cohort "
        f"({listed(labels, 4)}). If they are the same samples, the test is void: they helped to "
        "choose the weights. Leave them out (--drop-columns)."
        for how, labels in shared.items()
        if labels
    ]
    return any(shared.values())
