"""A run's progress is shown as a bar on a terminal or in a notebook, and as plain lines anywhere else."""

import html
import os
import sys
import time
from typing import Any

from rich.progress import BarColumn, Progress, TextColumn

from gelhpc.report.text import duration
from gelhpc.runner.ledger import Tally

#: The least seconds between two plain lines.
_LINE_SECONDS = 15.0
#: The pace counts so many seconds for each core as if they had run at full speed, which steadies its first values.
_STEADYING_SECONDS = 10


def describe(counts: dict[str, Any]) -> str:
    """Write the numbers of jobs by status."""
    return "{done} jobs done, {running} running, {waiting} waiting, {failed} failed".format(**counts)


class Display:
    """This display prints plain lines. They thin out as the run goes on, so that a week's log stays short."""

    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self._began = time.monotonic()
        self._last_printed = self._began
        self._last_shown = self._began
        #: The CPU seconds that the campaign had spent when this run first showed its progress.
        self._spent_before: float | None = None
        #: The wall time that the busy cores have spent since then, summed over them.
        self._core_seconds = 0.0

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
        """Show the jobs and the time left. While the kernels are `loading`, that time is not known."""
        now = time.monotonic()
        if self._spent_before is None:
            self._spent_before = tally.cpu_seconds
        interim = now - self._last_shown
        self._last_shown = now
        jobs = describe(vars(tally))
        if loading:
            self._draw(0.0, f"{jobs}; loading the kernels")
            return
        busy = max(1, min(workers, tally.running), tally.cores)
        self._core_seconds += interim * busy
        # The pace is the wall time for a CPU second. Workers also read, write and wait, and may share their cores.
        steadying = _STEADYING_SECONDS * busy
        pace = max(1.0, (self._core_seconds + steadying) / (tally.cpu_seconds - self._spent_before + steadying))
        left = pace * tally.seconds_left(workers)
        elapsed = now - self._began
        self._draw(elapsed / (elapsed + left + 1e-9), f"{jobs}; about {duration(left)} left")

    def _draw(self, share: float, line: str) -> None:
        """Show this line, and where there is a bar, the `share` of the run that is done."""
        elapsed = self._last_shown - self._began
        if self._last_shown - self._last_printed > max(_LINE_SECONDS, elapsed / 20):
            self._last_printed = self._last_shown
            self.say(f"[{duration(elapsed)}] {line}")


class _Terminal(Display):
    """This display draws a bar, which vanishes when the run ends."""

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
    """This display draws a bar of plain HTML that replaces itself, so it needs no widgets."""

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


def _is_in_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def display(wanted: bool = True) -> Display:
    """Return the display that suits where the output goes. One that is not `wanted` shows only errors."""
    if not wanted:
        return Display(quiet=True)
    if _is_in_notebook():
        return _Notebook()
    # Open MPI's mpirun gives each rank a terminal, also where its own output goes into a log.
    if sys.stdout.isatty() and "OMPI_COMM_WORLD_SIZE" not in os.environ:
        return _Terminal()
    return Display()
