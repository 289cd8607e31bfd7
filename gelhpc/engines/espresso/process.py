"""Each running simulation keeps ESPResSo in a child process of its own, since ESPResSo takes over MPI."""

import contextlib
import json
import os
import select
import signal
import subprocess
import tempfile
import time
from typing import Any

from gelhpc.engines.espresso import discovery
from gelhpc.errors import SimulationError

#: The seconds of silence after which the child counts as hung. It reports after every τ.
_PATIENCE = 900.0


class Child:
    """A child gets requests as lines of JSON on its standard input, and replies on a pipe."""

    def __init__(self, spec: dict[str, Any], gpu: str = "") -> None:
        """Start the child and have it build the system. `gpu` is the one device that it sees, if any."""
        self.cpu_seconds = 0.0
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `end`)
        self._replies, write_end = os.pipe()
        self._process = subprocess.Popen(
            [discovery.interpreter(), str(discovery.CHILD), str(write_end)],
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            pass_fds=[write_end],
            env=discovery.child_environment() | {"CUDA_VISIBLE_DEVICES": gpu},
            start_new_session=True,  # out of Ctrl-C's reach, and a group that can be ended whole
        )
        os.close(write_end)
        self._exchange(spec)

    @property
    def pid(self) -> int:
        return self._process.pid

    def call(self, method: str, *arguments: Any) -> Any:
        """Call this method of the child's `Simulation`, and return its result."""
        return self._exchange([method, arguments])

    def _exchange(self, request: Any) -> Any:
        """Send a request and return the reply, or raise `SimulationError` if the child crashes or hangs."""
        assert self._process.stdin
        with contextlib.suppress(BrokenPipeError):  # the reply's end of file says more
            self._process.stdin.write(json.dumps(request, default=lambda array: array.tolist()).encode() + b"\n")
            self._process.stdin.flush()
        patience = float(os.environ.get("GELHPC_ESPRESSO_TIMEOUT", _PATIENCE))
        reply = b""
        while not reply.endswith(b"\n"):
            readable, _, _ = select.select([self._replies], [], [], patience)
            if not readable:
                raise self._failure(f"hung: it was silent for {patience:g} s")
            chunk = os.read(self._replies, 1 << 20)
            if not chunk:
                time.sleep(0.5)  # its pipe closes before its traceback is printed
                raise self._failure("crashed")
            reply = (reply + chunk).lstrip(b"\n")  # an empty line only says that the child is alive
        return json.loads(reply)

    def _failure(self, what: str) -> SimulationError:
        """End the child, and return an error that says `what` it did and quotes its last output."""
        self._log.seek(max(0, os.fstat(self._log.fileno()).st_size - 4000))
        lines = [line.strip() for line in self._log.read().decode(errors="replace").splitlines()]
        telling_lines = [line for line in lines if line.strip("^~")]  # a traceback underlines with these
        last_output = " | ".join(telling_lines[-4:]) or "none"
        self.end()
        return SimulationError(f"ESPResSo {what}; its last output: {last_output}")

    def end(self) -> None:
        """Kill the child, which holds nothing that is not stored, and note its CPU time."""
        if self._process.returncode is not None:
            return
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)
        _, status, usage = os.wait4(self.pid, 0)
        self._process.returncode = status
        self.cpu_seconds = usage.ru_utime + usage.ru_stime
        with contextlib.suppress(BrokenPipeError):
            self._process.stdin.close()  # type: ignore[union-attr]
        os.close(self._replies)
        self._log.close()
