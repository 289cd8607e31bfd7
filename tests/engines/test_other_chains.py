"""Both engines with named beads, side chains, angles and other springs, against exact answers."""

import contextlib
import itertools
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.special import gammaln, iv
from support import deviation, sample, skip_without_gpu, start

from gelhpc import engines
from gelhpc.campaign import loading
from gelhpc.engines import reference, scaling, short_range_energy
from gelhpc.engines.protocol import Dynamics, State
from gelhpc.measure import averages
from gelhpc.physics.interactions import Spring
from gelhpc.systems.architecture import angles_along
from gelhpc.systems.box import Box
from gelhpc.systems.system import Configuration, Species, System

pytestmark = pytest.mark.usefixtures("kernels")

BEADS = {
    "A": {"charge": -2, "diameter": 1.3},
    "K": {"charge": 1, "attraction": 0.3},
    "H": {"attraction": 0.8, "diameter": 0.8},
}
MIXED = {"beads": BEADS, "sequence": "N (A K)2 H[N K][H] N H", "bending": 2}
GELS = {
    "gel": MIXED | {"junction": "A", "bond": {"stiffness": 10, "rest_length": 1, "range": 2}},
    "cell": MIXED | {"model": "single_chain", "chain_length": 24, "bond": {"stiffness": 60, "rest_length": 1.1}},
    "usual bonds": {"chain_length": 10, "charge_fraction": 0.5, "bending": 5},
}


@pytest.fixture(params=["builtin", "espresso"])
def engine_name(request):
    if request.param == "espresso":
        request.getfixturevalue("any_espresso")
    return request.param


def point_of(keys, extension=0.7):
    (case,) = loading.of_keys({"model": "periodic_gel", "salt": 0} | keys, Path(), "test").cases
    return case.family.at(extension)


def settled(keys):
    point = point_of(keys)
    system = point.system()
    first = State(point.configuration(system, np.random.default_rng(1)))
    engine = engines.start("builtin", system, first, point.dynamics(intervals=0))
    engine.advance(10, 0)
    configuration = engine.state().configuration
    # Folding breaks links, so that some angles are loose.
    return system, replace(configuration, positions=system.box.fold(configuration.positions))


def exact_energy(system, configuration):
    return short_range_energy.total(system, configuration) + reference.coulomb_sum(system, configuration).energy


@pytest.mark.parametrize("name", GELS)
def test_forces_energy_and_virial_are_those_of_the_exact_energy(engine_name, name):
    system, configuration = settled(GELS[name])
    with contextlib.closing(start(system, configuration, engine_name)) as engine:
        found = engine.evaluate()
    count, step = len(found.forces), 1e-6
    assert found.energy == pytest.approx(exact_energy(system, configuration), abs=3e-4 * count)
    for direction in np.random.default_rng(1).standard_normal((3, count, 3)):
        moved = (replace(configuration, positions=configuration.positions + s * direction) for s in (step, -step))
        slope = np.subtract(*(exact_energy(system, one) for one in moved)) / (2 * step)
        assert -slope == pytest.approx(np.sum(found.forces * direction), abs=3e-3 * count**0.5)

    def stretched(axis, strain):
        factors = 1 + strain * np.eye(3)[axis]
        larger = replace(system, box=replace(system.box, edges=tuple(system.box.edges * factors)))
        return exact_energy(larger, replace(configuration, positions=configuration.positions * factors))

    virial = found.virials["bond"] + found.virials["wca"] + found.virials["coulomb"]
    for axis in np.flatnonzero(system.box.periodic):
        slope = (stretched(axis, step) - stretched(axis, -step)) / (2 * step)
        assert virial[axis, axis] == pytest.approx(-slope, abs=1e-3 * count)


@pytest.mark.parametrize("name", GELS)
def test_a_gpu_gives_the_built_in_engines_forces(any_espresso, name):
    skip_without_gpu()
    system, configuration = settled(GELS[name])
    ours = start(system, configuration).evaluate()
    with contextlib.closing(engines.start("espresso", system, State(configuration), Dynamics(gpu="true"))) as engine:
        engine.calibrate()
        theirs = engine.evaluate()
        assert engine.state().tuning["p3m"]["gpu"]
    # Each engine may miss the exact force by 0.001.
    assert np.sqrt(np.square(theirs.forces - ours.forces).sum(axis=1).mean()) < 2e-3
    assert theirs.energy == pytest.approx(ours.energy, abs=6e-4 * len(ours.forces))


