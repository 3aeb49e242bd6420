"""The paper's asymptotic thresholds."""

import math

from .._common.checks import Size, check_pair, check_size
from .families import find_family


def theta_crit(shape: Size, size: Size) -> float:
    """The signal above which the scan test detects a block of this size, asymptotically."""
    height, width = shape = check_pair("shape", shape)
    m, n = check_size(size, shape)
    return math.sqrt(2 * (m * math.log(height / m) + n * math.log(width / n)) / (m * n))


def upsilon(family: str) -> float:
    """E[Z; Z > Y] + E[Z; Z = Y] / 2, for independent null draws Y and Z."""
    value = find_family(family).upsilon
    if value is None:
        raise ValueError(f"{family} is not an exponential family, so Upsilon does not apply to it")
    return value


def rank_penalty(family: str) -> float:
    """The factor by which the rank tests' threshold exceeds `theta_crit`."""
    return 1 / (2 * math.sqrt(3) * upsilon(family))
