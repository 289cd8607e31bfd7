"""Titration and mixed salt on both engines must meet exact sums over all states of a small ideal box."""

import contextlib
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import gammaln
from support import case_of, cell, deviation, sample, start

from gelhpc.analysis import series
from gelhpc.measure import averages, reservoir_values
from gelhpc.models import periodic_gel
from gelhpc.physics.parameters import Gel
from gelhpc.physics.partition import donnan_partition
from gelhpc.physics.salts import ionic_strength
from gelhpc.systems import chemistry, force_field, placement
from gelhpc.systems.box import Box
from gelhpc.systems.system import System

pytestmark = pytest.mark.usefixtures("kernels")


def mixed(fraction=0.5, keys=None, **salts):
    amounts = tuple(sorted(salts.items()))
    return Gel(6, fraction, ionic_strength(amounts), salts=amounts, **(keys or {}))


IDEAL = {
    "acid": Gel(6, 0.5, 0.05, pka=4, ph=4.5),
    "base": Gel(6, 0.5, 0.05, pka=8, ph=7.5, ionisable_group="base"),
    "divalent": mixed(NaCl=0.08, CaCl2=0.02),
    "weak in three salts": mixed(keys={"pka": 4, "ph": 4}, NaCl=0.05, LaCl3=0.002, Na2SO4=0.02),
}


@pytest.fixture(params=["builtin", "espresso"])
def engine_name(request):
    if request.param == "espresso":
        request.getfixturevalue("any_espresso")
    return request.param


