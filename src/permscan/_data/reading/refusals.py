"""Refuses tables that are not one matrix: long ones, and those with several measures."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, combinations, product

import numpy as np

from . import known_names
from .columns import Column
from .options import spelt

_MOST_LONG_VALUES = 3  # columns of numbers; or half of all columns, if that is more
_MOST_CHOICES = 4  # columns of values that a refusal names
_MOSTLY_NEW = 0.8  # in a list of events, the share of lines whose pair is new
_MANY_LEVELS = 8  # fewer, and a column of text is a grouping, such as the strand


def long_table(line: str, choices: list[list[str]]) -> ValueError:
    """Return the error for a long table, which suggests each of these for --pivot."""
    pivots = " or ".join(spelt("--pivot", keys) for keys in choices)
    return ValueError(
        f"it is a long table, with a line for each {line}; make it a matrix with {pivots} (the row "
        "key, the column key and any column of values, without which a cell is 1 or 0), or read "
        "named columns as they stand with --columns"
    )


def _pairs(first: Column, second: Column) -> int:
    return len(set(zip(first.cells, second.cells, strict=True)))


def _keys_by_name(columns: list[Column]) -> Iterator[tuple[int, int]]:
    """Yield pairs of a column named as genes and a repeating column named as samples."""
    features, samples = (
        [i for i, c in enumerate(columns) if key.fullmatch(c.name or "") and c.is_text]
        for key in (known_names.FEATURE_KEY, known_names.SAMPLE_KEY)
    )
    for a, b in product(features, samples):
        length = len(columns[b].cells)
        repeats = len(set(columns[b].cells)) <= length / 2
        if repeats and _pairs(columns[a], columns[b]) >= length / 4 > 1:
            yield a, b


def _keys_by_values(columns: list[Column], values: set[int]) -> Iterator[tuple[int, int]]:
    """Yield pairs of columns that each repeat their values, yet hardly ever as a pair.

    A table with many columns of numbers is a matrix, and yields none.
    """
    most_values = max(_MOST_LONG_VALUES, len(columns) // 2)
    if len(values) > most_values + 2:
        return
    length = len(columns[0].cells)
    levels = [len(set(column.cells)) for column in columns]
    has_labels = any(columns[i].is_text and levels[i] > length / 2 for i in range(len(columns))[:2])
    keys = [i for i, c in enumerate(columns) if c.is_text or (c.is_whole and c.numbers)]
    for a, b in combinations([i for i in keys if 1 < levels[i] <= length / 2], 2):
        are_text = columns[a].is_text and columns[b].is_text
        # Unrelated columns would repeat a pair about half this many times.
        collisions = length**2 / (levels[a] * levels[b])
        if collisions < (4 if are_text else 24) or len(values - {a, b}) > most_values:
            continue
        are_events = are_text and not has_labels and min(levels[a], levels[b]) >= _MANY_LEVELS
        if _pairs(columns[a], columns[b]) >= (_MOSTLY_NEW if are_events else 1) * length:
            yield a, b


def refuse_long_table(columns: list[Column]) -> None:
    values = {i for i, c in enumerate(columns) if c.could_be_data and c.varies}
    for a, b in chain(_keys_by_name(columns), _keys_by_values(columns, values)):
        keys = [columns[a].name or "", columns[b].name or ""]
        if not all(keys):
            raise ValueError(
                f"it is a long table, with a line for each pair in columns {a + 1} and {b + 1}; "
                "give it a header that names them, for --pivot, or read it as it stands with "
                "--columns '*'"
            )
        pairs = _pairs(columns[a], columns[b])
        choices = []
        if pairs == len(columns[a].cells):  # so each cell would get one value
            names = [columns[i].name for i in sorted(values - {a, b})]
            choices = [[*keys, name] for name in names[:_MOST_CHOICES] if name]
        possible = len(set(columns[a].cells)) * len(set(columns[b].cells))
        if not choices or (len(choices) > 1 and pairs < possible / 2):  # a list of events
            choices.insert(0, keys)
        raise long_table(f"pair of {keys[0]!r} and {keys[1]!r}", choices)


def _groups(columns: list[Column]) -> list[dict[str, list[Column]]]:
    """Return the sets of patterns, such as "TPM *" and "FPKM *", that cover the same samples."""
    members: dict[str, dict[str, Column]] = defaultdict(dict)
    for column in columns:
        name = column.name or ""
        for cut in re.finditer(r"[\W_]+", name):
            members[name[: cut.end()] + "*"][name[cut.end() :]] = column
            members["*" + name[cut.start() :]][name[: cut.start()]] = column
    groups: dict[frozenset[str], dict[str, list[Column]]] = defaultdict(dict)
    for pattern, found in members.items():
        if len(found) > 1:
            groups[frozenset(found)][pattern] = list(found.values())
    return [group for group in groups.values() if len(group) > 1]


def _size(columns: list[Column]) -> float:
    return float(np.median([np.mean(np.abs(column.numbers[:200] or [0])) for column in columns]))


def refuse_several_measures(columns: list[Column]) -> None:
    """Refuse a table that has several measures of each sample, such as TPM and FPKM.

    The names WT_1, WT_2, KO_1 and KO_2 have the same form. So the groups must also differ in a word
    for a measure, or in their scale.
    """
    for group in sorted(_groups(columns), key=len, reverse=True):
        words = {tuple(m[0].lower() for m in known_names.MEASURE.finditer(each)) for each in group}
        sizes = [_size(each) for each in group.values()]
        samples = len(next(iter(group.values())))
        apart = len(group) < samples and max(sizes) > 100 * min(sizes) > 0
        if len(words) > 1 or apart:
            choices = " or ".join(f"--columns {shlex.quote(pattern)}" for pattern in group)
            raise ValueError(
                f"it has {len(group)} groups of columns, each with the same {samples} samples; "
                f"choose one with {choices}, or keep all with --columns '*'"
            )
