"""A worker's child process runs one call at a time. So if it dies, that call is known to be the cause.

We do not use multiprocessing, whose children import the user's script again and so need a ``__main__`` guard in it.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from typing import IO, Any

from gelhpc.errors import GelhpcError, WorkerDiedError
from gelhpc.runner import stopping


class Process:
    """This is the parent's end. It starts the child at the first call, and a new child after a death."""

    def __init__(self, environment: dict[str, str] | None = None) -> None:
        self._environment = environment or {}
        self._child: subprocess.Popen[bytes] | None = None

    def _start(self) -> "subprocess.Popen[bytes]":
        environment = {**os.environ, **self._environment, "PYTHONPATH": os.pathsep.join(sys.path)}
        for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
            environment.setdefault(name, "1")
        # The child inherits the blocked signals, so none can kill it before it listens.
        old_mask = signal.pthread_sigmask(signal.SIG_BLOCK, stopping.SIGNALS)
        try:
            command = [sys.executable, "-P", "-m", __name__, os.environ.get("PYTHONPATH", "")]
            return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, old_mask)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call the function in the child, and return its result or raise its error.

        Raises:
            WorkerDiedError: The child died during the call.
        """
        if self._child and self._child.poll() is not None:
            self.close()  # it died while idle, which is no call's fault
        if self._child is None:
            self._child = self._start()
        child = self._child
        assert child.stdin and child.stdout
        try:
            pickle.dump((function, arguments), child.stdin)
            child.stdin.flush()
            result, error = pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            code = child.returncode
            cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
            raise WorkerDiedError(cause) from None
        if error:
            raise error
        return result

    def close(self) -> None:
        """End the child, if there is one, and wait for it."""
        child = self._child
        self._child = None
        if child is None:
            return
        with contextlib.suppress(BrokenPipeError), child:
            pass  # leaving a Popen's context closes its pipes, and waits


def _receive(calls: "queue.Queue[Any]", stream: IO[bytes]) -> None:
    """Queue the parent's calls, and end this process as soon as the parent has gone.

    An orphan would go on writing into a workspace that the next run holds.
    """
    try:
        while True:
            calls.put(pickle.load(stream))
    except EOFError:
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def _serve(users_path: str) -> None:
    """Answer the parent's calls, as the child. `users_path` is the PYTHONPATH with which the user started."""
    # Our packages must not reach ESPResSo's Python, which may have been built with other versions of them.
    del os.environ["PYTHONPATH"]
    if users_path:
        os.environ["PYTHONPATH"] = users_path
    stopping.listen()
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get among the replies
    calls: queue.Queue[Any] = queue.Queue()
    threading.Thread(target=_receive, args=(calls, sys.stdin.buffer), daemon=True).start()
    while True:
        function, arguments = calls.get()
        reply: tuple[Any, Exception | None]
        try:
            reply = function(*arguments), None
        except Exception as error:
            if not isinstance(error, GelhpcError):
                error.add_note(traceback.format_exc())
            reply = None, error
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    _serve(sys.argv[1])
