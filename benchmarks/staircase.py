"""Finds the signal for 80% power with few tests, by a weighted staircase (Kaernbach 1991)."""

from collections.abc import Callable

import numpy as np

_STEP = 0.02  # of the log signal


def threshold(rejects: Callable[[float], bool], start: float, tests: int) -> float:
    """The signal falls one step after a rejection, and rises four after none.

    The threshold is infinite if the staircase runs away, as it does where power never reaches 80%.
    """
    logs = [np.log(start)]
    for trial in range(tests):
        step = _STEP * (4 if trial < tests // 8 else 1)  # long strides find the neighbourhood
        logs.append(logs[-1] + (-step if rejects(np.exp(logs[-1])) else 4 * step))
        if logs[-1] > np.log(30 * start):
            return np.inf
    return float(np.exp(np.mean(logs[tests // 4 :])))
