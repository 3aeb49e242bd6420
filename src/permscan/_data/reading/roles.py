"""Settles, from a table's names and first cells, which columns are labels and which are data."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

from ..._common.names import listed, plural
from .columns import Column, count_label_columns
from .likeness import with_likeness
from .options import Options, matching
from .refusals import refuse_long_table, refuse_several_measures
from .spelling import with_spelling


class DroppedColumns(str):
    """A note that columns were left out unasked. In Python, such a note is also a warning."""


def warn_of_dropped_columns(notes: list[str], source: str) -> None:
    for note in notes:
        if isinstance(note, DroppedColumns):
            warnings.warn(f"{source}: {note}", stacklevel=3)


class Roles(NamedTuple):
    """The positions of a table's columns, by what they hold."""

    data: list[int]
    labels: list[int]  # the first gives the labels, and a second fills in those that are blank
    blank: list[int]  # unnamed, and empty so far


def _listed(positions: Sequence[int], columns: list[Column]) -> str:
    shown = [f"{i + 1} ({columns[i].name})" if columns[i].name else str(i + 1) for i in positions]
    return f"{plural('column', len(shown))} {listed(shown)}"


def _label_columns(
    columns: list[Column], leading: range, others: list[int], told: bool
) -> list[int]:
    """Choose the column of labels, and a second to fall back on where the first is blank.

    A column of names is preferred to a running number that stands before it.
    """
    able = [i for i in others if columns[i].tells_rows_apart]
    first = [*leading[:1]] if told else [i for i in leading if columns[i].is_text][:1]
    if first and not told and first[0] not in able:  # such as the strand
        first = [i for i in able if columns[i].is_text][:1] or first
    filled = [i for i in leading if "".join(columns[i].cells).strip()]
    ranked = (
        [*first, *filled[:1], *able]
        if leading
        else sorted(able, key=lambda i: not columns[i].is_text)
    )
    return list(dict.fromkeys([*ranked[:1], *able]))[:2] if ranked else []


def _data_columns(columns: list[Column], unfit: set[int], wanted: set[int], line: int) -> list[int]:
    numeric = [i for i, column in enumerate(columns) if i not in unfit and not column.is_text]
    if wanted:
        data = [i for i in numeric if i in wanted]
    else:  # a table of nothing but P-values is data
        data = [i for i in numeric if not columns[i].is_annotation] or numeric
        refuse_several_measures([columns[i] for i in data])
    if not data:
        first_cells = [column.cells[0] for column in columns[:4]]
        raise ValueError(
            f"no column of numbers was found (line {line} has {first_cells}); "
            "check --sep, --decimal, --label-columns and --columns"
        )
    return data


def assign_columns(
    columns: list[Column], options: Options, line: int, notes: list[str], indexed: bool = False
) -> Roles:
    """Give each column its role, and note where the labels come from and what is left out.

    `line` is the first line of data. `indexed` says that the table has its labels in an index,
    apart from these columns.
    """
    named = columns[0].name is not None
    everything = range(len(columns))
    empty = [i for i in everything if not columns[i].name and not "".join(columns[i].cells).strip()]
    offset = next((i for i in everything if i not in empty), 0)
    # Without a header, an empty column inside the table is one of missing values.
    blank = empty if named else list(range(offset))

    names = [column.name or "" for column in columns]
    wanted = matching(names, options.columns, "--columns") if named else set()
    dropped = matching(names, options.drop_columns, "--drop-columns") if named else set()
    asked_for = wanted if options.columns != ("*",) else set()
    if options.label_columns == 0:
        asked_for = asked_for | {offset}
    columns = with_likeness(with_spelling(columns, asked_for))
    if not options.columns and not indexed:
        refuse_long_table([c for i, c in enumerate(columns) if i not in dropped])

    count = options.label_columns
    if count is None:
        first = columns[offset]
        if wanted and offset not in wanted:
            count = int(first.is_text or first.could_be_ids)
        elif offset in dropped:
            count = int(first.is_text)
        elif indexed:
            count = 0
        else:
            count = count_label_columns(columns[offset:], line, offset, bool(wanted or dropped))
        if wanted and options.columns != ("*",):  # the labels end where the named data begin
            count = min(count, max(min(wanted) - offset, first.is_text))
    leading = range(offset, min(offset + count, len(columns)))

    data = _data_columns(columns, {*blank, *dropped, *leading}, wanted, line)
    others = sorted(set(everything) - {*data, *blank})
    kept = [i for i in others if i not in dropped]
    leading = range(leading.start + (leading.start in dropped), leading.stop)
    labels = _label_columns(columns, leading, kept, bool(options.label_columns))
    if (indexed and not leading) or options.label_columns == 0:
        labels = []
    source = _listed(labels[:1], columns) if labels else "its index"
    notes.append(f"row labels from {source}" if labels or indexed else "no row labels")
    if dropped:
        notes.append(f"{_listed(sorted(dropped), columns)} left out by --drop-columns")
    if unused := [i for i in kept if i not in labels[:1]]:
        note = f"{_listed(unused, columns)} left out{'' if wanted else ' as annotation'}"
        was_asked = bool(wanted) or (bool(options.label_columns) and set(unused) <= set(leading))
        notes.append(note if was_asked else DroppedColumns(note))
    if not wanted and (alike := [i for i in data if columns[i].is_like_samples]):
        notes.append(
            f"{_listed(alike, columns)} kept, but may not be data (named as annotation, with "
            "values like the others'); see --drop-columns"
        )
    return Roles(data, labels, blank)
