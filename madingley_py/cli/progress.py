"""How far a run is: a bar on a terminal, and an occasional line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .terminal import duration, say

_LEAST_SECONDS, _MOST_SECONDS = 5, 600  # between lines in a log


@contextmanager
def showing_progress(total_years: int) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with each batch of simulated years."""
    tally = _Tally(total_years)
    if not sys.stderr.isatty():
        yield tally.log
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=2, transient=True) as bar:
        task = bar.add_task("starting", total=tally.total)

        def advance(years: int) -> None:
            tally.done += years
            bar.update(task, completed=tally.done, description=tally.time_left())

        yield advance


class _Tally:
    def __init__(self, total: int) -> None:
        self.total = max(total, 1)
        self.done = 0
        self._started = self._logged_at = time.monotonic()
        self._logged_tenth = 0

    def time_left(self) -> str:
        seconds_a_year = (time.monotonic() - self._started) / max(self.done, 1)
        return f"about {duration((self.total - self.done) * seconds_a_year)} left"

    def log(self, years: int) -> None:
        self.done += years
        tenth, quiet = 10 * self.done // self.total, time.monotonic() - self._logged_at
        if 0 < self.done < self.total and quiet > (_LEAST_SECONDS if tenth > self._logged_tenth else _MOST_SECONDS):
            self._logged_tenth, self._logged_at = tenth, time.monotonic()
            say(f"{100 * self.done // self.total:3d}% done, {self.time_left()}")
