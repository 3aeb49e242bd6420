"""Reads the formats that hold a bare matrix: npy, h5ad and Matrix Market."""

import io
import math
import warnings
from codecs import BOM_UTF8
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from ..._common.market import files_beside
from ..._common.names import check_cells, listed
from ..options import Options
from ..step1_unpack import CHUNK, check_bytes, opened

Shape = tuple[int, ...]


def _frame(values: Any, index: Any = None, columns: Any = None) -> pd.DataFrame:
    values = values.toarray() if hasattr(values, "toarray") else np.asarray(values)
    if values.ndim != 2 or values.dtype.kind not in "biuf":
        raise ValueError(
            f"it holds a {values.ndim}-D array of {values.dtype}, not a matrix of real numbers"
        )
    if values.dtype.kind == "f" and values.itemsize < 8:
        return pd.DataFrame(values, index, columns)  # so that marks of gaps compare as stored
    return pd.DataFrame(np.require(values, np.float64, "W"), index, columns, copy=False)


def npy_shape(stream: BinaryIO, options: Options) -> Shape:
    npy = np.lib.format
    old = npy.read_magic(stream) == (1, 0)
    try:
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    except Exception as error:  # the header is Python's syntax, and fails in its many ways
        raise ValueError(f"the npy file is damaged ({error})") from None
    if dtype.hasobject:
        raise ValueError("it holds pickled Python objects, and pickles are never loaded")
    check_cells(math.prod(shape) * max(dtype.itemsize // 16, 1), "it")
    stream.seek(0)
    return shape


def read_npy(stream: BinaryIO, options: Options, notes: list[str]) -> pd.DataFrame:
    npy_shape(stream, options)
    notes.append("NumPy array, without labels")
    return _frame(np.lib.format.read_array(stream, allow_pickle=False))


def _stored_shape(stored: Any) -> Shape | None:
    attributes = {} if stored is None else stored.attrs
    shape = attributes.get(
        "shape", attributes.get("h5sparse_shape", getattr(stored, "shape", None))
    )
    return None if shape is None or len(shape) != 2 else tuple(map(int, shape))


def _h5ad_key(file: Any, layer: str | None) -> str:
    if not {"obs", "var"} <= set(file):
        raise ValueError("it is an HDF5 file, but has no AnnData matrix X")
    keys = {name: f"layers/{name}" for name in file.get("layers", ())}
    keys = ({"raw": "raw/X"} if "raw/X" in file else {}) | keys
    key = "X" if layer is None else keys.get(layer, layer if layer == "X" else None)
    if key is None or _stored_shape(file.get(key)) is None:
        choice = f"choose with --layer from {listed(keys, 20)}" if keys else "it has no layers"
        raise ValueError(
            f"it has no {'matrix X' if layer is None else f'layer {layer!r}'}; {choice}"
        )
    return key


def _from_h5ad(stream: BinaryIO, layer: str | None, shape_only: bool) -> Any:
    try:
        import anndata
        import h5py
    except ImportError:
        raise ValueError(
            "reading h5ad needs the h5ad extra: pip install '.[h5ad]' in permscan's folder"
        ) from None
    try:
        with h5py.File(stream, "r") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about old layouts and repeated names
            shape = _stored_shape(file[key := _h5ad_key(file, layer)])
            check_cells(math.prod(shape or ()), "it")
            if shape_only:
                return shape
            if isinstance(file["obs"], h5py.Dataset):  # before anndata 0.7; this reads all layers
                old = anndata.read_h5ad(stream)
                return _frame(
                    old.X if key == "X" else old.layers[layer], old.obs_names, old.var_names
                )
            sides = file["obs"], file["raw/var" if key == "raw/X" else "var"]
            names = (anndata.io.read_elem(side[side.attrs["_index"]]) for side in sides)
            return _frame(anndata.io.read_elem(file[key]), *(list(each) for each in names))
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # HDF5 and anndata raise many kinds
        raise ValueError(f"the h5ad file is damaged, or of an unknown layout ({error})") from None


def h5ad_shape(stream: BinaryIO, options: Options) -> Shape:
    return tuple(_from_h5ad(stream, options.layer, shape_only=True))


def read_h5ad(stream: BinaryIO, options: Options, notes: list[str]) -> pd.DataFrame:
    name = "X" if options.layer is None else f"layer {options.layer!r}"
    notes.append(f"h5ad: {name} as stored, so genes are usually the columns (see --transpose)")
    frame: pd.DataFrame = _from_h5ad(stream, options.layer, shape_only=False)
    return frame


def market_shape(stream: BinaryIO, options: Options) -> Shape:
    sizes = next((line for line in stream if line.strip() and b"%" not in line), b"").split()
    if len(sizes) not in (2, 3) or not all(map(bytes.isdigit, sizes)):
        raise ValueError(
            "a Matrix Market file gives its numbers of rows and columns after its comments"
        )
    height, width, *entries = map(int, sizes)
    check_cells(max(height * width, height, width, *entries), "it")
    stream.seek(0)
    return height, width


def read_market(stream: BinaryIO, options: Options, notes: list[str]) -> pd.DataFrame:
    from scipy.io import mmread

    if 0 in market_shape(stream, options):
        return pd.DataFrame()
    content = bytearray()
    while chunk := stream.read(CHUNK):
        content += chunk
        check_bytes(len(content))
    if b"\0" in content:  # scipy's reader crashes on these, and on a last line that is not ended
        raise ValueError("the Matrix Market file is damaged (it holds zero bytes)")
    notes.append("Matrix Market")
    try:
        return _frame(mmread(io.BytesIO(content.removeprefix(BOM_UTF8) + b"\n")))
    except (OverflowError, RuntimeError, IndexError) as error:
        raise ValueError(f"the Matrix Market file is damaged ({error})") from None


def label_from_files(frame: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    for axis, (side, file) in enumerate(zip(("row", "column"), files_beside(path), strict=True)):
        if file is not None:
            with opened(file) as stream:
                lines = stream.read().decode("utf-8-sig", "replace").splitlines()
            names = [line.split("\t")[0].strip() for line in lines if line.strip()]
            if len(names) != frame.shape[axis]:
                raise ValueError(
                    f"it has {frame.shape[axis]} {side}s, but {file.name} names {len(names)}"
                )
            frame = frame.set_axis(names, axis=axis)
            notes.append(f"{side} labels from {file.name}")
    return frame
