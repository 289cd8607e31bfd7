"""These tests run the ESPResSo engine on real builds. Long comparisons are in benchmarks/validate.py."""

import contextlib
import math
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import (
    MPIEXEC,
    OPEN_MPI,
    cell,
    descendants,
    deviation,
    is_alive,
    kill_all,
    network,
    salt,
    salt_exchange,
    sample,
    skip_without_gpu,
    start,
    sticky_cell,
    wait_until,
)

from gelhpc import InputError, engines
from gelhpc.analysis import series
from gelhpc.engines.espresso import discovery, tuning
from gelhpc.engines.espresso.child import residuals
from gelhpc.engines.protocol import Dynamics, State
from gelhpc.errors import SimulationError
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import Shape
from gelhpc.storage import record

TINY = "model: single_chain\nengine: espresso\ncharge_fraction: 0.25\nsalt: 0\nextension: 0.6\npermittivity: inf\n"


@pytest.fixture
def run(espresso):
    started = []

    def begin(system, state, gpu="false"):
        if gpu != "false":
            skip_without_gpu()
        started.append(engines.start("espresso", system, state, Dynamics(gpu=gpu)))
        started[-1].calibrate()
        return started[-1]

    yield begin
    for engine in started:
        engine.close()


def visible_gpu(engine):
    """Return the CUDA_VISIBLE_DEVICES with which the engine's child was started."""
    lines = Path(f"/proc/{engine.child.pid}/environ").read_text().split("\0")
    variables = dict(line.split("=", 1) for line in lines if "=" in line)
    return variables["CUDA_VISIBLE_DEVICES"]


def assert_agree(first, second, charges, tabulated=False):
    """Assert that two evaluations agree, given that each has a force error under 1e-3."""
    assert np.sqrt(np.sum((first.forces - second.forces) ** 2) / charges) < math.sqrt(2) * 1e-3
    assert first.energy == pytest.approx(second.energy, abs=5e-4 * charges)
    assert first.wall_force == pytest.approx(second.wall_force, rel=1e-5)
    # The built-in engine computes bonds and contacts in single precision, and ESPResSo interpolates the attraction.
    rounding = 1e-4 + 1e-6 * np.abs(first.virials["wca"]).max()
    pair_tolerance = rounding + 2e-4 if tabulated else rounding
    tolerances = {"kinetic": 1e-9, "bond": rounding, "wca": pair_tolerance, "coulomb": 1e-3 * charges}
    for name, tolerance in tolerances.items():
        assert np.abs(first.virials[name] - second.virials[name]).max() < tolerance


def turned_network():
    return network(Gel(10, 0.5, 0.0, shape=Shape(strain=0.1, turned=True)), 0.8)


@pytest.mark.parametrize("gpu", ["false", "true"])
@pytest.mark.parametrize("make", [cell, network, sticky_cell, turned_network])
def test_the_engines_agree_on_a_frozen_configuration(run, kernels, make, gpu):
    system, first = make()
    ours = start(system, first, intervals=2)
    theirs = run(system, ours.state(), gpu)
    tuning = theirs.state().tuning
    charges = np.count_nonzero(system.charges[ours.state().configuration.kinds])
    assert tuning["force_error"] < 1e-3
    assert np.sqrt(np.sum((ours.evaluate().forces - theirs.evaluate().forces) ** 2) / charges) < math.sqrt(2) * 1e-3
    if system.box.wall_radius:  # its images' quadrupoles move xx against yy, which only averages to zero
        wider = tuning | {"side": 1.6 * tuning["side"], "p3m": None}
        theirs = run(system, State(ours.state().configuration, wider), gpu)
    assert_agree(ours.evaluate(), theirs.evaluate(), charges, system.attraction)


