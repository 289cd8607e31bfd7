"""The child process that holds ESPResSo: one for each running point, since ESPResSo takes over MPI."""

import contextlib
import json
import os
import select
import signal
import subprocess
import tempfile
from typing import Any

from gelhpc.engines.espresso import discovery
from gelhpc.errors import SimulationError

#: Seconds of silence after which the child counts as hung. It reports after every τ.
_PATIENCE = 900.0


class Child:
    def __init__(self, spec: dict[str, Any], gpu: str = "") -> None:
        """`gpu` is the one device that the child sees, if any."""
        self.cpu_seconds = 0.0
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `end`)
        self._replies, theirs = os.pipe()
        self._process = subprocess.Popen(
            [discovery.interpreter(), str(discovery.CHILD), str(theirs)],
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            pass_fds=[theirs],
            env=discovery.child_environment() | {"CUDA_VISIBLE_DEVICES": gpu},
            start_new_session=True,  # out of Ctrl-C's reach, and a group that can be ended whole
        )
        os.close(theirs)
        self._exchange(spec)

    @property
    def pid(self) -> int:
        return self._process.pid

    def call(self, method: str, *arguments: Any) -> Any:
        return self._exchange([method, arguments])

    def _exchange(self, request: Any) -> Any:
        assert self._process.stdin
        with contextlib.suppress(BrokenPipeError):  # the reply's end of file says more
            self._process.stdin.write(json.dumps(request, default=lambda array: array.tolist()).encode() + b"\n")
            self._process.stdin.flush()
        patience, reply = float(os.environ.get("GELHPC_ESPRESSO_TIMEOUT", _PATIENCE)), b""
        while not reply.endswith(b"\n"):
            if not select.select([self._replies], [], [], patience)[0]:
                raise self._failure(f"hung: it was silent for {patience:g} s")
            if not (chunk := os.read(self._replies, 1 << 20)):
                raise self._failure("crashed")
            reply = (reply + chunk).lstrip(b"\n")
        return json.loads(reply)

    def _failure(self, what: str) -> SimulationError:
        if what == "crashed":  # its pipe closes before its traceback is printed
            select.select([], [], [], 0.5)
        self._log.seek(max(0, os.fstat(self._log.fileno()).st_size - 4000))
        lines = [line.strip() for line in self._log.read().decode(errors="replace").splitlines()]
        last = " | ".join([line for line in lines if line.strip("^~")][-4:]) or "none"
        self.end()
        return SimulationError(f"ESPResSo {what}; its last output: {last}")

    def end(self) -> None:
        """It holds nothing that is not stored, so it is simply killed."""
        if self._process.returncode is not None:
            return
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)
        _, status, usage = os.wait4(self.pid, 0)
        self._process.returncode, self.cpu_seconds = status, usage.ru_utime + usage.ru_stime
        with contextlib.suppress(BrokenPipeError):
            self._process.stdin.close()  # type: ignore[union-attr]
        os.close(self._replies)
        self._log.close()
