"""Stopping cleanly: on a signal, at a deadline, or because another rank was told to."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from types import FrameType

SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)
_received: list[str] = []


def _note(number: int, _: FrameType | None) -> None:
    _received.append(signal.Signals(number).name)
    # A second Ctrl-C ends the process at once, which loses only the intervals since the last checkpoint.
    if number == signal.SIGINT and _received.count("SIGINT") > 1:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.raise_signal(signal.SIGINT)


def _hold(number: int, _: FrameType | None) -> None:
    _received.append(signal.Signals(number).name)
    if _received.count("SIGINT") > 1:
        raise KeyboardInterrupt


def listen() -> None:
    """Make SIGUSR1, SIGTERM and Ctrl-C a request to stop."""
    for number in SIGNALS:
        signal.signal(number, _note)


@contextlib.contextmanager
def listening() -> Iterator[None]:
    """In someone else's program, a signal waits until the run has stopped cleanly, and then does what it would have."""
    if {_note, _hold} & set(
        map(signal.getsignal, SIGNALS)
    ) or threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {number: signal.signal(number, _hold) for number in SIGNALS if signal.getsignal(number) != signal.SIG_IGN}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        held = _received[:1]
        _received.clear()
    for name in held:
        signal.raise_signal(signal.Signals[name])


def reason(deadline: float = math.inf) -> str | None:
    """Why this process should stop now, if it should. The `deadline` is in seconds since the epoch."""
    if _received:
        return f"got {_received[0]}"
    return "reached the walltime" if time.time() > deadline else None


@dataclass(frozen=True)
class Stop:
    """A launcher may signal only some ranks, so whoever hears first leaves a `flag` file for the others."""

    flag: Path
    #: In seconds since the epoch.
    deadline: float = math.inf

    def reason(self) -> str | None:
        return reason(self.deadline) or ("was told to stop" if self.flag.exists() else None)

    def request(self) -> None:
        with contextlib.suppress(OSError):  # on a full disk, tasks end at their own time limit
            self.flag.touch()
