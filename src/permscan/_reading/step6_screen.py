"""Looks over the whole matrix for rows and columns that are not data.

What is certain is left out. What is plainly unlike the rest, in its values and in its name, is
refused. What could be a true outlying sample is kept. Each gets a note.
"""

import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._common.names import listed
from . import known
from .columns import template
from .options import Options, matching, spelt

Matrix = NDArray[np.float64]
Finding = tuple[str, NDArray[np.bool_]]  # a reason, and the lines that it applies to

_CELLS_SAMPLED = 400  # of each line
_SHORTEST = 6  # in shorter lines, patterns arise by chance
_ENDS = 5  # rows at the top and at the bottom, where people add things


class _Lines(NamedTuple):
    """The rows, or the columns."""

    values: Matrix  # a row for each
    names: list[str]
    side: str

    def named(self, pattern: Any) -> NDArray[np.bool_]:
        """Among the lines that stand where annotation would, or whose name is one word."""
        found = self.placed_as_annotation | list(map(str.isalpha, self.names))
        found[found] = [bool(pattern.fullmatch(name)) for name in compress(self.names, found)]
        return found

    def without(self, flags: NDArray[np.bool_]) -> "_Lines":
        return _Lines(self.values[~flags], list(compress(self.names, ~flags)), self.side)

    def few(self, flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The flags if they mark an exception. If many lines are so, it is the data's nature."""
        most = min(len(flags) // 4, 6) if self.side == "row" else len(flags) // 3
        return flags & bool(flags.sum() <= most)

    @property
    def placed_as_annotation(self) -> NDArray[np.bool_]:
        position = np.arange(len(self.names))
        return (np.minimum(position, position[::-1]) < _ENDS) | (self.side == "column")

    @property
    def sample(self) -> Matrix:
        step = self.values.shape[1] // _CELLS_SAMPLED + 1 if self.side == "column" else 1
        return self.values[:, ::step]

    def oddly_named(self) -> NDArray[np.bool_] | None:
        """Which names break the pattern of the others; None if there is no pattern."""
        templates = [template(name) for name in self.names]
        counts = Counter(templates)
        alone = np.array([counts[each] == 1 for each in templates])
        return alone if alone.mean() <= 1 / 3 else None


def _sums_up(line: Matrix, others: Matrix) -> bool:
    """For a line that is named as a summary: of all the others, of some, or of more than these."""
    total = np.nansum(others, axis=0)
    summaries = total, np.nanmean(others, axis=0), np.nanmedian(others, axis=0)
    if any(np.allclose(line, each, 1e-3, 0.01, equal_nan=True) for each in summaries):
        return True
    if len(others) > 2 and np.all(line >= total) and np.nanmin(others) >= 0 and total.any():
        return True
    if len(line) < 2 * len(others):
        return False
    terms, target = np.nan_to_num(others.T), np.nan_to_num(line)
    return bool(np.allclose(terms @ np.linalg.lstsq(terms, target)[0], target, 1e-3, 0.01))


def _margins(lines: _Lines) -> NDArray[np.bool_]:
    """Lines that are the sum or the mean of all the others, whatever they are called."""
    part = lines.values[:, :: lines.values.shape[1] // (20 if lines.side == "row" else 400) + 1]
    cells = np.nan_to_num(part)
    found, total = np.zeros(len(cells), bool), cells.sum(axis=0)
    if cells.shape[1] >= _SHORTEST:
        # Among many lines, one is near the mean by chance, so it must be far nearer than any other.
        for margin, closeness in (total / 2, 1e-4), (total / len(cells), 0.02):
            distances = np.abs(cells - margin).mean(axis=1)
            nearest, runner_up = np.partition(distances, 1)[:2]
            found |= (
                (distances == nearest) & (nearest < closeness * runner_up) & (np.ptp(margin) > 0)
            )
    return found & cells.any(axis=1)


def _certain(lines: _Lines) -> Iterator[Finding]:
    if lines.side == "row":
        traits = lines.named(known.SAMPLE_TRAIT) & lines.placed_as_annotation
        yield (
            "a trait of the samples",
            traits & (traits.any() and (len(traits) > 50 or lines.oddly_named() is not None)),
        )
    summaries = lines.named(known.SUMMARY)
    if 0 < summaries.sum() <= len(summaries) / 2 and summaries.sum() < 20:
        others = lines.sample[~summaries]
        for i in np.flatnonzero(summaries):
            summaries[i] = len(others) > 1 and _sums_up(lines.sample[i], others)
        yield "it sums up others", summaries
    if len(lines.names) < 4 or lines.values.shape[1] < _SHORTEST:
        return
    yield "it sums up the others", _margins(lines)


def _patterned(lines: _Lines) -> Iterator[Finding]:
    """Empty lines, counters and constants. A failed sample can be so too, so names decide."""
    start = lines.values[:, :_CELLS_SAMPLED] if lines.side == "column" else lines.values[:, :12]
    steps = np.diff(start, axis=1)
    even = np.flatnonzero((steps == steps[:, :1]).all(axis=1))
    steps = np.diff(lines.values[even], axis=1)
    counter, constant = np.zeros((2, len(lines.names)), bool)
    counter[even] = (steps == steps[:, :1]).all(axis=1) & (steps[:, 0] != 0)
    constant[even] = ~steps.any(axis=1)
    if lines.side == "column":
        empty = np.isnan(start).all(axis=1)
        empty[empty] = np.isnan(lines.values[empty]).all(axis=1)
        yield "no values", lines.few(empty)
    yield "a counter", lines.few(counter)
    coarse = len(np.unique(start[:200])) < 5  # such lines are constant by chance
    yield "a constant", lines.few(constant) & (not coarse)


def _unlike(lines: _Lines) -> Iterator[Finding]:
    cells = (
        lines.sample
        if lines.side == "column"
        else lines.values[:, :: lines.values.shape[1] // 24 + 1]
    )
    sizes = np.nanmean(np.abs(cells), axis=1)
    low, usual, high = np.nanquantile(sizes, [0.3, 0.5, 0.7])
    if 0 < high < 3 * low:
        far = (sizes > 10 * usual) | ((sizes < usual / 10) & (lines.side == "column"))
        yield "another order of magnitude", lines.few(far)
    fractions = np.mean(np.abs(cells - np.rint(cells)) > 0, axis=1)
    whole = (fractions == 0) & (sizes > 0)
    if np.median(fractions) > 0.6:
        yield "whole numbers among fractions", lines.few(whole)
    elif np.median(fractions) == 0:
        yield "fractions among whole numbers", lines.few(fractions > 0.6)
    if lines.side == "column":
        chances = ~((cells < 0) | (cells > 1)).any(axis=1) & (fractions > 0.6)
        yield "between 0 and 1, unlike the rest", lines.few(chances) & (cells.shape[1] > 20)


def _interleaved(names: list[str]) -> NDArray[np.bool_]:
    """A name that comes back at even steps, between names that do not."""
    counts, found = Counter(names), np.zeros(len(names), bool)
    unique = sum(count == 1 for count in counts.values())
    for name in (name for name, count in counts.items() if count > 2 and count >= unique - 1 > 0):
        same = np.array(names) == name
        steps = set(np.diff(np.flatnonzero(same)))
        found |= same & (len(steps) == 1 and steps != {1})
    return found


def _follows_the_others(lines: _Lines, flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which flagged lines rise and fall with the rest, as one more sample would."""
    ranks = pd.DataFrame(lines.sample[np.flatnonzero(~flags)[:200]].T).rank()
    profile, follows = ranks.mean(axis=1), np.zeros(len(flags), bool)
    if (
        ranks.shape[1] > 2
        and ranks.iloc[:, ::2].mean(axis=1).corr(ranks.iloc[:, 1::2].mean(axis=1)) > 0.7
    ):
        for i in np.flatnonzero(flags):
            follows[i] = pd.Series(lines.sample[i]).rank().corr(profile) > 0.5
    return follows


def _doubts(lines: _Lines) -> Iterator[tuple[str, str, NDArray[np.bool_]]]:
    """What to do ("leave out", "refuse" or "keep"), why, and with which lines."""
    yield (
        "keep",
        "named as a summary",
        lines.few(lines.named(known.SUMMARY)),
    )
    if len(lines.names) < 4 or lines.values.shape[1] < _SHORTEST:
        return
    columns = lines.side == "column"
    if columns:
        yield "refuse", "a name that repeats between samples", _interleaved(lines.names)
    patterned = [finding for finding in _patterned(lines) if finding[1].any()]
    unlike = [finding for finding in _unlike(lines) if finding[1].any()]
    if not patterned and not unlike:
        return
    odd = lines.oddly_named()
    suspect = lines.placed_as_annotation & (columns if odd is None else odd)
    for reason, flags in patterned:
        certain = suspect & (odd is not None or reason != "no values")
        certain |= columns and reason == "a counter"
        yield "leave out", reason, flags & certain & lines.values.any(axis=1)
        yield "keep", reason, flags
    # Where names say nothing, it takes two signs.
    signs = np.sum([flags for _, flags in unlike], axis=0) >= (2 if odd is None else 1)
    for reason, flags in unlike:
        yield "refuse", reason, flags & suspect & signs & ~_follows_the_others(lines, flags)
    for reason, flags in unlike:
        yield "keep", reason, flags


def _screen(lines: _Lines, may_refuse: bool, notes: list[str]) -> NDArray[np.intp]:
    """The positions of the lines to keep."""
    side, positions = lines.side, np.arange(len(lines.names))

    def names(flags: NDArray[np.bool_]) -> str:
        found = dict.fromkeys(repr(lines.names[i]) for i in np.flatnonzero(flags))
        return f"{side}{'s' * (len(found) > 1)} {listed(found)}"

    # One at a time, since a total may hide behind another.
    while finding := next((f for f in _certain(lines) if f[1].any() and not f[1].all()), None):
        reason, flags = finding
        notes.append(f"{names(flags)} left out ({reason})")
        lines, positions = lines.without(flags), positions[~flags]

    judged, leaving, refused = np.zeros((3, len(positions)), bool)
    reasons, kept = [], []
    for verdict, reason, found in _doubts(lines):
        if not (flags := found & ~judged).any():
            continue
        judged |= flags & (reason != "named as a summary")
        if verdict == "leave out":
            leaving |= flags
            notes.append(f"{names(flags)} left out ({reason})")
        elif verdict == "refuse" and may_refuse:
            refused |= flags
            reasons.append(reason)
        else:
            kept.append(f"{names(flags)} kept, but may not be data ({reason}); see --drop-{side}s")
    if leaving.any():  # they may have hidden a total, so the rest is judged afresh
        return positions[~leaving][_screen(lines.without(leaving), may_refuse, notes)]
    notes += kept
    if refused.any():
        dropping = spelt(f"--drop-{side}s", (lines.names[i] for i in np.flatnonzero(refused)))
        keeping = "--columns '*'" if side == "column" else "--drop-rows ''"
        raise ValueError(
            f"{names(refused)}: unlike the rest ({'; '.join(reasons)}); "
            f"use {dropping} if that is not data, or {keeping} if it is"
        )
    return positions


def _lines(frame: pd.DataFrame, axis: int) -> _Lines:
    names = [str(name) for name in frame.axes[axis]]
    return _Lines(np.moveaxis(frame.to_numpy(), axis, 0), names, ("row", "column")[axis])


def _only(frame: pd.DataFrame, axis: int, positions: Any) -> pd.DataFrame:
    return frame if len(positions) == frame.shape[axis] else frame.take(positions, axis=axis)


def as_told(
    frame: pd.DataFrame, options: Options, columns_too: bool, notes: list[str]
) -> pd.DataFrame:
    """Without the lines that the user ruled out. A table's named columns are gone already."""
    for axis, flag, patterns in (
        (0, "--drop-rows", options.drop_rows),
        (1, "--drop-columns", options.drop_columns if columns_too else ()),
        (1, "--columns", options.columns if columns_too else ()),
    ):
        if any(patterns):
            picked = matching([str(name) for name in frame.axes[axis]], patterns, flag)
            kept = picked if flag == "--columns" else set(range(frame.shape[axis])) - picked
            notes.append(f"{frame.shape[axis] - len(kept)} left out by {flag}")
            frame = _only(frame, axis, sorted(kept))
    return frame


def screened(frame: pd.DataFrame, options: Options, notes: list[str]) -> pd.DataFrame:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)  # lines of missing cells alone
        # A tool's own rows go first: they have no totals, and would spoil a column of them.
        if options.drop_rows != ("",):
            own = np.array(
                [bool(known.ANNOTATION_ROW.fullmatch(str(name))) for name in frame.index]
            )
            if own.any() and not own.all():
                notes.append(f"rows {listed(frame.index[own])} left out (a tool's own)")
                frame = frame[~own]
        if not options.columns:
            frame = _only(frame, 1, _screen(_lines(frame, 1), True, notes))
        if options.drop_rows != ("",):
            frame = _only(frame, 0, _screen(_lines(frame, 0), not options.drop_rows, notes))
    return frame
