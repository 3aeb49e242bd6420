"""Compiles the entry point, or loads it from a disk cache that cannot go stale."""

import hashlib
import os
import shutil
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.registry import cpu_target

from .._files import cache_folder, fingerprint
from .jit import OPTIONS
from .resample import Cells, scan_arrangements
from .workspace import allocate

_SOURCES = fingerprint("_kernels")
_loaded: dict[str, Callable[..., None]] = {}
_lock = threading.Lock()


def _signature(key_type: str) -> tuple[Any, ...]:
    flags, integers = np.zeros(1, bool), np.zeros((1, 3), np.int64)
    cells = Cells(np.zeros(1), np.zeros(1, key_type), 0, flags)
    space, seeds = allocate((1, 1), key_type), np.zeros(1, np.uint64)
    example = (cells, 0, seeds, integers, False, 0, flags, space, np.zeros((1, 1)))
    return tuple(numba.typeof(argument) for argument in example)


def _writable_folder(key_type: str) -> Path | None:
    """A folder for this source, compiler, processor and key type alone.

    numba misses edits to the files that a cached function inlines, and two processes that save
    different variants to one folder can cross them. With one variant a folder, neither matters.
    """
    processor = cpu_target.target_context.codegen().magic_tuple()
    variant = repr((_SOURCES, numba.__version__, processor, key_type))
    name = "kernels-" + hashlib.sha256(variant.encode()).hexdigest()[:16]
    first_choice = os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).parent / "__pycache__"
    for parent in Path(first_choice), cache_folder():
        try:
            (parent / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=parent / name).close()
        except OSError:
            continue
        return parent / name
    return None


def _load_directly(dispatcher: Any, signature: tuple[Any, ...]) -> Any:
    """The cached code, if any. numba's public route first sets up its whole compiler, which our
    kernels never call into, and which would double every job's start."""
    loader = getattr(dispatcher._cache, "_load_overload", None)
    return loader and loader(signature, dispatcher.targetctx)


def _compile(key_type: str, folder: Path | None) -> Any:
    dispatcher: Any = numba.njit(no_cfunc_wrapper=True, **OPTIONS)(scan_arrangements)
    if folder is not None:
        config: Any = numba.config
        usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            config.CACHE_DIR = usual
    signature = _signature(key_type)
    if cached := _load_directly(dispatcher, signature):
        dispatcher.add_overload(cached)
    else:
        dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher


def load(key_type: str = "int32") -> Callable[..., None]:
    """`scan_arrangements`, compiled. A damaged, full or read-only cache costs only time."""
    with _lock:
        if key_type not in _loaded:
            folder = _writable_folder(key_type)
            try:
                _loaded[key_type] = _compile(key_type, folder)
            except Exception:  # unpickling a damaged file can raise anything
                if folder is None:
                    raise
                shutil.rmtree(folder, ignore_errors=True)
                _loaded[key_type] = _compile(key_type, None)
        return _loaded[key_type]
