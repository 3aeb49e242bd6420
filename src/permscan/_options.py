"""Checks the options of `scan_test`, and settles the defaults that depend on other options."""

from dataclasses import replace
from typing import Any

import numpy as np

from ._checks import Size, check_size
from ._choices import ALTERNATIVES, METHODS, STANDARDIZATIONS, check_choice
from ._families import FAMILIES
from ._scan import make_plan
from ._sizes import size_grid
from ._trial import Design, upright

# Neighbouring sizes of the grid find the same block, so each needs less effort than a lone size.
_GRID_RESTARTS = 25
_SIGNS = {"greater": (1,), "less": (-1,), "two-sided": (1, -1)}


def _listed_sizes(size: Any, shape: Size) -> list[Size]:
    if isinstance(size, str) or not np.iterable(size) or not (items := list(size)):
        raise ValueError(f'size must be (m, n), a list of such pairs, or "auto", not {size!r}')
    pairs = items if np.iterable(items[0]) else [size]
    return [check_size(pair, shape) for pair in pairs]


def make_design(
    shape: Size,
    size: Any,
    *,
    method: str,
    family: str | None,
    standardize: str | None,
    alternative: str,
    search: str,
    restarts: int | None,
) -> Design:
    """The design for a matrix of this shape; for a column method, that for its transpose."""
    method, transposed = upright(check_choice("method", method, METHODS))
    parametric = method in ("oracle", "sum")
    if family is not None:
        check_choice("family", family, FAMILIES)
    elif parametric:
        raise ValueError(f"method {method!r} needs a family: one of {', '.join(FAMILIES)}")
    if standardize is None:
        standardize = "center" if method == "perm-row" else "none"

    auto = isinstance(size, str) and size == "auto"
    sizes = size_grid(shape) if auto else _listed_sizes(size, shape)
    if transposed:
        sizes = [(n, m) for m, n in sizes]
    plan = make_plan([shape] if method == "sum" else sorted(set(sizes)), search, restarts)
    if auto and restarts is None:
        plan = replace(plan, restarts=tuple(min(each, _GRID_RESTARTS) for each in plan.restarts))
    return Design(
        method,
        plan,
        check_choice("standardize", standardize, STANDARDIZATIONS),
        _SIGNS[check_choice("alternative", alternative, ALTERNATIVES)],
        family if parametric else None,
    )
