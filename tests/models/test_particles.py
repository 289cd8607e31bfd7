import math
from collections import Counter

import numpy as np
import pytest
from scipy.spatial import cKDTree
from support import case_of, cell, network, start

from gelhpc.errors import InputError
from gelhpc.models import periodic_gel, single_chain
from gelhpc.physics.parameters import Gel
from gelhpc.rows.ensemble import realisations
from gelhpc.runner import preparation
from gelhpc.systems import observables


def test_the_network_is_a_diamond_through_the_periodic_boundary():
    system, configuration = network(Gel(12, 1, 0.01), extension=0.9)
    degrees = np.bincount(system.bonds.ravel())
    assert Counter(degrees) == {4: 8, 2: 16 * 12}
    steps = system.box.nearest_image(np.diff(configuration.positions[system.strands], axis=1)).sum(axis=1)
    arms = np.rint(steps / (system.box.edges[2] / 4)).astype(int)
    # Walk the unrolled lattice: diamond has 4, 12, 24 and 42 junctions at 1 to 4 strands from any other.
    edges = [(a, b, arm) for (a, b), arm in zip(system.strands[:, [0, -1]], arms, strict=True)]
    edges += [(b, a, -arm) for a, b, arm in edges]
    seen = shell = {(0, (0, 0, 0))}
    for expected in (4, 12, 24, 42):
        shell = {(b, tuple(arm + place)) for start, place in shell for a, b, arm in edges if a == start} - seen
        seen = seen | shell
        assert len(shell) == expected


@pytest.mark.parametrize(("geometry", "make"), [(single_chain.MODEL, cell), (periodic_gel.MODEL, network)])
def test_any_allowed_extension_starts_neutral_and_runs(geometry, make, kernels):
    rng = np.random.default_rng(3)
    for length, fraction in ((8, 1), (21, 0.3), (40, 0)):
        gel = Gel(length, fraction, 10 ** rng.uniform(-3, -1.3))
        for extension in (geometry.least_extension(gel), 0.999 if length < 30 else 0.3):
            system, configuration = make(gel, extension)
            assert system.charges[configuration.kinds].sum() == 0
            bonds = system.box.nearest_image(np.subtract(*configuration.positions[system.bonds.T]))
            assert np.allclose(np.linalg.norm(bonds, axis=1), 0.966, atol=0.12)
            tree = cKDTree(system.box.fold(configuration.positions), boxsize=system.box.period)
            assert not tree.query_pairs(0.85)
            start(system, configuration).advance(1, seed=1)


@pytest.mark.parametrize("model", ["single_chain", "periodic_gel", "network"])
def test_a_strongly_coupled_gel_starts_in_a_box_too_dense_for_coils(model, kernels):
    keys = {"model": model, "chain_length": 16, "charge_fraction": 1} | ({"strands": 16} if model == "network" else {})
    usual = case_of(**keys)
    keys["extension"] = round(0.9 * usual.geometry.least_extension(usual.gel), 3)
    with pytest.raises(InputError, match="too small for its beads"):
        case_of(**keys)
    case = case_of(**keys, permittivity=20)
    point = (realisations.numbered(case, 1) if model == "network" else case).family.at(keys["extension"])
    system = point.system()
    positions = point.configuration(system, np.random.default_rng(1)).positions
    assert np.allclose(system.box.distances(positions, system.bonds), 0.966, atol=0.12)
    assert not cKDTree(system.box.fold(positions), boxsize=system.box.period).query_pairs(0.85)


def test_the_trial_of_a_plan_survives_the_heat_of_ions_that_fall_onto_the_chains(kernels):
    case = case_of(model="periodic_gel", chain_length=64, charge_fraction=1, permittivity=20)
    assert 0 < preparation.slowness(case.family.at(0.2), "false", seconds=0.01) < math.inf


def _linking_number(one, other):
    """Return Gauss's integral over two open paths."""
    middles = [(path[1:] + path[:-1]) / 2 for path in (one, other)]
    apart = middles[0][:, None] - middles[1]
    crossed = np.cross(np.diff(one, axis=0)[:, None], np.diff(other, axis=0))
    return np.sum(np.sum(apart * crossed, axis=2) / np.linalg.norm(apart, axis=2) ** 3) / (4 * math.pi)


def test_chains_of_a_compressed_network_are_not_wound_around_each_other():
    gel = Gel(40, 0, 0)
    system, configuration = network(gel, periodic_gel.MODEL.least_extension(gel))
    beads = configuration.positions[system.strands]
    paths = beads[:, :1] + np.cumsum(system.box.nearest_image(np.diff(beads, axis=1)), axis=1)[:, :-1]
    for k, one in enumerate(paths):
        for other in paths[:k]:
            apart = other.mean(axis=0) - one.mean(axis=0)
            assert abs(_linking_number(one, other - apart + system.box.nearest_image(apart))) < 0.5
    turn = np.linspace(0, 2 * math.pi, 40)
    wound = np.column_stack([np.cos(turn), np.sin(turn), turn / 3])
    assert abs(_linking_number(wound, np.outer(np.linspace(-5, 7, 40), [0, 0, 1]))) > 0.5


def test_junction_distance_is_that_of_the_lattice_at_the_start():
    system, configuration = network(Gel(20, 0.5, 0.01), extension=0.8)
    assert observables.observe(system, configuration)["end_to_end"] == pytest.approx(0.8 * 19 * 0.966, rel=0.01)
