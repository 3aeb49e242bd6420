"""The test of one matrix."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._calibration import by_bonferroni, by_maximum, null_deviations, pvalue
from ._checks import Seed, Size, as_generator, as_matrix, check_count, is_frame
from ._choices import CORRECTIONS, check_choice
from ._engine import Block, draw_seeds
from ._options import make_design
from ._rank_tables import rank_null
from ._result import ScanResult
from ._sizes import refine
from ._threads import Threads
from ._trial import Design, Trial, upright


def scan_test(
    x: Any,
    size: Size | Sequence[Size] | Literal["auto"] = "auto",
    *,
    method: str = "perm-row",
    family: str | None = None,
    standardize: str | None = None,
    alternative: str = "greater",
    correction: str = "max",
    top: int = 1,
    n_resamples: int = 999,
    search: str = "deep",
    restarts: int | None = None,
    rng: Seed = None,
    workers: int = 1,
) -> ScanResult:
    """Test whether a matrix hides a submatrix of unusually large (or small) values.

    Args:
        x: A real matrix or DataFrame. Missing cells (NaN) stay in place and count as neutral.
        size: (m, n), a list of such sizes, or "auto" for a grid. With several, the reported
            block's size is refined afterwards.
        method: "perm-row", "perm-col" or "perm-all" shuffle within rows, within columns or all
            cells; "rank-row", "rank-col" and "rank-all" do so with ranks. "oracle" and "sum"
            draw from a known `family`.
        family: The null distribution, for "oracle" and "sum"; the other methods need none.
        standardize: "none", "center" or "zscore", applied to each row (each column, for the
            column methods). None means "center" for "perm-row" and "perm-col", else "none".
        alternative: "greater", "less" or "two-sided".
        correction: How sizes and directions combine. "max" calibrates the largest standardised
            scan; "bonferroni" multiplies the smallest P-value by their number.
        top: How many blocks to report. Each is sought after removing the earlier ones, so only
            the first P-value is exact.
        n_resamples: The number of null matrices.
        search, restarts: As in `scan`. With "auto", the default effort is at most 25 a size.
        rng: A seed or a numpy Generator.
        workers: Threads to use, -1 for all cores. The result does not depend on it.
    """
    values = as_matrix(x)
    design = make_design(
        (values.shape[0], values.shape[1]),
        size,
        method=method,
        family=family,
        standardize=standardize,
        alternative=alternative,
        search=search,
        restarts=restarts,
    )
    check_choice("correction", correction, CORRECTIONS)
    n_resamples, top = check_count("n_resamples", n_resamples), check_count("top", top)
    if workers != -1:
        workers = check_count("workers (unless -1)", workers)
    if top > 1 and method == "sum":
        raise ValueError("the sum test finds no block, so top must be 1")
    if correction == "bonferroni":
        _warn_if_powerless(len(design.plan.sizes) * len(design.signs), n_resamples)

    generator, transposed = as_generator(rng), upright(method)[1]
    values = values.T if transposed else values
    results: list[ScanResult] = []
    for _ in range(top):
        with Threads(workers) as threads:
            results.append(
                _test_once(values, design, correction, n_resamples, results, generator, threads)
            )
    first, *further = (_as_given(result, x, method) for result in results)
    return replace(first, further=tuple(further))


def _warn_if_powerless(scans: int, n_resamples: int) -> None:
    if 20 * scans > n_resamples + 1:
        warnings.warn(
            f"Bonferroni over {scans} scans can never reject at 0.05 with {n_resamples} "
            f"resamples; use at least {20 * scans - 1}, or correction 'max'",
            stacklevel=3,
        )


def _test_once(
    x: NDArray[Any],
    design: Design,
    correction: str,
    n_resamples: int,
    earlier: Sequence[ScanResult],
    rng: np.random.Generator,
    threads: Threads,
) -> ScanResult:
    removed = [Block(result.rows, result.cols, result.block_sum) for result in earlier]
    trial = Trial(x, design, rng, threads, removed)
    blocks = trial.observed()
    if design.ranks and design.shuffles_scores and trial.missing is None:
        null = rank_null((x.shape[0], x.shape[1]), design, n_resamples, rng, threads)
    else:
        null = trial.null_sums(draw_seeds(rng, n_resamples))
    threads.close()  # frees their workspaces before refining

    signs = np.repeat(design.signs, len(design.plan.sizes))
    observed = np.array([block.statistic for block in blocks])
    combine = by_bonferroni if correction == "bonferroni" else by_maximum
    verdict = combine(signs * observed, signs * null, trial.tolerance)
    block, sign, scans = blocks[verdict.winner], signs[verdict.winner], null[:, verdict.winner]

    rows, cols = block.rows, block.cols
    if len(design.plan.sizes) > 1:
        rows, cols = refine(trial.scores(), sign, design.by_row, rows, cols)
    statistic = trial.block_sum(block.rows, block.cols)
    if verdict.standardized is not None:
        statistic = float(verdict.standardized[0])
    factor = len(blocks) if correction == "bonferroni" else 1
    return ScanResult(
        pvalue=verdict.pvalue,
        statistic=statistic,
        null_distribution=scans if verdict.standardized is None else verdict.standardized[1:],
        rows=rows,
        cols=cols,
        row_labels=rows.tolist(),
        col_labels=cols.tolist(),
        block_sum=trial.block_sum(rows, cols),
        direction="greater" if sign > 0 else "less",
        z_score=null_deviations(sign * block.statistic, sign * scans, trial.tolerance),
        tested_size=(len(block.rows), len(block.cols)),
        sizes=design.plan.sizes,
        min_pvalue=min(1.0, factor * pvalue(0, n_resamples)),
        n_missing=0 if trial.missing is None else int(trial.missing.sum()),
        method=design.method,
        standardize=design.standardize,
    )


def _as_given(result: ScanResult, x: Any, method: str) -> ScanResult:
    """Turn a result back to the caller's orientation, and attach the caller's labels."""
    if upright(method)[1]:
        result = replace(
            result,
            rows=result.cols,
            cols=result.rows,
            tested_size=result.tested_size[::-1],
            sizes=tuple(size[::-1] for size in result.sizes),
        )
    rows = x.index[result.rows] if is_frame(x) else result.rows
    cols = x.columns[result.cols] if is_frame(x) else result.cols
    return replace(result, method=method, row_labels=rows.tolist(), col_labels=cols.tolist())
