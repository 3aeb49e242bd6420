"""Reads a matrix from a file as people save it, and records how it was understood."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from .arrays import read_h5ad, read_npy, read_parquet
from .delimited import read_text
from .excel import read_xlsx
from .hints import Hints
from .source import opened

_BY_SIGNATURE = {
    b"\x93NUMPY": read_npy,
    b"PAR1\x15": read_parquet,  # PAR1 alone is also a gene
    b"\x89HDF": read_h5ad,
    b"PK\x03\x04": read_xlsx,
}
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "it is an old or password-protected Excel file; save it as xlsx or CSV",
    **{bytes([0x80, v]): "it is a pickle, and pickles are never loaded" for v in range(2, 6)},
}


def _read(stream: BinaryIO, hints: Hints, notes: list[str]) -> pd.DataFrame:
    start = stream.read(8)
    stream.seek(0)
    for signature, reason in _REFUSED.items():
        if start.startswith(signature):
            raise ValueError(reason)
    for signature, reader in _BY_SIGNATURE.items():
        if start.startswith(signature):
            return reader(stream, hints, notes)
    return read_text(stream, hints, notes)


def read_matrix(
    path: str | os.PathLike[str],
    *,
    na_values: Iterable[str | float] | str | float | None = None,
    header: bool | None = None,
    label_columns: int | None = None,
    skip_rows: int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a labelled float64 matrix, with NaN for missing cells.

    The format is recognised by content: delimited text (GCT, GEO series matrix and featureCounts
    included), xlsx, Parquet, npy or h5ad, compressed or not. Options left as None are worked out
    from the file, and `frame.attrs["notes"]` says how. An ambiguous file raises a ValueError that
    names the place, and the option that settles it.

    Args:
        path: The file, or "-" for standard input.
        na_values: More spellings of a missing cell, such as -1.
        header: Whether the table's first row holds column names.
        label_columns: How many leading columns hold labels, not data.
        skip_rows: How many lines to ignore at the top.
        sep: The separator: one character, "tab" or "space".
        decimal: The decimal mark, "." or ",". The other may then group thousands.
        encoding: The text encoding.
        sheet: The name of the Excel sheet.
    """
    hints = Hints.checked(
        na_values, header, label_columns, skip_rows, sep, decimal, encoding, sheet
    )
    piped, notes = os.fspath(path) == "-", list[str]()
    try:
        with opened(None if piped else Path(path)) as stream:
            frame = _read(stream, hints, notes)
        if frame.empty:
            raise ValueError("it holds no numbers")
    except ValueError as error:
        raise ValueError(f"{'standard input' if piped else path}: {error}") from None
    frame.index.name = frame.columns.name = None
    frame.attrs = {"notes": notes}
    return frame
