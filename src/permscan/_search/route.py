"""The route that a sweep takes through a grid of sizes."""

import numpy as np
from numpy.typing import NDArray

from .._common.checks import Size
from .plan import Plan


def route(shape: Size, plan: Plan) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    raise NotImplementedError
