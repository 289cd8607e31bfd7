"""These tests check the three levels of time step, and the lists and bounding boxes that make them cheap."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import cKDTree
from support import case_of, cell, deviation, network, salt, salt_exchange, sample, start

from gelhpc import engines
from gelhpc.engines.builtin.integrator import Schedule
from gelhpc.engines.protocol import Dynamics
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
    system, state = split
    engine = engines.start("builtin", system, state, Dynamics())
    positions = state.configuration.positions
    engine.evaluate()
    forces = engine._near.force.reshape(-1, 4)[: len(positions), :3]
    charges = system.charges[state.configuration.kinds]
    apart = system.box.nearest_image(positions[:, None] - positions)
    distance = np.linalg.norm(apart, axis=2) + 1e9 * np.eye(len(positions))
    linked = np.flatnonzero(engine._bonds.linked)
    distance[linked, linked + 1] = distance[linked + 1, linked] = 1e9
    field = np.where(distance < 4.5, distance**-3 - (11 - 3 * (distance / 4.5) ** 8) / (8 * 4.5**3), 0)
    assert forces == pytest.approx(np.einsum("i,j,ij,ija->ia", charges, charges, field, apart), abs=1e-4)


def test_no_touching_pair_is_ever_missing_from_the_list(split):
    system, state = split
    engine = engines.start("builtin", system, state, Dynamics())
    seen = 0
    for seed in range(200):
        engine._run(Schedule(0.01, 0.2, 5, 5, 1, 0, 1), seed)
        folded = system.box.fold(engine.state().configuration.positions)
        pairs = engine._neighbours.pairs
        touching = cKDTree(folded, boxsize=system.box.period).query_pairs(system.reach)
        touching -= {(i, i + 1) for i in np.flatnonzero(engine._bonds.linked).tolist()}
        listed = np.sort([pairs.first[: pairs.number[0]], pairs.second[: pairs.number[0]]], axis=0)
        assert touching <= set(map(tuple, listed.T.tolist()))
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
