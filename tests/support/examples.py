"""For each null, a matrix on which it holds, and on which a plainer method rejects far too often.

Each function takes a generator and a shape. A new null needs one here, under its resampler's name.
"""

from typing import Any, NamedTuple

import numpy as np

import permscan


class Example(NamedTuple):
    x: Any
    plainer: dict  # the options of `scan_test` that get it wrong
    options: dict  # those that the null's own methods need


def heavy_tails(rng, shape):
    """With still heavier ones, any search would find the best block, so a weak one would pass."""
    return Example(rng.standard_t(3, shape), {"method": "oracle", "family": "normal"}, {})


def uneven_rows_and_columns(rng, shape):
    x = permscan.simulate("uneven-binary", shape, (1, 1), 0, rng=rng)[0]
    return Example(x, {"method": "perm-all"}, {"family": "uneven-binary"})


def rows_that_share_a_factor(rng, shape):
    x = rng.standard_normal(shape) + rng.standard_normal(shape[1])
    return Example(x, {"method": "perm-row"}, {})


def skewed_correlated_rows(rng, shape):
    x = np.exp(rng.standard_normal(shape) + 1.5 * rng.standard_normal(shape[1]))
    return Example(x, {"method": "perm-row"}, {"among": np.arange(shape[1]) % 2 == 0})


def uneven_mutations(rng, shape):
    log_odds = rng.normal(-1, 1, (shape[0], 1)) + rng.normal(0, 2, shape[1])
    return Example(rng.logistic(size=shape) < log_odds, {"method": "perm-row"}, {})


def counts_with_known_means(rng, shape):
    means = rng.lognormal(1, 0.5, (shape[0], 1)) * rng.lognormal(0, 1, shape[1])
    return Example(rng.poisson(means), {"method": "perm-row"}, {"expected": means})


def smooth_series(rng, shape):
    """Their runs of high values look like a block beside their shuffles."""
    noise = rng.standard_normal(shape)
    series = sum(np.roll(noise, lag, axis=1) for lag in range(shape[1] // 3))
    return Example(series, {"method": "perm-row"}, {})


EXAMPLES = {
    "Shuffles": heavy_tails,
    "Draws": uneven_rows_and_columns,
    "Rotations": rows_that_share_a_factor,
    "Relabellings": skewed_correlated_rows,
    "FixedMargins": uneven_mutations,
    "Multinomial": counts_with_known_means,
    "CyclicShifts": smooth_series,
}


def example_for(method, rng, shape):
    return EXAMPLES[method.null.resampler.partition(":")[2]](rng, shape)
