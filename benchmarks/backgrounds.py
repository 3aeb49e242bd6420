"""Matrices of the kinds that analysts have, with no separate group of columns in them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import expit
from scipy.stats import zscore

from permscan import simulate

Matrix = NDArray[np.float64]
Shape = tuple[int, int]


def latent(rng: Generator, shape: Shape) -> Matrix:
    """Normal rows of unequal spread. Six pathways each drive a random third of them."""
    height, width = shape
    x = 0.75 * rng.standard_normal(shape)
    for activity in rng.standard_normal((6, width)):
        rows = rng.permutation(height)[: height // 3]
        x[rows] += np.outer(rng.normal(0, 0.5, len(rows)), activity)
    return np.asarray(x * np.exp(rng.normal(-0.6, 0.4, (height, 1))))


def _trend(rng: Generator, shape: Shape, *traits: Matrix) -> Matrix:
    x = latent(rng, shape)
    for trait in traits:
        x += np.outer((rng.random(shape[0]) < 0.1) * rng.uniform(0.4, 1.2, shape[0]), trait)
    return x


def _counts(rng: Generator, shape: Shape, level: float, noise: float, depths: float) -> Matrix:
    log_means = rng.normal(level, 1.7, (shape[0], 1)) + rng.normal(0, depths, shape[1])
    return np.asarray(rng.poisson(np.exp(log_means + noise * latent(rng, shape))), float)


def _levels(rng: Generator, shape: Shape, mean: float, spread: float) -> Matrix:
    return rng.normal(mean, spread, (shape[0], 1))


def cycle(rng: Generator, shape: Shape) -> Matrix:
    """Columns spread around a circle. A sine has two modes, so this breaks the gap test's null."""
    phases = rng.uniform(0, 2 * np.pi, shape[1])
    return _trend(rng, shape, 2 * np.sin(phases), 2 * np.cos(phases))


def duplicates(rng: Generator, shape: Shape) -> Matrix:
    """Every sample is measured twice. The columns are not independent, which breaks it too."""
    return np.asarray(latent(rng, shape)[:, np.arange(shape[1]) // 2] + 0.1 * latent(rng, shape))


def curved_path(rng: Generator, shape: Shape) -> Matrix:
    """Columns lie along a curve, whose ends pile up in any one direction. That breaks it too."""
    return np.asarray(simulate("curved-path", shape, (1, 1), 0, rng=rng)[0])


def slow_series(rng: Generator, shape: Shape) -> Matrix:
    """Neighbouring columns are alike, and so not independent."""
    return np.asarray(simulate("slow-series", shape, (1, 1), 0, rng=rng)[0])


def zeros_for_missing(rng: Generator, shape: Shape) -> Matrix:
    """Independent log intensities, a tenth of them written as 0. Every row has two modes."""
    return np.where(rng.random(shape) < 0.1, 0, rng.normal(_levels(rng, shape, 8, 1), 0.5, shape))


def copied_row(rng: Generator, shape: Shape) -> Matrix:
    """`zeros_for_missing`, with one row listed again as it is, and again as a rounded multiple."""
    x = zeros_for_missing(rng, shape)
    x[1] = x[0]
    x[2] = np.round(1.7 * x[0], 2)
    return x


def scaled_columns(rng: Generator, shape: Shape) -> Matrix:
    """Each column of one strong factor is z-scored, which leaves little but the factor's sign."""
    x = np.outer(rng.normal(size=shape[0]), rng.normal(0, 2, shape[1])) + rng.normal(size=shape)
    return np.asarray(zscore(x, axis=0))


def ceiling(rng: Generator, shape: Shape) -> Matrix:
    """Marks out of 100 that follow one ability. The best and the worst pile up at the ends."""
    ability = np.outer(rng.normal(0, 25, shape[0]), rng.normal(size=shape[1]))
    return np.clip(rng.normal(_levels(rng, shape, 50, 10) + ability, 18), 0, 100)


def dropouts(rng: Generator, shape: Shape) -> Matrix:
    """High, over-dispersed counts, a tenth of them lost."""
    counts = rng.negative_binomial(10, 10 / (10 + np.exp(_levels(rng, shape, 5, 1))), shape)
    return np.where(rng.random(shape) < 0.1, 0.0, counts)


def with_one_unlogged(rng: Generator, x: Matrix) -> Matrix:
    logged = x + 8
    column = rng.integers(x.shape[1])
    logged[:, column] = 2 ** logged[:, column]
    return logged


def in_batches(rng: Generator, x: Matrix, count: int, are_counts: bool) -> tuple[Matrix, Any]:
    """The matrix with an effect of its own for each row and batch, and the columns' batches."""
    if not count:
        return x, None
    batches = rng.integers(count, size=x.shape[1])
    offsets = rng.random((len(x), count))[:, batches]
    if are_counts:
        return np.asarray(rng.binomial(x.astype(int), 0.3 + 0.7 * offsets), float), batches
    return x + 3 * offsets, batches


def with_groups(rng: Generator, name: str, height: int, types: Any, lift: float = 3) -> Matrix:
    """A background in which each type from 1 up has 40 marker rows, `lift` deviations high."""
    x = BACKGROUNDS[name](rng, (height, len(types)))
    deviation = np.median(x.std(axis=1))
    for kind in range(1, types.max() + 1):
        rows = slice(40 * (kind - 1), 40 * kind)
        block = x[rows, types == kind]
        if name in COUNTS:
            block += rng.poisson(lift * (x[rows].mean(axis=1, keepdims=True) + 1), block.shape)
        elif name == "mutations":
            block[:] = rng.random(block.shape) < 0.8
        else:
            block += lift * deviation
        x[rows, types == kind] = block
    return x


COUNTS: dict[str, Callable[[Generator, Shape], Matrix]] = {
    "bulk counts": lambda rng, shape: _counts(rng, shape, 3, 1, 0.3),
    "single-cell counts": lambda rng, shape: _counts(rng, shape, -1.2, 0.5, 0.5),
    "dropouts": dropouts,
}
BACKGROUNDS: dict[str, Callable[[Generator, Shape], Matrix]] = {
    "correlated normal": latent,
    "noisy samples": lambda rng, shape: latent(rng, shape) * np.exp(rng.normal(0, 0.3, shape[1])),
    "one outlier": lambda rng, shape: latent(rng, shape) * np.r_[3, np.ones(shape[1] - 1)],
    "skewed gradient": lambda rng, shape: _trend(rng, shape, rng.exponential(1, shape[1])),
    "even gradient": lambda rng, shape: _trend(rng, shape, rng.uniform(-2, 2, shape[1])),
    "detection floor": lambda rng, shape: np.logaddexp(
        0, _levels(rng, shape, 0, 1.5) + 1.5 * latent(rng, shape)
    ),
    "methylation": lambda rng, shape: expit(_levels(rng, shape, 0, 2) + latent(rng, shape)),
    "zeros for missing": zeros_for_missing,
    "a copied row": copied_row,
    "one unlogged sample": lambda rng, shape: with_one_unlogged(rng, latent(rng, shape)),
    "not logged": lambda rng, shape: np.exp(latent(rng, shape)),
    "mutations": lambda rng, shape: (
        1.0
        * (rng.random(shape) < expit(_levels(rng, shape, -2.5, 1) + rng.normal(0, 0.8, shape[1])))
    ),
} | COUNTS