@pytest.mark.parametrize("gpu", ["false", "true"])
def test_energy_and_pressure_follow_the_ions_that_moves_have_added(run, kernels, gpu):
    """The energy of ESPResSo 4.2's GPU solver would not follow them."""
    system, first = salt(14.0, 2, bjerrum_length=2.0, reactions=salt_exchange(0.02, -0.5))
    theirs = run(system, State(first), gpu)
    theirs.advance(10, seed=1)
    theirs.calibrate()
    theirs.advance(2, seed=2)
    reached = theirs.state().configuration
    assert len(reached.kinds) > 40
    assert theirs.state().tuning["p3m"]["gpu"] is (gpu == "true")
    assert_agree(start(system, reached).evaluate(), theirs.evaluate(), len(reached.kinds))


def test_doubling_the_gap_changes_nothing(run, kernels, monkeypatch):
    # A timing would choose other meshes in each run, and their errors are not the gap's.
    monkeypatch.setattr("gelhpc.engines.espresso.tuning._MESH_ERROR", {7: tuning._MESH_ERROR[7]})
    monkeypatch.setattr("gelhpc.engines.espresso.engine.candidates", lambda *given: tuning.candidates(*given)[:1])
    system, first = cell()
    narrow = run(system, start(system, first, intervals=2).state())
    state = narrow.state()
    side = 2 * state.tuning["side"] - 2 * system.box.wall_radius
    wide = run(system, replace(state, tuning=state.tuning | {"side": side, "p3m": None}))
    assert_agree(narrow.evaluate(), wide.evaluate(), np.count_nonzero(system.charges[first.kinds]))


@pytest.mark.parametrize(
    ("bjerrum_length", "wall_radius", "gpu"), [(0.0, 5.0, "false"), (2.0, None, "false"), (2.0, None, "true")]
)
def test_exchange_gives_the_built_in_engines_ion_number(run, kernels, bjerrum_length, wall_radius, gpu):
    """The built-in engine's number is checked against exact answers elsewhere. The box starts without charges."""
    reactions = salt_exchange(0.02, -0.5)
    system, first = salt(10.0, 0, bjerrum_length=bjerrum_length, wall_radius=wall_radius, reactions=reactions)
    intervals = 80 if wall_radius or gpu == "true" else 40
    theirs = series.mean(sample(run(system, State(first), gpu), intervals, duration=4)["counts"][3:, 0])
    ours = series.mean(sample(start(system, first), 100)["counts"][1:, 0])
    error = math.hypot(ours.error, theirs.error)
    assert error < 0.05 * ours.value  # a wrong reaction volume would more than double it
    assert theirs.value == pytest.approx(ours.value, abs=3.5 * error)


def test_the_residuals_vanish_in_exact_samples_of_springs():
    """A coordinate too many or too few would shift a residual by 1 kT."""
    rng = np.random.default_rng(1)
    count, beads, length, step = 20_000, 6, 30.0, 0.8
    chain = list(range(beads))
    # In velocity Verlet, a particle on a spring of stiffness 1 has this variance.
    positions = rng.standard_normal((count, beads + 2, 3)) / math.sqrt(1 - step**2 / 4)
    assert abs(residuals.across(positions, -positions, chain, beads, step) / count) < 0.12
    assert residuals.across(positions, -positions, chain, beads, 0.0) / count < -1

    bonds = rng.standard_normal((count, beads))
    bonds += length / beads - bonds.mean(axis=1, keepdims=True)
    positions[:, :beads, 2] = np.cumsum(bonds, axis=1) % length
    forces = np.zeros_like(positions)
    forces[:, :beads, 2] = np.roll(bonds, -1, axis=1) - bonds
    assert abs(residuals.along(positions, forces, chain, length, 0.0) / count) < 0.1


def test_a_cells_residuals_average_to_zero_and_follow_its_pressure(run):
    system, first = cell(Gel(12, 0.5, 0, permittivity=math.inf), 0.6)
    samples = sample(run(system, start(system, first, intervals=10).state()), 60, duration=4)
    across, along = samples["virial_residuals"].T
    assert deviation(across, 0) < 3.5
    assert deviation(along, 0) < 3.5
    assert np.corrcoef(across, samples["wall_force"])[0, 1] < -0.4
    assert np.corrcoef(along, samples["pressure_tensor"][:, 2, 2])[0, 1] > 0.15


