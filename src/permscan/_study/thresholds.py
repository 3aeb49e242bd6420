"""The signal at which each method reaches 50% and 80% power, and its ratio to a reference's.

Rejections at each signal theta are binomial, and their probability is fitted by maximum likelihood:

    power(theta) = alpha + (1 - alpha) Phi((theta - a) / b).

The threshold t is the signal at which this curve has the power asked for. So that t is a parameter,
the code writes Phi's argument, the probit, as z + x, with

    z = Phi^-1((power - alpha) / (1 - alpha)),    x = slope (theta - t),    slope = 1 / b.

The interval is that of t's profile likelihood. Unlike Wald's or the bootstrap's, it stays wide when
power jumps between two signals of the grid. Intervals that trust this curve cover about half the
time where the true one is skewed, or levels off. So the profile is over a wider family:

    power(theta) = alpha + (top - alpha) Phi(z + x + skew (sqrt(1 + x^2) - 1)).

The probit's slope is 1 - skew times its central one in the lower tail, and 1 + skew in the upper.
`top`, which also replaces the 1 in z, is either 1 or the power seen at the two largest signals.
The estimate comes from this family only if the plain curve fits significantly worse.

Nothing is extrapolated. A threshold outside the grid is NaN. If only one end of its interval is
outside, then that end is NaN, as is the end of the ratio's interval that depends on it.

The intervals allow for the error of finitely many replicates, but not for that of a null pool
which all replicates share.
"""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression
from scipy.special import bdtrc, chdtrc, ndtr, ndtri, xlogy
from scipy.stats import fisher_exact

from .._common.arrays import Flags, Floats
from .._common.names import SETUP_COLUMNS, check_choice
from .storage import parameters_among

POWERS = 0.5, 0.8

# The notes that a figure marks.
NOT_REACHED = "the grid does not reach this power: add larger signals"
EXCEEDED = "power is already this high at the smallest signal"
OVER_REJECTS = "it rejects too often at theta 0, so a ratio would be unfair"
NO_SIGNAL_NEEDED = "alpha is at least this power, so it needs no signal"
NO_RATIO = "no ratio, since the reference"
FALLS = "power rises and then falls: larger signals will not help, but more samples may"
WINS_TIES = "the signal is added to tied cells, so under ranks it has no threshold"

# A 95% interval holds the thresholds whose deviance is within this of the least. The chi-squared
# quantile, 3.84, covered only 93% on the fine grids of benchmarks/thresholds.py. This widens the
# intervals by the 8% that takes a normal interval from 93% to 95%.
_CUTOFF = 4.5
# The estimate is the middle of those within this of the least. That is the maximum of the
# likelihood to a small fraction of a standard error, and is defined where the likelihood is flat.
_FLAT = 0.05
# The largest skew either way. At 1 a tail would be level; Gumbel's curve needs about half of that.
_MOST_SKEW = 0.8
# The level of the test of fit. A false alarm costs only a few signals, so it need not be strict.
_FIT_LEVEL = 0.05
# The level of the test for over-rejection. It is strict, since a study makes dozens of them.
_SIZE_LEVEL = 0.001
# The level of the test that power falls after its peak. It is strict, since the peak is selected.
_FALL_LEVEL = 0.005


class _Counts(NamedTuple):
    """One method's rejections (hits) and acceptances (misses) at each signal, in rising order."""

    thetas: Floats
    hits: Floats
    misses: Floats

    def only(self, kept: Flags) -> "_Counts":
        return _Counts(self.thetas[kept], self.hits[kept], self.misses[kept])


class _Curve(NamedTuple):
    """The power curves that rise from `alpha` to `top`, and have `power` at their threshold."""

    alpha: float
    power: float
    top: float = 1.0

    def probit(self, x: Floats, skew: Any) -> Floats:
        z = ndtri((self.power - self.alpha) / (self.top - self.alpha))
        return np.asarray(z + x + skew * (np.sqrt(1 + x**2) - 1))

    def miss_rate(self, probit: Floats) -> Floats:
        """Return 1 - power, kept above 0 so that it has a logarithm."""
        miss = 1 - self.top + (self.top - self.alpha) * ndtr(-probit)
        return np.asarray(np.maximum(miss, 1e-300))

    def deviance(self, counts: _Counts, threshold: Any, slope: Any, skew: Any) -> Floats:
        """Return the binomial deviance of each curve. Its three parameters are broadcast."""
        thetas, hits, misses = counts
        total = hits + misses
        saturated = np.sum(xlogy(hits, hits / total) + xlogy(misses, misses / total))
        threshold, slope, skew = (np.asarray(each)[..., None] for each in (threshold, slope, skew))
        miss = self.miss_rate(self.probit(slope * (thetas - threshold), skew))
        fitted = np.log1p(-miss) @ hits + np.log(miss) @ misses
        return np.asarray(2 * (saturated - fitted))


