"""Tells how long resampling will take: once in words, and on a terminal with a bar too."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from .._search.threads import on_progress

_WATCHED = 2.0  # seconds, before the pace is judged
_LONG = 20.0


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{5 * max(round(seconds / 5), 1)} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 6000 else f"{seconds / 3600:.1f} hours"


class Forecast:
    """`message` has a place for the whole time, and one for that with a fifth of the work."""

    def __init__(
        self, total: int, message: str, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._total, self._message, self._clock = total, message, clock
        self._start: float | None = None
        self._done, self._told = 0, False

    def advance(self, count: int) -> str | None:
        if self._start is None:
            self._start = self._clock()
        self._done, spent = self._done + count, self._clock() - self._start
        if self._told or spent < _WATCHED or self._done < 2:
            return None
        seconds = spent * self._total / self._done
        self._told = seconds > _LONG
        return (
            self._message.format(_duration(seconds), _duration(seconds / 5)) if self._told else None
        )


@contextmanager
def progress(total: int, message: str) -> Iterator[None]:
    forecast = Forecast(total, message)
    with tqdm(desc="Resampling", total=total, disable=None, leave=False, unit=" resamples") as bar:

        def advance(count: int) -> None:
            bar.update(count)
            if text := forecast.advance(count):
                bar.write(f"permscan: {text}", sys.stderr)

        token = on_progress.set(advance)
        try:
            yield
        finally:
            on_progress.reset(token)
