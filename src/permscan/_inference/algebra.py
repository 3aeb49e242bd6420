"""Linear algebra on one thread. BLAS's own threads would fight ours, and change the last bits."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]

_MOST_FLATTENED = 20


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def serial_blas() -> AbstractContextManager[Any]:
    limit: AbstractContextManager[Any] = _libraries().limit(limits=1, user_api="blas")
    return limit


def basis_with_ones(patterns: Matrix | None, length: int) -> Matrix:
    """Orthonormal columns that span a constant and these patterns."""
    ones = np.ones((length, 1))
    spanning = ones if patterns is None else np.hstack([ones, patterns])
    vectors, strengths, _ = np.linalg.svd(spanning, full_matrices=False)
    return vectors[:, strengths > 1e-9 * strengths[0]]


def random_frame(held: Matrix, count: int, rng: np.random.Generator) -> Matrix:
    """`count` orthonormal columns, uniform among those at right angles to the `held` ones."""
    noise = rng.standard_normal((len(held), count))
    frame, triangle = np.linalg.qr(noise - held @ (held.T @ noise))
    return np.asarray(frame * np.sign(triangle.diagonal()))  # QR's own signs are not uniform


def flatten(x: Matrix) -> None:
    """Cut the leading singular values down to the next one, in place.

    The broadest correlations then no longer decide every scan. Up to 20 are cut, and at most a
    quarter of them.
    """
    tall = x if x.shape[0] >= x.shape[1] else x.T
    scaled = tall / (np.abs(tall).max() or 1.0)  # or the squares could overflow
    squares, vectors = np.linalg.eigh(scaled.T @ scaled)
    count = min(_MOST_FLATTENED, int(np.sum(squares > 1e-12 * squares[-1])) // 4)
    if count:
        leading, kept = vectors[:, -count:], np.sqrt(squares[-count - 1] / squares[-count:])
        tall -= (tall @ leading * (1 - kept)) @ leading.T
