"""Stopping cleanly: on a signal, at a deadline, or because another rank was told to."""

import contextlib
import math
import signal
import time
from dataclasses import dataclass
from pathlib import Path
from types import FrameType

SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)
_received: list[str] = []


def _note(number: int, _: FrameType | None) -> None:
    _received.append(signal.Signals(number).name)
    # A second Ctrl-C ends the process at once, which loses only the stretches since the last checkpoint.
    if number == signal.SIGINT and _received.count("SIGINT") > 1:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.raise_signal(signal.SIGINT)


def listen() -> None:
    """Make SIGUSR1, SIGTERM and Ctrl-C a request to stop."""
    for number in SIGNALS:
        signal.signal(number, _note)


@dataclass(frozen=True)
class Stop:
    """A launcher may signal only some ranks, so whoever hears first leaves a `flag` file for the others."""

    flag: Path
    #: In seconds since the epoch.
    deadline: float = math.inf

    def reason(self) -> str | None:
        if _received:
            return f"got {_received[0]}"
        if time.time() > self.deadline:
            return "reached the walltime"
        return "was told to stop" if self.flag.exists() else None

    def request(self) -> None:
        with contextlib.suppress(OSError):  # on a full disk, tasks end at their own time limit
            self.flag.touch()
