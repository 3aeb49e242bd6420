"""Tells a file's format by its first bytes. Only tables go on to the later steps."""

from codecs import BOM_UTF8
from collections.abc import Callable
from typing import BinaryIO, NamedTuple

import pandas as pd

from ..cells import Row
from ..options import Options
from ..step1_unpack import survey_text
from . import arrays, parquet, text, workbook


class Format(NamedTuple):
    signature: bytes
    read: Callable[[BinaryIO, Options, list[str]], pd.DataFrame]
    shape: Callable[[BinaryIO, Options], arrays.Shape]  # near enough, and without the cells
    rows: Callable[[BinaryIO], list[Row]] | None = None  # for a sample sheet


def _text_shape(stream: BinaryIO, options: Options) -> arrays.Shape:
    lines, cells, _ = survey_text(stream)
    return max(lines, 1), max(cells // max(lines, 1), 1)


def _parquet_shape(stream: BinaryIO, options: Options) -> arrays.Shape:
    import pyarrow.parquet as pq

    about = pq.read_metadata(stream)
    return about.num_rows, about.num_columns


def _parquet_rows(stream: BinaryIO) -> list[Row]:
    table = parquet.parquet_table(stream)
    table = table if isinstance(table.index, pd.RangeIndex) else table.reset_index()
    cells = zip(*(parquet.as_cells(column) for _, column in table.items()), strict=True)
    return [Row(i, [*map(str, each)]) for i, each in enumerate([table.columns, *cells], 1)]


def _xlsx_shape(stream: BinaryIO, options: Options) -> arrays.Shape:
    rows = workbook.sheet_rows(stream, options.sheet)[1]
    return len(rows), max((len(row.cells) for row in rows), default=0)


H5AD = Format(b"\x89HDF", arrays.read_h5ad, arrays.h5ad_shape)
MARKET = Format(b"%%MatrixMarket", arrays.read_market, arrays.market_shape)
_FORMATS = [
    H5AD,
    MARKET,
    Format(b"\x93NUMPY", arrays.read_npy, arrays.npy_shape),
    Format(b"PAR1\x15", parquet.read_parquet, _parquet_shape, _parquet_rows),  # PAR1 is a gene
    Format(
        b"PK\x03\x04",
        workbook.read_xlsx,
        _xlsx_shape,
        lambda s: workbook.sheet_rows(s, None, True)[1],
    ),
    Format(b"", text.read_text, _text_shape, lambda stream: list(text.text_rows(stream))),
]
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "it is an old or password-protected Excel file; save it as xlsx or CSV",
    **{bytes([0x80, v]): "it is a pickle, and pickles are never loaded" for v in range(2, 6)},
}


def recognise(stream: BinaryIO) -> Format:
    start = stream.read(32).removeprefix(BOM_UTF8)
    stream.seek(0)
    for signature, reason in _REFUSED.items():
        if start.startswith(signature):
            raise ValueError(reason)
    return next(each for each in _FORMATS if start.startswith(each.signature))
