"""All that the emulator says follows from one free energy, which has the limits that theory asks for."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from gelhpc.emulator import coefficients, free_energy, liquid, terms
from gelhpc.emulator.remainders import AXES, REMAINDERS, USUAL
from gelhpc.models import emulator
from gelhpc.physics.electrolyte import debye_hueckel
from gelhpc.physics.parameters import DIAMOND, Gel
from gelhpc.physics.partition import donnan_coions

C = coefficients.fitted()
MIXED = (("CaCl2", 0.002), ("Na2SO4", 0.005), ("NaCl", 0.05))
GELS = {
    "strong": Gel(40, 0.5, 0.05),
    "salt-free": Gel(20, 1.0, 0.0),
    "neutral": Gel(60, 0.0, 0.3),
    "weak": Gel(30, 1.0, 0.01, pka=4.5, ph=5.5),
    "base": Gel(30, 0.6, 0.1, pka=7.0, ph=6.0, ionisable_group="base"),
    "binding": Gel(25, 0.8, 0.07, salts=MIXED, binding=(("Ca", 2.0),), pka=4.0, ph=6.0),
}


def boxes(gel):
    """Return volumes from a dense gel to a taut one, and distances that are a little longer than their cubes'."""
    distances = np.array([0.3, 0.45, 0.7]) * gel.chain_length
    return distances**3 / DIAMOND, 1.03 * distances


def total(conditions, volume, distance):
    strand, _ = free_energy.balanced(conditions, volume, distance, C)
    return sum(free_energy.energies(strand, C).values())


def slope(function, step=2e-3):
    """Return the derivative at 0, by a difference of fourth order."""
    return (8 * (function(step) - function(-step)) - function(2 * step) + function(-2 * step)) / (12 * step)


@pytest.mark.parametrize("name", GELS)
def test_the_pressure_and_g_are_derivatives_of_the_free_energy(name):
    conditions, (volume, distance) = emulator.conditions_of(GELS[name]), boxes(GELS[name])
    found = free_energy.response(conditions, volume, distance, C)
    by_volume = slope(lambda step: total(conditions, volume * math.exp(step), distance * math.exp(step / 3)))
    by_distance = slope(lambda step: total(conditions, volume, distance * math.exp(step)))
    assert found.overpressure * volume == pytest.approx(-by_volume, rel=1e-6)
    assert 3 * found.shear * volume == pytest.approx(by_distance, rel=1e-6)


@pytest.mark.parametrize("name", [name for name in GELS if name != "salt-free"])
def test_the_ions_are_derivatives_of_the_free_energy_and_cancel_the_gels_charge(name):
    conditions, (volume, distance) = emulator.conditions_of(GELS[name]), boxes(GELS[name])
    found = free_energy.response(conditions, volume, distance, C)
    for ions, only_this in zip(found.ions, np.eye(len(found.ions))[:, :, None], strict=True):

        def changed(step, only_this=only_this):
            activities = conditions.activities * np.exp(step * only_this)
            return total(conditions._replace(activities=activities), volume, distance)

        assert ions == pytest.approx(-slope(changed), rel=1e-6, abs=1e-9)
    charge = conditions.group_count * (found.ionisation - found.bound)
    assert (conditions.valences * found.ions).sum(axis=0) == pytest.approx(-charge, abs=1e-8)


def test_the_ionisation_is_the_derivative_by_the_ph():
    conditions, (volume, distance) = emulator.conditions_of(GELS["weak"]), boxes(GELS["weak"])

    def changed(step):
        groups = conditions.groups._replace(logit=conditions.groups.logit + step)
        return total(conditions._replace(groups=groups), volume, distance)

    # The free energy counts from the fully ionised gel.
    ionisation = free_energy.response(conditions, volume, distance, C).ionisation
    assert slope(changed) == pytest.approx(conditions.group_count * (1 - ionisation), rel=1e-6)


def test_a_dilute_gel_without_electrostatics_holds_donnans_salt():
    gel = Gel(2000, 0.2, 0.0001, math.inf)
    point = emulator.point(gel, 0.4)
    assert point.ions[1] == pytest.approx(donnan_coions(0.2 * 2000.5, gel.salt_density * point.volume), rel=0.01)


