"""The command line's flags. Each `dest` is the name of the same option in Python."""

import argparse
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from .._common.names import ALTERNATIVES, CORRECTIONS, SEARCHES, STANDARDIZATIONS
from .._inference.methods import METHODS
from .._models.families import FAMILIES


def _pair(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*(\d+)\s*[xX×]\s*(\d+)\s*", text)):
        raise argparse.ArgumentTypeError(f"expected ROWSxCOLUMNS, such as 50x20, not {text!r}")
    return int(match[1]), int(match[2])


def sizes(text: str) -> list[tuple[int, int]] | str:
    return text if text == "auto" else [_pair(part) for part in text.split(",")]


def _at_least(lowest: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < lowest:
            raise argparse.ArgumentTypeError(f"expected a whole number from {lowest}, not {text!r}")
        return int(text)

    return whole_number


def _add_test(parser: argparse.ArgumentParser) -> None:
    count: dict[str, Any] = {"type": _at_least(1), "metavar": "N"}
    parser.add_argument("file", metavar="FILE", nargs="?", help="the matrix; - for standard input")

    add = parser.add_argument_group("the test").add_argument
    add("--size", type=sizes, help="50x20, a list such as 10x5,50x20, or auto (the default)")
    add("--method", choices=METHODS, help="what to compare with (default: perm-row)")
    add("--family", choices=FAMILIES, help="the null distribution, for oracle and sum")
    add(
        "--standardize",
        choices=STANDARDIZATIONS,
        help="applied to each row, or each column for the -col methods "
        "(default: center for perm-row and perm-col, else none)",
    )
    add("--alternative", choices=ALTERNATIVES, help="large or small values (default: greater)")
    add("--correction", choices=CORRECTIONS, help="how sizes combine (default: max)")
    add("--top", **count, help="report N blocks, removing each before the next (default: 1)")
    add("--resamples", dest="n_resamples", **count, help="null matrices (default: 999)")
    add("--search", choices=SEARCHES, help="las is the paper's hill climb (default: deep)")
    add("--restarts", **count, help="search effort (default: m + n, at most 25 with auto)")
    add("--seed", type=_at_least(0), help="default: a fresh one, which is reported")
    add("--workers", type=int, default=-1, metavar="N", help="threads (default: all cores)")

    add = parser.add_argument_group("reading (worked out from the file unless given)").add_argument
    add("--na-values", nargs="+", action="extend", metavar="TEXT", help="more marks of a gap")
    add("--header", action=argparse.BooleanOptionalAction, help="the first row names the columns")
    add("--label-columns", type=_at_least(0), metavar="N", help="leading columns that are not data")
    add("--skip-rows", type=_at_least(0), metavar="N", help="lines to ignore at the top")
    add("--sep", help="the separator: one character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="such as utf-8 or cp1251")
    add("--sheet", help="the name of the Excel sheet")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print only JSON on standard output")
    add("--plot", type=Path, metavar="FILE", help="draw the block (.png, .pdf or .svg)")
    add("-o", "--output", type=Path, metavar="DIR", help="write the JSON, members and figure")


def _add_simulate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--family", choices=FAMILIES, default="normal", help="default: normal")
    add("--shape", type=_pair, default=(200, 100), help="of the matrix (default: 200x100)")
    add("--size", type=_pair, default=(10, 15), help="of the block (default: 10x15)")
    signal = parser.add_mutually_exclusive_group().add_argument
    signal("--theta-multiple", type=float, default=1.5, help="of the critical value (default: 1.5)")
    signal("--theta", type=float, help="the signal itself")
    add("--seed", type=_at_least(0), help="default: a fresh one, which is reported")
    add("-o", "--output", default="-", metavar="FILE", help=".csv, .tsv, .npy, .parquet or .xlsx")


def _tidy_na_values(arguments: argparse.Namespace) -> None:
    values = arguments.na_values or []
    if arguments.file is None and len(values) > 1:  # in `--na-values -1 FILE` it took the file
        arguments.file = values.pop()
    arguments.na_values = [
        part
        for value in values
        for part in ([value] if re.fullmatch(r"-?\d+,\d+", value) else value.split(","))
    ]


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="permscan", description="Does a matrix hide a submatrix of unusually large values?"
    )
    parser.add_argument("--version", action="version", version=f"permscan {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    # No abbreviations: a later flag could make one ambiguous, and break a user's script.
    test = commands.add_parser(
        "test", help="test a matrix in a file", usage="%(prog)s FILE [options]", allow_abbrev=False
    )
    _add_test(test)
    _add_simulate(
        commands.add_parser("simulate", help="plant a block in noise", allow_abbrev=False)
    )
    # Or argparse takes -Inf, -1e9 and -1,-9 for flags.
    test._negative_number_matcher = re.compile(r"-(\.?\d|inf)", re.IGNORECASE)

    arguments = parser.parse_args(argv)
    if arguments.command == "test":
        _tidy_na_values(arguments)
        if arguments.file is None:
            test.error("name a FILE, or - for standard input")
        if arguments.plot and arguments.plot.suffix.lower() not in (".png", ".pdf", ".svg"):
            test.error(f"--plot must end in .png, .pdf or .svg, not {arguments.plot.name!r}")
    return arguments