def test_a_thermostat_that_rests_for_the_samples_keeps_its_friction_and_its_heat(run):
    system, first = salt(40.0, 500, wall_radius=30.0, bjerrum_length=0.0, excluded_volume=False)
    first.velocities[:, 2] = 20
    engine = run(system, State(first))
    engine.advance(5, seed=1)
    along_axis = engine.state().configuration.velocities[:, 2]
    decay = math.exp(-5 * Dynamics().friction)
    assert along_axis.mean() == pytest.approx(20 * decay, abs=0.12)
    assert along_axis.var() == pytest.approx(1 - decay**2, rel=0.15)


def test_a_cell_in_salt_gets_more_moves_only_when_it_is_calibrated(run):
    """The tuning of an earlier release has no number of moves."""
    system, first = cell(Gel(40, 0.25, 0.3, permittivity=math.inf), 0.4)
    released = {"engine": "espresso", "side": 40.0, "aim": 8e-4, "p3m": None}
    with contextlib.closing(engines.start("espresso", system, State(first, released), Dynamics())) as engine:
        engine.advance(1, seed=1)
        assert engine.state().tuning["moves"] == 10
        engine.calibrate()
        assert engine.state().tuning["moves"] > 30
    assert tuning.moves(*network()) == 10


def test_no_interval_replays_an_earlier_ones_noise(run):
    system, first = cell(Gel(12, 0, 0))
    ends = []
    for seed in (1, 1, 2):
        engine = run(system, State(first))
        engine.advance(1, seed)
        ends.append(engine.state().configuration.positions)
    assert np.allclose(ends[0], ends[1])
    assert not np.allclose(ends[0], ends[2], atol=0.01)


def test_a_crash_and_a_hang_fail_with_the_childs_last_words(run, monkeypatch):
    system, first = cell(Gel(12, 0, 0))
    stopped = run(system, State(first))
    first.positions[5, 0] += 1.6
    with pytest.raises(SimulationError, match=r"crashed.*bond broken"):
        run(system, State(first)).advance(1, seed=1)
    monkeypatch.setenv("GELHPC_ESPRESSO_TIMEOUT", "1")
    os.killpg(stopped.child.pid, signal.SIGSTOP)
    with pytest.raises(SimulationError, match="hung"):
        stopped.advance(1, seed=1)
    assert not is_alive(stopped.child.pid)


def test_one_rank_runs_a_large_box_then_a_tiny_one_and_the_engines_are_compared(folder, espresso, kernels):
    text = TINY.replace("espresso", "[builtin, espresso]") + "chain_length: [30, 8]\nsampling_time: 100"
    assert "agree" in folder.write(text).run("--workers", "1").stdout
    assert [row["disagree"] for row in folder.table("engine_agreement")] == ["False"] * 2
    seconds = {row["engine"]: float(row["cpu_seconds"]) for row in folder.table("pressures")}
    assert seconds["espresso"] > 0.3  # more than the rank itself spends


