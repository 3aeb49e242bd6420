"""Linear algebra on one thread. BLAS's own threads would fight ours, and change the last bits."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import numpy as np

from .._common.arrays import Matrix

_CAP = (
    2.5  # standard deviations; chosen for power on one leukaemia data set, and exact at any value
)


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _SerialBlas:
    """The limit is the whole process's, so overlapping calls share it, and the last lifts it.

    threadpoolctl lets only the thread that set a limit lift it. If that thread is done first, it
    hands the limit over to a keeper.
    """

    def __init__(self) -> None:
        self._lock, self._users, self._limit = threading.Lock(), 0, ExitStack()
        self._keeper: ThreadPoolExecutor | None = None

    def _impose(self) -> None:
        self._limit.enter_context(_libraries().limit(limits=1, user_api="blas"))

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if is_first := not self._users:
                self._impose()
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if is_first:
                    self._limit.close()
                if is_first and self._users:
                    self._keeper = ThreadPoolExecutor(1)
                    self._keeper.submit(self._impose).result()
                elif self._keeper and not self._users:
                    self._keeper.submit(self._limit.close)
                    self._keeper.shutdown()
                    self._keeper = None


serial_blas = _SerialBlas()


def constant_basis(length: int) -> Matrix:
    """One column of norm 1, whose entries are all equal."""
    return np.linalg.svd(np.ones((length, 1)), full_matrices=False)[0]


def random_frame(held: Matrix, count: int, rng: np.random.Generator) -> Matrix:
    """`count` orthonormal columns, uniform among those at right angles to the `held` ones."""
    noise = rng.standard_normal((len(held), count))
    frame, triangle = np.linalg.qr(noise - held @ (held.T @ noise))
    return np.asarray(frame * np.sign(triangle.diagonal()))  # QR's own signs are not uniform


def cap_singular_values(x: Matrix) -> None:
    """Cut the singular values down to their median, and cap the wildest cells, in place.

    Correlated rows and outlying columns then no longer decide every scan.
    """
    tall, unit = x if x.shape[0] >= x.shape[1] else x.T, np.abs(x).max() or 1.0
    tall /= unit  # or the squares could overflow
    squares, vectors = np.linalg.eigh(tall.T @ tall)
    if (count := (int(np.sum(squares > 1e-12 * squares[-1])) - 1) // 2) > 0:
        leading, kept = vectors[:, -count:], np.sqrt(squares[-count - 1] / squares[-count:])
        tall -= (tall @ leading * (1 - kept)) @ leading.T
    middle, reach = tall.mean(), _CAP * tall.std()
    np.clip(tall, middle - reach, middle + reach, out=tall)
    tall *= unit
