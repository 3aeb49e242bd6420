"""The signal for 50% and 80% power: its estimate, its intervals, and grids that cannot show it."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support.montecarlo import RISK, assert_rate_at_least

from permscan._study.thresholds import (
    EXCEEDED,
    FALLS,
    NO_RATIO,
    NO_SIGNAL_NEEDED,
    NOT_REACHED,
    OVER_REJECTS,
    thresholds,
)

pytestmark = pytest.mark.filterwarnings("error")

SETUP = {"n_rows": 200, "n_cols": 100, "sub_rows": 10, "sub_cols": 15}
VALUES = ["theta", "theta_low", "theta_high", "theta_multiple", "ratio", "ratio_low", "ratio_high"]


def table(grid, family="normal", **verdicts):
    """A results table from each method's verdicts, by signal and replicate."""
    parts = []
    for method, rejected in verdicts.items():
        cell, replicate = np.indices(rejected.shape).reshape(2, -1)
        theta = np.asarray(grid, float)[cell]
        columns = {"theta": theta, "theta_multiple": 2 * theta, "replicate": replicate}
        pvalue = np.where(rejected.ravel(), 0.01, 1.0)
        parts.append(pd.DataFrame(columns | {"method": method, "pvalue": pvalue}))
    return pd.concat(parts, ignore_index=True).assign(family=family, **SETUP)


def verdicts(hits, replicates=100):
    return np.arange(replicates) < np.array(hits)[:, None]


def one_method(grid, hits, replicates=100, alpha=0.05):
    return thresholds(table(grid, a=verdicts(hits, replicates)), alpha).set_index("power")


def test_columns_rows_and_reference():
    results = table(range(5), a=verdicts([5, 20, 60, 90, 99]), b=verdicts([5, 10, 40, 75, 95]))
    found = thresholds(results, 0.05)
    assert list(found) == ["family", *SETUP, "method", "power", *VALUES, "note"]
    assert found["method"].tolist() == ["a", "a", "b", "b"]
    assert found["power"].tolist() == [0.5, 0.8, 0.5, 0.8]
    assert (found["note"] == "").all()
    assert np.allclose(found["theta_multiple"], 2 * found["theta"])
    assert (found.loc[:1, ["ratio", "ratio_low", "ratio_high"]] == 1).all(axis=None)
    assert np.allclose(found["ratio"][2:], found["theta"][2:] / found["theta"][:2].to_numpy())

    turned = thresholds(results, 0.05, "b")
    assert np.allclose(turned["ratio_low"][:2], 1 / found["ratio_high"][2:])
    with pytest.raises(ValueError, match="reference"):
        thresholds(results, 0.05, "c")


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_the_estimate_is_the_probit_curves_maximum_likelihood(unit):
    grid, hits = np.arange(6), [6, 12, 41, 70, 95, 99]

    def minus_log_likelihood(ab):
        return -stats.binom.logpmf(hits, 100, 0.05 + 0.95 * stats.norm.cdf(grid, *ab)).sum()

    a, b = optimize.minimize(minus_log_likelihood, [2, 1], method="Nelder-Mead").x
    expected = stats.norm.ppf((np.array([0.5, 0.8]) - 0.05) / 0.95, a, b)
    assert np.allclose(one_method(grid * unit, hits)["theta"] / unit, expected, atol=0.005)


def test_pairing_narrows_the_ratios_interval_but_never_to_nothing():
    same = verdicts([5, 20, 60, 90, 99])
    unrelated = np.random.default_rng(0).permuted(same, axis=1)
    results = table(range(5), a=same, b=same, c=unrelated)
    found = thresholds(results, 0.05).set_index(["power", "method"]).loc[0.5]
    width = found["ratio_high"] - found["ratio_low"]
    assert 0 < width["b"] < width["c"] / 2
    shuffled = thresholds(results.sample(frac=1, random_state=0), 0.05, "a")
    assert np.allclose(
        shuffled.set_index(["power", "method"]).loc[0.5].sort_index()[VALUES], found[VALUES]
    )


@pytest.mark.parametrize(
    ("grid", "hits", "note"),
    [
        ([0], [5], NOT_REACHED),
        ([1], [30], NOT_REACHED),
        ([1], [100], EXCEEDED),
        ([0, 1, 2], [5, 20, 45], NOT_REACHED),
        ([1, 2, 3], [85, 99, 100], EXCEEDED),
        ([0, 1, 2], [100, 100, 100], f"{OVER_REJECTS}; {EXCEEDED}"),
    ],
)
def test_nothing_is_extrapolated(grid, hits, note):
    found = one_method(grid, hits)
    assert found[VALUES].isna().all(axis=None)
    assert (found["note"] == note).all()


def test_an_end_beyond_the_grid_is_missing():
    results = table(range(4), a=verdicts([5, 30, 60, 81]), b=verdicts([5, 40, 90, 100]))
    own, other = thresholds(results, 0.05).query("power == 0.8").to_dict("records")
    assert own["theta_low"] < own["theta"] < 3
    assert np.isnan(own["theta_high"])
    assert "above the grid" in own["note"]
    assert np.isnan(other["ratio_low"])
    assert other["ratio"] < other["ratio_high"]
    assert "leaves the grid" in other["note"]


