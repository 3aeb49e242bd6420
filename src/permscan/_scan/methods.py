"""The tables of scores, nulls, statistics and methods. A method is a choice of the first three.

No other file asks which method it has, only what that method declares here. The Snakefile and
`--help` read these tables, so this file imports nothing heavy.
"""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from .._common.names import check_choice, listed

RESCORING_MEMORY = 8, 7  # for a null that makes and scores a whole new matrix each time


class Scores(NamedTuple):
    """What is scanned in place of the raw values; `scores.py` makes them."""

    name: str
    ranked: bool = False
    normal: bool = False  # each rank gives way to its normal quantile
    capped: bool = False  # the leading singular values are cut down


class Null(NamedTuple):
    """A null hypothesis, with the way to resample under it, and what that supports."""

    resampler: str  # a subclass of `Resampler`, as "module:name"
    help: str  # when to choose it
    description: str  # of a resample
    hypothesis: str  # completes "The null hypothesis was that ..."
    needs: Literal["family", "among", "expected"] | None = None
    values: Literal["real", "counts"] = "real"  # counts include 0/1
    fixes: Literal["rows", "margins", "total"] | None = None  # the totals that give expected counts
    views: int = 1  # the matrices of scores that it scans; the last is in the data's own units
    column_order: bool = False  # it is about the columns' order, which must then be kept
    missing_cells: bool = True  # it can hold missing cells in place
    exact_with_missing_cells: bool = True
    keeps_rows: bool = True  # within rows, each resample has the mean and variance of every row
    keeps_total: bool = True  # of the cells that are scanned
    adjusts: bool = False  # it takes covariates and two-way scores, if it works on values in rows
    keeps_correlation: bool = False  # between rows
    permutes_cells: bool = False  # so correlation breaks it, and ranks have one null for all data
    memory: tuple[float, float] = RESCORING_MEMORY  # copies of the matrix: shared, and per thread
    seconds_per_cell: float = 2e-8  # generous, for a scheduler


class Statistic(NamedTuple):
    """What is worked out from the scores, for the matrix and for each resample alike."""

    name: str
    help: str = ""
    description: str = "the statistic"  # completes "The statistic was ..."
    scans: str = "permscan._scan.scans:Scans"  # that class, or a subclass, computes it
    scanner: str = "permscan._scan.search.scanner:Scanner"  # the search that `Scans` itself uses
    scales_rows: bool = False  # its model gives all rows one variance, so they are scaled to it
    # Standardised sizes z combine as log(sum(exp(k z))) / k, with this k. Infinity is the maximum.
    sharpness: float = math.inf
    tolerance: float | None = None  # within which two values tie; None suits a sum of cells
    memory: float = 0  # further copies of the matrix, per thread
    seconds_per_cell: float = 0  # beyond the scan's
    # A function of the whole matrix and the size, in place of any search. It returns a number,
    # or that and the block's rows and columns.
    function: Callable[[Any, tuple[int, int]], Any] | None = None
    sees_callers_order: bool = False  # of the rows and columns; otherwise it is random
    # It compares counts with those that the null expects. It then needs no grid of sizes, and no
    # fit.
    compares_counts: bool = False

    @property
    def is_sum(self) -> bool:
        """Whether it is the sum of its block's scores."""
        return self in (SCAN, _SUM)


def own_statistic(name: str, function: Callable[..., Any], description: str) -> Statistic:
    """A user's function as a statistic."""
    return Statistic(
        name,
        description=description,
        scans="permscan._scan.functions:OwnFunctionScans",
        function=function,
        sees_callers_order=True,
    )


SCAN = Statistic("scan", "the largest sum of a block", "the scan")

