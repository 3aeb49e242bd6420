"""The names that users choose among, alike in the API, the command line and the config."""

import difflib
from collections.abc import Collection, Iterable, Sequence

SEARCHES = ("deep", "las")
STANDARDIZATIONS = ("none", "center", "zscore", "two-way")
ALTERNATIVES = ("greater", "less", "two-sided")
CORRECTIONS = ("max", "bonferroni")

SETUP_COLUMNS = ["n_rows", "n_cols", "sub_rows", "sub_cols"]

_ALWAYS = ["result.json", "methods.txt", "blocks.tsv", "columns.tsv"]
_OF_GROUPS = ["scores.tsv", "labels.tsv", "row_statistics.tsv"]
# What each command writes to a folder, and the name of its figure.
FILES_OF = {
    "test": [*_ALWAYS, "rows.tsv", "probabilities.tsv"],
    "find": [*_ALWAYS, "rows.tsv", *_OF_GROUPS, "weights.tsv", "fingerprints.tsv"],
    "confirm": [*_ALWAYS, *_OF_GROUPS],
}
FIGURE_OF = {"test": "block", "find": "blocks", "confirm": "cohorts"}

RESULTS_LINE = "permscan writes to"  # how the workflow tells `permscan study` its folder

MAX_CELLS = 200_000_000
MAX_NONZERO = 500_000_000  # in a sparse matrix, which only `find` takes at that size
MAX_LINES = 10_000_000  # its rows, or its columns


def unknown_name(what: str, name: object, known: Collection[str]) -> str:
    """The message for a name that is not among the known ones."""
    close = difflib.get_close_matches(str(name).lower(), list(known), n=1)
    hint = f"did you mean {close[0]!r}?" if close else "choose from " + ", ".join(known)
    return f"unknown {what} {name!r}; {hint}"


def listed(names: Iterable[object], most: int = 8) -> str:
    """The first few names, for a message."""
    texts = [str(name) for name in names]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if texts[most:] else "")


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    return f"{count} {plural(noun, count)}"


def check_choice(what: str, name: object, known: Collection[str]) -> str:
    if not isinstance(name, str) or name not in known:
        raise ValueError(unknown_name(what, name, known))
    return name


def check_cells(cells: int, what: str = "the matrix") -> None:
    if cells > MAX_CELLS:
        raise ValueError(f"{what} is too large: the limit is {MAX_CELLS:,} cells")


def check_densifiable(cells: int, what: str = "the matrix") -> None:
    """Refuse a sparse matrix that would be too large once it is made dense."""
    if cells > MAX_CELLS:
        raise ValueError(
            f"{what} is too large: the limit is {MAX_CELLS:,} cells for `test`, which needs a "
            "dense matrix; `permscan find` (find_blocks) keeps it sparse"
        )


def check_sparse(shape: tuple[int, ...], nonzero: int, what: str = "the matrix") -> None:
    if nonzero > MAX_NONZERO or max(shape) > MAX_LINES:
        raise ValueError(
            f"{what} is too large: the limit for a sparse matrix is {MAX_NONZERO:,} non-zero "
            f"cells, and {MAX_LINES:,} rows or columns"
        )


def describe_shape(size: Sequence[int], direction: str) -> str:
    kind = "high" if direction == "greater" else "low"
    return f"{counted(size[0], 'row')} x {counted(size[1], 'column')} of {kind} values"
