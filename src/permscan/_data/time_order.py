"""Reads labels as times, such as 14, week 3, 2006w10, 2011-11-07, 7/11/2011 or Nov 2011."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

NAMES_TIME = re.compile(
    r"(?<![a-z])(time|date|day|week|month|quarter|year|hour|minute|period|wave|t)s?(?![a-z])", re.I
)

_YEAR_FIRST = re.compile(r"\D*(1[6-9]|2[01])\d\d\D+\d.*")  # so the numbers sort as they stand
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
# With every sign between the parts written as a space. Where day and month could be either, the
# labels have no known order, unless both readings give the same.
_FORMATS = (
    *("%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%m %Y", "%d %b %Y", "%d %b %y", "%b %d %Y"),
    *("%d %B %Y", "%B %d %Y", "%b %Y", "%B %Y", "%Y %b", "%Y %B", "%b %y", "%b", "%B"),
)


def _parsed(texts: list[str], form: str) -> list[datetime] | None:
    try:
        return [datetime.strptime(re.sub(r"\W+", " ", text), form) for text in texts]
    except ValueError:
        return None


def _dates(texts: list[str]) -> list[Any] | None:
    if all(map(_YEAR_FIRST.fullmatch, texts)) and _have_one_form(texts):
        return [tuple(map(int, re.findall(r"\d+", text))) for text in texts]
    readings = [dates for form in _FORMATS if (dates := _parsed(texts, form))]
    orders = {tuple(sorted(range(len(texts)), key=dates.__getitem__)) for dates in readings}
    return readings[0] if len(orders) == 1 else None


def _have_one_form(texts: list[str]) -> bool:
    return len({re.sub(r"\d+", "0", text) for text in texts}) == 1


def are_dates(labels: Sequence[object]) -> bool:
    return _dates([str(label).strip() for label in labels]) is not None


def in_time(labels: Sequence[object]) -> list[Any] | None:
    """Return a key for each label that sorts it by time, or None if the labels show no order."""
    texts = [str(label).strip() for label in labels]
    if all(map(_NUMBER.fullmatch, texts)):
        return [float(text) for text in texts]
    if dates := _dates(texts):
        return dates
    numbers = [re.findall(r"\d+", text) for text in texts]
    if _have_one_form(texts) and len(numbers[0]) == 1:
        return [int(number) for (number,) in numbers]
    return None
