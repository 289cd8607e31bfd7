"""These tests check the three levels of time step, and the lists and bounding boxes that make them cheap."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import cKDTree
from support import case_of, cell, deviation, network, salt, salt_exchange, sample, start

from gelhpc import engines
from gelhpc.engines.builtin.coulomb import NONE
from gelhpc.engines.builtin.integrator import Schedule
from gelhpc.engines.protocol import Dynamics
from gelhpc.physics.interactions import BOND_LENGTH
from gelhpc.physics.parameters import Gel
from gelhpc.runner import task
from gelhpc.runner.stopping import Stop
from gelhpc.storage.workspace import Workspace
from gelhpc.systems.system import Configuration

pytestmark = pytest.mark.usefixtures("kernels")
SYSTEMS = {"gel": lambda: network(Gel(16, 1, 0.02), 0.75), "cell": lambda: cell(Gel(48, 1, 0.05), 0.55)}


@pytest.fixture(scope="module", params=SYSTEMS)
def split(request):
    system, first = SYSTEMS[request.param]()
    state = start(system, first, intervals=2).state()
    assert state.tuning["split"]
    return system, state


def one_lap(system, state, step, friction):
    """Run one lap, and return the change of the velocities and the sums."""
    engine = engines.start("builtin", system, state, Dynamics())
    sums, _ = engine._run(Schedule(step, friction, 5, 5, 1, 0, 1), seed=1)
    return engine.state().configuration.velocities - state.configuration.velocities, sums


def test_the_impulses_of_a_lap_add_up_to_the_whole_force(split):
    system, state = split
    unsplit = engines.start("builtin", system, replace(state, tuning=state.tuning | {"split": False}), Dynamics())
    forces = unsplit.evaluate().forces
    forces[system.on_axis, :2] = 0
    assert one_lap(system, state, 1e-10, 0.0)[0] / 25e-10 == pytest.approx(forces, abs=1e-3)


def test_the_near_level_has_the_force_that_it_describes(split):
    """In a lap of two cycles of three steps, the middle step has no near impulse. So without P3M none is taken out."""
    system, state = split
    positions, step = state.configuration.positions, 1e-6
    at_rest = replace(state, configuration=replace(state.configuration, velocities=np.zeros_like(positions)))
    speeds, ends = [], []
    for strength in (1000.0, 0.0):
        engine = engines.start("builtin", system, at_rest, Dynamics())
        world = engine._world
        world.particles.lateral_freedom[:] = 1
        box, coulomb = world.box._replace(bjerrum_length=strength), world.coulomb._replace(method=NONE)
        engine._try_to_run(world._replace(box=box, coulomb=coulomb), Schedule(step, 0.0, 3, 2, 1, 0, 1), seed=1)
        speeds.append(engine.state().configuration.velocities / (1000 * step))
        ends.append(engine.state().configuration.positions / (1000 * step**2))
    charges = system.charges[state.configuration.kinds]
    apart = system.box.nearest_image(positions[:, None] - positions)
    distance = np.linalg.norm(apart, axis=2) + 1e9 * np.eye(len(positions))

    def forces(point_field):
        field = np.where(distance < 4.5, point_field - (11 - 3 * (distance / 4.5) ** 8) / (8 * 4.5**3), 0)
        return np.einsum("i,j,ij,ija->ia", charges, charges, field, apart)

    exact = forces(distance**-3)
    assert (speeds[0] - speeds[1]) / 6 == pytest.approx(exact, abs=1e-4)
    # The links trade their true force for a linearised one, at times that show in how far their beads get.
    linearised, i = distance**-3, np.flatnonzero(world.bonds.linked)
    linearised[i, i + 1] = linearised[i + 1, i] = (2.5 - 1.5 * (distance[i, i + 1] / BOND_LENGTH) ** 2) / BOND_LENGTH**3
    assert (ends[0] - ends[1] - 15 * exact) / 3 == pytest.approx(forces(linearised), abs=1e-4)


@pytest.mark.parametrize("is_shared", [True, False])
def test_no_touching_pair_is_ever_missing_from_the_list(split, is_shared):
    system, state = split
    particles = state.tuning["particles"]
    state = replace(state, tuning=state.tuning | {"charges": particles if is_shared else particles // 2})
    engine = engines.start("builtin", system, state, Dynamics())
    assert engine._world.contacts.is_shared == is_shared
    seen = 0
    for seed in range(200):
        engine._run(Schedule(0.01, 0.2, 5, 5, 1 + seed % 3, 0, 1), seed)
        folded = system.box.fold(engine.state().configuration.positions)
        pairs = engine._world.contacts.neighbours
        touching = cKDTree(folded, boxsize=system.box.period).query_pairs(system.reach)
        touching -= {(i, i + 1) for i in np.flatnonzero(engine._world.bonds.linked).tolist()}
        listed = np.sort([pairs.first[0, : pairs.length[0, 0]], pairs.second[0, : pairs.length[0, 0]]], axis=0)
        assert touching <= set(map(tuple, listed.T.tolist()))
        assert np.unique(listed, axis=1).shape == listed.shape
        seen += len(touching)
    assert seen > 500


def test_the_virial_holds_the_momentum_that_the_bonds_thermostat_moves(split):
    system, state = split
    plain, before = one_lap(system, state, 1e-10, friction=0.0)
    cooled, after = one_lap(system, state, 1e-10, friction=1e-9)
    # Those bonds never cross the boundary.
    moved = state.configuration.positions.T @ (cooled - plain)
    assert np.abs(moved).max() > 1
    assert 1e-10 * (after.virial - before.virial).sum(axis=(0, 2))[:3] == pytest.approx(np.diag(moved), abs=1e-3)


def test_without_friction_the_bonds_thermostat_holds_all_else_at_the_temperature():
    """The bonds' vibrations, a third of all motion, read 1.5 % hot. If they did not, all would be that much colder."""
    system, first = cell(Gel(200, 0, 0), 0.3)
    engine = engines.start("builtin", system, start(system, first, intervals=5).state(), Dynamics(friction=1e-9))
    heat = np.einsum("tii->t", sample(engine, 1600)["pressure_kinetic"]) * system.volume / (3 * 200 - 4)
    assert deviation(heat, 1.005) < 3.5 < deviation(heat, 1.005 - 0.015)


