"""The compiled kernels against their plain twins."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import twins
from support.montecarlo import RISK

from permscan._kernels.shuffle import CACHED_CELLS
from permscan._search.engine import Scanner, draw_seeds
from permscan._search.keys import encode
from permscan._search.plan import Plan
from permscan._search.threads import Threads

THREADS = Threads()
SEEDS = st.integers(0, 2**64 - 1)
# Both sides of the 16-lane tile and of the 64-bit word.
LENGTHS = st.sampled_from([1, 2, 3, 7, 15, 16, 17, 33, 63, 64, 65, 130])
DRAWS = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "tied": lambda rng, shape: rng.integers(0, 3, shape).astype(float),
    "constant": lambda rng, shape: np.full(shape, -2.5),
    "wild": lambda rng, shape: rng.standard_normal(shape) * 1e9 ** (rng.random(shape) < 0.05),
}


@st.composite
def problems(draw):
    shape = draw(LENGTHS), draw(LENGTHS)
    x = DRAWS[draw(st.sampled_from(list(DRAWS)))](np.random.default_rng(draw(SEEDS)), shape)
    return x, tuple(draw(st.integers(1, length)) for length in shape), draw(st.integers(1, 6))


def scanner_of(x, size=(1, 1), restarts=1, search="las", sign=1, pinned=None):
    plan = Plan((size,), (restarts,), search)
    return Scanner.of(x, np.sort(x, axis=None), plan, sign, THREADS, pinned)


def keys_of(x, size):
    return encode(x, np.sort(x, axis=None), 1, [size], 1, THREADS).keys


def arrangement(scanner, seed, *runs):
    scanner.sums(np.array([seed], np.uint64), runs)
    return scanner._workspace().origin[: scanner._cells.keys.size].tolist()


def shuffler(shape, pinned=None):
    return scanner_of(np.zeros(shape), pinned=pinned)


def test_the_generator_is_splitmix64():
    stream = twins.SplitMix64(1234567)
    assert [stream.word(), stream.word()] == [6457827717110365317, 3203168211198807973]


@given(LENGTHS, LENGTHS, SEEDS, st.booleans(), st.sampled_from([0, 0.3, 1]))
def test_shuffle(height, width, seed, by_row, share_pinned):
    pinned = np.random.default_rng(seed).random(height * width) < share_pinned
    group = width if by_row else height * width
    expected = twins.send_home(twins.shuffle(pinned.size, group, twins.SplitMix64(seed)), pinned)
    assert arrangement(shuffler((height, width), pinned), seed, group) == expected


def test_a_long_shuffle_redraws_where_the_twin_does():
    cells, stream = 500 * 600, twins.SplitMix64(1)
    expected = twins.shuffle(cells, cells, stream)
    assert stream.state != (1 + cells // 2 * 0x9E3779B97F4A7C15) % 2**64, "no draw was rejected"
    assert arrangement(shuffler((500, 600)), 1, cells) == expected


def test_a_shuffle_too_long_for_the_processors_caches_is_laid_out_whole():
    x = np.arange(CACHED_CELLS + 2000.0).reshape(-1, 16)
    scanner = scanner_of(x)
    order = np.array(arrangement(scanner, 1, x.size))
    assert np.array_equal(np.sort(order), x.ravel())
    laid_out = scanner._workspace().cols.lines[:, : len(x)].T
    assert np.array_equal(laid_out.ravel(), scanner._cells.keys[order])


@pytest.mark.parametrize(
    ("shape", "runs", "pinned", "outcomes"),
    [
        ((1, 5), [5], [], 120),
        ((2, 3), [3], [], 36),
        ((2, 3), [6], [1, 3], 24),
        ((2, 4), [4], [2, 4], 36),
        ((2, 6), [2, 1, 3], [], 144),
    ],
)
def test_shuffles_are_uniform(shape, runs, pinned, outcomes):
    scanner = shuffler(shape, np.isin(range(math.prod(shape)), pinned))
    seeds = draw_seeds(np.random.default_rng(0), 100 * outcomes)
    counts = Counter(tuple(arrangement(scanner, seed, *runs)) for seed in seeds)
    assert len(counts) == outcomes
    assert stats.chisquare(list(counts.values())).pvalue > RISK


@pytest.mark.parametrize("search", ["las", "deep"])
@given(problems(), SEEDS, st.sampled_from([1, -1]))
def test_search_of_a_shuffle(search, problem, seed, sign):
    x, size, restarts = problem
    scanner = scanner_of(x, size, restarts, search, sign)
    stream = twins.SplitMix64(seed)
    order = np.reshape(twins.shuffle(x.size, x.shape[1], stream), x.shape)
    twin = twins.Search(scanner._cells.keys[order], size, restarts, stream)
    _, rows, cols = twin.las() if search == "las" else twin.deep(scanner._cells.lowest_key)

    found = scanner.sums(np.array([seed], np.uint64), [x.shape[1]])[0, 0]
    assert found == pytest.approx(math.fsum(x.flat[order[np.ix_(rows, cols)].ravel()]), rel=1e-15)


@given(problems(), SEEDS)
def test_keys_keep_order_ignore_position_and_cannot_overflow(problem, seed):
    x, size, _ = problem
    keys = keys_of(x, size)
    assert np.all(np.diff(keys[np.argsort(x, axis=None)]) >= 0)
    assert int(keys.max()) * max(size) < np.iinfo(keys.dtype).max
    assert int(keys.max()) * math.prod(size) < 2**63
    order = np.random.default_rng(seed).permutation(x.size)
    assert np.array_equal(keys_of(x.flat[order].reshape(x.shape), size), keys[order])


@pytest.mark.parametrize("search", ["las", "deep"])
@pytest.mark.parametrize("kind", ["normal", "tied"])
def test_stopping_early_changes_no_exceedance(search, kind):
    rng = np.random.default_rng(0)
    scanner = scanner_of(DRAWS[kind](rng, (60, 40)), (8, 7), 6, search)
    seeds = draw_seeds(rng, 400)
    (block,) = scanner.blocks(seeds)
    full, early = scanner.sums(seeds, [40]), scanner.sums(seeds, [40], block)
    assert np.any(early < full), "no search stopped early"
    assert np.array_equal(early >= block.statistic, full >= block.statistic)