def test_threads_change_no_digit_and_slices_no_force(monkeypatch):
    system, configuration = settled(GELS["gel"])
    whole = start(system, configuration).evaluate()
    monkeypatch.setattr(scaling, "slices", lambda _: 8)
    divided = start(system, configuration).evaluate()
    assert np.abs(divided.forces - whole.forces).max() < 5e-3
    assert divided.virials["bond"] == pytest.approx(whole.virials["bond"], abs=0.02)
    ends = []
    for threads in (1, 2):
        engine = engines.start("builtin", system, State(configuration), Dynamics(threads=threads))
        engine.advance(3, 1)
        ends.append(engine.state().configuration.positions)
    assert np.array_equal(*ends)


@pytest.mark.parametrize("bending", [1.0, 6.0])
def test_a_chain_without_other_interactions_has_langevins_cosine(engine_name, bending):
    paths = np.arange(300).reshape(30, 10)
    bonds = np.column_stack([paths[:, :-1].ravel(), paths[:, 1:].ravel()])
    box = Box.cube(20.0)
    chains = {"spring": Spring(200, 1.5), "angles": angles_along(list(paths)), "bending": bending}
    system = System((Species("bead", 0, bound=True),), box, box.volume, 0.0, bonds, excluded_volume=False, **chains)
    rng = np.random.default_rng(1)
    positions = box.fold((20 * rng.random((30, 1, 3)) + np.outer(np.arange(10), [1.5, 0, 0])).reshape(-1, 3))
    positions += rng.uniform(-0.01, 0.01, positions.shape)
    first = State(Configuration(np.zeros(300, dtype=int), positions, rng.standard_normal((300, 3))))
    cosines = []
    with contextlib.closing(engines.start(engine_name, system, first, Dynamics(friction=1.0))) as engine:
        for interval in range(220):
            engine.advance(2, interval)
            cosines.append(short_range_energy.cosines(system, engine.state().configuration.positions).mean())
    assert deviation(np.array(cosines[20:]), 1 / math.tanh(bending) - 1 / bending) < 3.8
    assert np.std(cosines[20:]) < 0.05


@pytest.mark.parametrize("ph", [4, 7.5])
def test_without_interactions_several_acids_and_bases_titrate_as_the_exact_sum_says(engine_name, ph):
    beads = {"A": {"pka": 4}, "B": {"pka": 7, "group": "base"}, "C": {"pka": 6.5}, "S": {"charge": -1}}
    point = point_of({"beads": beads, "sequence": "A B3 C S", "salt": 0.05, "ph": ph, "permittivity": "inf"}, 0.95)
    system = replace(point.system(), excluded_volume=False)
    engine = start(system, point.configuration(system, np.random.default_rng(1)), engine_name)
    with contextlib.closing(engine):
        counts = sample(engine, *((500, 2) if engine_name == "builtin" else (100, 5)))["counts"][10:]
    found = averages.composition_series(point.gel, counts)

    # The ions of a 1:1 salt that cancel a charge Q have the weight of a Bessel function.
    groups, logits = np.array([16, 48, 16]), math.log(10) * np.array([ph - 4, 7 - ph, ph - 6.5])
    charged = np.array(list(itertools.product(*(range(count + 1) for count in groups))))
    charge = charged @ [-1, 1, -1] - 16
    log_ways = charged @ logits - (gammaln(charged + 1) + gammaln(groups - charged + 1)).sum(axis=1)
    weights = np.exp(log_ways - log_ways.max()) * iv(charge, point.gel.solution.densities().sum() * system.volume)
    for name, share in zip("ABC", weights @ charged / weights.sum() / groups, strict=True):
        assert (
            abs(found[f"ionisation_{name}"].mean() - share) < 1e-3
            or deviation(found[f"ionisation_{name}"], share) < 3.8
        )
    expected = weights @ charge / weights.sum() / system.bead_count
    assert deviation(found["net_charge"], expected) < 3.8 and (expected > 0) == (ph == 4)
