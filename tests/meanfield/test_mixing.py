"""The pressure of mixing, and the loop that it gives a gel in a poor solvent."""

import math

import pytest
from scipy.integrate import quad

import gelhpc
from gelhpc.models import donnan


def test_chi_adds_flory_and_huggins_pressure():
    plain, mixed = (gelhpc.pressure_curve("pb", 50, 0.5, 0.1, [0.15], **keys)[0] for keys in ({}, {"chi": 0.4}))
    phi = 1 / (1.5 * plain["Q_m"])
    expected = -1.380649e-23 * 300 / 0.030e-27 * (math.log(1 - phi) + phi + 0.4 * phi**2) / 1e3
    assert mixed["pressure_kPa"] - plain["pressure_kPa"] == pytest.approx(expected)


def test_in_a_loop_the_state_of_lower_free_energy_is_reported_with_its_coexistence():
    results = gelhpc.run({"model": "donnan", "chain_length": 50, "charge_fraction": 0.2, "salt": 0, "chi": [1.0, 1.6]})
    swollen, collapsed = results.equilibria
    assert (swollen["stable_state"], collapsed["stable_state"]) == ("swollen", "collapsed")
    assert swollen["Q_m"] > 10 * collapsed["Q_m"]
    for outcome, sign in zip(results.outcomes, (1, -1), strict=True):

        def work(extension, gel=outcome.case.gel):
            point = donnan.MODEL.on_free_faces(gel, extension)
            return point.overpressure * 3 * point.volume / (extension + 1 / 49)

        assert sign * quad(work, collapsed["extension"], swollen["extension"])[0] > 0
    assert len(results.coexistence) == 2
