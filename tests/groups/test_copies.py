"""Copies of a row are one piece of evidence, and two causes of false groups get a note."""

import numpy as np
import pytest
from scipy import sparse, stats
from support.montecarlo import assert_rate_at_most

import permscan
from permscan._groups.copies import copied_rows
from permscan._groups.table import as_table

GROUPS = {"groups_only": True, "rng": 1}


def with_holes(rng):
    return rng.normal(8, 0.5, (60, 60)) * (rng.random((60, 60)) > 0.1)


def copies_in(x):
    return copied_rows(as_table(x, None)[0]).tolist()


@pytest.mark.drill
def test_a_row_listed_three_times_makes_no_group():
    rng, claims = np.random.default_rng(0), 0
    for _ in range(150):
        x = with_holes(rng)
        x[1], x[2] = x[0], np.round(2.5 * x[0], 2)
        claims += bool(permscan.find_blocks(x, 1, groups_only=True, rng=rng))
    assert_rate_at_most(claims, 150, 0.05)


def test_copies_and_multiples_are_found_and_strong_markers_are_not():
    x = with_holes(np.random.default_rng(0))
    x[10:30, :20] += 10_000
    x[40], x[41], x[42] = x[3], np.round(0.3 * x[3], 2), 5 - 2 * x[3]
    assert copies_in(x) == [40, 41, 42]
    counts = np.random.default_rng(0).poisson(0.1, (200, 300))
    counts[7] = 3 * counts[2]
    assert copies_in(sparse.csc_array(counts)) == [7]


def test_a_block_without_noise_is_still_a_group():
    x = 1.0 * (np.random.default_rng(0).random((80, 60)) < 0.1)
    x[:20] = np.arange(60) < 20
    assert [group.cols.tolist() for group in permscan.find_blocks(x, **GROUPS)] == [[*range(20)]]


def test_a_copy_is_listed_among_its_groups_rows():
    x, rows, cols = permscan.simulate("normal", (100, 50), (15, 15), 4, rng=0)
    (group,) = permscan.find_blocks(np.vstack([x, x[rows[:2]]]), **GROUPS)
    assert group.cols.tolist() == cols.tolist() and {*rows, 100, 101} == {*group.rows}


def test_scaled_columns_and_a_ceiling_are_named_where_they_made_a_group():
    rng = np.random.default_rng(0)
    factor = np.outer(rng.normal(size=300), rng.normal(0, 2, 200)) + rng.normal(size=(300, 200))
    assert "same spread" in " ".join(permscan.find_blocks(stats.zscore(factor), **GROUPS).notes)
    x = permscan.simulate("normal", (100, 50), (15, 15), 5, rng=0)[0]
    assert "at a ceiling, 4" in " ".join(permscan.find_blocks(x.clip(None, 4), **GROUPS).notes)
    assert not permscan.find_blocks(x, **GROUPS).notes