class _Fit(NamedTuple):
    """A threshold with its 95% interval. Whatever lies outside the grid is NaN."""

    theta: float = np.nan
    low: float = np.nan
    high: float = np.nan
    # The best curve of the wider family.
    centre: float = np.nan  # its threshold
    slope: float = np.nan
    skew: float = np.nan
    top: float = np.nan
    deviance: float = np.nan
    jumps: bool = False  # a step function fits about as well, so the grid hides the slope


class _Threshold(NamedTuple):
    """All that is known of one method at one power."""

    fit: _Fit
    notes: list[str]
    influence: Floats  # each matrix's share in the estimate's error, up to a constant factor


def _steepest(counts: _Counts) -> float:
    """Return a slope at which the curve rises within a hundredth of the grid's finest step."""
    return float(500 / np.diff(counts.thetas).min())


def _profile(
    curve: _Curve, counts: _Counts, candidates: Floats, most_skew: float
) -> tuple[Floats, Floats, Floats]:
    """Return the least deviance at each candidate threshold, and the slope and skew that give it.

    The likelihood need not be concave, so the search starts on a grid, with slopes from a level
    line to a step. It then moves to the best neighbour on ever finer grids. Their spacing shrinks
    by less than half, so that it can follow a ridge, and ends at about 0.1% of the slope.
    """
    ends = np.log([0.01 / np.ptp(counts.thetas), _steepest(counts)])
    slope_grid, slope_step = np.linspace(ends[0], ends[1], 16, retstep=True)
    moves = np.array([0, -1, 1])
    skew_step = most_skew * 2 / 3
    # The three axes are the candidate, the slope and the skew.
    each = np.arange(len(candidates))
    log_slopes = np.tile(slope_grid, (len(candidates), 1))
    skews = np.tile(np.unique(skew_step * moves), (len(candidates), 1))
    for _ in range(13):
        deviances = curve.deviance(
            counts, candidates[:, None, None], np.exp(log_slopes)[:, :, None], skews[:, None, :]
        )
        i, j = np.divmod(deviances.reshape(len(candidates), -1).argmin(axis=1), skews.shape[1])
        log_slope, skew = log_slopes[each, i], skews[each, j]
        slope_step *= 0.6
        skew_step *= 0.6
        log_slopes = log_slope[:, None] + slope_step * moves
        if most_skew:
            skews = np.clip(skew[:, None] + skew_step * moves, -most_skew, most_skew)
    return deviances[each, i, j], np.exp(log_slope), skew


def _wide_profile(curve: _Curve, counts: _Counts, candidates: Floats) -> Floats:
    """Return four rows: the least deviance at each candidate, and its slope, skew and top."""
    plateau = counts.hits[-2:].sum() / (counts.hits + counts.misses)[-2:].sum()
    tops = [1.0, plateau] if curve.power < plateau < 1 else [1.0]
    profiles = []
    for top in tops:
        profile = _profile(curve._replace(top=top), counts, candidates, _MOST_SKEW)
        profiles.append(np.stack([*profile, np.full(len(candidates), top)]))
    return np.where(profiles[0][0] <= profiles[-1][0], profiles[0], profiles[-1])


def _span(candidates: Floats, deviances: Floats, rise: float) -> tuple[float, float]:
    """Return the least and greatest threshold whose deviance is within `rise` of the minimum.

    Between candidates it interpolates the root of the excess deviance, which is nearly linear.
    An end that lies beyond the candidates is NaN.
    """
    roots = np.sqrt(deviances - deviances.min())
    inside = np.flatnonzero(roots <= np.sqrt(rise))

    def end(inner: int, outer: int) -> float:
        if not 0 <= outer < len(candidates):
            return np.nan
        return float(np.interp(np.sqrt(rise), roots[[inner, outer]], candidates[[inner, outer]]))

    return end(inside[0], inside[0] - 1), end(inside[-1], inside[-1] + 1)


