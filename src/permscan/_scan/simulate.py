"""Matrices with a planted block."""

import math
import numbers

import numpy as np

from .._common.arrays import Floats, Positions, Size
from .._common.checks import Seed, as_generator, check_pair, check_size
from .._common.names import check_cells
from .families import Family, find_family

Planted = tuple[Floats, Positions, Positions]


def simulate(family: str, shape: Size, size: Size, theta: float, *, rng: Seed = None) -> Planted:
    """Draw a matrix with a block of the given size planted at random positions.

    Args:
        family: The cells' distribution, such as "normal", "poisson" or "student-t".
        shape: The matrix's numbers of rows and columns, (M, N).
        size: The block's, (m, n).
        theta: The family's parameter inside the block. It is 0 outside.
        rng: A seed or a numpy Generator.

    Returns:
        The matrix, and the block's sorted rows and columns.

    Examples:
        >>> import permscan
        >>> x, rows, cols = permscan.simulate("normal", (200, 100), (10, 15), theta=5, rng=1)
        >>> x.shape, round(x[rows][:, cols].mean())
        ((200, 100), 5)
    """
    known = find_family(family)
    shape = check_pair("shape", shape)
    check_cells(shape[0] * shape[1])
    size = check_size(size, shape)
    if not isinstance(theta, numbers.Real) or not math.isfinite(theta):
        raise ValueError(f"theta must be a finite number, not {theta!r}")
    return plant(family, known, shape, size, float(theta), as_generator(rng))


def plant(
    name: str, family: Family, shape: Size, size: Size, theta: float, rng: np.random.Generator
) -> Planted:
    # In a fixed corner, any search that breaks ties by position would be steered to the block.
    rows, cols = (np.sort(rng.permutation(shape[axis])[: size[axis]]) for axis in (0, 1))
    block = np.ix_(rows, cols)
    try:
        if family.planting == "within":
            thetas = np.zeros(shape)
            thetas[block] = theta
            return np.array(family.draw(rng, thetas, shape), np.float64), rows, cols
        x = np.array(family.draw(rng, 0.0, shape), np.float64)
        x[block] = x[block] + theta if family.planting == "add" else family.draw(rng, theta, size)
    except (OverflowError, ValueError) as error:
        if type(error) not in (OverflowError, ValueError):  # a custom family's, which has its line
            raise
        raise ValueError(f"theta = {theta:g} is too large for the {name} family") from None
    return x, rows, cols
