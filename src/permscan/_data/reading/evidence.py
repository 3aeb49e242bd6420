"""Finds signs that a row or a column is not data. `screen` decides what to do about them."""

from collections import Counter
from collections.abc import Iterator
from enum import StrEnum
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._common.arrays import Flags, Matrix
from . import known_names
from .columns import template


class Reason(StrEnum):
    """A sign that a line is not data. Its value is the wording for messages."""

    SAMPLE_TRAIT = "a trait of the samples"
    SUMMARY_NAME = "named as a summary"
    SUMMARY = "it sums up others"
    MARGIN = "it sums up the others"
    REPEATED_NAME = "a name that repeats between samples"
    BESIDE_SHARES = "without that, each sample's shares add up to a whole"
    EMPTY = "no values"
    COUNTER = "a counter"
    CONSTANT = "a constant"
    MAGNITUDE = "another order of magnitude"
    WHOLE = "whole numbers among fractions"
    FRACTIONS = "fractions among whole numbers"
    PROBABILITIES = "between 0 and 1, unlike the rest"


Finding = tuple[Reason, Flags]  # the flags mark the lines that the reason applies to

# These cut-offs are round guesses, set between the files in the tests that are data and those that
# are not. Lowering them all by a fifth changes no verdict there; raising them by a quarter changes
# 2 of 87.
_CELLS_SAMPLED = 400  # of each line
_EXCEPTION_ROWS, _EXCEPTION_COLUMNS = 1 / 4, 1 / 3  # the largest share that counts as an exception
_MOST_EXCEPTIONAL_ROWS = 6
_MOST_SUMMARIES = 20
_ODD_NAMES = 1 / 3  # with a larger share of unique forms, the names follow no pattern
_RELATIVE, _ABSOLUTE = 1e-3, 0.01  # how far a total may be off, once written with few digits
# A line is the others' sum, or mean, if it is this much nearer to it than any other line is.
_NEARER_TO_SUM, _NEARER_TO_MEAN = 1e-4, 0.02
_LONG_TABLE = 50  # rows; among so many, one called "age" or "batch" is no gene
_FEWEST_LEVELS = 5  # with fewer distinct values, lines are constant by chance
_ONE_SCALE, _OTHER_SCALE = 3, 10  # ratios of sizes: among the middle lines, and of a stranger
_MOSTLY = 0.6  # the share of a line's cells that makes it one of fractions
_FEWEST_PROBABILITIES = 20  # fewer cells can lie between 0 and 1 by chance
_SHARED_PROFILE = 0.7  # the rank correlation of the two halves of a table
_FOLLOWS = 0.5  # and that of a line with the table
_MOST_BESIDE_SHARES = 10  # lines of covariates, beside those of relative abundances
_SHORTEST = 6  # in shorter lines, patterns arise by chance
_ENDS = 5  # rows at the top and at the bottom, where people add things


