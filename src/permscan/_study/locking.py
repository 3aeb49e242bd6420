"""Keeps two runs out of one results folder."""

import fcntl
import os
from pathlib import Path


def lock_results(folder: Path) -> None:
    """Hold a lock until this process ends, however it ends.

    Snakemake's own lock is a file that outlives a killed run and then blocks the restart.
    """
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder / ".lock", os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise SystemExit(f"Another run is writing to {folder}; wait for it to end.") from None
    except OSError:
        pass  # some cluster file systems have no locks