def _peak(candidates: Floats, deviances: Floats) -> float:
    """Return the middle of the likelihood's peak, or its highest point if the peak has no end."""
    middle = np.mean(_span(candidates, deviances, _FLAT))
    return float(candidates[deviances.argmin()] if np.isnan(middle) else middle)


def _step_deviance(curve: _Curve, counts: _Counts) -> float:
    """Return the deviance of the best step from alpha to 1, with at most one signal on the way."""
    slope = _steepest(counts)
    places = np.add.outer(counts.thetas, np.linspace(-6, 6, 121) / slope)  # probits 0.1 apart
    return float(curve.deviance(counts, places, slope, 0.0).min())


def _fit(curve: _Curve, counts: _Counts, grid: Floats) -> _Fit:
    """Fit the curve to the counts, with a threshold somewhere within the grid of signals."""
    # Start with every signal and the points halfway, then close in until a dozen candidates are
    # within the interval. Four rounds resolve one that is a thousandth of a step wide.
    candidates = np.union1d(grid, (grid[1:] + grid[:-1]) / 2)
    deviances, *shapes = _wide_profile(curve, counts, candidates)
    for _ in range(4):
        inside = np.flatnonzero(deviances <= deviances.min() + _CUTOFF)
        if len(inside) >= 12:
            break
        first = candidates[max(inside[0] - 1, 0)]
        last = candidates[min(inside[-1] + 1, len(candidates) - 1)]
        candidates = np.linspace(first, last, 32)
        deviances, *shapes = _wide_profile(curve, counts, candidates)

    best = deviances.argmin()
    least = deviances[best]
    low, high = _span(candidates, deviances, _CUTOFF)
    theta = centre = _peak(candidates, deviances)
    # The plain curve gives the estimate, unless its deviance is so high that it is no candidate.
    plain = _profile(curve, counts, candidates, most_skew=0)[0]
    if plain.min() + _FLAT <= least + _CUTOFF:
        theta = _peak(candidates, plain)
    jumps = _step_deviance(curve, counts) <= least + 1  # what a needless parameter gains on average
    slope, skew, top = (each[best] for each in shapes)
    return _Fit(theta, low, high, centre, slope, skew, top, least, bool(jumps))


def _fit_nearby(curve: _Curve, counts: _Counts, crossing: float) -> tuple[_Fit, Flags]:
    """Fit the curve, dropping the signal farthest from the crossing until it passes a test of fit.

    Otherwise a dip, or a floor other than alpha, would bias the threshold. `crossing` is a
    position halfway between two signals, which always stay. The flags mark the signals used.
    """
    distances = np.abs(np.arange(len(counts.thetas)) - crossing)
    kept = np.ones(len(distances), bool)
    while True:
        fit = _fit(curve, counts.only(kept), counts.thetas)
        # Signals that always reject fit any steep curve, so they add no degree of freedom.
        freedom = max(np.count_nonzero(counts.misses[kept]) - 3, 1)
        if kept.sum() == 2 or chdtrc(freedom, max(fit.deviance, 0)) >= _FIT_LEVEL:
            return fit, kept
        kept[np.argmax(distances * kept)] = False


def _weights(curve: _Curve, counts: _Counts, fit: _Fit, kept: Flags) -> Floats:
    """Return the first-order effect of one more rejection at each signal on the threshold.

    Let g be the gradient of power in (-slope t, log slope, skew), and v the Bernoulli variance. The
    effect is the first entry of I^-1 g / v, where the information I sums g g' / v over matrices.
    """
    curve = curve._replace(top=fit.top)
    x = fit.slope * (counts.thetas - fit.centre)
    probit = curve.probit(x, fit.skew)
    miss = curve.miss_rate(probit)
    density = (curve.top - curve.alpha) * np.exp(-(probit**2) / 2) / np.sqrt(2 * np.pi)
    root = np.sqrt(1 + x**2)
    rise = 1 + fit.skew * x / root  # the probit's derivative in x
    gradient = kept * density * np.stack([rise, rise * x, root - 1])
    score = gradient / (miss * (1 - miss))
    information = (score * (counts.hits + counts.misses)) @ gradient.T
    information[2, 2] += 1 / _MOST_SKEW**2  # the skew is bounded, whatever the grid says of it
    return np.asarray(np.linalg.pinv(information)[0] @ score)


