"""What to search: the sizes, and the effort for each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._common.arrays import Size
from ..._common.checks import check_count
from ..._common.names import SEARCHES, check_choice

# Neighbouring sizes of a grid find the same block, so each needs less effort than a lone size.
GRID_RESTARTS = 25
_FREE_RESTARTS = 64  # for all sizes together; with 25, large blocks lost a tenth of their power
_MOST_STEPS = 5  # heights, and widths: a block also shows at sizes a few times off its own


@dataclass(frozen=True)
class Plan:
    """The search that the observed matrix and every resample get alike."""

    sizes: tuple[Size, ...]
    restarts: tuple[int, ...]  # one for each size
    search: str  # "las", "deep", or "sweep", which is how "deep" treats a grid
    chooses_size: bool = False  # the search does, up to the one size that is listed


def stated_plan(sizes: Sequence[Size], search: str, restarts: int | None) -> Plan:
    """The plan that searches each size on its own, by default with the paper's m + n restarts."""
    if restarts is not None:
        restarts = check_count("restarts", restarts)
    efforts = tuple(restarts or m + n for m, n in sizes)
    return Plan(tuple(sizes), efforts, check_choice("search", search, SEARCHES))


def grid_plan(sizes: Sequence[Size], search: str, restarts: int | None) -> Plan:
    """The plan for a grid of sizes, which pairs each of some heights with each of some widths."""
    plan = stated_plan(sizes, search, restarts)
    efforts = tuple(restarts or min(each, GRID_RESTARTS) for each in plan.restarts)
    return Plan(plan.sizes, efforts, "sweep" if search == "deep" else search)


def free_plan(shape: Size, search: str, restarts: int | None) -> Plan:
    """The plan for a statistic whose search chooses the size itself."""
    plan = stated_plan([shape], search, _FREE_RESTARTS if restarts is None else restarts)
    return replace(plan, chooses_size=True)


def _side_lengths(longest: int) -> list[int]:
    """Heights or widths from 3 up to `longest`, in equal ratios of about 2 or more."""
    longest = max(longest, 1)
    shortest = 3 if longest >= 6 else min(2, longest)
    steps = min(_MOST_STEPS, 1 + math.ceil(math.log2(longest / shortest)))
    return sorted({round(side) for side in np.geomspace(shortest, longest, steps)})


def size_grid(shape: Size, cases: int | None = None) -> list[Size]:
    """The sizes to test when the size is unknown: at most 25, up to half the rows and half the
    columns (or all the cases). They do not depend on the cells, as exactness requires."""
    widths = _side_lengths(cases or shape[1] // 2)
    return [(m, n) for m in _side_lengths(shape[0] // 2) for n in widths]
