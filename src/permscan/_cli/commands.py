"""What `permscan test` and `permscan simulate` do."""

import secrets
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from .._common.files import atomic_output
from .._models import simulation
from .._models.theory import theta_crit
from .._search.threads import on_progress
from .text import summary

_OUTPUT_FILES = "result.json", "rows.tsv", "columns.tsv", "block.png", "block.pdf"


def _seed(arguments: Namespace) -> int:
    return secrets.randbelow(2**31) if arguments.seed is None else int(arguments.seed)


@contextmanager
def _progress_bar() -> Iterator[None]:
    """Shown on a terminal only."""
    with tqdm(desc="Resampling", disable=None, leave=False, unit=" resamples") as bar:

        def advance(done: int, total: int) -> None:
            if done <= bar.n or bar.total != total:  # the first, or that of a further block
                bar.reset(total)
            bar.update(done - bar.n)

        token = on_progress.set(None if bar.disable else advance)
        try:
            yield
        finally:
            on_progress.reset(token)


def _check_writable(path: Path, source: Path) -> None:
    """Before the test, so that a long run does not end in a refusal."""
    if path.is_dir() or (path.exists() and source.exists() and path.samefile(source)):
        raise ValueError(
            f"cannot write {path}: it is {'a folder' if path.is_dir() else 'the input'}"
        )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise OSError(f"cannot write in {path.parent}: {error.strerror}") from None


def test(arguments: Namespace) -> None:
    from . import analysis

    options = vars(arguments) | {"seed": _seed(arguments)}
    frame, description = analysis.read(arguments.file, options)
    outputs = [arguments.output / name for name in _OUTPUT_FILES] if arguments.output else []
    outputs += [arguments.plot] if arguments.plot else []
    for path in outputs:
        _check_writable(path, Path(arguments.file))
    print(description, file=sys.stderr if arguments.json else sys.stdout, flush=True)

    with _progress_bar():
        report = analysis.analyse(frame, arguments.file, options)
    if arguments.json:
        for note in report["notes"]:
            print(f"permscan: note: {note}", file=sys.stderr)
    print(analysis.as_json(report) if arguments.json else summary(report))
    if arguments.output:
        analysis.write_tables(report, arguments.output)
    if figures := [path for path in outputs if path.suffix not in (".json", ".tsv")]:
        analysis.write_figure(frame, report, figures)


def _write_matrix(frame: pd.DataFrame, path: Path) -> None:
    name = path.name.lower()
    with atomic_output(path) as partial:
        if name.endswith(".npy"):
            with partial.open("wb") as file:
                np.save(file, frame.to_numpy())
        elif name.endswith(".parquet"):
            frame.to_parquet(partial)
        elif name.endswith(".xlsx"):
            frame.to_excel(partial)
        else:
            tabs = name.removesuffix(".gz").endswith((".tsv", ".txt"))
            frame.to_csv(partial, sep="\t" if tabs else ",")


def simulate(arguments: Namespace) -> None:
    seed, theta = _seed(arguments), arguments.theta
    if theta is None:
        theta = arguments.theta_multiple * theta_crit(arguments.shape, arguments.size)
    x, rows, cols = simulation.simulate(
        arguments.family, arguments.shape, arguments.size, theta, rng=seed
    )
    frame = pd.DataFrame(x).add_prefix("row", axis=0).add_prefix("col", axis=1)
    if arguments.output == "-":
        frame.to_csv(sys.stdout)
    else:
        _write_matrix(frame, Path(arguments.output))
    print(
        f"Planted a block with theta = {theta:.4g} (seed {seed}).\n"
        f"Rows      {', '.join(frame.index[rows])}\nColumns   {', '.join(frame.columns[cols])}",
        file=sys.stderr,
    )