def _out_of_reach(curve: _Curve, rising: Floats) -> str | None:
    """Say why the grid cannot show the threshold, if so. `rising` is the power, made monotone."""
    if curve.power <= curve.alpha:
        return NO_SIGNAL_NEEDED
    if rising[-1] < curve.power:
        return NOT_REACHED
    if rising[0] >= curve.power:
        return EXCEEDED
    return None


def _peak_before_fall(counts: _Counts) -> int | None:
    """Return the position of the highest power, if that at the largest signal is clearly lower."""
    rates = counts.hits / (counts.hits + counts.misses)
    peak = len(rates) - 1 - int(rates[::-1].argmax())
    table = [[counts.hits[i], counts.misses[i]] for i in (peak, -1)]
    return peak if fisher_exact(table, "greater").pvalue < _FALL_LEVEL else None


def _rising_part(curve: _Curve, signals: Floats, rejected: Flags, peak: float) -> _Threshold:
    """Estimate the threshold from the signals up to that of the highest power."""
    used = signals <= peak
    found = _threshold(curve, signals[used], rejected[used])
    influence = np.zeros(len(signals))
    influence[used] = found.influence
    notes = [note for note in found.notes if note != NOT_REACHED]
    return _Threshold(found.fit, [*notes, FALLS], influence)


def _threshold(curve: _Curve, signals: Floats, rejected: Flags) -> _Threshold:
    """Estimate one method's threshold from each matrix's signal and verdict."""
    thetas, cell, totals = np.unique(signals, return_inverse=True, return_counts=True)
    hits = np.bincount(cell, rejected).astype(float)
    counts = _Counts(thetas, hits, totals - hits)
    rates = hits / totals
    if peak := _peak_before_fall(counts):
        return _rising_part(curve, signals, rejected, thetas[peak])

    notes = []
    if thetas[0] == 0 and bdtrc(hits[0] - 1, totals[0], curve.alpha) < _SIZE_LEVEL:
        notes.append(OVER_REJECTS)
    rising = isotonic_regression(rates, weights=totals).x
    if reason := _out_of_reach(curve, rising):
        return _Threshold(_Fit(), [*notes, reason], np.zeros(len(signals)))

    fit, kept = _fit_nearby(curve, counts, np.count_nonzero(rising < curve.power) - 0.5)
    if not thetas[0] < fit.theta < thetas[-1]:
        reason = NOT_REACHED if fit.theta > thetas[0] else EXCEEDED
        return _Threshold(_Fit(), [*notes, reason], np.zeros(len(signals)))

    if np.isnan(fit.low):
        notes.append("the interval starts below the grid")
    if np.isnan(fit.high):
        notes.append("the interval ends above the grid")
    if fit.jumps:
        notes.append("power jumps here: a finer grid would narrow the interval")
    if not kept.all():
        notes.append(f"the curve fits badly, so only the {kept.sum()} nearest signals are used")
    influence = _weights(curve, counts, fit, kept)[cell] * (rejected - rates[cell])
    return _Threshold(fit, notes, influence)


def _correlation(first: _Threshold, second: _Threshold) -> float:
    """Return the sandwich estimate of the correlation of two thresholds from the same matrices.

    Each variance gets one more matrix of the greatest influence, on which only that method errs.
    So two methods that happened to agree on every matrix are not taken to be the same.
    """
    if first.fit.jumps or second.fit.jumps:
        return -1.0  # a threshold may be anywhere within its step, so take the worst case
    u, v = first.influence, second.influence
    variances = (u @ u + np.max(u**2)) * (v @ v + np.max(v**2))
    return float(u @ v / np.sqrt(variances)) if variances > 0 else 0.0


