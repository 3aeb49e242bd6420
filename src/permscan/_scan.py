"""The scan statistic on its own."""

from collections.abc import Sequence
from typing import Any

from ._checks import Seed, Size, as_generator, as_matrix, check_count, check_size
from ._choices import SEARCHES, check_choice
from ._engine import Block, Plan
from ._threads import Threads
from ._trial import Design, Trial


def make_plan(sizes: Sequence[Size], search: str, restarts: int | None) -> Plan:
    """No `restarts` means m + n, the number that the paper's authors used."""
    if restarts is not None:
        restarts = check_count("restarts", restarts)
    efforts = tuple(restarts or m + n for m, n in sizes)
    return Plan(tuple(sizes), efforts, check_choice("search", search, SEARCHES))


def scan(
    x: Any, size: Size, *, search: str = "deep", restarts: int | None = None, rng: Seed = None
) -> Block:
    """Search for the submatrix of the given size with the largest sum.

    Args:
        x: A real matrix or DataFrame. A missing cell counts as the mean of the others.
        size: The submatrix's numbers of rows and columns, (m, n).
        search: "las" is the paper's restarted hill climb. "deep" finds better blocks, for about
            five times the cost. Neither is sure to find the best.
        restarts: The effort: random starts for "las", and in proportion for "deep".
            None means m + n.
        rng: A seed or a numpy Generator.
    """
    values = as_matrix(x)
    design = Design("perm-all", make_plan([check_size(size, values.shape)], search, restarts))
    with Threads() as threads:
        trial = Trial(values, design, as_generator(rng), threads)
        (block,) = trial.observed()
    return Block(block.rows, block.cols, trial.block_sum(block.rows, block.cols))
