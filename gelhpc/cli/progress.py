"""A progress bar on a terminal, and plain lines anywhere else."""

import sys
import time
from types import TracebackType

from rich.progress import BarColumn, Progress, TextColumn

from gelhpc.report.text import duration
from gelhpc.runner.ledger import Tally

_LINE_SECONDS = 15.0


def seconds_left(tally: Tally, workers: int) -> float:
    return max(tally.cpu_seconds_left / max(1, min(workers, tally.running + tally.waiting)), tally.longest_left)


def describe(tally: Tally) -> str:
    return f"{tally.done} jobs done, {tally.running} running, {tally.waiting} waiting, {tally.failed} failed"


class Display:
    def __init__(self) -> None:
        self._began = self._printed = self._shown = time.monotonic()
        self._spent_before: float | None = None
        self._worker_seconds = 0.0
        self._bar = Progress(BarColumn(20), TextColumn("{task.description}", markup=False), transient=True)
        self._task = self._bar.add_task("", total=1.0)
        self._on_terminal = sys.stdout.isatty()

    def __enter__(self) -> "Display":
        if self._on_terminal:
            self._bar.start()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        if self._on_terminal:
            self._bar.stop()

    def say(self, message: str) -> None:
        print(message)

    def warn(self, message: str) -> None:
        print(f"error: {message}", file=sys.stderr)

    def show(self, tally: Tally, workers: int, loading: bool) -> None:
        now = time.monotonic()
        if self._spent_before is None:
            self._spent_before = tally.cpu_seconds
        # Workers also read, write and wait, and may share their cores.
        busy = max(1, min(workers, tally.running))
        self._worker_seconds += (now - self._shown) * busy * (not loading)
        pace = max(1.0, (self._worker_seconds + 10 * busy) / (tally.cpu_seconds - self._spent_before + 10 * busy))
        elapsed, left, self._shown = now - self._began, pace * seconds_left(tally, workers), now
        line = f"{describe(tally)}; " + ("loading the kernels" if loading else f"about {duration(left)} left")
        self._bar.update(self._task, completed=elapsed / (elapsed + left + 1e-9), description=line)
        # Lines thin out, so that a week's log stays short.
        if not self._on_terminal and time.monotonic() - self._printed > max(_LINE_SECONDS, elapsed / 20):
            self._printed = time.monotonic()
            print(f"[{duration(elapsed)}] {line}")
