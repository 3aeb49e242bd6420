"""Tells a table's data columns from its labels and annotations."""

import re
from itertools import pairwise
from typing import NamedTuple

from .cells import CellReader, is_number, resembles_number

_LABEL_NAME = re.compile(
    r"#|(.*[\W_])?((gene|probe|probeset|feature|sample|row|entrez|entrezgene|g)?_?"
    r"(ids?|names?|symbol)|genes?|probes?|features?|samples?|rows?|index|entrez|y?orf|id_ref)"
    r"|unnamed: 0",
    re.IGNORECASE,
)
_ANNOTATION_NAME = re.compile(
    r"chr(om(osome)?)?|start|end|stop|position|strand|(gene_?)?length|gweight|gorder"
    r"|(.*[\W_])?(gene|entrez|entrezgene)?_?id|entrez",
    re.IGNORECASE,
)


def names_labels(name: str) -> bool:
    """Whether a column name such as "gene" or "probe_id" announces labels."""
    return bool(_LABEL_NAME.fullmatch(name.strip()))


class Column(NamedTuple):
    """A column's name (None without a header), and what its first cells hold."""

    name: str | None
    numbers: list[float]
    texts: list[str]

    @property
    def is_text(self) -> bool:
        """Numbers in a form that we cannot read do not count: they must raise, not vanish."""
        if self.numbers and len(set(self.texts)) == 1:  # an unknown mark of missing cells
            return False
        words = sum(not resembles_number(text) for text in self.texts)
        return 2 * words > len(self.texts) + len(self.numbers)

    @property
    def is_whole(self) -> bool:
        return all(number % 1 == 0 for number in self.numbers)

    @property
    def could_be_ids(self) -> bool:
        return self.is_whole and len(set(self.numbers)) == len(self.numbers) > 0

    @property
    def is_named_as_annotation(self) -> bool:
        return bool(_ANNOTATION_NAME.fullmatch(self.name or "")) and self.is_whole


def describe(name: str | None, cells: list[str], reader: CellReader) -> Column:
    values = reader.read_all(cells)
    numbers = [value for value in values if is_number(value)]
    texts = [cell.strip() for cell, value in zip(cells, values, strict=True) if value is None]
    return Column(name, numbers, texts)


def _first_holds_labels(columns: list[Column], where: str) -> bool:
    first, others = columns[0], columns[1:]
    if first.is_text or first.is_named_as_annotation:
        return True
    # Unless "tumor_sample" is followed by "normal_sample": then it names a column of data.
    followed = bool(others) and not others[0].is_text and names_labels(others[0].name or "")
    if names_labels(first.name or "") and (first.texts or (first.is_whole and not followed)):
        return True
    if first.name == "" and any(column.name for column in others):
        return True
    if not first.could_be_ids or not others:
        return False
    if others[0].is_text:  # a running number before the names
        return True
    numbers = [column for column in others if column.numbers and not column.is_text]
    unlike = len(first.numbers) > 4 and bool(numbers) and not any(c.is_whole for c in numbers)
    steps = {b - a for a, b in pairwise(first.numbers)}
    if steps == {1} and unlike:
        return True
    in_order = len(first.numbers) > (4 if steps == {1} else 9) and min(steps) > 0
    if unlike or (in_order and not all(c.numbers == sorted(c.numbers) for c in numbers)):
        raise ValueError(
            f"{where}: these whole numbers could be row names or data; "
            "say which with --label-columns 1 or --label-columns 0"
        )
    return False


def count_label_columns(columns: list[Column], line: int, offset: int) -> int:
    """How many leading columns are not data. `offset` blank columns come before them."""
    count = int(_first_holds_labels(columns, f"line {line}, column {offset + 1}"))
    while count < len(columns) and (
        columns[count].is_text or columns[count].is_named_as_annotation
    ):
        count += 1

    # Whole numbers before a later text column may be annotation too: start, end, strand, ...
    for position, column in enumerate(columns):
        if position > count and column.is_text:
            before = columns[count:position]
            after = [each for each in columns[position:] if each.numbers and not each.is_text]
            if not after or not all(each.is_whole for each in before):
                break
            if all(each.is_whole for each in after):
                raise ValueError(
                    f"line {line}, column {offset + position + 1}: this text column has numbers "
                    f"on both sides; use --label-columns {position + 1} if those before it are "
                    f"annotation, or --label-columns {count} if they are data"
                )
            count = position + 1
    return count
