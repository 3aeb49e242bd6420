"""A family whose matrices are drawn from the user's own matrix. The block is added afterwards."""

from functools import cached_property

import numpy as np

from .._common.arrays import Floats, Size
from .._data.matrix import as_matrix
from .._data.transforms import transformed
from .layout import Config

_OWN_KEYS = {
    "name",
    "background",
    "draw",
    "transform",
    "sha256",
    "code",
}  # the rest are the reader's


class Background:
    """Made from an entry of `families`. The file is read when it is first needed."""

    def __init__(self, entry: Config) -> None:
        self._entry = entry
        self.draws_columns = entry.get("draw", "rows") == "columns"

    @cached_property
    def values(self) -> Floats:
        """The file's matrix after its transform, without the rows that have no value."""
        from .._data.reading import read_matrix

        options = {key: value for key, value in self._entry.items() if key not in _OWN_KEYS}
        matrix = as_matrix(read_matrix(self._entry["background"], **options))
        values = np.asarray(transformed(matrix, self._entry.get("transform")), np.float64)
        return np.asarray(values[~np.isnan(values).all(axis=1)])

    @cached_property
    def draws_missing_cells(self) -> bool:
        return self.draws_columns and bool(np.isnan(self.values).any())

    @cached_property
    def _present_first(self) -> Floats:
        return np.sort(self.values, axis=1)

    def check_fits(self, shape: Size) -> None:
        height, width = self.values.shape
        if self.draws_columns and (shape[0] > height or shape[1] > width):
            raise ValueError(
                f"`draw: columns` cannot make a matrix of {shape[0]} by {shape[1]} from one of "
                f"{height} by {width}; use smaller setups, or `draw: rows`"
            )

    def draw(self, rng: np.random.Generator, theta: float, shape: Size) -> Floats:
        """A matrix without a block, from a random set of the file's rows.

        `draw: columns` takes whole columns without replacement, which keeps the correlation.
        `draw: rows` takes each row's cells with replacement, so that the rows are independent.
        """
        height, width = self.values.shape
        rows = rng.choice(height, shape[0], replace=shape[0] > height)
        if self.draws_columns:
            return self.values[np.ix_(rows, rng.choice(width, shape[1], replace=False))]
        cells = self._present_first[rows]
        present = np.sum(~np.isnan(cells), axis=1, keepdims=True)
        return np.take_along_axis(cells, rng.integers(present, size=shape), axis=1)
