"""These tests compare what the built-in engine samples with exact answers. Tolerances are in standard errors."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gammaln
from support import case_of, cell, deviation, network, salt, salt_exchange, sample, start, sticky_cell

from gelhpc import engines
from gelhpc.analysis import series
from gelhpc.engines import reference, short_range_energy
from gelhpc.engines.builtin.moves import Moves
from gelhpc.engines.protocol import Dynamics
from gelhpc.measure import averages
from gelhpc.physics.interactions import WCA_CUTOFF
from gelhpc.systems.system import Configuration, Reaction

pytestmark = pytest.mark.usefixtures("kernels")


def boltzmann(distance):
    return math.exp(-4 * (distance**-12 - distance**-6) - 1) if distance < WCA_CUTOFF else 1.0


def free_area(wall_radius):
    """Return the cylinder's cross-section, weighted by the wall's Boltzmann factor."""
    area, _ = quad(
        lambda r: 2 * math.pi * r * boltzmann(wall_radius - r), 0, wall_radius - 0.5, points=[wall_radius - 1]
    )
    return area


@pytest.mark.parametrize("wall_radius", [None, 4.0])
def test_ideal_ions_follow_the_grand_canonical_distribution(wall_radius):
    ideal = {"bjerrum_length": 0.0, "excluded_volume": False, "wall_radius": wall_radius}
    system, first = salt(8.0, 2, reactions=salt_exchange(0.008, 0.0), **ideal)
    engine = start(system, first)
    pairs = []
    for seed in range(3000):
        engine.advance(0.05, seed)
        pairs.append(len(engine.state().configuration.kinds) // 2)
    activity = 0.008 * 8 * (free_area(wall_radius) if wall_radius else 64)
    weights = np.exp(2 * np.arange(40) * math.log(activity) - 2 * gammaln(np.arange(40) + 1))
    for count in range(1, 5):
        assert deviation(np.equal(pairs, count).astype(float), weights[count] / weights.sum()) < 3.5
    # The mean tells apart the classic slip, N for N + 1 in the acceptance, which moves it by a half.
    mean = np.arange(40) @ weights / weights.sum()
    assert deviation(np.array(pairs), mean) < 3.5 < deviation(np.array(pairs), mean + 0.15)


def test_wall_pressure_of_an_ideal_gas():
    system, first = salt(10.0, 40, bjerrum_length=0.0, excluded_volume=False, wall_radius=7.0)
    force = sample(start(system, first, intervals=2), 600)["wall_force"]
    exact = 80 * (math.log(free_area(7.001)) - math.log(free_area(6.999))) / 0.002
    assert deviation(force, exact) < 3.5
    pressure = force / (2 * math.pi * 6 * 10)
    assert pressure.mean() == pytest.approx(80 / (math.pi * 36 * 10), rel=0.015)
    assert deviation(force * 6 / 7, exact) > 10  # the area at R_out + σ would show


def test_widom_insertion_meets_quadrature():
    system, first = salt(4.0, 1, bjerrum_length=0.0, widom=((0,),))
    alone = Configuration(first.kinds[:1], first.positions[:1], first.velocities[:1])
    excluded = quad(lambda r: 4 * math.pi * r * r * (1 - boltzmann(max(r, 0.3))), 0, WCA_CUTOFF)[0]
    widom = sample(start(system, alone), 100)["widom"][:, 0]
    assert deviation(widom, 1 - excluded / 64) < 3.5 < deviation(widom, 1 - 4.19 / 64)  # hard spheres differ


def test_exchange_returns_the_reservoirs_concentration():
    density, pairs = 0.004, 16
    closed, first = salt((pairs / density) ** (1 / 3), pairs, bjerrum_length=2.0, widom=((0, 1),))
    widom = series.mean(sample(start(closed, first, intervals=3), 150)["widom"][:, 0])
    # Widom's value is for one more pair: it makes N and N + 1 equally likely at this activity.
    opened = replace(
        closed,
        widom=(),
        reactions=salt_exchange((pairs + 1) / closed.volume, -math.log(widom.value)),
    )
    mean_pairs = series.mean(sample(start(opened, first, intervals=3), 500)["counts"][:, 0])
    error = math.hypot(mean_pairs.error, pairs / 2 * widom.error / widom.value)
    assert error < 0.1
    assert mean_pairs.value == pytest.approx(pairs + 0.75, abs=3.5 * error)


def energy(system, configuration):
    return short_range_energy.total(system, configuration) + reference.coulomb_sum(system, configuration).energy


@pytest.mark.parametrize("make", [cell, network])
def test_a_move_uses_the_true_change_of_energy(make):
    """With one move a sweep, the recorded chance of acceptance gives away the energy that the kernel used."""
    system, first = make()
    system = replace(system, reactions=(Reaction((), (0, 1), -11.0),))
    engine = start(system, first, intervals=1)
    checked = 0
    frozen = engine._schedule(1)._replace(laps_per_sweep=0, moves_per_sweep=1)
    for seed in range(200):
        before = engine.state().configuration
        engine._run(frozen, seed)
        after = engine.state().configuration
        chance = abs(engine._moves.tally["drift"][0])
        if len(after.kinds) != len(before.kinds) and chance < 1 and checked < 4:
            small, large = sorted((before, after), key=lambda c: len(c.kinds))
            ways = np.prod(Moves.of(system, large, 0).census[:2])
            forward = -11 + math.log(system.box.volume**2 / ways) - (energy(system, large) - energy(system, small))
            assert math.log(chance) == pytest.approx(forward if large is after else -forward, abs=0.01)
            checked += 1
    assert checked == 4


def test_each_kind_of_reaction_obeys_detailed_balance():
    system, first = sticky_cell()
    engine = start(system, first, intervals=1)
    checked = set()
    frozen = engine._schedule(1)._replace(laps_per_sweep=0, moves_per_sweep=1)

    def log_weight(configuration):
        counts = np.bincount(configuration.kinds, minlength=len(system.species))
        free = len(configuration.kinds) - system.bead_count
        return free * math.log(system.box.volume) - gammaln(counts + 1).sum() - energy(system, configuration)

    for seed in range(6000):
        before = engine.state().configuration
        engine._run(frozen, seed)
        move = int(engine._moves.tally["attempts"].argmax())
        drift, accepted = (engine._moves.tally[name][move] for name in ("drift", "accepted"))
        if accepted and abs(drift) < 1 and move not in checked:
            expected = np.sign(drift) * system.reactions[move].log_constant
            expected += log_weight(engine.state().configuration) - log_weight(before)
            assert math.log(abs(drift)) == pytest.approx(expected, abs=0.02)
            checked.add(move)
    hydroxide = 3  # a kind of its own here, and too scarce to be seen
    assert checked == {k for k, r in enumerate(system.reactions) if hydroxide not in r.reactants + r.products}


def test_moves_on_a_stale_mesh_see_the_same_energies_as_on_a_fresh_one():
    system, first = network()
    state = start(system, first, intervals=1).state()
    together, singly = (engines.start("builtin", system, state, Dynamics()) for _ in range(2))
    frozen = together._schedule(1)._replace(laps_per_sweep=0)
    together._run(frozen._replace(moves_per_sweep=300), seed=1)
    singly._run(frozen._replace(moves_per_sweep=1, sweeps=300), seed=1)
    assert together._moves.tally["accepted"] == singly._moves.tally["accepted"] > 50
    assert together._moves.tally["drift"] == pytest.approx(singly._moves.tally["drift"], abs=1e-3)


def test_the_gels_pressure_is_isotropic_and_its_temperature_right():
    system, first = network()
    samples = sample(start(system, first, intervals=10), 200)
    xx, yy, zz = np.einsum("tii->it", samples["pressure_tensor"])
    assert deviation(xx - yy, 0) < 3.5
    assert deviation(yy - zz, 0) < 3.5
    heat = np.einsum("tii->t", samples["pressure_kinetic"]) * system.volume / (3 * samples["counts"].sum(axis=1))
    expected = 1 + 0.015 * len(system.bonds) / (3 * len(first.kinds))  # a bond's vibration reads 1.5 % hot
    assert deviation(heat, expected) < 3.5 < deviation(heat, expected + 0.02)


def test_control_variates_average_to_zero_and_cut_the_error():
    point = case_of(chain_length=24, charge_fraction=0.75, salt=0.1).family.at(0.5)
    pressure, _, controls = averages.stress_series(point, sample(start(*cell(), intervals=10), 1200))
    assert len(controls) == 4
    assert max(deviation(control, 0) for control in controls) < 3.5
    quiet, plain = series.controlled_mean(pressure, controls), series.mean(pressure)
    assert quiet.error < 0.9 * plain.error
    assert abs(quiet.value - plain.value) < 3 * plain.error


def test_a_resumed_engine_repeats_an_unbroken_one_even_as_its_arrays_grow():
    system, first = salt(30.0, 1, bjerrum_length=2.0, reactions=salt_exchange(0.006, -0.6))
    unbroken = start(system, first)
    state = unbroken.state()
    for seed in range(3):
        resumed = engines.start("builtin", system, state, Dynamics())
        expected, got = unbroken.advance(5, seed), resumed.advance(5, seed)
        assert all(np.array_equal(expected[name], got[name]) for name in expected)
        state = resumed.state()
    assert len(state.configuration.kinds) > 200
