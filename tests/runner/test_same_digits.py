"""A campaign gives the same tables on any number of threads. `benchmarks/same_digits.py` shows it on a large gel."""

import shutil
import signal
import subprocess
import sys

from support import Folder

from gelhpc import engines
from gelhpc.engines import scaling
from gelhpc.models.point import Point

CAMPAIGN = "{model: periodic_gel, chain_length: 12, charge_fraction: 1, salt: 0, extension: 0.8, sampling_time: 20}"
#: This program is the command line with the test's patches. It stores each interval, and is killed in its third.
KILLED = """
import os, signal
from gelhpc import cli
from gelhpc.engines import scaling
from gelhpc.models.point import Point
from gelhpc.runner import task
from gelhpc.systems import observables

scaling.slices = lambda _: 8
Point.equilibration_intervals = lambda _: 2
task.TASK_SECONDS["builtin"] = 0
observers = [observables.observe, observables.observe, lambda *_: os.kill(os.getpid(), signal.SIGKILL)]
observables.observe = lambda *arguments: observers.pop(0)(*arguments)
cli.main()
"""


def test_threads_and_a_kill_change_no_digit(tmp_path, kernels, monkeypatch):
    """A tiny gel is divided as if it were large, and hardly equilibrates."""
    monkeypatch.setattr(scaling, "slices", lambda _: 8)
    monkeypatch.setattr(Point, "equilibration_intervals", lambda _: 2)
    started = []
    real_start = engines.start

    def start(name, system, state, dynamics):
        started.append(dynamics.threads)
        return real_start(name, system, state, dynamics)

    monkeypatch.setattr(engines, "start", start)

    def numbers(name, threads):
        started.clear()
        folder = Folder(tmp_path / name).write(CAMPAIGN)
        folder.here("run", "--threads", threads)
        assert set(started) == {threads}
        return folder.numbers()

    expected = numbers("one", 1)
    assert float(expected[1][0]["pressure"])
    assert numbers("two", 2) == expected

    killed = Folder(tmp_path / "killed").write(CAMPAIGN)
    line = [sys.executable, "-c", KILLED, "run", "--workers=1", "--threads=3"]
    assert subprocess.run(line, cwd=killed.path, capture_output=True).returncode == -signal.SIGKILL
    assert len(killed.data_files()) == 1
    shutil.rmtree(killed.path / ".gelhpc" / "tasks")  # or the job would go on in a new process, without the patches
    assert numbers("killed", 8) == expected
