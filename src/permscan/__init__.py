"""Does this matrix hide a submatrix of unusually large values? A distribution-free test."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._common.version import __version__ as __version__

if _TYPE_CHECKING:
    from ._common.files import snakefile
    from ._confirmed import ConfirmedGroup, ConfirmedGroups
    from ._find_blocks import find_blocks
    from ._found import FoundBlock, FoundBlocks
    from ._models.simulation import simulate
    from ._models.theory import rank_penalty, theta_crit, upsilon
    from ._reading import read_matrix
    from ._result import ScanResult
    from ._scan import scan
    from ._scan_test import scan_test
    from ._search.engine import Block

__all__ = [
    "Block",
    "ConfirmedGroup",
    "ConfirmedGroups",
    "FoundBlock",
    "FoundBlocks",
    "ScanResult",
    "find_blocks",
    "rank_penalty",
    "read_matrix",
    "scan",
    "scan_test",
    "simulate",
    "snakefile",
    "theta_crit",
    "upsilon",
]

# Imported on first use, so that `permscan --help` and the Snakefile never wait for numba.
_HOMES = {
    "Block": "_search.engine",
    "ConfirmedGroup": "_confirmed",
    "ConfirmedGroups": "_confirmed",
    "FoundBlock": "_found",
    "FoundBlocks": "_found",
    "ScanResult": "_result",
    "find_blocks": "_find_blocks",
    "rank_penalty": "_models.theory",
    "read_matrix": "_reading",
    "scan": "_scan",
    "scan_test": "_scan_test",
    "simulate": "_models.simulation",
    "snakefile": "_common.files",
    "theta_crit": "_models.theory",
    "upsilon": "_models.theory",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'permscan' has no attribute {name!r}")
    return getattr(_import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
