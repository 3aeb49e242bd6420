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


@inlined
def _shuffle_run(origin: Array, first: int, length: int, picks: Array, stream: Array) -> None:
    """The inside-out Fisher-Yates shuffle. A batch of random bits becomes `picks` just before it
    is overwritten."""
    for done in range(0, length, len(picks)):
        steps = np.uint64(min(len(picks), length - done))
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
def shuffle(origin: Array, cells: int, runs: Array, picks: Array, stream: Array) -> None:
    """Make `origin[:cells]` (uint32, with a tile to spare) a uniform permutation within runs.

    The lengths in `runs` repeat until the cells are used up. With none, nothing moves.
    """
    counter, needed = stream[0], (cells + 1) // 2
    stream[0] += np.uint64(needed) * _STEP
    if len(runs) == 0:
        for cell in range(cells):
            origin[cell] = cell
        return

    words = origin.view(np.uint64)
    for i in range(needed):
        counter += _STEP
        words[i] = _scramble(counter)
    first = 0
    while first < cells:
        for length in runs:
            _shuffle_run(origin, first, length, picks, stream)
            first += length


@kernel
def send_home(origin: Array, pinned: Array) -> None:
    """Cut the pinned cells out of the permutation's cycles; what remains is still uniform."""
    for cell in range(len(pinned)):
        while origin[cell] != cell and pinned[origin[cell]]:
            home = origin[cell]
            origin[cell] = origin[home]
            origin[home] = home