# A new statistic needs an entry here, and its scanner.
STATISTICS = {
    "scan": SCAN,
    "alr": Statistic(
        "alr",
        "the average likelihood ratio, for large faint blocks",
        "the log of the average likelihood ratio (estimated by message passing)",
        scanner="permscan._scan.search.alr:AverageRatio",
        scales_rows=True,
        sharpness=1.5,  # a faint block shows at several sizes; at 1, small blocks lost power
        tolerance=1e-4,
        memory=0.5,
        seconds_per_cell=3e-8,
    ),
    "poisson": Statistic(
        "poisson",
        "the log likelihood ratio, for tables of counts",
        "the block's Poisson log likelihood ratio",
        scans="permscan._scan.poisson:PoissonScans",
        memory=5,
        seconds_per_cell=2e-7,
        compares_counts=True,
    ),
}
_SUM = Statistic(
    "sum",
    description="the sum of all cells",
    scans="permscan._scan.functions:FunctionScans",
    function=lambda x, size: float(x.sum()),
)

VALUES = Scores("value")
RANKS = Scores("rank", ranked=True)
RANKITS = Scores("rankit", ranked=True, normal=True)
CAPPED = Scores("decorrelated value", capped=True)
RESIDUALS = Scores("residual")

SHUFFLE = Null(
    "permscan._scan.nulls.shuffles:Shuffles",
    "for independent cells",
    "{scores}s shuffled {within}",
    "the cells are exchangeable {within}",
    fixes="rows",
    adjusts=True,
    permutes_cells=True,
    memory=(3, 1.5),
)
DRAW = Null(
    "permscan._scan.nulls.draws:Draws",
    "for a known --family",
    "draws from the {family} family",
    "the matrix was drawn from the {family} family",
    needs="family",
    keeps_total=False,
    seconds_per_cell=6e-7,
)
_ROTATION = Null(
    "permscan._scan.nulls.rotations:Rotations",
    "for correlated rows",
    "{scores}s rotated, keeping the rows' correlation",
    "the columns are independent normal vectors with one covariance (Langsrud 2005)",
    exact_with_missing_cells=False,
    adjusts=True,
    keeps_correlation=True,
    memory=(6, 3),
    seconds_per_cell=6e-8,
)
_RELABELLING = Null(
    "permscan._scan.nulls.relabellings:Relabellings",
    "for cases and controls",
    "the labels of cases and controls permuted",
    "cases and controls are exchangeable, as whole columns",
    needs="among",
    views=2,
    adjusts=True,
    keeps_correlation=True,
    keeps_total=False,
    memory=(5, 1.5),
    seconds_per_cell=4e-8,
)
_MARGINS = Null(
    "permscan._scan.nulls.margins:FixedMargins",
    "for 0/1 values or Poisson counts",
    "tables with the same row and column totals",
    "the cells are independent, with a rate for each row and for each column",
    values="counts",
    fixes="margins",
    keeps_rows=False,
    seconds_per_cell=4e-7,
)
_MULTINOMIAL = Null(
    "permscan._scan.nulls.multinomial:Multinomial",
    "for Poisson counts with --expected ones",
    "the total dealt out among the cells, in proportion to the expected counts",
    "the cells are independent Poisson counts, with means in proportion to the expected counts",
    needs="expected",
    values="counts",
    fixes="total",
    keeps_rows=False,
    seconds_per_cell=4e-7,
)
_SHIFT = Null(
    "permscan._scan.nulls.shifts:CyclicShifts",
    "for time series",
    "each row shifted cyclically",
    "the rows are independent, and no cyclic shift changes a row's distribution",
    fixes="rows",
    column_order=True,
    missing_cells=False,
    seconds_per_cell=2e-7,
)


