"""Rivals of the scan, and a family: an example of a file for the config's `custom` key."""

import numpy as np
from numpy.typing import NDArray


def largest_singular_value(x: NDArray[np.float64], size: tuple[int, int]) -> float:
    return float(np.sqrt(np.linalg.eigvalsh(x.T @ x)[-1]))


FAMILIES = {"laplace": lambda rng, theta, shape: rng.laplace(theta, 0.5**0.5, shape)}

# Calibrated by shuffling all cells.
STATISTICS = {"spectral": largest_singular_value}

# No shuffle changes the largest cell, so it is calibrated by draws from the family.
ORACLE_STATISTICS = {"largest-cell": lambda x, size: x.max()}
