"""One run holds a workspace, whatever the file system does with `flock`."""

import errno
import fcntl
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import wait_until

from gelhpc.engines import claim
from gelhpc.errors import InputError
from gelhpc.storage import atomic, lock

HOLDER = """
import sys, pathlib
from gelhpc.storage import lock
lock._SILENCE = 0.5
with lock.hold(pathlib.Path(sys.argv[1])):
    print("holding", flush=True)
    sys.stdin.read()
"""


@pytest.fixture(params=["works", "missing", "node-local", "stuck"])
def file_system(request, monkeypatch):
    """Set how `flock` answers the contenders. Where it is of no use, each is on a node of its own."""

    def flock(*_):
        if number := {"missing": errno.ENOSYS, "stuck": errno.EAGAIN}.get(request.param):
            raise OSError(number, os.strerror(number))

    if request.param != "works":
        monkeypatch.setattr(fcntl, "flock", flock)
        monkeypatch.setattr(socket, "gethostname", lambda: threading.current_thread().name)
    monkeypatch.setattr(lock, "_SILENCE", 0.6)


@pytest.fixture
def holder(tmp_path):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", HOLDER, tmp_path], text=True, **pipes) as process:
        assert process.stdout.readline() == "holding\n"
        yield process
        process.kill()


def leave_a_holder_on_another_node(folder, heartbeat):
    owner = {"host": "node7", "pid": 1}
    atomic.write_json(folder / "claim.3", owner | {"locked": True}, durable=False)
    atomic.write_json(folder / "holder.json", owner | {"started": "Friday", "heartbeat": heartbeat}, durable=False)


@pytest.mark.parametrize("after_a_death", [False, True])
def test_of_runs_that_start_together_one_holds(tmp_path, file_system, monkeypatch, after_a_death):
    if after_a_death:
        leave_a_holder_on_another_node(tmp_path, time.time())
    runs, wait = 6, claim._wait_until_free
    barrier = threading.Barrier(runs, timeout=60)

    def wait_for_all(*arguments):
        """Make the worst case, in which each has seen the workspace free before any takes it."""
        number = wait(*arguments)
        barrier.wait()
        return number

    def run(_):
        try:
            with lock.hold(tmp_path):
                barrier.wait()
                return "held"
        except InputError:
            barrier.wait()
            return "refused"

    monkeypatch.setattr(claim, "_wait_until_free", wait_for_all)
    with ThreadPoolExecutor(runs) as pool:
        assert sorted(pool.map(run, range(runs))) == ["held"] + ["refused"] * (runs - 1)
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"claim.{4 if after_a_death else 1}", "lock"]


def test_a_run_that_stood_still_does_not_take_an_old_number(tmp_path, monkeypatch):
    leave_a_holder_on_another_node(tmp_path, time.time())
    monkeypatch.setattr(claim, "_wait_until_free", lambda *_: 1)
    with pytest.raises(InputError, match="process 1 on node7"), lock.hold(tmp_path):
        pass
    assert [path.name for path in tmp_path.glob("claim.*")] == ["claim.3"]


def test_a_live_holder_whose_clock_is_slow_is_not_taken_for_dead(tmp_path, monkeypatch):
    leave_a_holder_on_another_node(tmp_path, time.time() - 3600)
    monkeypatch.setattr(time, "sleep", lambda _: leave_a_holder_on_another_node(tmp_path, time.time() - 3600))
    with pytest.raises(InputError, match="process 1 on node7"), lock.hold(tmp_path):
        pass


def test_a_dead_holder_whose_clock_was_fast_is_waited_out(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_SILENCE", 0.2)
    leave_a_holder_on_another_node(tmp_path, time.time() + 3600)
    with lock.hold(tmp_path):
        assert lock.holder(tmp_path)["pid"] == os.getpid()


def test_nobody_waits_for_a_run_that_has_ended(tmp_path, file_system, monkeypatch):
    def run():
        with lock.hold(tmp_path):
            return lock.holder(tmp_path)["pid"]

    monkeypatch.setattr(time, "sleep", lambda _: pytest.fail("waited"))
    with ThreadPoolExecutor(1) as other_node:
        assert other_node.submit(run).result() == run()
    assert not lock.holder(tmp_path)


def test_on_one_machine_a_suspended_run_holds_and_a_killed_one_does_not(tmp_path, holder, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda _: pytest.fail("waited"))
    holder.send_signal(signal.SIGSTOP)
    with pytest.raises(InputError, match=f"process {holder.pid} on"), lock.hold(tmp_path):
        pass
    holder.kill()
    os.waitid(os.P_PID, holder.pid, os.WEXITED | os.WNOWAIT)  # its id stays in use
    with lock.hold(tmp_path):
        assert lock.holder(tmp_path)["pid"] == os.getpid()


def test_a_run_that_wakes_after_another_node_took_over_leaves(tmp_path, holder, monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "node8")
    monkeypatch.setattr(lock, "_SILENCE", 0.3)
    holder.send_signal(signal.SIGSTOP)
    os.waitid(os.P_PID, holder.pid, os.WSTOPPED)
    with lock.hold(tmp_path):
        holder.send_signal(signal.SIGCONT)
        assert holder.wait(60) == 2
        assert "another run holds" in holder.stderr.read()
        wait_until(lambda: lock.holder(tmp_path).get("host") == "node8")


@pytest.mark.parametrize("note", ["", "[1]", json.dumps({"host": socket.gethostname(), "heartbeat": "soon"})])
def test_a_damaged_note_is_nobodys(tmp_path, note):
    (tmp_path / "holder.json").write_text(note)
    assert not lock.holder(tmp_path)
    with lock.hold(tmp_path):
        assert lock.holder(tmp_path)["pid"] == os.getpid()
