"""The simulation families. At theta = 0, those that add theta to a cell have variance 1.

The Snakefile and `--help` read the names here, so this file imports nothing heavy.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from .._common.names import check_choice

if TYPE_CHECKING:
    from numpy.random import Generator


class Family(NamedTuple):
    """A distribution of the cells, with a parameter theta that is 0 outside the block."""

    draw: Callable[[Generator, Any, tuple[int, int]], Any]  # (rng, theta, shape) to an array
    upsilon: float | None = None  # see `theory.upsilon`; only an exponential family has one
    # How a block is planted. "redraw": its cells are drawn anew at theta. "add": theta is added to
    # them, which keeps their correlation. "within": `draw` is given a theta for every cell.
    planting: Literal["redraw", "add", "within"] = "redraw"
    as_counts: Callable[[Any], Any] | None = None  # turns a draw into 0/1 values or counts
    baseline: Callable[..., Any] | None = None  # (shape) to the counts' means at theta 0, if known
    # (rng, matrix, cases) to that matrix with the effects of covariates, and those covariates.
    confound: Callable[..., Any] | None = None
    missing_cells: bool = False  # whether it draws NaN too
    description: str = ""  # of a user's own, for a report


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


def _noisy_samples(rng: Generator, theta: float, shape: tuple[int, int]) -> Any:
    """`_modules`, with each column scaled by a log-normal factor."""
    spread = 0.3
    return theta + _modules(rng, 0.0, shape) * rng.lognormal(-(spread**2), spread, shape[1])


def _gradient(rng: Generator, theta: float, shape: tuple[int, int]) -> Any:
    """A fifth of the rows follow one skewed trait of the columns, at a correlation of 0.8."""
    trait = (rng.gamma(2, size=shape[1]) - 2) / math.sqrt(2)
    loadings = 0.8 * (rng.random((shape[0], 1)) < 0.2)
    return theta + loadings * trait + (1 - loadings**2) ** 0.5 * rng.standard_normal(shape)


def _curved_path(rng: Generator, theta: float, shape: tuple[int, int]) -> Any:
    """Columns lie anywhere along half a circle, which a third of the rows follow at their own
    phases, with a correlation of 0.9. Seen from the side, the columns pile up at both ends."""
    import numpy as np

    phases = rng.uniform(0, 2 * math.pi, (shape[0], 1))
    means = -2 / math.pi * np.sin(phases)
    path = (np.cos(phases + rng.uniform(0, math.pi, shape[1])) - means) / np.sqrt(0.5 - means**2)
    loadings = 0.9 * (rng.random((shape[0], 1)) < 1 / 3)
    return theta + loadings * path + np.sqrt(1 - loadings**2) * rng.standard_normal(shape)


def _slow_series(rng: Generator, theta: float, shape: tuple[int, int]) -> Any:
    """Each row is a normal autoregression along the columns, with a correlation of 0.8."""
    from scipy.signal import lfilter

    steps = rng.standard_normal(shape)
    steps[:, 1:] *= math.sqrt(1 - 0.8**2)
    return theta + lfilter([1], [1, -0.8], steps)


def _log_counts(rng: Generator, theta: Any, shape: tuple[int, int]) -> Any:
    """Over-dispersed counts at unequal depths, as log2(1 + count / depth). Theta is the log2 fold
    change."""
    import numpy as np

    depths = rng.lognormal(0, 0.4, shape[1])
    levels = rng.lognormal(0.5, 1, (shape[0], 1))
    counts = rng.poisson(levels * depths * 2 ** (theta + 0.5 * _modules(rng, 0.0, shape)))
    return np.log2(1 + counts / depths)


def _uneven_binary(rng: Generator, theta: Any, shape: tuple[int, int]) -> Any:
    """0 or 1, with logit p = a_i + b_j + theta."""
    log_odds = rng.normal(-2, 1, (shape[0], 1)) + rng.normal(0, 0.8, shape[1]) + theta
    return 1.0 * (rng.logistic(size=shape) < log_odds)


def _uneven_means(
    shape: tuple[int, int], row_spread: float = 0.8, column_spread: float = 0.5, **_: float
) -> Any:
    """a_i b_j, with a median of 2. The logarithms of a and b are evenly spaced normal quantiles."""
    import numpy as np
    from scipy.special import ndtri

    rows, cols = (ndtri((np.arange(side) + 0.5) / side) for side in shape)
    return 2 * np.exp(np.add.outer(row_spread * rows, column_spread * cols))


def _uneven_counts(
    rng: Generator,
    theta: Any,
    shape: tuple[int, int],
    row_spread: float = 0.8,
    column_spread: float = 0.5,
    dispersion: float = 0,
) -> Any:
    """Counts with mean m = a_i b_j exp(theta), and variance m + dispersion m^2."""
    import numpy as np

    means = _uneven_means(shape, row_spread, column_spread) * np.exp(theta)
    if dispersion:
        means = means * rng.gamma(1 / dispersion, dispersion, shape)
    return rng.poisson(means)


# What the family "covariate" may add to a linear effect; or, for "none", not even that.
_TROUBLES = "none", "linear", "skew", "outliers", "curve", "spread", "strong", "columns"


def _noise_with(
    rng: Generator, theta: float, shape: tuple[int, int], trouble: str = "linear"
) -> Any:
    """Normal, unless the trouble is in the noise itself."""
    if check_choice("trouble", trouble, _TROUBLES) == "outliers":
        return _contaminated(rng, theta, shape)
    if trouble == "skew":
        return theta + (rng.gamma(2, size=shape) - 2) / math.sqrt(2)
    return theta + rng.standard_normal(shape)


def _confounded(rng: Generator, x: Any, cases: Any, trouble: str = "linear") -> tuple[Any, Any]:
    """Each row gets a normal slope on a normal covariate, which is higher in the cases."""
    import numpy as np

    gap = {"none": 0, "strong": 2}.get(trouble, 0.7)  # in standard deviations
    covariate = rng.standard_normal(len(cases)) + gap * (cases - cases.mean())
    slopes = rng.standard_normal((len(x), 1)) * (trouble != "none")
    if trouble == "spread":
        x = x * np.exp(0.3 * covariate)
    if trouble == "columns":
        x = x * rng.lognormal(0, 0.4, len(cases)) + rng.standard_normal(len(cases))
    curve = 0.25 * covariate**2 * (trouble == "curve")
    return x + slopes * (covariate + curve), covariate[:, np.newaxis]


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
        as_counts=lambda x: x + 1,
        baseline=lambda shape: _uneven_means(shape, row_spread=0, column_spread=0),
    ),
    "rademacher": Family(
        # (1 + tanh(theta)) / 2 is 1 / (1 + exp(-2 theta)), without the overflow.
        lambda rng, theta, shape: 2.0 * (rng.random(shape) < (1 + math.tanh(theta)) / 2) - 1,
        upsilon=0.25,
        as_counts=lambda x: (x + 1) / 2,
    ),
    "student-t": Family(lambda rng, theta, shape: theta + rng.standard_t(3, shape) / math.sqrt(3)),
    "contaminated": Family(_contaminated),
    "modules": Family(_modules, planting="add"),
    "skewed-modules": Family(_skewed_modules, planting="add"),
    "noisy-samples": Family(_noisy_samples, planting="add"),
    "gradient": Family(_gradient, planting="add"),
    "curved-path": Family(_curved_path, planting="add"),
    "slow-series": Family(_slow_series, planting="add"),
    "log-counts": Family(_log_counts, planting="within"),
    "uneven-binary": Family(_uneven_binary, planting="within", as_counts=lambda x: x),
    "uneven-counts": Family(
        _uneven_counts, planting="within", as_counts=lambda x: x, baseline=_uneven_means
    ),
    "covariate": Family(_noise_with, planting="add", confound=_confounded),
}


def find_family(name: object) -> Family:
    return FAMILIES[check_choice("family", name, FAMILIES)]
