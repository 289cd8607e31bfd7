"""These tests compare the built-in engine with exact answers on frozen configurations."""

from dataclasses import replace

import numpy as np
import pytest
from support import cell, network, salt, sample, start, sticky_cell

from gelhpc import engines
from gelhpc.analysis import series
from gelhpc.engines import reference, short_range_energy
from gelhpc.engines.protocol import Dynamics, State
from gelhpc.errors import SimulationError
from gelhpc.physics.parameters import Gel
from gelhpc.systems import placement
from gelhpc.systems.box import Box
from gelhpc.systems.system import Configuration

pytestmark = pytest.mark.usefixtures("kernels")


def brick(edges, **fields):
    system = replace(salt(10.0, 1, bjerrum_length=2.0, **fields)[0], box=Box(edges), volume=np.prod(edges))
    return system, placement.populate(system, np.zeros(0), np.zeros((0, 3)), {0: 100, 1: 100}, np.random.default_rng(1))


SYSTEMS = {
    "long brick": (lambda: brick((14.0, 25.0, 56.0)), "p3m"),
    "flat brick": (lambda: brick((48.0, 12.0, 30.0)), "p3m"),
    "cell": (cell, "line"),
    "tiny cell": (lambda: cell(Gel(6, 1, 0.5), 0.7), "precise line"),
    "large cell": (lambda: cell(Gel(80, 1, 0.3), 0.65), "p3m"),
    "taut gel": (lambda: network(Gel(16, 1, 0.01), 0.95), "p3m"),
    "gel": (network, "p3m"),
    "random ions": (lambda: salt(30.0, 100, bjerrum_length=2.0), "p3m"),
}


@pytest.fixture(scope="module", params=SYSTEMS)
def frozen(request):
    make, method = SYSTEMS[request.param]
    system, first = make()
    engine = start(system, first, intervals=1)
    assert engine.state().tuning["coulomb"]["name"] == method
    return system, engine.state().configuration, engine.evaluate()


def exact_energy(system, configuration):
    return short_range_energy.total(system, configuration) + reference.coulomb_sum(system, configuration).energy


def test_coulomb_terms_meet_the_converged_sum(frozen):
    system, configuration, ours = frozen
    neutral = start(replace(system, bjerrum_length=0.0), configuration).evaluate()
    exact = reference.coulomb_sum(system, configuration)
    charges = np.count_nonzero(system.charges[configuration.kinds])
    assert np.sqrt(np.sum((ours.forces - neutral.forces - exact.forces) ** 2) / charges) < 1e-3
    assert ours.energy - neutral.energy == pytest.approx(exact.energy, abs=3e-4 * charges)
    assert np.abs(ours.virials["coulomb"] - exact.virial).max() < 6e-4 * charges


@pytest.mark.parametrize("make", [cell, network, sticky_cell, lambda: brick((20.0, 7.0, 11.0))])
def test_forces_are_minus_the_gradient_of_the_energy(make):
    system, first = make()
    engine = start(system, first, intervals=1)
    configuration, forces = engine.state().configuration, engine.evaluate().forces
    rng = np.random.default_rng(1)
    step = 1e-6
    for _ in range(3):
        direction = rng.standard_normal(forces.shape)
        moved = (replace(configuration, positions=configuration.positions + s * direction) for s in (step, -step))
        slope = np.subtract(*(exact_energy(system, c) for c in moved)) / (2 * step)
        assert -slope == pytest.approx(np.sum(forces * direction), abs=3e-3 * len(forces) ** 0.5)


@pytest.mark.parametrize("make", [cell, network, sticky_cell])
def test_the_virial_is_minus_the_change_of_energy_with_volume(make):
    system, first = make()
    engine = start(system, first, intervals=1)
    configuration, ours = engine.state().configuration, engine.evaluate()
    virial = sum(ours.virials[name] for name in ("bond", "wca", "coulomb"))
    axes = np.array([0, 0, 1]) if system.box.wall_radius else np.ones(3)

    def strained(strain):
        positions = configuration.positions * (1 + strain * axes)
        return exact_energy(
            replace(system, box=replace(system.box, edges=tuple(system.box.edges * (1 + strain * axes)))),
            replace(configuration, positions=positions),
        )

    assert (strained(-1e-6) - strained(1e-6)) / 2e-6 == pytest.approx(np.diag(virial) @ axes, abs=0.05)