def test_a_long_line_of_charge_frees_about_mannings_share_of_its_counterions():
    """Twice the charge then hardly adds to the pressure, where it would double an ideal gas's."""
    half, full = (emulator.point(Gel(5000, fraction, 0.0), 0.45) for fraction in (0.5, 1.0))
    for point in (half, full):
        assert 0.6 < (point.overpressure + point.shear) * point.volume / (5000 / 4) < 1.4


def test_a_trace_of_salt_or_of_charge_changes_a_neutral_gel_by_a_trace():
    plain = emulator.point(Gel(40, 0.0, 0.0), 0.25)
    for gel in (Gel(40, 1e-7, 0.0), Gel(40, 0.0, 1e-7), Gel(40, 0.0, 0.0, 20.0)):
        assert emulator.point(gel, 0.25).overpressure == pytest.approx(plain.overpressure, rel=1e-3)
    partitions = [emulator.point(Gel(40, 0.0, salt), 0.25).ions[0] / salt for salt in (1e-7, 1e-4)]
    assert partitions[0] == pytest.approx(partitions[1], rel=0.01)


def test_the_remainders_that_depend_on_the_length_fade_for_long_chains():
    def largest_share(length):
        gel = Gel(length, 0.5, 0.01)
        volume, distance = boxes(gel)
        strand, _ = free_energy.balanced(emulator.conditions_of(gel), volume, distance, C)
        found = free_energy.energies(strand, C)
        return max(np.abs(found[one.name] / found["spring"]).max() for one in USUAL if "length" in one.axes)

    assert largest_share(100_000) < 1e-4 < 1e-2 < largest_share(40)


@pytest.mark.parametrize("remainder", REMAINDERS, ids=lambda remainder: remainder.name)
def test_a_remainder_is_its_basis_times_its_weights(remainder):
    strand, _ = free_energy.balanced(emulator.conditions_of(GELS["weak"]), *boxes(GELS["weak"]), C)
    bumps = {name: axis.bumps(strand) for name, axis in AXES.items()}
    weights = np.random.default_rng(1).standard_normal(remainder.size)
    assert remainder.weighted(bumps, weights) == pytest.approx(remainder.basis(bumps) @ weights)


def test_a_new_term_needs_only_its_energy(monkeypatch):
    before = emulator.point(GELS["strong"], 0.4)
    gas = terms.Term("gas", lambda strand, c: -3 * np.log(strand.volume))
    monkeypatch.setattr(free_energy, "TERMS", (*terms.TERMS, gas))
    after = emulator.point(GELS["strong"], 0.4)
    assert (after.overpressure - before.overpressure) * after.volume == pytest.approx(3)
    assert after.shear == before.shear


def test_the_liquid_has_the_limiting_law_and_obeys_gibbs_and_duhem():
    def at(salt):
        return liquid.of(Gel(10, 0.0, salt).solution, 2.0, C["liquid"])

    dilute = Gel(10, 0.0, 1e-7).solution
    mu, pressure = debye_hueckel(dilute.kinds, dilute.densities(), 2.0)
    assert (at(1e-7).mu_excess[0], at(1e-7).excess_pressure) == pytest.approx((mu[0], pressure), rel=0.01, abs=0)
    for salt in (0.003, 0.5, 4.0):
        by_mu = slope(lambda step, salt=salt: np.log(at(salt * math.exp(step)).activities).sum())
        by_pressure = slope(lambda step, salt=salt: at(salt * math.exp(step)).pressure)
        assert by_pressure == pytest.approx(Gel(10, 0.0, salt).salt_density * by_mu, rel=1e-7)


def test_coefficients_survive_their_file():
    written = {"term": SimpleNamespace(size=0.25, weights=np.array([1.5, -2e-7]))}
    read = coefficients.parsed(coefficients.written(written))["term"]
    assert (read.size, read.weights.tolist()) == (0.25, [1.5, -2e-7])
    assert coefficients.written(C) == coefficients.FILE.read_text(encoding="utf-8")