def _ratio(method: _Threshold, reference: _Threshold) -> tuple[float, float, float]:
    """Return the ratio of two thresholds, and the ends of its paired 95% interval.

    This is the method of variance estimates recovery (Zou and Donner 2008, Statistics in Medicine
    27, 1693) for a difference of logarithms. If d and e are the distances from the two estimates
    to the ends that move the ratio one way, its own end is sqrt(d^2 + e^2 - 2 r d e) away.
    """
    top, bottom = method.fit, reference.fit
    ratio = top.theta / bottom.theta
    if method is reference:
        return ratio, ratio, ratio
    r = _correlation(method, reference)
    d = np.log([top.centre / top.low, top.high / top.centre])
    e = np.log([bottom.high / bottom.centre, bottom.centre / bottom.low])
    down, up = np.sqrt(d**2 + e**2 - 2 * r * d * e)
    centre = top.centre / bottom.centre
    # The interval surrounds the wider family's ratio, and is stretched to hold this one.
    return ratio, np.minimum(centre * np.exp(-down), ratio), np.maximum(centre * np.exp(up), ratio)


def _rows(
    setup: pd.DataFrame, alpha: float, reference: str, wins_ties: Collection[str]
) -> Iterator[dict[str, Any]]:
    """Yield the rows of one family and setup, by method and then by power."""
    found = {}
    for name, rows in setup.groupby("method", sort=False):
        # In this order, a position is the same matrix for every method.
        order = np.lexsort((rows["replicate"], rows["theta"]))
        signals = rows["theta"].to_numpy(float)[order]
        rejected = rows["pvalue"].to_numpy()[order] <= alpha
        for power in POWERS:
            found[name, power] = _threshold(_Curve(alpha, power), signals, rejected)
            if name in wins_ties:
                notes = [note for note in found[name, power].notes if note == OVER_REJECTS]
                found[name, power] = _Threshold(_Fit(), [*notes, WINS_TIES], np.zeros(len(rows)))

    largest = setup.iloc[setup["theta"].argmax()]
    for (name, power), own in found.items():
        other = found[reference, power]
        notes = list(own.notes)
        ratio = low = high = np.nan
        multiple = np.nan
        if not np.isnan(own.fit.theta):
            multiple = own.fit.theta * largest["theta_multiple"] / largest["theta"]
        if not np.isnan(own.fit.theta) and OVER_REJECTS not in notes:
            if OVER_REJECTS in other.notes:
                notes.append(f"{NO_RATIO} rejects too often at theta 0")
            elif np.isnan(other.fit.theta):
                notes.append(f"{NO_RATIO} has no threshold")
            else:
                ratio, low, high = _ratio(own, other)
                if own is not other and np.isnan([other.fit.low, other.fit.high]).any():
                    notes.append("the reference's interval leaves the grid")
        yield {
            "method": name,
            "power": power,
            "theta": own.fit.theta,
            "theta_low": own.fit.low,
            "theta_high": own.fit.high,
            "theta_multiple": multiple,
            "ratio": ratio,
            "ratio_low": low,
            "ratio_high": high,
            "note": "; ".join(notes),
        }


def thresholds(
    results: pd.DataFrame,
    alpha: float,
    reference: str | None = None,
    wins_ties: Mapping[str, Collection[str]] | None = None,
) -> pd.DataFrame:
    """Tabulate the signal for 50% and 80% power, for each family, setup and method.

    Args:
        results: A study's table of P-values.
        alpha: A test rejects when P <= alpha.
        reference: The method that ratios are to; by default the table's first.
        wins_ties: For some families, the methods that get no threshold, since they rank tied cells.

    Returns:
        Each threshold and ratio with its 95% interval. `note` says why a value is missing, and
        whether power jumped or the curve was fitted to only some of the signals.
    """
    names = list(results["method"].unique())
    reference = check_choice("reference", names[0] if reference is None else reference, names)
    keys = ["family", *parameters_among(results.columns), *SETUP_COLUMNS]
    table = []
    for values, setup in results.groupby(keys, sort=False, dropna=False):
        labels = dict(zip(keys, values, strict=True))
        ranked = (wins_ties or {}).get(str(labels["family"]), ())
        table += [labels | row for row in _rows(setup, alpha, reference, ranked)]
    return pd.DataFrame(table)


def read_thresholds(path: str | Path, results: pd.DataFrame) -> pd.DataFrame:
    """Read thresholds.tsv, which was made from these results. A family called NA stays a name."""
    table = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
    texts = ["note", *results.select_dtypes(exclude="number")]
    for name in table.columns.difference(texts):
        table[name] = (
            table[name].replace("NA", "nan").astype(int if name in SETUP_COLUMNS else float)
        )
    return table
