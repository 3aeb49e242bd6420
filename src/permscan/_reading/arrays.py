"""Reads the formats whose cells are typed already: npy, Parquet and h5ad."""

import math
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from .._common.names import check_cells
from .cells import CellReader
from .columns import describe, names_labels
from .hints import Hints


def _frame(values: Any, hints: Hints, index: Any = None, columns: Any = None) -> pd.DataFrame:
    if values.ndim != 2 or values.dtype.kind not in "biuf":
        raise ValueError(
            f"it holds a {values.ndim}-D array of {values.dtype}, not a matrix of real numbers"
        )
    matrix = np.require(values, np.float64, "W")
    for sentinel in CellReader(hints.na_values).sentinels:
        matrix[values == sentinel] = np.nan
    return pd.DataFrame(matrix, index=index, columns=columns, copy=False)


def read_npy(stream: BinaryIO, hints: Hints, notes: list[str]) -> pd.DataFrame:
    npy = np.lib.format
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise ValueError("it holds pickled Python objects, and pickles are never loaded")
    check_cells(math.prod(shape) * max(dtype.itemsize // 16, 1), "it")
    stream.seek(0)
    notes.append("NumPy array, without labels")
    return _frame(npy.read_array(stream, allow_pickle=False), hints)


def _numbers_in(column: "pd.Series[Any]", reader: CellReader) -> Any:
    """The column as floats, or None if it is text."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(np.float64, na_value=np.nan)
    cells = ["" if pd.isna(value) is True else str(value) for value in column]
    if describe(None, cells, reader).is_text:
        return None
    values = list(reader.read_all(cells))
    if None in values:
        row = values.index(None)
        raise ValueError(
            f"row {row + 1}, column {column.name!r}: {cells[row]!r} is not a number; "
            "use --na-values if it marks a missing cell, or --label-columns for labels"
        )
    return np.array(values)


def read_parquet(stream: BinaryIO, hints: Hints, notes: list[str]) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(stream)
        check_cells(file.metadata.num_rows * file.metadata.num_columns, "it")
        if nested := [field.name for field in file.schema_arrow if pa.types.is_nested(field.type)]:
            raise ValueError(f"column {nested[0]!r} holds lists or records, not single values")
        table = file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"the Parquet file is damaged ({error})") from None

    indexed = not isinstance(table.index, pd.RangeIndex)
    count = hints.label_columns
    if count is None:
        count = int(not indexed and names_labels(str(table.columns[0])))
    reader = CellReader(hints.na_values, hints.decimal or ".")
    numbers = {i: _numbers_in(table.iloc[:, i], reader) for i in range(count, table.shape[1])}
    data = [i for i, values in numbers.items() if values is not None]
    if not data:
        raise ValueError("it has no column of numbers")
    others = [i for i in range(table.shape[1]) if numbers.get(i) is None]

    index, source = table.index, "row labels from its index" if indexed else "no row labels"
    if others and (not indexed or count):
        labels = table.iloc[:, others.pop(0)]
        index, source = labels.astype(str).tolist(), f"row labels from column {labels.name!r}"
    notes += ["Parquet", source]
    if others:
        notes.append(f"columns {list(table.columns[others])} left out as annotation")
    return _frame(np.column_stack([numbers[i] for i in data]), hints, index, table.columns[data])


def read_h5ad(stream: BinaryIO, hints: Hints, notes: list[str]) -> pd.DataFrame:
    try:
        import h5py
        from anndata.io import read_elem
    except ImportError:
        raise ValueError(
            "reading h5ad needs the h5ad extra: pip install '.[h5ad]' in permscan's folder"
        ) from None

    try:
        with h5py.File(stream, "r") as file:
            if not {"X", "obs", "var"} <= set(file):
                raise ValueError("it is an HDF5 file, but has no AnnData matrix X")
            stored = file["X"]
            shape = stored.shape if isinstance(stored, h5py.Dataset) else stored.attrs["shape"]
            check_cells(math.prod(map(int, shape)), "it")
            values, rows, cols = (read_elem(file[key]) for key in ("X", "obs", "var"))
    except (OSError, KeyError) as error:
        raise ValueError(f"the h5ad file is damaged ({error})") from None
    notes.append("h5ad: X as stored, so genes are usually the columns (see --method perm-col)")
    dense = values.toarray() if hasattr(values, "toarray") else values
    return _frame(dense, hints, rows.index, cols.index)