@pytest.mark.parametrize("mpi", ["mpich", "open mpi"])
def test_under_mpi_a_killed_run_leaves_no_child_and_resumes(folder, espresso, mpi):
    if mpi == "open mpi" and not OPEN_MPI:
        pytest.skip("Open MPI is not installed")
    launcher = (MPIEXEC,) if mpi == "mpich" else (OPEN_MPI, "--allow-run-as-root", "--oversubscribe")
    launcher += ("-n", "2")
    folder.write(TINY + "chain_length: [8, 9]\nsampling_time: 50").run(launcher=launcher)
    before = [record.read(path).samples["wall_force"] for path in folder.data_files()]

    process = folder.write(TINY + "chain_length: [8, 9]\nsampling_time: 1e6").start(launcher=launcher)

    def both_children():
        listing = ["ps", "-ww", "-o", "pid=,ppid=,args=", *map(str, [process.pid, *descendants(process.pid)])]
        lines = subprocess.run(listing, capture_output=True, text=True).stdout.splitlines()
        child_and_rank = [line.split()[:2] for line in lines if "child/main.py" in line and "describe" not in line]
        return child_and_rank if len(child_and_rank) == 2 else None

    try:
        pairs = wait_until(both_children)
        for _, rank in pairs:
            with contextlib.suppress(ProcessLookupError):  # the launcher ends the rest when one dies
                os.kill(int(rank), signal.SIGKILL)
        wait_until(lambda: not any(is_alive(int(child)) for child, _ in pairs), seconds=20)
    finally:
        kill_all(process)
    folder.write(TINY + "chain_length: [8, 9]\nsampling_time: 80").run(launcher=launcher)
    for old, path in zip(before, folder.data_files(), strict=True):
        new = record.read(path).samples["wall_force"]
        assert len(new) > len(old)
        assert np.array_equal(new[: len(old)], old)


def test_a_missing_feature_or_gpu_is_named(espresso):
    build = discovery.inspect()
    with pytest.raises(InputError, match=r"lacks P3M.*engine: builtin"):
        discovery.check(replace(build, features=tuple(set(build.features) - {"P3M"})), "auto")
    with pytest.raises(InputError, match="attraction: this ESPResSo lacks TABULATED"):
        discovery.check(replace(build, features=discovery.FEATURES), "auto", attracting=True)
    with pytest.raises(InputError, match="gpu: is true"):
        discovery.check(replace(build, gpus=0), "true")


def test_doctor_tries_exchange_moves_and_a_build_that_fails_them_is_refused(folder, espresso):
    assert "kept the box neutral" in folder.gelhpc("doctor").stdout
    with pytest.raises(InputError, match=r"overwrite particles.*install 4\.2\.2"):
        discovery.check(replace(discovery.inspect(), fault="they overwrite particles"), "auto")


def test_an_interval_that_ends_charged_is_not_kept(run):
    system, first = salt(10.0, 2, bjerrum_length=0.0)
    first.kinds[:] = first.kinds[0]
    engine = run(system, State(first))
    with pytest.raises(SimulationError, match=r"net charge of [+-]4"):
        engine.advance(0.1, seed=1)
    assert engine.state().configuration is first


@pytest.mark.parametrize(("granted", "chosen"), [("", "1"), ("4,6", "6"), ("GPU-a, GPU-b", "GPU-b")])
def test_workers_take_the_granted_gpus_in_turn(monkeypatch, granted, chosen):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", granted)
    monkeypatch.setenv("GELHPC_WORKER", "3")
    assert discovery.visible_gpu(2) == chosen


def test_a_child_sees_one_gpu_and_auto_falls_back_to_the_cpu(espresso, monkeypatch):
    """The GPUs are only claimed, so ESPResSo really fails to use them."""
    build = replace(discovery.inspect(), gpus=2)
    monkeypatch.setattr(discovery, "inspect", lambda: build)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "98,99")
    monkeypatch.setenv("GELHPC_WORKER", "1")
    system, first = salt(12.0, 2, bjerrum_length=1.0)
    with contextlib.closing(engines.start("espresso", system, State(first), Dynamics())) as engine:
        assert visible_gpu(engine) == "99"
        assert engine.advance(0.1, seed=1)["counts"].tolist() == [2, 2]
        assert visible_gpu(engine) == ""
        state = engine.state()
    assert state.tuning["p3m"]["gpu"] is False
    assert "crashed" in state.tuning["gpu_failure"]

    stored = replace(state, tuning=state.tuning | {"p3m": state.tuning["p3m"] | {"gpu": True}})
    with contextlib.closing(engines.start("espresso", system, stored, Dynamics())) as engine:
        assert engine.force_error() < 1e-3
    with pytest.raises(SimulationError, match="crashed"):
        engines.start("espresso", system, stored, Dynamics(gpu="true"))


