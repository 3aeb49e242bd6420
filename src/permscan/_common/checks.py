"""Checks of the public functions' arguments. Each raises a ValueError that names the cause."""

import numbers
from typing import Any

import numpy as np

from .arrays import Size

Seed = int | np.random.Generator | np.random.SeedSequence | None


def _is_whole(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def check_count(what: str, value: Any) -> int:
    if not _is_whole(value) or not 1 <= value < 2**31:
        raise ValueError(f"{what} must be a positive integer below 2**31, not {value!r}")
    return int(value)


def check_workers(workers: Any) -> int:
    return (
        -1 if _is_whole(workers) and workers == -1 else check_count("workers (unless -1)", workers)
    )


def check_pair(what: str, pair: Any) -> Size:
    sides = tuple(pair) if np.iterable(pair) else ()
    if len(sides) != 2 or not all(_is_whole(side) and side >= 1 for side in sides):
        raise ValueError(f"{what} must be two positive integers (rows, columns), not {pair!r}")
    return int(sides[0]), int(sides[1])


def check_size(size: Any, shape: tuple[int, ...]) -> Size:
    m, n = check_pair("size", size)
    if m > shape[0] or n > shape[1]:
        raise ValueError(f"size {m}x{n} does not fit in a matrix of shape {shape[0]}x{shape[1]}")
    return m, n


def as_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a seed of 0 or more, or a numpy Generator, not {rng!r}"
        ) from None


def check_alpha(alpha: Any) -> None:
    if isinstance(alpha, bool) or not isinstance(alpha, numbers.Real) or not 0 < float(alpha) <= 1:
        raise ValueError(f"alpha must be above 0 and at most 1, not {alpha!r}")