def test_moves_that_visit_few_bounding_boxes_see_the_same_energies_as_those_that_visit_all():
    system, first = salt(70.0, 700, bjerrum_length=2.0, reactions=salt_exchange(700 / 70**3, -0.5))
    sorting = start(system, first)
    sorting.advance(0.25, seed=0)
    state = sorting.state()
    probing = replace(system, reactions=(), widom=((0, 1),))

    def probe(order):
        """Return the test insertions' sum and the typical half width of a bounding box, with the ions in this order."""
        configuration = Configuration(*(values[order] for values in vars(state.configuration).values()))
        engine = engines.start("builtin", probing, replace(state, configuration=configuration), Dynamics())
        engine._run(Schedule(0.01, 0.2, 5, 5, 0, 300, 1), seed=1)
        return engine._moves.tally["boltzmann"][0], np.median(engine._moves.bounds.half_width[:, :80])

    ions = len(state.configuration.kinds)
    sorted_sum, sorted_width = probe(np.arange(ions))
    # Once the ions are shuffled, each bounding box spans the whole box.
    shuffled_sum, shuffled_width = probe(np.random.default_rng(1).permutation(ions))
    assert sorted_width < 0.5 * shuffled_width
    assert sorted_sum == pytest.approx(shuffled_sum, rel=1e-5)


def test_a_large_gel_has_the_same_bits_wherever_its_tasks_end(tmp_path, monkeypatch):
    """The gel's ions are sorted, and its friction changes on the way."""
    job = case_of(model="periodic_gel", chain_length=32, charge_fraction=1, salt=0.01).volume_job(0.68)
    assert job.point.dynamics(intervals=0) != job.point.dynamics(intervals=5)
    records = []
    for seconds in (1e9, 0):
        monkeypatch.setitem(task.TASK_SECONDS, "builtin", seconds)
        work = task.Task(Workspace(tmp_path / str(seconds)), job, 6, Stop(tmp_path / "stop", math.inf), [-0.2])
        while task.execute(work).intervals < 6:
            pass
        records.append(work.workspace.read(job))
    assert records[0].state.tuning["split"]
    assert np.array_equal(*(stored.samples["pressure_tensor"] for stored in records))
