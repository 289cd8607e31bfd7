"""A progress bar on a terminal or in a notebook, and plain lines anywhere else."""

import html
import sys
import time
from typing import Any

from rich.progress import BarColumn, Progress, TextColumn

from gelhpc.report.text import duration
from gelhpc.runner.ledger import Tally

_LINE_SECONDS = 15.0


def describe(counts: dict[str, Any]) -> str:
    return "{done} jobs done, {running} running, {waiting} waiting, {failed} failed".format(**counts)


class Display:
    """Lines, which thin out so that a week's log stays short."""

    def __init__(self, quiet: bool = False) -> None:
        self._quiet, self._began = quiet, time.monotonic()
        self._printed = self._shown = self._began
        self._spent_before: float | None = None
        self._worker_seconds = 0.0

    def __enter__(self) -> "Display":
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def say(self, message: str) -> None:
        if not self._quiet:
            print(message)

    def warn(self, message: str) -> None:
        print(f"error: {message}", file=sys.stderr)

    def sum_up(self, tally: Tally) -> None:
        self.say(f"{describe(vars(tally))}; {duration(tally.cpu_seconds)} of CPU time in all")

    def show(self, tally: Tally, workers: int, loading: bool) -> None:
        now = time.monotonic()
        if self._spent_before is None:
            self._spent_before = tally.cpu_seconds
        # Workers also read, write and wait, and may share their cores.
        busy = max(1, min(workers, tally.running))
        self._worker_seconds += (now - self._shown) * busy * (not loading)
        pace = max(1.0, (self._worker_seconds + 10 * busy) / (tally.cpu_seconds - self._spent_before + 10 * busy))
        elapsed, left, self._shown = now - self._began, pace * tally.seconds_left(workers), now
        line = f"{describe(vars(tally))}; " + ("loading the kernels" if loading else f"about {duration(left)} left")
        self._draw(0.0 if loading else elapsed / (elapsed + left + 1e-9), line)

    def _draw(self, share: float, line: str) -> None:
        if self._shown - self._printed > max(_LINE_SECONDS, (self._shown - self._began) / 20):
            self._printed = self._shown
            self.say(f"[{duration(self._shown - self._began)}] {line}")


class _Terminal(Display):
    def __enter__(self) -> Display:
        self._bar = Progress(BarColumn(20), TextColumn("{task.description}", markup=False), transient=True)
        self._task = self._bar.add_task("", total=1.0)
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.stop()

    def _draw(self, share: float, line: str) -> None:
        self._bar.update(self._task, completed=share, description=line)


class _Notebook(Display):
    """Plain HTML that replaces itself, which needs no widgets."""

    _output: Any = None

    def __exit__(self, *_: object) -> None:
        if self._output:
            self._output.update({"text/html": "", "text/plain": ""}, raw=True)

    def _draw(self, share: float, line: str) -> None:
        bar = {"text/html": f'<progress value="{share:.3f}"></progress> {html.escape(line)}', "text/plain": line}
        if self._output:
            self._output.update(bar, raw=True)
        else:
            self._output = sys.modules["IPython"].display.display(bar, raw=True, display_id=True)


def display(wanted: bool = True) -> Display:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kind = _Notebook if hasattr(shell, "kernel") else _Terminal if sys.stdout.isatty() else Display
    return kind() if wanted else Display(quiet=True)