class Method(NamedTuple):
    """A test: its scores, its null, the cells that the null treats alike, and its statistic."""

    name: str
    scores: Scores
    null: Null
    within: Literal["all", "row", "col"]
    standardize: str  # the default
    statistic: Statistic = SCAN
    family: str | None = None  # one that it assumes, whatever the data's
    exact: bool = True  # where its null holds
    label: str | None = None  # in a study's figures, if the method is the user's own

    @property
    def by_row(self) -> bool:
        """Whether it works within rows. A column method does so on the transpose."""
        return self.within != "all"

    @property
    def transposed(self) -> bool:
        return self.within == "col"

    @property
    def upright(self) -> "Method":
        """The method that a column method is on the transpose."""
        if not self.transposed:
            return self
        return self._replace(name=self.name.replace("-col", "-row"), within="row")

    def with_statistic(self, statistic: Statistic) -> "Method":
        if statistic is SCAN:
            return self
        if not self.finds_block:
            raise ValueError(f"method {self.name!r} has a statistic of its own, so takes no other")
        if not self.pairs_with(statistic):
            able = listed(name for name, each in METHODS.items() if each.pairs_with(statistic))
            raise ValueError(
                f"the statistic {statistic.name} needs expected counts, which method "
                f"{self.name!r} does not give; use {able}"
            )
        paired = self._replace(name=f"{self.name}-{statistic.name}", statistic=statistic)
        return paired._replace(standardize="none") if statistic.compares_counts else paired

    def pairs_with(self, statistic: Statistic) -> bool:
        if statistic.compares_counts:
            return bool(self.null.fixes) and self.within == "row" and not self.scores.ranked
        return self.finds_block or statistic is SCAN

    @property
    def takes_counts(self) -> bool:
        return self.null.values == "counts" or self.statistic.compares_counts

    def is_exact(self, has_missing_cells: bool) -> bool:
        return self.exact and (self.null.exact_with_missing_cells or not has_missing_cells)

    @property
    def finds_block(self) -> bool:
        return self.statistic.function is None

    @property
    def adjusts(self) -> bool:
        return self.null.adjusts and self.within == "row" and not self.scores.ranked

    @property
    def honours_batches(self) -> bool:
        return self.within == "row"

    def describe(self, template: str, family: str | None) -> str:
        """Fill in its null's description or hypothesis."""
        within = {"all": "among all cells", "row": "within rows", "col": "within columns"}
        return template.format(scores=self.scores.name, within=within[self.within], family=family)


# A new method needs only an entry here. The order is that of a study's table.
METHODS = {
    method.name: method
    for method in [
        Method("oracle", VALUES, DRAW, "all", "none"),
        Method("perm-all", VALUES, SHUFFLE, "all", "none"),
        Method("perm-row", VALUES, SHUFFLE, "row", "center"),
        Method("perm-col", VALUES, SHUFFLE, "col", "center"),
        Method("rank-all", RANKS, SHUFFLE, "all", "none"),
        Method("rank-row", RANKS, SHUFFLE, "row", "none"),
        Method("rank-col", RANKS, SHUFFLE, "col", "none"),
        Method("rankit-all", RANKITS, SHUFFLE, "all", "none"),
        Method("rankit-row", RANKITS, SHUFFLE, "row", "none"),
        Method("rankit-col", RANKITS, SHUFFLE, "col", "none"),
        Method("rotate", VALUES, _ROTATION, "row", "center"),
        Method("rankit-rotate", RANKITS, _ROTATION, "row", "none", exact=False),
        Method("perm-labels", CAPPED, _RELABELLING, "row", "zscore"),
        Method("perm-margins", RESIDUALS, _MARGINS, "row", "center"),
        Method("shift-row", VALUES, _SHIFT, "row", "center"),
        Method("multinomial", RESIDUALS, _MULTINOMIAL, "row", "center"),
        Method("sum", VALUES, DRAW, "all", "none", _SUM),
    ]
}


def find_method(name: object, statistic: object = "scan") -> Method:
    method = METHODS[check_choice("method", name, METHODS)]
    if callable(statistic):
        name = getattr(statistic, "__name__", type(statistic).__name__)
        return method.with_statistic(own_statistic(name, statistic, f"the function {name}"))
    return method.with_statistic(STATISTICS[check_choice("statistic", statistic, STATISTICS)])


def default_method(among: bool, expected: bool = False) -> Method:
    if expected:
        return METHODS["multinomial"]
    return METHODS["perm-labels" if among else "perm-row"]
