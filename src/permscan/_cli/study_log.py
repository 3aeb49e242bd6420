"""Turns Snakemake's pages of job descriptions into a line of progress.

Only lines known to be routine are held back, so a failure or a warning always gets through.
"""

import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .._common.names import RESULTS_LINE
from .forecast import duration

# These begin a routine block, which runs on through the indented lines below it.
_ROUTINE = re.compile(
    r"(local)?rule \S+:$|SNAKEMAKE$|=+$|\[\w{3} \w{3} .*\d{4}\]$|host: "
    r"|Using (workflow.specific )?profile|Config file .* is extended|Assuming unrestricted"
    r"|Building DAG|Using shell|Provided (cores|remote)|Rules claiming|Conda environments: ignored"
    r"|Job stats:|job +count$|-+ +-+$|\w+ +\d+$|Select jobs|Execute \d+ jobs|Finished jobid"
    r"|Job \d+ has been submitted|Submitted job|SLURM run ID|Elapsed time"
    r"|Activating conda environment"
)
_STEPS = re.compile(r"(\d+) of (\d+) steps")
_LOG = re.compile(r"Complete log(?:\(s\))?: (.*)")
# Where there is no terminal to redraw a line on, lines come this many seconds apart: at first, and
# in a long run.
_SOONEST, _LATEST = 15.0, 120.0


class Digest:
    def __init__(self, terminal: bool, clock: Callable[[], float] = time.monotonic) -> None:
        self._terminal = terminal
        self._clock = clock
        self._begun = self._last_shown = clock()
        self._first_step: tuple[int, float] | None = None
        self._routine = self._line_is_open = False
        self.results: Path | None = None
        self.log: str | None = None

    def _progress(self, done: int, total: int) -> Iterator[str]:
        now = self._clock()
        # The pace is taken from the first finished job on, since that one compiles the kernels.
        first, since = self._first_step = self._first_step or (done, now)
        text = f"{done} of {total} jobs done"
        if first + 1 < done < total:
            text += f"; about {duration((now - since) / (done - first) * (total - done))} left"
        pause = min(max((now - self._begun) / 4, _SOONEST), _LATEST)
        if self._terminal:
            self._line_is_open = True
            yield f"\r\x1b[K{text}"
        elif done == first or now - self._last_shown > pause:
            self._last_shown = now
            yield text + "\n"

    def _closed(self, text: str) -> str:
        start = "\r\x1b[K" if self._line_is_open else ""
        self._line_is_open = False
        return f"{start}{text}\n"

    def read(self, line: str) -> Iterator[str]:
        """What to show for one of Snakemake's lines."""
        line = line.rstrip("\n")
        if steps := _STEPS.match(line):
            yield from self._progress(int(steps[1]), int(steps[2]))
        elif line.startswith(RESULTS_LINE):
            folder = Path(line.removeprefix(RESULTS_LINE)[1:])
            is_below = folder.is_relative_to(Path.cwd())
            self.results = folder.relative_to(Path.cwd()) if is_below else folder
        elif log := _LOG.match(line):
            self.log = log[1]
        elif line.strip():
            self._routine = bool(_ROUTINE.match(line)) or (self._routine and line[0].isspace())
            if not self._routine:
                yield self._closed(line)

    def ending(self, succeeded: bool) -> str:
        lines = []
        if self.results and not succeeded:
            lines.append("The study did not finish. Run it again to go on from here.")
        if succeeded and self.results:
            lines.append(
                f"Done in {duration(self._clock() - self._begun)}. The tables are in {self.results}"
            )
            folders = (self.results / name for name in ("figures", "datasets"))
            lines += [f"The figures are in {each}" for each in folders if any(each.rglob("*.png"))]
        if self.log:
            lines.append(f"The full log is {self.log}")
        return "".join(map(self._closed, lines))


@contextmanager
def _passing_signals_to(run: "subprocess.Popen[str]") -> Iterator[None]:
    """Ctrl-C reaches Snakemake too, which needs time to cancel its jobs. SIGTERM does not."""
    usual_interrupt = signal.signal(signal.SIGINT, lambda *_: None)
    usual_termination = signal.signal(signal.SIGTERM, lambda *_: run.terminate())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual_interrupt)
        signal.signal(signal.SIGTERM, usual_termination)


def follow(command: list[str], in_brief: bool) -> int:
    """Run Snakemake to its end. Unless `in_brief`, its own words are shown."""
    digest = Digest(sys.stderr.isatty())
    stderr = subprocess.PIPE if in_brief else None
    run = subprocess.Popen(command, stderr=stderr, text=True, errors="replace")
    with _passing_signals_to(run), run:
        for line in run.stderr or ():
            print(*digest.read(line), sep="", end="", file=sys.stderr, flush=True)
    print(digest.ending(run.returncode == 0), end="", file=sys.stderr)
    return run.returncode if run.returncode >= 0 else 128 - run.returncode
