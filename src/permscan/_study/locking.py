"""Keeps two runs out of each other's way. Snakemake's own lock is a file that outlives a killed
run and then blocks the restart; these end with the process, however it ends."""

import fcntl
import os
from functools import cache
from pathlib import Path


def _lock(path: Path, mode: int) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | mode)
    except BlockingIOError:
        raise
    except OSError:
        pass  # some cluster file systems have no locks
    return descriptor


@cache
def lock_results(folder: Path) -> None:
    try:
        _lock(folder / ".lock", fcntl.LOCK_NB)
    except BlockingIOError:
        raise SystemExit(f"Another run is writing to {folder}; wait for it to end.") from None


def wait_for_environments(folder: Path) -> int:
    """Runs with different results still share conda's folder. Closing the descriptor unlocks."""
    return _lock(folder / ".permscan.lock", 0)
