"""Splits of the columns in two: sharpening one, and taking it out of the matrix."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from .algebra import Matrix, basis_with_ones
from .trial import Lines

Flags = NDArray[np.bool_]

_MOST_ROUNDS = 20
_FILLING_ROUNDS = 10
_MOST_WITNESSES = 250
_SHARPEST_ROWS = 5
_AS_GOOD = 0.97
_STRAY_ROWS = 0.05  # how many rows that do not belong may be let in, on average


class Split(NamedTuple):
    """A set of columns, and how each row differs there from the other columns."""

    inside: Flags
    effects: Matrix  # differences of means
    t: Matrix  # the same in standard errors
    clear: float  # the t that a row needs to belong

    @property
    def sharpness(self) -> float:
        """How well its best few rows follow it."""
        return float(np.sort(self.t)[-_SHARPEST_ROWS:].mean())

    def strongest(self, least: int = 1) -> Lines:
        """The rows that are clearly higher inside, or failing that the `least` best."""
        order = np.argsort(-self.t, kind="stable")
        return order[: max(int(np.sum(self.t > self.clear)), least)]

    def witnesses(self) -> Lines:
        """The rows that follow the split best, whether they are high or low inside."""
        strength = np.abs(self.t)
        order = np.argsort(-strength, kind="stable")[:_MOST_WITNESSES]
        return order[: max(int(np.sum(strength > self.clear)), 3)]

    def weights(self, rows: Lines) -> Matrix:
        """Effect over variance: the mix of independent rows that tells the sides apart best."""
        effects = self.effects[rows]
        return np.divide(self.t[rows] ** 2, effects, out=np.zeros(len(rows)), where=effects != 0)

    def opposite(self) -> "Split":
        return self._replace(effects=-self.effects, t=-self.t)


class Remainder:
    """What is left of each row once its batches' means and some splits are taken out."""

    def __init__(self, centred: Matrix, batches: NDArray[np.intp] | None) -> None:
        gaps = np.isnan(centred)
        self._centred = centred
        self.missing = gaps if gaps.any() else None
        self.values = np.where(gaps, 0.0, centred)
        self.taken = np.zeros((centred.shape[1], 0))
        numbers = np.zeros(centred.shape[1], int) if batches is None else batches
        self._batches = [np.flatnonzero(numbers == number) for number in np.unique(numbers)]
        self._noise_floor = 1e-9 * np.linalg.norm(self.values, axis=1)
        self._set_bases()

    def _set_bases(self) -> None:
        self._bases = [basis_with_ones(self.taken[each], len(each)) for each in self._batches]
        self.freedom = len(self.taken) - sum(basis.shape[1] for basis in self._bases)

    def _fitted(self, x: Matrix) -> Matrix:
        fitted = np.empty_like(x)
        for batch, basis in zip(self._batches, self._bases, strict=True):
            fitted[..., batch] = x[..., batch] @ basis @ basis.T
        return fitted

    def take_out(self, inside: Flags) -> None:
        self.taken = np.column_stack([self.taken, inside])
        self._set_bases()
        # Least squares on the present cells: a missing one follows the fit.
        for _ in range(1 if self.missing is None else _FILLING_ROUNDS):
            self.values -= self._fitted(self.values)
            if self.missing is not None:
                self.values[self.missing] = 0
        self.values[np.linalg.norm(self.values, axis=1) <= self._noise_floor] = 0

    def split(self, inside: Flags) -> Split | None:
        """Regress each row on these columns; None if what was taken out already tells them."""
        pattern = inside - self._fitted(inside.astype(float))
        if pattern @ pattern < 1e-6 or self.freedom < 2:
            return None
        spread, freedom = np.array(pattern @ pattern), np.array(self.freedom - 1)
        if self.missing is not None:
            spread = np.maximum(~self.missing @ pattern**2, 1e-6)
            freedom = np.maximum(freedom - self.missing.sum(axis=1), 1)
        effects = self.values @ pattern / spread
        squares = np.einsum("ij,ij->i", self.values, self.values)
        variances = np.maximum(squares - effects**2 * spread, 1e-12 * squares + 1e-300) / freedom
        clear = -stdtrit(self.freedom - 1, _STRAY_ROWS / len(effects))
        return Split(inside, effects, effects * np.sqrt(spread / variances), float(clear))

    def _profile(self, split: Split, rows: Lines) -> Matrix:
        """A weighted mean of the rows, less what the earlier splits explain beside this one."""
        weights, earlier = split.weights(rows), self._fitted(split.inside.astype(float))
        return np.asarray(weights @ self.values[rows] + weights @ split.effects[rows] * earlier)

    def _plainest(self, split: Split) -> Split:
        """Given the earlier splits, several sets can say the same: once A is out, B is as good as
        "neither A nor B". Prefer the one that the rows showed before anything was taken out."""
        rows = split.witnesses()
        plain = self.split(_cut(split.weights(rows) @ np.nan_to_num(self._centred[rows])))
        if plain is None or split.weights(rows) @ (plain.t - _AS_GOOD * split.t)[rows] < 0:
            return split
        return plain

    def sharpen(self, rows: Lines, cols: Lines) -> Split | None:
        """From a tested block to the split that it points to.

        In turn, cut a profile of the rows in two, and choose the rows that follow the cut best.
        """
        split = self.split(np.isin(range(len(self.taken)), cols))
        seen: set[bytes] = set()
        while split is not None and len(seen) < _MOST_ROUNDS:
            inside = _cut(self._profile(split, rows))
            if inside.tobytes() in seen or (following := self.split(inside)) is None:
                break
            seen.add(inside.tobytes())
            split, rows = following, following.witnesses()
        return split and self._plainest(split)


def _cut(profile: Matrix) -> Flags:
    """The upper of the two groups that differ most, in standard errors; each has two or more."""
    order, length = np.argsort(-profile, kind="stable"), len(profile)
    counts = np.arange(2, length - 1)
    excess = np.cumsum(profile[order] - profile.mean())[counts - 1]
    best = counts[np.argmax(excess / np.sqrt(counts * (length - counts)))]
    return np.isin(range(length), order[:best])