def test_the_wall_force_is_minus_the_change_of_energy_with_its_radius():
    system, configuration = cell()
    configuration.positions[-1, :2] = system.box.wall_radius - 0.95, 0
    wider, narrower = (
        replace(system, box=Box.cylinder(system.box.wall_radius + s, system.box.edges[2])) for s in (1e-6, -1e-6)
    )
    slope = (short_range_energy.total(narrower, configuration) - short_range_energy.total(wider, configuration)) / 2e-6
    assert slope > 10
    assert start(system, configuration).evaluate().wall_force == pytest.approx(slope, rel=1e-5)


def test_widom_insertion_does_not_depend_on_the_shape_of_the_box():
    widom_means = []
    for edges in ((20.0, 20.0, 20.0), (32.0, 12.5, 20.0)):
        engine = start(*brick(edges, widom=((0, 1),)), intervals=5)
        widom_means.append(series.mean(sample(engine, 40)["widom"][:, 0]))
    cube, other = widom_means
    assert cube.error < 0.02 * cube.value
    assert other.value == pytest.approx(cube.value, abs=3.5 * np.hypot(cube.error, other.error))


def test_madelung_constant_of_rock_salt():
    places = np.array(list(np.ndindex(6, 6, 6)))
    system = salt(12.0, 1, bjerrum_length=1.0, force_accuracy=1e-4)[0]
    crystal = Configuration(places.sum(axis=1) % 2, 2.0 * places + 0.3, np.zeros(places.shape))
    per_ion = -1.747564594633 / 2 / 2
    assert reference.coulomb_sum(system, crystal).energy / len(places) == pytest.approx(per_ion, rel=1e-6)
    ours = engines.start("builtin", system, State(crystal), Dynamics()).evaluate()
    assert ours.energy / len(places) == pytest.approx(per_ion, rel=1e-4)


def test_madelung_constant_of_an_alternating_line():
    system = salt(20.0, 1, bjerrum_length=1.0, wall_radius=10.0)[0]
    line = Configuration(np.arange(10) % 2, np.outer(np.arange(10), [0, 0, 2.0]), np.zeros((10, 3)))
    per_ion = -np.log(2) / 2
    assert reference.coulomb_sum(system, line).energy / 10 == pytest.approx(per_ion, rel=1e-7)
    assert start(system, line).evaluate().energy / 10 == pytest.approx(per_ion, rel=1e-4)


@pytest.mark.parametrize(
    ("particle", "position", "cause"),
    [(3, [0, 3.0, 0], "bond broke"), (-1, [50.0, 0, 0], "beyond the wall"), (-1, [np.nan] * 3, "not finite")],
)
def test_an_impossible_configuration_fails_with_its_cause(particle, position, cause):
    system, configuration = cell()
    configuration.positions[particle] += position
    with pytest.raises(SimulationError, match=cause):
        engines.start("builtin", system, State(configuration), Dynamics()).advance(1, seed=0)


@pytest.mark.parametrize("make", [cell, network])
def test_an_ion_at_any_speed_is_never_looked_up_outside_the_columns(make):
    """Beyond 10¹⁶ box lengths, folding a position gives any number."""
    system, configuration = make()
    causes = set()
    for exponent in range(18, 27):
        configuration.velocities[-1, 2] = 1.234567 * 10.0**exponent
        with pytest.raises(SimulationError) as raised:
            engines.start("builtin", system, State(configuration), Dynamics()).advance(1, seed=0)
        causes.add(str(raised.value))
    assert causes == {"a position is not finite, or far outside the box; use a smaller time_step"}
