"""Records what a run was made from, so that it can be repeated and checked."""

import json
import platform
import subprocess
from importlib import metadata
from pathlib import Path

from .._common.files import atomic_output
from .._common.version import __version__
from . import storage
from .layout import Config

_CHECKOUT = Path(__file__).parents[3]


def _git(*arguments: str) -> str | None:
    if not (_CHECKOUT / ".git").exists():  # or git would answer for some enclosing repository
        return None
    try:
        done = subprocess.run(["git", "-C", _CHECKOUT, *arguments], capture_output=True, text=True)
    except OSError:
        return None
    return done.stdout.strip() if done.returncode == 0 else None


def write_provenance(config: Config, files: Config, table: Path | None, output: Path) -> None:
    changes = _git("status", "--porcelain", "--untracked-files=no")
    packages = {each.name.lower(): each.version for each in metadata.distributions() if each.name}
    record = {
        "format_version": storage.FORMAT_VERSION,
        "commit": _git("rev-parse", "HEAD"),
        "uncommitted_changes": None if changes is None else bool(changes),
        "config": config,
        "sha256": files,
        "python": platform.python_version(),
        "platform": platform.platform(),
        "packages": packages | {"permscan": __version__},
    }
    if table is not None:
        values, stored = storage.read(table)
        record |= {
            "checksum": storage.checksum(values),
            "rows": len(values),
            "code": stored["code"],
        }
    with atomic_output(output) as partial:
        partial.write_text(json.dumps(record, indent=2, sort_keys=True) + "\n")
