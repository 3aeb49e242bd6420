"""Imports the package that this workflow came with, whichever Python is running.

Putting its folder on the path would not do. In an install, that folder holds every other library
too, and those would hide the ones that conda has pinned.
"""

import sys
from importlib import util
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
# A clone keeps the package in src/, and an installed package keeps the workflow inside it.
_PACKAGE = _ROOT / "src" / "permscan" if (_ROOT / "src").is_dir() else _ROOT.parent

_spec = util.spec_from_file_location("permscan", _PACKAGE / "__init__.py")
if "permscan" not in sys.modules and _spec and _spec.loader:
    sys.modules["permscan"] = util.module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules["permscan"])
