"""The list of a matrix's sharp blocks."""

import numbers
import warnings
from itertools import islice
from typing import Any

import numpy as np

from ._common.checks import Seed, as_generator, as_matrix, check_count, check_workers, is_anndata
from ._found import FoundBlock, FoundBlocks
from ._inference.algebra import serial_blas
from ._inference.calibration import pvalue
from ._inference.groups import Groups
from ._inference.peeling import peel
from ._inference.scores import centred_within
from ._inference.transforms import transformed
from ._search.threads import Threads

_FEWEST_COLUMNS = 4


def _check_alpha(alpha: Any, n_resamples: int) -> None:
    if isinstance(alpha, bool) or not isinstance(alpha, numbers.Real) or not 0 < float(alpha) <= 1:
        raise ValueError(f"alpha must be above 0 and at most 1, not {alpha!r}")
    if pvalue(0, n_resamples) > float(alpha) + 1e-12:
        raise ValueError(
            f"no block can reach alpha = {alpha} with {n_resamples} resamples; "
            f"use at least {np.ceil(1 / float(alpha) - 1 - 1e-9):.0f}"
        )


def find_blocks(
    x: Any,
    max_blocks: int = 10,
    *,
    alpha: float = 0.05,
    batches: Any = None,
    transform: str | None = None,
    n_resamples: int = 99,
    rng: Seed = None,
    workers: int = 1,
) -> FoundBlocks:
    """List the sets of columns that stand out, high or low, on some set of rows.

    A block's P-value is the larger of two: against shuffles within rows, and against rotations,
    which keep the rows' correlation. The first block's holds if either null does. Each later one
    is found after the earlier sets of columns are taken out, so it is a guide and not exact.

    Args:
        x: A real matrix, DataFrame or AnnData, with the samples as columns. Rows are centred but
            not scaled, so intensities and counts belong on a log scale.
        max_blocks: The most blocks to list.
        alpha: The list ends at the first block with a larger P-value. With 1, it never does.
        batches: A label for each column. Centring and resampling then stay within batches.
        transform: "log2", or "log-cpm" for counts.
        n_resamples: The number of shuffles, and of rotations, for each block.
        rng: A seed or a numpy Generator.
        workers: Threads to use, -1 for all cores. The result does not depend on it.
    """
    matrix = as_matrix(x)
    groups = Groups.checked(batches, None, matrix.col_names, matrix.shape)
    max_blocks = check_count("max_blocks", max_blocks)
    _check_alpha(alpha, n_resamples := check_count("n_resamples", n_resamples))
    if matrix.shape[1] < _FEWEST_COLUMNS:
        raise ValueError(
            f"a split needs {_FEWEST_COLUMNS} columns, but there are {matrix.shape[1]}"
        )
    if is_anndata(x) and matrix.shape[0] < matrix.shape[1]:
        warnings.warn("the columns are taken as the samples; if obs are, pass x.T", stacklevel=2)

    centred = centred_within(transformed(matrix, transform), groups.batches)
    unit = float(np.nanmax(np.abs(centred))) or 1.0  # or squares could overflow
    centred /= unit
    blocks = []
    with serial_blas(), Threads(check_workers(workers)) as threads:
        peeled = peel(centred, groups, alpha, n_resamples, as_generator(rng), threads)
        for split, sign, rotation, shuffle in islice(peeled, max_blocks):
            rows, cols = split.strongest(), np.flatnonzero(split.inside)
            block = FoundBlock(
                rows=rows,
                cols=cols,
                row_labels=matrix.row_labels(rows),
                col_labels=matrix.col_labels(cols),
                direction="greater" if sign > 0 else "less",
                shuffle_pvalue=float(shuffle),
                rotation_pvalue=float(rotation),
                effects=sign * unit * split.effects[rows],
            )
            blocks.append(block)
    return FoundBlocks(tuple(blocks), matrix.shape, transform, groups.batches)
