"""A family, and a robust scan: an example of a file for the config's `custom` key."""

import numpy as np
from numpy.typing import NDArray

import permscan

Floats = NDArray[np.float64]


def series(rng: np.random.Generator, theta: float, shape: tuple[int, int], rho: float) -> Floats:
    """Each row is a normal autoregression with correlation rho, and 2% of the cells are wild."""
    x = rng.standard_normal(shape)
    for j in range(1, shape[1]):
        x[:, j] = rho * x[:, j - 1] + np.sqrt(1 - rho**2) * x[:, j]
    return np.where(rng.random(shape) < 0.02, 10 * x, x)


def huber_scan(x: Floats, size: tuple[int, int]) -> permscan.Block:
    """The scan, with each cell clipped at two robust standard deviations from the median."""
    middle = np.median(x)
    reach = 2 * np.median(np.abs(x - middle)) / 0.6745  # the MAD of a normal is 0.6745 deviations
    return permscan.scan(np.clip(x - middle, -reach, reach), size, rng=0)


FAMILIES = {"series": {"draw": series, "planting": "add"}}
STATISTICS = {"huber": huber_scan}