class Lines(NamedTuple):
    """Either the rows or the columns of a table. Both are called lines here."""

    values: Matrix  # a row for each
    names: list[str]
    are_columns: bool

    def named(self, pattern: Any) -> Flags:
        """Flag the lines whose name matches the pattern.

        To save time, a name is tried only if it is one word, or stands where annotation would.
        """
        found = self.placed_as_annotation | list(map(str.isalpha, self.names))
        found[found] = [bool(pattern.fullmatch(name)) for name in compress(self.names, found)]
        return found

    def without(self, flags: Flags) -> "Lines":
        return Lines(self.values[~flags], list(compress(self.names, ~flags)), self.are_columns)

    def few(self, flags: Flags) -> Flags:
        """Return the flags if few are set, and otherwise clear them.

        What many lines have in common is the nature of the data, and no sign of annotation.
        """
        most_rows = min(len(flags) * _EXCEPTION_ROWS, _MOST_EXCEPTIONAL_ROWS)
        most = len(flags) * _EXCEPTION_COLUMNS if self.are_columns else most_rows
        return flags & bool(flags.sum() <= most)

    @property
    def placed_as_annotation(self) -> Flags:
        """Flag the lines that stand where people add annotation: any column, or an outer row."""
        position = np.arange(len(self.names))
        return (np.minimum(position, position[::-1]) < _ENDS) | self.are_columns

    @property
    def show_patterns(self) -> bool:
        """Whether the table is large enough for a pattern in it to be more than chance."""
        return len(self.names) >= 4 and self.values.shape[1] >= _SHORTEST

    def thinned(self, most: int) -> Matrix:
        """Return at most this many evenly spaced cells of each line."""
        return self.values[:, :: self.values.shape[1] // most + 1]

    @property
    def sample(self) -> Matrix:
        """The cells that the lines are judged on: whole rows, or a part of each column."""
        return self.thinned(_CELLS_SAMPLED) if self.are_columns else self.values

    def oddly_named(self) -> Flags | None:
        """Flag the names that break the others' pattern, or return None if there is no pattern."""
        templates = [template(name) for name in self.names]
        counts = Counter(templates)
        alone = np.array([counts[each] == 1 for each in templates])
        return alone if alone.mean() <= _ODD_NAMES else None


def _sums_up(line: Matrix, others: Matrix) -> bool:
    """Return whether a line that is named as a summary really summarises the others.

    It may be their sum, mean or median, a weighted sum of some, or a total of more than these.
    """
    total = np.nansum(others, axis=0)
    summaries = total, np.nanmean(others, axis=0), np.nanmedian(others, axis=0)
    if any(np.allclose(line, each, _RELATIVE, _ABSOLUTE, equal_nan=True) for each in summaries):
        return True
    if len(others) > 2 and np.all(line >= total) and np.nanmin(others) >= 0 and total.any():
        return True
    if len(line) < 2 * len(others):
        return False
    terms = np.nan_to_num(others.T)
    target = np.nan_to_num(line)
    return bool(
        np.allclose(terms @ np.linalg.lstsq(terms, target)[0], target, _RELATIVE, _ABSOLUTE)
    )


def _margins(lines: Lines) -> Flags:
    """Flag the lines that are the sum or the mean of all the others, whatever they are called."""
    cells = np.nan_to_num(lines.thinned(_CELLS_SAMPLED if lines.are_columns else 20))
    found = np.zeros(len(cells), bool)
    total = cells.sum(axis=0)
    if cells.shape[1] >= _SHORTEST:
        # Among many lines, one is near the mean by chance, so it must be far nearer than any other.
        for margin, closeness in (total / 2, _NEARER_TO_SUM), (total / len(cells), _NEARER_TO_MEAN):
            distances = np.abs(cells - margin).mean(axis=1)
            nearest, runner_up = np.partition(distances, 1)[:2]
            found |= (
                (distances == nearest) & (nearest < closeness * runner_up) & (np.ptp(margin) > 0)
            )
    return found & cells.any(axis=1)


def certain(lines: Lines) -> Iterator[Finding]:
    """Yield the signs that are enough on their own to leave a line out."""
    if not lines.are_columns:
        traits = lines.named(known_names.SAMPLE_TRAIT) & lines.placed_as_annotation
        if traits.any() and (len(traits) > _LONG_TABLE or lines.oddly_named() is not None):
            yield Reason.SAMPLE_TRAIT, traits
    summaries = lines.named(known_names.SUMMARY)
    if 0 < summaries.sum() <= len(summaries) / 2 and summaries.sum() < _MOST_SUMMARIES:
        others = lines.sample[~summaries]
        for i in np.flatnonzero(summaries):
            summaries[i] = len(others) > 1 and _sums_up(lines.sample[i], others)
        yield Reason.SUMMARY, summaries
    if lines.show_patterns:
        yield Reason.MARGIN, _margins(lines)


def patterned(lines: Lines) -> Iterator[Finding]:
    """Yield the lines that are empty, count in even steps, or are constant.

    A failed sample can look like that too, so `screen` also looks at the names.
    """
    start = lines.values[:, :_CELLS_SAMPLED] if lines.are_columns else lines.values[:, :12]
    steps = np.diff(start, axis=1)
    even = np.flatnonzero((steps == steps[:, :1]).all(axis=1))
    steps = np.diff(lines.values[even], axis=1)
    counter, constant = np.zeros((2, len(lines.names)), bool)
    counter[even] = (steps == steps[:, :1]).all(axis=1) & (steps[:, 0] != 0)
    constant[even] = ~steps.any(axis=1)
    if lines.are_columns:
        empty = np.asarray(np.isnan(start).all(axis=1))
        empty[empty] = np.isnan(lines.values[empty]).all(axis=1)
        yield Reason.EMPTY, lines.few(empty)
    yield Reason.COUNTER, lines.few(counter)
    coarse = len(np.unique(start[:200])) < _FEWEST_LEVELS
    yield Reason.CONSTANT, lines.few(constant) & (not coarse)


def unlike(lines: Lines) -> Iterator[Finding]:
    """Yield the lines whose values differ from the others' in size or in kind."""
    cells = lines.thinned(_CELLS_SAMPLED if lines.are_columns else 24)
    sizes = np.nanmean(np.abs(cells), axis=1)
    low, usual, high = np.nanquantile(sizes, [0.3, 0.5, 0.7])
    if 0 < high < _ONE_SCALE * low:
        far = sizes > _OTHER_SCALE * usual
        # A few wild cells do not make their line a stranger. They get a note of their own.
        far[far] = np.nanmedian(np.abs(cells[far]), axis=1) > _ONE_SCALE * usual
        far |= (sizes < usual / _OTHER_SCALE) & lines.are_columns
        yield Reason.MAGNITUDE, lines.few(far)
    fractions = np.mean(np.abs(cells - np.rint(cells)) > 0, axis=1)
    whole = (fractions == 0) & (sizes > 0)
    if np.median(fractions) > _MOSTLY:
        yield Reason.WHOLE, lines.few(whole)
    elif np.median(fractions) == 0:
        yield Reason.FRACTIONS, lines.few(fractions > _MOSTLY)
    if lines.are_columns and cells.shape[1] > _FEWEST_PROBABILITIES:
        probabilities = ~((cells < 0) | (cells > 1)).any(axis=1) & (fractions > _MOSTLY)
        yield Reason.PROBABILITIES, lines.few(probabilities)


def beside_shares(lines: Lines) -> Flags | None:
    """Flag the few lines without which every sample adds up to 1, 100 or a million.

    Lines are taken out one by one, each time the one that leaves the totals most even. The result
    is None if the table does not hold such shares.
    """
    cells = np.nan_to_num(lines.thinned(24))
    cells = cells[:, cells.any(axis=0)]
    totals = cells.sum(axis=0)
    spreads = cells.var(axis=1)
    beside = np.zeros(len(cells), bool)
    if len(totals) < _SHORTEST:
        return None
    for _ in range(min(_MOST_BESIDE_SHARES, len(cells) // 3) + 1):
        if any(np.allclose(totals, whole, rtol=2 * _RELATIVE) for whole in (1, 100, 1e6)):
            return beside if cells[~beside].min() >= 0 else None
        evening = 2 * cells @ (totals - totals.mean()) / len(totals) - spreads
        line = np.where(beside, -np.inf, evening).argmax()
        beside[line] = True
        totals -= cells[line]
    return None


def interleaved(names: list[str]) -> Flags:
    """Flag each name that repeats at even steps between names that do not repeat."""
    counts = Counter(names)
    found = np.zeros(len(names), bool)
    unique = sum(count == 1 for count in counts.values())
    for name in (name for name, count in counts.items() if count > 2 and count >= unique - 1 > 0):
        same = np.array(names) == name
        steps = set(np.diff(np.flatnonzero(same)))
        found |= same & (len(steps) == 1 and steps != {1})
    return found


def follows_the_others(lines: Lines, flags: Flags) -> Flags | None:
    """Flag those of the flagged lines that rise and fall with the rest, as a sample would.

    The result is None if the rest do not rise and fall together themselves.
    """
    ranks = pd.DataFrame(lines.sample[np.flatnonzero(~flags)[:200]].T).rank()
    with np.errstate(all="ignore"):
        even, odd = (ranks.iloc[:, start::2].mean(axis=1) for start in (0, 1))
        shared = even.corr(odd, min_periods=_SHORTEST)
        if ranks.shape[1] < 3 or not shared > _SHARED_PROFILE:
            return None
        profile = ranks.mean(axis=1)
        follows = np.zeros(len(flags), bool)
        for i in np.flatnonzero(flags):
            follows[i] = pd.Series(lines.sample[i]).rank().corr(profile) > _FOLLOWS
    return follows
