"""Random draws and shuffles, on SplitMix64 (Steele, Lea and Flood 2014; it passes BigCrush).

A stream is an array that holds one uint64 counter. Words depend on the counter alone, so a whole
shuffle's worth is made in one vectorised loop.
"""

import numpy as np

from .jit import Array, inlined, kernel
from .lanes import prefetch, scale_bits

CACHED_CELLS = 2**21  # a longer shuffle waits on main memory, unless it asks ahead

_STEP = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)
_LOW_HALF = np.uint64(0xFFFFFFFF)


@inlined
def _scramble(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def next_word(stream: Array) -> np.uint64:
    """64 random bits."""
    stream[0] += _STEP
    return _scramble(stream[0])


@inlined
def _bounded(bits: np.uint64, bound: np.uint64, stream: Array) -> np.uint64:
    """Turn 32 random bits into a draw below `bound` without bias (Lemire 2019)."""
    product = bits * bound
    if product & _LOW_HALF < bound:  # rare, so the division is almost never paid for
        while product & _LOW_HALF < (np.uint64(1) << _HALF) % bound:
            product = (next_word(stream) >> _HALF) * bound
    return product >> _HALF


@inlined
def below(bound: int, stream: Array) -> int:
    """A uniform draw from 0 to bound - 1."""
    draw = _bounded(next_word(stream) >> _HALF, np.uint64(bound), stream)
    return np.int64(draw)  # type: ignore[return-value]  # int() would stay unsigned in numba


@kernel
def shuffle(origin: Array, cells: int, group: int, picks: Array, stream: Array) -> None:
    """Make `origin[:cells]` a uniform permutation within each run of `group` positions.

    This is the inside-out Fisher-Yates shuffle. `origin` (uint32, with a tile to spare) first
    holds the random bits; a batch of them becomes `picks` just before it is overwritten.
    """
    words = origin.view(np.uint64)
    counter = stream[0]
    for i in range((cells + 1) // 2):
        counter += _STEP
        words[i] = _scramble(counter)
    stream[0] = counter

    for first in range(0, cells, group):
        for done in range(0, group, len(picks)):
            steps = np.uint64(min(len(picks), group - done))
            start, run = np.uint64(first + done), origin[first:]
            bits = origin[start : start + steps]
            if scale_bits(bits, done + 1, picks) < done + steps:  # some draw may be biased
                for i in range(steps):
                    picks[i] = _bounded(np.uint64(bits[i]), np.uint64(done + 1) + i, stream)
            if done > CACHED_CELLS:
                for i in range(steps):
                    prefetch(run, picks[i])
            for i in range(steps):
                other = picks[i]
                bits[i] = run[other]
                run[other] = start + i


@kernel
def send_home(origin: Array, pinned: Array) -> None:
    """Cut the pinned cells out of the permutation's cycles; what remains is still uniform."""
    for cell in range(len(pinned)):
        while origin[cell] != cell and pinned[origin[cell]]:
            home = origin[cell]
            origin[cell] = origin[home]
            origin[home] = home
