"""Driving gelhpc as a user does, and small systems for the engines."""

import contextlib
import csv
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from campaigns import command

from gelhpc import engines, rows
from gelhpc.analysis import series
from gelhpc.campaign import loading
from gelhpc.engines.espresso import discovery
from gelhpc.engines.protocol import Dynamics, State
from gelhpc.models import periodic_gel, single_chain
from gelhpc.physics.parameters import Gel
from gelhpc.physics.solution import ONE_TO_ONE
from gelhpc.rows.parts import PlannedParts
from gelhpc.systems import chemistry, force_field, placement
from gelhpc.systems.box import Box
from gelhpc.systems.system import System

ROOT = Path(__file__).parents[1]
GELHPC = [sys.executable, "-m", "gelhpc"]
MPIEXEC = str(Path(sys.prefix, "bin", "mpiexec"))
OPEN_MPI = shutil.which("mpirun.openmpi")
#: A few seconds of work that still needs a reservoir, a second round and a fit.
SMALL = """
model: [pb, single_chain]
chain_length: 16
charge_fraction: 0.5
salt: 20 mM
reservoir_pairs: 32
target_error: 0.012
"""


class Folder:
    def __init__(self, path):
        self.path = Path(path)

    def write(self, text):
        self.path.mkdir(parents=True, exist_ok=True)
        (self.path / "campaign.yaml").write_text(text, encoding="utf-8")
        return self

    def gelhpc(self, *arguments, status=0, launcher=(), **options):
        line = [*launcher, *GELHPC, *arguments]
        done = subprocess.run(line, cwd=self.path, capture_output=True, text=True, timeout=600, **options)
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr or "--debug" in arguments
        return done

    def run(self, *arguments, **options):
        return self.gelhpc("run", "--no-figures", *arguments, **options)

    def start(self, *arguments, launcher=(), **options):
        line = [*launcher, *GELHPC, "run", "--no-figures", *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "stdin": subprocess.DEVNULL}
        return subprocess.Popen(line, cwd=self.path, text=True, start_new_session=True, **pipes, **options)

    def here(self, name, *arguments, status=0):
        """A command in this process, which is quicker and can be patched. Returns all that it said."""
        quick = {"run": ("--workers", 1, "--no-figures"), "analyze": ("--no-figures",)}.get(name, ())
        ended, said = command(name, self.path, *quick, *arguments)
        assert ended == status, said
        return said

    def status(self):
        return json.loads(self.gelhpc("status", "--json").stdout)

    def table(self, name):
        with (self.path / "results" / f"{name}.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def numbers(self):
        """Everything in the three tables, to the last digit, but the CPU time."""
        tables = (self.table(name) for name in ("equilibria", "pressures", "reservoirs"))
        return [[{k: v for k, v in row.items() if k != "cpu_seconds"} for row in table] for table in tables]

    def data_files(self, model=None):
        files = sorted(self.path.glob("workspace/*/signac_data.h5"))
        return [path for path in files if model in (None, statepoint_beside(path)["model"])]


def statepoint_beside(path):
    return json.loads(path.with_name("signac_statepoint.json").read_text())


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def kill(pids):
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


def kill_all(process):
    if process.poll() is None:
        kill([process.pid, *descendants(process.pid)])
    process.communicate()


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def descendants(pid):
    """A process, or one of its threads, may end at any moment of the walk."""
    threads, children = [], []
    with contextlib.suppress(OSError):
        threads = list(Path(f"/proc/{pid}/task").iterdir())
    for thread in threads:
        with contextlib.suppress(OSError):
            children += map(int, (thread / "children").read_text().split())
    return children + [below for child in children for below in descendants(child)]


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def stand_in_parts(rounds):
    """Return what plans rows without a workspace. `rounds` takes the place of each curve's planner."""
    empty = SimpleNamespace(is_untouched=lambda family: True)
    return PlannedParts(rows.KINDS, empty, lambda curve: SimpleNamespace(rounds=lambda: rounds(curve)))


def case_of(gel=None, **keys):
    """The one case of these keys, by default of a salt-free single chain; `gel` replaces its gel."""
    usual = {"model": "single_chain", "chain_length": 20, "charge_fraction": 0.5, "salt": 0}
    (case,) = loading.of_keys(usual | keys, Path(), "test").cases
    return replace(case, family=replace(case.family, gel=gel)) if gel else case


def cell(gel=None, extension=0.5, mu_excess=-0.5):
    gel = gel or Gel(24, 0.75, 0.1)
    system = single_chain.system(gel, extension, mu_excess)
    return system, single_chain.configuration(gel, system, np.random.default_rng(1))


def network(gel=None, extension=0.7, mu_excess=-0.5):
    gel = gel or Gel(10, 0.5, 0.1)
    system = periodic_gel.system(gel, extension, mu_excess)
    return system, periodic_gel.configuration(gel, system, np.random.default_rng(1))


def sticky_cell():
    """With all that the paper's systems lack: attraction, titration, and ions of several valences and sizes."""
    salts, sizes = (("CaCl2", 0.2), ("NaCl", 0.3)), (("Ca", 1.6), ("Cl", 0.8))
    return cell(Gel(24, 0.75, 0.9, pka=4, ph=5, salts=salts, attraction=1.2, ion_diameters=sizes), 0.4, [0.0] * 3)


def salt_exchange(density, mu_excess):
    return chemistry.exchanges(ONE_TO_ONE, np.full(2, np.log(density) + mu_excess / 2))


def salt(length, pairs, wall_radius=None, **fields):
    """Ions alone, in a cube or with `wall_radius` in a cylinder."""
    box = Box.cylinder(wall_radius, length) if wall_radius else Box.cube(length)
    system = System(force_field.ion_species(ONE_TO_ONE), box, length**3, **fields)
    ions = {chemistry.CATION: pairs, chemistry.ANION: pairs}
    return system, placement.populate(system, np.zeros(0), np.zeros((0, 3)), ions, np.random.default_rng(1))


def start(system, configuration, name="builtin", intervals=0):
    engine = engines.start(name, system, State(configuration), Dynamics())
    for interval in range(intervals):
        engine.advance(10, 10**6 + interval)
    engine.calibrate()
    return engine


def sample(engine, intervals, duration=10):
    rows = [engine.advance(duration, seed) for seed in range(intervals)]
    samples = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return samples | {"duration": np.full(intervals, duration)}


def deviation(values, expected):
    """In standard errors of the series' mean."""
    mean, error = series.mean(values)
    return abs(mean - expected) / error


def skip_without_gpu():
    if not discovery.inspect().gpus:
        pytest.skip("this ESPResSo sees no GPU")