@pytest.mark.parametrize("before", [0, 3, 5, 7])
def test_a_jump_gives_the_whole_step(before):
    jump = verdicts([5, before, 100, 100])
    found = thresholds(table(range(4), a=jump, b=jump), 0.05)
    assert found["theta_low"].between(0.99, 1.05).all()
    assert found["theta_high"].between(1.9, 2.01).all()
    assert found["note"].str.contains("jumps").all()
    assert (found["ratio_low"][2:] < 0.55).all()
    assert (found["ratio_high"][2:] > 1.8).all()


def test_a_method_that_over_rejects_has_a_threshold_but_no_ratio():
    results = table(range(5), a=verdicts([5, 20, 60, 90, 99]), b=verdicts([30, 35, 60, 90, 99]))
    found = thresholds(results, 0.05)[2:]
    assert found["note"].str.startswith(OVER_REJECTS).all()
    assert found["ratio"].isna().all()
    assert 1 < found["theta"][2] < 2 < found["theta"][3] < 3
    assert thresholds(results, 0.05, "b")["note"][:2].str.startswith(NO_RATIO).all()


def test_a_plateau_does_not_drag_the_threshold():
    found = one_method(range(9), [10, 12, 60, 135, 140, 138, 142, 140, 139], replicates=200)
    assert 2 < found["theta_low"][0.5] < found["theta"][0.5] < found["theta_high"][0.5] < 3
    assert found["note"][0.8] == NOT_REACHED


def test_a_large_alpha_needs_no_signal():
    found = one_method(range(4), [50, 60, 85, 99], alpha=0.5)
    assert found["note"][0.5] == NO_SIGNAL_NEEDED
    assert 1 < found["theta"][0.8] < 2


@pytest.mark.parametrize("replicates", [1, 2, 10, 1000])
def test_any_verdicts_give_ordered_values_or_a_reason(replicates):
    rng = np.random.default_rng(replicates)
    for size in 1, 2, 3, 4, 6, 9:
        grid = np.cumsum(rng.exponential(size=size)) * (np.arange(size) > 0)
        rates = np.stack([np.sort(rng.random(size)), rng.random(size)])
        a, b = rng.random((2, size, replicates)) < rates[..., None]
        found = thresholds(table(grid, a=a, b=b), 0.05)
        assert (found["note"][found[VALUES].isna().any(axis=1)] != "").all()
        assert not np.isinf(found[VALUES]).any(axis=None)
        for name in "theta", "ratio":
            assert not (found[f"{name}_low"] > found[name]).any()
            assert not (found[f"{name}_high"] < found[name]).any()
        assert not (found["theta_high"] > grid[-1]).any()


@pytest.mark.drill
@pytest.mark.parametrize(
    ("rise", "grid", "replicates"),
    [
        (stats.norm(0.9, 0.15), np.linspace(0.5, 1.5, 9), 20),
        (stats.logistic(0.9, 0.085), np.linspace(0, 2, 6), 50),
        (stats.gumbel_r(0.85, 0.13), np.linspace(0.5, 1.5, 9), 200),
    ],
    ids=["probit", "logistic", "skewed"],
)
def test_intervals_cover(rise, grid, replicates):
    """Method b needs 1.1 times the signal of a, and their latent scores have correlation 0.8."""
    count = 500  # enough that intervals which cover only 88% of the time fail 19 times in 20
    assert stats.binom.cdf(stats.binom.ppf(RISK, count, 0.95) - 1, count, 0.88) > 0.95
    rng = np.random.default_rng(0)
    studies = []
    for study in range(count):
        noise = rng.standard_normal((3, len(grid), replicates))
        uniform = stats.norm.cdf(np.sqrt(0.8) * noise[0] + np.sqrt(0.2) * noise[1:])
        a, b = uniform < 0.05 + 0.95 * rise.cdf([grid, grid / 1.1])[..., None]
        studies.append(table(grid, family=study, a=a, b=b))
    found = thresholds(pd.concat(studies), 0.05).query("method == 'b'")
    for power, rows in found.groupby("power"):
        truths = {"theta": 1.1 * rise.ppf((power - 0.05) / 0.95), "ratio": 1.1}
        for name, truth in truths.items():
            held = rows[f"{name}_low"].fillna(0).le(truth) & ~rows[f"{name}_high"].lt(truth)
            assert_rate_at_least((held & rows[name].notna()).sum(), len(rows), 0.95)


def test_power_that_rises_and_falls_is_fitted_on_its_rise():
    rising = one_method(range(5), [5, 20, 60, 90, 97])
    falling = one_method(range(8), [5, 20, 60, 90, 97, 70, 30, 10])
    assert falling["theta"].equals(rising["theta"]) and (falling["note"] == FALLS).all()
    low_peak = one_method(range(6), [5, 20, 65, 70, 30, 10]).loc[0.8]
    assert np.isnan(low_peak["theta"]) and low_peak["note"] == FALLS