def exact_means(gel, groups, volume):
    """Return the mean numbers of each kind of ion, and then of the charged beads.

    The sum runs over all numbers but that of the first kind, which follows from neutrality.
    """
    z = gel.solution.charges
    activity = np.log(gel.solution.densities() * volume)
    charged_counts = range(groups + 1) if gel.is_weak else [groups]
    axes = [charged_counts] + [range(120 // len(z)) for _ in z[1:]]
    charged, *others = (axis.ravel() for axis in np.meshgrid(*axes))
    ions = np.array([-gel.bead_charge * charged - z[1:] @ others, *others])
    possible = ions[0] >= 0
    charged, ions = charged[possible], ions[:, possible]
    log_weight = activity @ ions - gammaln(ions + 1).sum(axis=0)
    if gel.is_weak:
        sign = 1 if gel.ionisable_group == "acid" else -1
        log_weight += charged * sign * math.log(10) * (gel.ph - gel.pka)
        log_weight -= gammaln(charged + 1) + gammaln(groups - charged + 1)
    weight = np.exp(log_weight - log_weight.max())
    return np.vstack([ions, charged]) @ weight / weight.sum()


@pytest.mark.parametrize("name", IDEAL)
def test_without_interactions_a_gel_follows_the_ideal_equilibrium(engine_name, name):
    gel = replace(IDEAL[name], permittivity=math.inf)
    system = replace(periodic_gel.system(gel, 0.95, []), excluded_volume=False)
    first = periodic_gel.configuration(gel, system, np.random.default_rng(1))
    engine = start(system, first, engine_name)
    intervals, duration = (600, 2) if engine_name == "builtin" else (100, 5)
    with contextlib.closing(engine):
        counts = sample(engine, intervals, duration)["counts"][10:]
    groups = chemistry.charged_beads(system.bead_count, gel.charge_fraction)
    kinds = len(gel.solution.kinds)
    exact = exact_means(gel, groups, system.volume)
    for sampled, expected in zip([*counts[:, :kinds].T, counts[:, kinds + 1]], exact, strict=True):
        assert (np.ptp(sampled) == 0 and sampled[0] == pytest.approx(expected)) or deviation(sampled, expected) < 3.8
    # In a large box those sums are Henderson–Hasselbalch with Donnan's shift; this small one is near that.
    limit = donnan_partition(gel, groups / system.volume)
    assert exact[:-1] == pytest.approx(limit.densities * system.volume, rel=0.05, abs=0.25)
    if gel.is_weak:
        assert exact[-1] / groups == pytest.approx(1 / (1 + math.exp(-limit.ionisation_logit)), abs=0.01)
        assert deviation(counts[:, kinds + 1] / groups, 1 / (1 + math.exp(-gel.ionisation_logit))) > 10  # unshifted


BINDING = {
    "strong": mixed(keys={"binding": (("Ca", 1.0),)}, NaCl=0.05, CaCl2=0.005),
    "weak base": mixed(
        keys={"binding": (("SO4", 2.0),), "pka": 7, "ph": 7.2, "ionisable_group": "base"}, NaCl=0.05, Na2SO4=0.01
    ),
}


def exact_binding(gel, system):
    """Return the mean numbers of bound and of charged beads, from a sum over all states of the neutral box."""
    groups = chemistry.charged_beads(system.bead_count, gel.charge_fraction)
    pairs = len(system.pairs)
    activity = np.log(gel.solution.densities() * system.volume)
    z = gel.solution.charges.astype(int) * -gel.bead_charge
    numbers = np.ix_(*[np.arange(90)] * 3)
    weights = np.exp(sum(a * n - gammaln(n + 1) for a, n in zip(activity, numbers, strict=True)))
    charges = sum(valence * n for valence, n in zip(z, numbers, strict=True))
    weight_of_charge = np.bincount(charges[charges >= 0], weights[charges >= 0])
    ((ion, log_k),) = gel.binding
    odds = 10 ** (gel.pka - gel.ph) if gel.is_weak else 1
    strength = 10**log_k * dict(gel.salts)["CaCl2" if ion == "Ca" else "Na2SO4"]
    states = []
    for bound in range(pairs + 1):
        unbound = groups - 2 * bound
        charged_counts = range(unbound + 1) if gel.is_weak else [unbound]
        for charged in charged_counts:
            ways = math.comb(pairs, bound) * math.comb(unbound, charged)
            state_weight = ways * (odds * odds * strength) ** bound * odds**charged * weight_of_charge[charged]
            states.append((2 * bound, charged, state_weight))
    *counts, weight = np.array(states).T
    return counts @ weight / weight.sum()


@pytest.mark.parametrize("name", BINDING)
def test_without_interactions_pairs_of_groups_bind_as_the_exact_sum_says(engine_name, name):
    gel = replace(BINDING[name], permittivity=math.inf)
    system = replace(periodic_gel.system(gel, 0.95, []), excluded_volume=False)
    engine = start(system, periodic_gel.configuration(gel, system, np.random.default_rng(1)), engine_name)
    intervals, duration = (500, 2) if engine_name == "builtin" else (70, 5)
    with contextlib.closing(engine):
        counts = sample(engine, intervals, duration)["counts"][10:]
    bound, charged = exact_binding(gel, system)
    assert len(system.pairs) == 16
    assert 4 < bound < 28
    assert max(deviation(counts[:, -1], bound), deviation(counts[:, 4], charged)) < 3.8
    stronger = replace(gel, binding=tuple((ion, log_k + 0.6) for ion, log_k in gel.binding))
    assert deviation(counts[:, -1], exact_binding(stronger, system)[0]) > 5


def test_a_box_of_mixed_salt_returns_the_reservoirs_composition():
    gel = mixed(keys={"ion_diameters": (("Ca", 1.3),)}, NaCl=0.06, CaCl2=0.02)
    point = case_of(gel, reservoir_pairs=32).reservoir
    closed = point.system()
    first = point.configuration(closed, np.random.default_rng(1))
    samples = sample(start(closed, first, intervals=10), 200)
    box = reservoir_values.estimates(point, *averages.stress_series(point, samples)[::2], samples["widom"])
    mu = reservoir_values.mu_excess(reservoir_values.for_solution(gel, point, box))
    species = force_field.ion_species(gel.solution.kinds)

    def held(mu_excess, intervals):
        reactions = chemistry.exchanges(gel.solution.kinds, gel.solution.log_activities(mu_excess))
        opened = System(species, Box.cube(40.0), 40.0**3, bjerrum_length=2.0, reactions=reactions)
        ions = placement.populate(
            opened, np.zeros(0), np.zeros((0, 3)), {0: 100, 1: 35, 2: 170}, np.random.default_rng(1)
        )
        return sample(start(opened, ions, intervals=5), intervals)["counts"] / (gel.solution.densities() * 40.0**3)

    for ratio in held(mu, 100).T:
        mean, error = series.mean(ratio)
        assert mean == pytest.approx(1, abs=3.5 * math.hypot(error, box["mu_excess_1"].error))
        assert error < 0.02
    assert held([], 5)[:, 1].mean() > 1.3  # so the activities do matter here


def test_far_above_its_pka_a_weak_gel_is_the_strong_one():
    means = []
    for gel in (Gel(24, 0.75, 0.1, pka=-3, ph=7), Gel(24, 0.75, 0.1)):
        samples = sample(start(*cell(gel), intervals=10), 400)
        held = averages.composition_series(gel, samples["counts"])
        assert held["ionisation"].mean() > 0.9999
        means.append([series.mean(values) for values in (held["coions"], samples["wall_force"])])
    for weak, strong in zip(*means, strict=True):
        assert weak.value == pytest.approx(strong.value, abs=3.5 * math.hypot(weak.error, strong.error))
        assert weak.error < 0.03 * weak.value
