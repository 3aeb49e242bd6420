"""Matrices with a planted block."""

import math
import numbers

import numpy as np
from numpy.typing import NDArray

from ._checks import Seed, Size, as_generator, check_pair, check_size
from ._choices import check_cells
from ._families import find_family


def simulate(
    family: str, shape: Size, size: Size, theta: float, *, rng: Seed = None
) -> tuple[NDArray[np.float64], NDArray[np.intp], NDArray[np.intp]]:
    """Draw a matrix with a block of the given size planted at random positions.

    Cells follow `family` with parameter `theta` inside the block and 0 outside. Returns the
    matrix, and the block's sorted rows and columns.
    """
    draw = find_family(family).draw
    shape = check_pair("shape", shape)
    check_cells(shape[0] * shape[1])
    size = check_size(size, shape)
    if not isinstance(theta, numbers.Real) or not math.isfinite(theta):
        raise ValueError(f"theta must be a finite number, not {theta!r}")
    generator = as_generator(rng)

    # In a fixed corner, any search that breaks ties by position would be steered to the block.
    rows, cols = (np.sort(generator.permutation(shape[axis])[: size[axis]]) for axis in (0, 1))
    x = np.asarray(draw(generator, 0.0, shape), np.float64)
    try:
        x[np.ix_(rows, cols)] = draw(generator, float(theta), size)
    except (OverflowError, ValueError):
        raise ValueError(f"theta = {theta:g} is too large for the {family} family") from None
    return x, rows, cols
