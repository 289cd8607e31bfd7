"""A run stops cleanly on a signal, at a deadline, or because another rank was told to stop."""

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
#: The names of the signals that this process has got, in their order.
_received: list[str] = []


def _note(number: int, _: FrameType | None) -> None:
    """Handle a signal in a process of our own."""
    _received.append(signal.Signals(number).name)
    # A second Ctrl-C ends the process at once, which loses only the intervals since the last checkpoint.
    if number == signal.SIGINT and _received.count("SIGINT") > 1:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.raise_signal(signal.SIGINT)


def _hold(number: int, _: FrameType | None) -> None:
    """Handle a signal in the user's program, to which a second Ctrl-C goes at once."""
    _received.append(signal.Signals(number).name)
    if _received.count("SIGINT") > 1:
        raise KeyboardInterrupt


def listen() -> None:
    """Make SIGUSR1, SIGTERM and Ctrl-C a request to stop."""
    for number in SIGNALS:
        signal.signal(number, _note)


@contextlib.contextmanager
def listening() -> Iterator[None]:
    """Make the signals a request to stop within this context, for a run inside the user's own program.

    The first signal waits until the run has stopped cleanly, and then does what it would have done.
    """
    is_listening = any(signal.getsignal(number) in (_note, _hold) for number in SIGNALS)
    may_set_handlers = threading.current_thread() is threading.main_thread()
    if is_listening or not may_set_handlers:
        yield
        return
    old_handlers = {}
    for number in SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            old_handlers[number] = signal.signal(number, _hold)
    try:
        yield
    finally:
        for number, handler in old_handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        first_signal = _received[0] if _received else None
        _received.clear()
    if first_signal:
        signal.raise_signal(signal.Signals[first_signal])


def reason(deadline: float = math.inf) -> str | None:
    """Return why this process should stop now, or ``None``. The `deadline` is in seconds since the epoch."""
    if _received:
        return f"got {_received[0]}"
    return "reached the walltime" if time.time() > deadline else None


@dataclass(frozen=True)
class Stop:
    """The ranks of a run share this way to stop.

    A launcher may signal only some ranks, so the dispatcher leaves a `flag` file for the others.
    """

    flag: Path
    #: The time at which the run stops, in seconds since the epoch.
    deadline: float = math.inf

    def reason(self) -> str | None:
        """Return why the run should stop now, or ``None``."""
        if local_reason := reason(self.deadline):
            return local_reason
        return "was told to stop" if self.flag.exists() else None

    def request(self) -> None:
        """Tell all ranks to stop."""
        with contextlib.suppress(OSError):  # on a full disk, tasks end at their own time limit
            self.flag.touch()