@pytest.fixture
def cuda_without_gpu(espresso):
    """This is what the nodes without a card have, on a cluster whose other nodes have one."""
    build = discovery.inspect()
    if "CUDA" not in build.features or build.gpus:
        pytest.skip("this needs an ESPResSo that was built with CUDA, and sees no GPU")


def test_without_a_card_auto_runs_on_the_cpu_and_true_is_refused_and_loses_nothing(folder, cuda_without_gpu):
    text = TINY.replace(
        "permittivity: inf", "permittivity: 1000\nchain_length: 24"
    )  # weak forces need only a small mesh
    folder.write(f"{text}sampling_time: 20").run("--workers", "1", "--no-figures")
    (path,) = folder.data_files()
    stored = record.read(path).state.tuning
    assert stored["p3m"]["gpu"] is False
    assert "gpu_failure" not in stored
    before = path.read_bytes()
    refused = folder.write(f"{text}sampling_time: 40\ngpu: true").run(status=2)
    assert "sees no GPU; use `gpu: auto`" in refused.stderr
    assert path.read_bytes() == before
    assert "built with CUDA" in folder.gelhpc("doctor").stdout
    script = Path(__file__).parents[2] / "benchmarks" / "gpu.py"
    benchmark = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert benchmark.returncode == 1
    assert benchmark.stderr.startswith("this ESPResSo has CUDA, but sees no GPU")


def test_a_job_that_comes_from_a_gpu_to_a_node_without_one_goes_on_unless_it_demands_one(run, cuda_without_gpu):
    system, first = salt(12.0, 2, bjerrum_length=1.0)
    state = run(system, State(first)).state()
    from_gpu = replace(state, tuning=state.tuning | {"p3m": state.tuning["p3m"] | {"gpu": True}})
    with contextlib.closing(engines.start("espresso", system, from_gpu, Dynamics(gpu="auto"))) as engine:
        assert engine.advance(0.1, seed=1)["counts"].tolist() == [2, 2]
        assert engine.state().tuning["p3m"]["gpu"] is False
    with pytest.raises(SimulationError, match="sees no GPU; use `gpu: auto`"):
        engines.start("espresso", system, from_gpu, Dynamics(gpu="true"))


def test_auto_keeps_the_gpu_only_if_it_is_faster(run):
    system, first = network()
    engine = run(system, State(first), "auto")
    tuning = engine.state().tuning
    assert tuning["p3m"]["gpu"] == (tuning["seconds_per_tau"]["gpu"] < 0.9 * tuning["seconds_per_tau"]["cpu"])
    assert bool(visible_gpu(engine)) == tuning["p3m"]["gpu"]


def test_a_run_moves_between_the_gpu_and_the_cpu_and_keeps_its_samples(folder, espresso):
    skip_without_gpu()
    text = TINY.replace("permittivity: inf", "chain_length: 16")
    before = []
    for gpu, time in (("true", 50), ("false", 100), ("true", 150)):
        folder.write(f"{text}gpu: {gpu}\nsampling_time: {time}").run("--workers", "1", "--no-figures")
        (stored,) = map(record.read, folder.data_files())
        assert stored.state.tuning["p3m"]["gpu"] is (gpu == "true")
        assert len(stored.samples["wall_force"]) > len(before)
        assert np.array_equal(stored.samples["wall_force"][: len(before)], before)
        before = stored.samples["wall_force"]


def test_without_espresso_nothing_runs(folder):
    done = folder.write(TINY + "chain_length: 8").run(status=2, env=os.environ | {"GELHPC_ESPRESSO": "/nonexistent"})
    assert "engine: builtin" in done.stderr
    assert [path.name for path in folder.path.iterdir()] == ["campaign.yaml"]
