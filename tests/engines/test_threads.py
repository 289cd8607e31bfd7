"""These tests divide small systems as if they were large, and compare them with the same systems in one piece."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from support import cell, deviation, network, salt, salt_exchange, sample, start, sticky_cell

from gelhpc import engines
from gelhpc.analysis import series
from gelhpc.engines import reference, scaling
from gelhpc.engines.builtin import integrator, jit
from gelhpc.engines.builtin.integrator import Schedule
from gelhpc.engines.builtin.team import Team
from gelhpc.engines.protocol import Dynamics, State
from gelhpc.errors import SimulationError
from gelhpc.physics.parameters import Gel
from gelhpc.systems import placement
from gelhpc.systems.box import Box

pytestmark = pytest.mark.usefixtures("kernels")


def brick():
    system = replace(salt(10.0, 1, bjerrum_length=2.0)[0], box=Box((64.0, 17.0, 30.0)), volume=64 * 17 * 30)
    return system, placement.populate(system, np.zeros(0), np.zeros((0, 3)), {0: 150, 1: 150}, np.random.default_rng(1))


def sticky_gel():
    salts, sizes = (("CaCl2", 0.02), ("NaCl", 0.03)), (("Ca", 1.6), ("Cl", 0.8))
    return network(Gel(12, 0.75, 0.09, pka=4, ph=5, salts=salts, attraction=1.2, ion_diameters=sizes), 0.6, [0.0] * 3)


def neutral_gel():
    system, first = network(Gel(20, 0, 0), 0.4)
    return replace(system, bjerrum_length=0.0), first


SYSTEMS = {
    "gel": lambda: network(Gel(24, 1, 0.02), 0.75),
    "dense gel": network,
    "sticky gel": sticky_gel,
    "neutral gel": neutral_gel,
    "brick": brick,
}


@pytest.fixture(autouse=True)
def eight_slices(monkeypatch):
    monkeypatch.setattr(scaling, "slices", lambda _: 8)


@pytest.fixture(scope="module")
def states():
    return {}


@pytest.fixture(params=SYSTEMS)
def divided(request, states):
    if request.param not in states:
        system, first = SYSTEMS[request.param]()
        states[request.param] = system, start(system, first, intervals=1).state()
    return states[request.param]


def resumed(system, state, threads=1, **tuning):
    return engines.start("builtin", system, replace(state, tuning=state.tuning | tuning), Dynamics(threads=threads))


def test_any_number_of_threads_gives_the_same_digits_wherever_the_engine_is_rebuilt(divided):
    system, first = divided
    steady = resumed(system, first)
    expected = [steady.advance(1, seed) for seed in range(3)]
    state = first
    for seed, threads in enumerate((2, 3, 8)):
        engine = resumed(system, state, threads)
        np.testing.assert_equal(engine.advance(1, seed), expected[seed])
        state = engine.state()
    np.testing.assert_equal(vars(state.configuration), vars(steady.state().configuration))


def test_many_slices_try_as_many_moves_in_fewer_sweeps_with_the_same_digits_on_any_threads():
    system, first = SYSTEMS["gel"]()
    state = start(system, first).state()
    one, many = (resumed(system, state, threads, slices=16) for threads in (1, 5))
    np.testing.assert_equal(one.advance(5, seed=0), many.advance(5, seed=0))
    assert one._schedule(5).sweeps == 1
    assert one._moves.tally["attempts"].sum() == 500


def test_a_tile_kicks_only_its_own_particles(divided):
    """Even adding zero to another tile's could undo its kick, though too seldom for a run to show it reliably."""
    engine = resumed(*divided)
    engine._run(engine._schedule(1)._replace(moves_per_sweep=0), seed=0)
    contacts = engine._world.contacts
    kicked = []
    for tile in range(8):
        own = set()
        for pairs in (contacts.neighbours, contacts.bonds):
            first, second, mutual = (values[tile, : pairs.length[tile, 0]] for values in pairs[1:])
            own |= {*first.tolist(), *second[mutual == 1].tolist()}
        kicked.extend(own)
        end = -(-contacts.neighbours.length[tile, 0] // 16) * 16  # the last vector reads so far
        assert np.all(contacts.neighbours.first[tile, :end] < len(engine._particles.kind))
    assert 0 < len(kicked) == len(set(kicked))


def test_every_system_calls_the_kernel_with_the_types_that_it_was_compiled_for(monkeypatch):
    """The engine does not look at them again, so an array of another layout would be misread."""
    compiled, seen = jit.compiled, set()

    def spy(entry, arguments):
        seen.add(jit.types_of(entry, arguments))
        return compiled(entry, arguments)

    monkeypatch.setattr(jit, "compiled", spy)
    for make in (*SYSTEMS.values(), cell, sticky_cell, lambda: cell(Gel(80, 1, 0.3), 0.65)):
        start(*make()).advance(1, seed=2**64 - 1)
    assert seen == set(integrator.run.signatures)
    assert len(seen) == 1


@pytest.mark.parametrize("slices", [2, 64])
def test_slices_give_the_forces_and_virials_of_one_piece(divided, slices):
    ours, piece = resumed(*divided, threads=2, slices=slices).evaluate(), resumed(*divided, slices=1).evaluate()
    # A bond that joins two slices has its length rounded otherwise, and its stiffness is 1,000 kT/σ².
    assert ours.forces == pytest.approx(piece.forces, abs=3e-4)
    assert ours.energy == pytest.approx(piece.energy, abs=0.01)
    for name, virial in piece.virials.items():
        assert ours.virials[name] == pytest.approx(virial, abs=0.01)


def test_kaisers_window_meets_the_converged_sum(divided):
    system, state = divided
    ours = resumed(system, state).evaluate()
    neutral = start(replace(system, bjerrum_length=0.0), state.configuration).evaluate()
    exact = reference.coulomb_sum(system, state.configuration)
    charges = max(1, np.count_nonzero(system.charges[state.configuration.kinds]))
    assert ("beta" in state.tuning["coulomb"]) == (system.bjerrum_length > 0)
    assert np.sqrt(np.sum((ours.forces - neutral.forces - exact.forces) ** 2) / charges) < 1e-3
    assert ours.energy - neutral.energy == pytest.approx(exact.energy, abs=3e-4 * charges)
    assert np.abs(ours.virials["coulomb"] - exact.virial).max() < 6e-4 * charges


def test_slices_follow_the_path_of_one_piece(divided):
    """Two laps take in every level of time step, and new lists. A missed contact would change a velocity by 0.1."""
    system, state = divided
    velocities = []
    for slices in (1, 8):
        engine = resumed(system, state, slices=slices)
        if slices == 1:  # the bonds between two slices have their near force on another level
            engine._world = engine._world._replace(bonds=resumed(system, state)._world.bonds)
        engine._run(engine._schedule(1)._replace(laps_per_sweep=2, moves_per_sweep=0), seed=0)
        velocities.append(engine.state().configuration.velocities)
    assert velocities[1] == pytest.approx(velocities[0], abs=5e-3)


def test_slices_sample_the_ensemble_of_one_piece(monkeypatch):
    system, first = network(Gel(12, 1, 0.05), 0.75)
    ours = sample(start(system, first, intervals=8), 50)
    monkeypatch.setattr(scaling, "slices", lambda _: 1)
    piece = sample(start(system, first, intervals=8), 50)
    for quantity in (
        lambda samples: np.einsum("tii->t", samples["pressure_tensor"]),
        lambda samples: np.einsum("tii->t", samples["pressure_coulomb"]),
        lambda samples: np.einsum("tii->t", samples["pressure_kinetic"]) / samples["counts"].sum(axis=1),
        lambda samples: samples["counts"][:, 1],
    ):
        one, other = series.mean(quantity(ours)), series.mean(quantity(piece))
        assert one.value == pytest.approx(other.value, abs=3.5 * np.hypot(one.error, other.error))


def test_a_box_that_outgrows_its_arrays_fills_with_an_ideal_salt():
    system, first = salt(30.0, 5, bjerrum_length=0.0, excluded_volume=False, reactions=salt_exchange(300 / 30**3, 0))
    engine = engines.start("builtin", system, State(first), Dynamics(threads=3))
    alone = start(system, first)
    np.testing.assert_equal(engine.advance(20, seed=1), alone.advance(20, seed=1))
    assert engine._headroom > 1
    alone.advance(100, seed=2)
    assert deviation(sample(alone, 60)["counts"][:, 0], 300 - 0.25) < 3.5


@pytest.mark.parametrize(
    ("particle", "shift", "cause"), [(100, [0, 3.0, 0], "bond broke"), (-1, [np.nan] * 3, "not finite")]
)
def test_an_error_in_one_thread_ends_them_all(particle, shift, cause):
    system, configuration = network()
    configuration.positions[particle] += shift
    before = threading.active_count()
    with pytest.raises(SimulationError, match=cause):
        engines.start("builtin", system, State(configuration), Dynamics(threads=8)).advance(1, seed=0)
    assert threading.active_count() == before


@pytest.mark.parametrize("axis", range(3))
def test_an_ion_at_any_speed_is_never_looked_up_outside_the_tiles(axis):
    system, configuration = network()
    for exponent in range(18, 27, 2):
        configuration.velocities[-1, axis] = 1.234567 * 10.0**exponent
        with pytest.raises(SimulationError, match="use a smaller time_step"):
            engines.start("builtin", system, State(configuration), Dynamics(threads=2)).advance(1, seed=0)


def test_an_interrupt_of_the_first_thread_releases_the_others(monkeypatch):
    system, first = network()
    engine = engines.start("builtin", system, State(first), Dynamics(threads=3))
    run = Team.run

    def interrupted(team, work):
        def unless_first(member):
            if member.number == 0:
                raise KeyboardInterrupt
            work(member)

        run(team, unless_first)

    monkeypatch.setattr(Team, "run", interrupted)
    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        engine.advance(1, seed=0)
    assert threading.active_count() == before


def test_closing_returns_the_time_of_the_other_threads():
    system, first = network()
    for threads in (1, 2):
        engine = engines.start("builtin", system, State(first), Dynamics(threads=threads))
        engine._run(Schedule(0.01, 0.2, 5, 1, 4, 0, 1), seed=0)
        assert (engine.close() > 0) == (threads > 1)


def test_a_state_without_slices_goes_on_in_one_piece_until_it_is_tuned(monkeypatch):
    system, first = network()
    with monkeypatch.context() as release:
        release.setattr(scaling, "slices", lambda _: 1)
        old = start(system, first)
    state = old.state()
    assert "slices" not in state.tuning
    engine = resumed(system, state, threads=2)
    np.testing.assert_equal(engine.advance(1, seed=0), old.advance(1, seed=0))
    engine.calibrate()
    assert engine.state().tuning["slices"] == 8


def test_a_cell_stays_in_one_piece():
    assert "slices" not in start(*cell()).state().tuning


def test_only_large_systems_of_the_builtin_engine_gain_from_threads(monkeypatch):
    monkeypatch.undo()
    useful = [engines.useful_threads("builtin", particles) for particles in (1_300, 10**4, 10**5, 10**7)]
    assert useful == [1, 8, 32, 64]
    assert engines.speedup("espresso", 10**5, 8) == engines.speedup("builtin", 1_300, 8) == 1
    assert 1 < engines.speedup("builtin", 10**4, 2) < 2
    assert engines.speedup("builtin", 10**4, 8) == engines.speedup("builtin", 10**4, 64) < 8
