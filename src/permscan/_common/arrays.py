"""The names of the kinds of array that every layer passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Size = tuple[int, int]  # numbers of rows and columns
Extent = tuple[int, int, int]  # a file's rows, columns and stored cells
Array = NDArray[Any]
Floats = NDArray[np.float64]
Matrix = NDArray[Any]  # two-dimensional, in double or single precision
Flags = NDArray[np.bool_]
Positions = NDArray[np.intp]
Seeds = NDArray[np.uint64]
