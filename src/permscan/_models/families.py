"""The simulation families. Each has mean 0 and variance 1 at theta = 0.

The Snakefile and `--help` read the names here, so this file imports nothing heavy.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from .._common.names import check_choice

if TYPE_CHECKING:
    from numpy.random import Generator


class Family(NamedTuple):
    draw: Callable[[Generator, float, tuple[int, int]], Any]  # (rng, theta, shape) to an array
    upsilon: float | None = None  # for exponential families, which the paper's Theorem 3 covers
    independent: bool = True  # if not, theta is added to the block, which keeps its correlation


def _contaminated(rng: Generator, theta: float, shape: tuple[int, int]) -> Any:
    """Normal, but one cell in a hundred has ten times the standard deviation."""
    spread = (1 + 9 * (rng.random(shape) < 0.01)) / math.sqrt(0.99 + 0.01 * 10**2)
    return theta + spread * rng.standard_normal(shape)


def _modules(rng: Generator, theta: float, shape: tuple[int, int]) -> Any:
    """Normal. Each row joins one of four modules, within which rows correlate at 0.3."""
    shared = rng.standard_normal((4, shape[1]))[rng.integers(4, size=shape[0])]
    return theta + math.sqrt(0.3) * shared + math.sqrt(0.7) * rng.standard_normal(shape)


def _skewed_modules(rng: Generator, theta: float, shape: tuple[int, int]) -> Any:
    """The exponential of `_modules`, so log-normal."""
    skewed = math.e ** _modules(rng, 0.0, shape)
    return theta + (skewed - math.sqrt(math.e)) / math.sqrt(math.e * (math.e - 1))


def _poisson_upsilon() -> float:
    """Upsilon is E|Z - Y| / 4. Counts past 20 are below float64's precision."""
    chances = list(enumerate(math.exp(-1) / math.factorial(k) for k in range(20)))
    return sum(abs(z - y) * p * q for z, p in chances for y, q in chances) / 4


# An entry here is all that a new family needs.
FAMILIES = {
    "normal": Family(
        lambda rng, theta, shape: theta + rng.standard_normal(shape),
        upsilon=1 / (2 * math.sqrt(math.pi)),
    ),
    "poisson": Family(
        lambda rng, theta, shape: rng.poisson(math.exp(theta), shape) - 1.0,
        upsilon=_poisson_upsilon(),
    ),
    "rademacher": Family(
        # (1 + tanh(theta)) / 2 is 1 / (1 + exp(-2 theta)), without the overflow.
        lambda rng, theta, shape: 2.0 * (rng.random(shape) < (1 + math.tanh(theta)) / 2) - 1,
        upsilon=0.25,
    ),
    "student-t": Family(lambda rng, theta, shape: theta + rng.standard_t(3, shape) / math.sqrt(3)),
    "contaminated": Family(_contaminated),
    "modules": Family(_modules, independent=False),
    "skewed-modules": Family(_skewed_modules, independent=False),
}


def find_family(name: object) -> Family:
    return FAMILIES[check_choice("family", name, FAMILIES)]
