"""The test of one matrix."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from ._common.arrays import Array, Positions, Size
from ._common.checks import Labelled, Seed, as_generator, as_matrix, check_count, check_workers
from ._common.names import CORRECTIONS, check_choice
from ._common.progress import watcher
from ._inference.algebra import serial_blas
from ._inference.calibration import by_bonferroni, by_maximum, for_scan, null_deviations, pvalue
from ._inference.design import Design, check_values, make_design
from ._inference.labels import ColumnLabels
from ._inference.methods import Method, Null, find_method
from ._inference.rank_tables import rank_null
from ._inference.sizes import refine
from ._inference.transforms import transformed
from ._inference.trial import Trial
from ._result import ScanResult
from ._samples.arguments import column_labels
from ._search.engine import Block
from ._search.threads import Threads, thread_count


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
    among: Any = None,
    batches: Any = None,
    transform: str | None = None,
) -> ScanResult:
    """Test whether a matrix hides a submatrix of unusually large (or small) values.

    The default null hypothesis is that the rows are independent, and that each row's cells are
    exchangeable. The statistic is the scan: the largest sum over all submatrices of a size.

    Args:
        x: A real matrix, DataFrame or AnnData. Missing cells (NaN) stay in place, as neutral.
        size: (m, n), a list of such sizes, or "auto" for a grid. With several, the reported
            block's size is refined afterwards.
        method: "perm-row", "perm-col" or "perm-all" shuffle within rows, within columns or all
            cells; "rank-row", "rank-col" and "rank-all" do so with ranks, and "rankit-row",
            "rankit-col" and "rankit-all" with their normal quantiles. "rotate" and
            "rankit-rotate" keep the rows' correlation. "perm-labels" compares cases with
            controls. "perm-margins" keeps the row and column totals of 0/1 data or counts.
            "shift-row" shifts each row cyclically, for columns in time order. "oracle" and "sum"
            draw from a known `family`.
        family: The null distribution, for "oracle" and "sum"; the other methods need none.
        standardize: "none", "center" or "zscore", applied to each row (each column, for the
            column methods). None means "zscore" for "perm-labels", "none" for ranks, draws and
            "perm-all", and else "center".
        alternative: "greater", "less" or "two-sided".
        correction: How sizes and directions combine. "max" calibrates the largest standardised
            scan; "bonferroni" multiplies the smallest P-value by their number.
        top: How many blocks to report. Each is sought after removing the earlier ones, so only
            the first P-value is exact.
        n_resamples: The number of null matrices. A design with fewer labellings gets them all.
        search: "deep" or "las", as in `scan`.
        restarts: The effort, as in `scan`. With "auto" the default is 25, and sizes share it.
        rng: A seed or a numpy Generator.
        workers: The most threads to use, -1 for all cores. The result does not depend on it.
        among: For "perm-labels": True for each column that is a case.
        batches: A label for each column, or a DataFrame of several to be crossed. Centring and
            resampling then stay within batches.
        transform: "log-counts" for counts, "log2" for intensities, or "log-cpm". It comes
            before all else.

    Returns:
        The P-value, the best block, and the null distribution.

    Notes:
        P = (k + 1) / (B + 1), where k of the B null matrices reach the observed statistic. It is
        exact under the method's null, since each null matrix gets the same search. Only rotations
        of rankits, or with missing cells, are approximate.

    References:
        Arias-Castro and Liu, "Distribution-free detection of a submatrix", 2017.

    Examples:
        >>> import permscan
        >>> x, rows, cols = permscan.simulate("normal", (200, 100), (10, 15), theta=2, rng=1)
        >>> result = permscan.scan_test(x, (10, 15), n_resamples=99, rng=1)
        >>> result.pvalue, result.rows.tolist() == rows.tolist()
        (0.01, True)
    """
    matrix, chosen = as_matrix(x), find_method(method)
    labels = column_labels(batches, among, matrix.col_names, matrix.shape)
    design = make_design(
        matrix.shape,
        size,
        chosen,
        labels,
        family=family,
        standardize=standardize,
        alternative=alternative,
        search=search,
        restarts=restarts,
    )
    check_choice("correction", correction, CORRECTIONS)
    n_resamples, top = check_count("n_resamples", n_resamples), check_count("top", top)
    generator, workers = as_generator(rng), check_workers(workers)
    if top > 1 and not chosen.finds_block:
        raise ValueError(f"the {method} test finds no block, so top must be 1")
    check_values(matrix, chosen, transform, top)
    if correction == "bonferroni":
        _warn_if_powerless(len(design.plan.sizes) * len(design.signs), n_resamples)

    values = transformed(matrix, transform)
    values = values.T if chosen.transposed else values
    shared, each = chosen.null.memory if design.shuffles_scores else Null._field_defaults["memory"]
    workers = thread_count(workers, values.size, shared, each)
    results: list[ScanResult] = []
    watcher.get().expect(n_resamples * top)
    with serial_blas():
        for _ in range(top):
            test = values, design, labels, correction, n_resamples
            results.append(_test_once(*test, results, generator, workers))
    first, *further = (_as_given(result, matrix, chosen, transform) for result in results)
    return replace(first, further=tuple(further))


def _warn_if_powerless(scans: int, n_resamples: int) -> None:
    if 20 * scans > n_resamples + 1:
        warnings.warn(
            f"Bonferroni over {scans} scans can never reject at 0.05 with {n_resamples} "
            f"resamples; use at least {20 * scans - 1}, or correction 'max'",
            stacklevel=3,
        )


def _test_once(
    x: Array,
    design: Design,
    labels: ColumnLabels,
    correction: str,
    n_resamples: int,
    earlier: Sequence[ScanResult],
    rng: np.random.Generator,
    workers: int,
) -> ScanResult:
    removed = [Block(result.rows, result.cols, result.block_sum) for result in earlier]
    with Threads(workers) as threads:  # their workspaces are freed before refining
        trial = Trial(x, design, rng, threads, labels, removed)
        blocks = trial.observed()
        plain = design.shuffles_scores and trial.missing is None and labels.batches is None
        if design.method.has_universal_null and plain:
            null = rank_null((x.shape[0], x.shape[1]), design, n_resamples, rng, threads)
        else:
            null = trial.null_sums(trial.seeds(rng, n_resamples))

    signs = trial.signs
    observed = np.array([block.statistic for block in blocks])
    combine = (
        by_bonferroni if correction == "bonferroni" else partial(by_maximum, weights=trial.weights)
    )
    verdict = combine(signs * observed, signs * null, trial.tolerance)
    block, sign, scans = blocks[verdict.winner], signs[verdict.winner], null[:, verdict.winner]

    rows, cols, view = block.rows, block.cols, int(trial.views[verdict.winner])
    if len(design.plan.sizes) > 1:
        rows, cols = _refined(trial, block, sign, view, design.method, labels, workers)
    statistic = trial.block_sum(block.rows, block.cols, view)
    if verdict.standardized is not None:
        statistic = float(verdict.standardized[0])
    tolerance = for_scan(trial.tolerance, verdict.winner)
    factor = len(blocks) if correction == "bonferroni" else 1
    return ScanResult(
        pvalue=verdict.pvalue,
        statistic=statistic,
        null_distribution=scans if verdict.standardized is None else verdict.standardized[1:],
        rows=rows,
        cols=cols,
        row_labels=rows.tolist(),
        col_labels=cols.tolist(),
        block_sum=trial.block_sum(rows, cols, view),
        direction="greater" if sign > 0 else "less",
        z_score=null_deviations(sign * block.statistic, sign * scans, tolerance),
        tested_size=(len(block.rows), len(block.cols)),
        sizes=design.plan.sizes,
        min_pvalue=min(1.0, factor * pvalue(0, len(null))),
        n_missing=0 if trial.missing is None else int(trial.missing.sum()),
        method=design.method.name,
        standardize=design.standardize,
        _batches=labels.batches,
        _view=view,
        _enumerated=len(null) < n_resamples,
        _standardized=verdict.standardized is not None,
    )


def _refined(
    trial: Trial,
    block: Block,
    sign: int,
    view: int,
    method: Method,
    labels: ColumnLabels,
    workers: int,
) -> tuple[Positions, Positions]:
    with Threads(workers) as threads:
        scores = trial.scores(view, threads)
    allowed = np.arange(scores.shape[1]) if labels.among is None else np.flatnonzero(labels.among)
    rows, cols = refine(scores, sign, method.by_row, (block.rows, block.cols), allowed)
    # Refining caps wild cells, so it can miss one that takes the sum to the wrong side of 0.
    spoilt = sign * trial.block_sum(rows, cols, view) <= 0 < sign * block.statistic
    return (block.rows, block.cols) if spoilt else (rows, cols)


def _as_given(result: ScanResult, x: Labelled, method: Method, transform: str | None) -> ScanResult:
    """Turn a result back to the caller's orientation, and attach the caller's labels."""
    if method.transposed:
        result = replace(
            result,
            rows=result.cols,
            cols=result.rows,
            tested_size=result.tested_size[::-1],
            sizes=tuple(size[::-1] for size in result.sizes),
        )
    rows, cols = x.row_labels(result.rows), x.col_labels(result.cols)
    return replace(result, row_labels=rows, col_labels=cols, transform=transform, _shape=x.shape)
