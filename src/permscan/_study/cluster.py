"""Cancels the jobs that a stopped run would leave with the scheduler.

While the cluster-generic executor polls its jobs, it holds them on no list, so a Ctrl-C then
cancels none. The PBS profile therefore keeps a mark for each unfinished job.
"""

import atexit
import os
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path


def _cancel(command: str, marks: Path) -> None:
    if jobs := [mark.name for mark in marks.glob("*")]:
        with suppress(OSError, subprocess.TimeoutExpired):  # some may have been cancelled already
            subprocess.run([command, *jobs], capture_output=True, timeout=60)
    shutil.rmtree(marks, ignore_errors=True)


def watch_jobs(folder: Path, cancel_command: str | None) -> None:
    """`folder` gets the scheduler's own output, and the marks."""
    os.environ["PERMSCAN_JOBS"] = str(folder.absolute())
    marks = folder.absolute() / "unfinished"
    shutil.rmtree(marks, ignore_errors=True)  # a killed run's numbers may be others' jobs by now
    if cancel_command:
        atexit.register(_cancel, cancel_command, marks)
