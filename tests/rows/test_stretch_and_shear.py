"""Rows that rest on several curves: with Donnan's gel in place of samples, and simulated."""

import math
from dataclasses import replace

import pytest
from support import case_of, stand_in_parts

import gelhpc
from gelhpc.analysis.series import Estimate
from gelhpc.measure.averages import Averages
from gelhpc.models import donnan
from gelhpc.physics.units import PRESSURE_KPA
from gelhpc.planning.planner import Planner
from gelhpc.rows import shear

STATE = {"chain_length": 40, "charge_fraction": 0.25, "salt": 0}


def stand_in(point, time, modulus=None, **flaws):
    found = donnan.MODEL.on_free_faces(point.gel, point.extension)
    noise = 3 / found.volume / math.sqrt(time)
    values = {"pressure": Estimate(found.overpressure, noise), "ionisation": Estimate(1, 0)}
    values |= {"shear": Estimate(found.shear if modulus is None else modulus, 3 * noise)}
    values |= {"shear_and_gel": Estimate(0, 2.5 * noise), "end_to_end": Estimate(point.extension * 40, 1e-3)}
    values |= {f"ions_{kind}": Estimate(number, 0.01) for kind, number in enumerate(found.ions)}
    return Averages(values, time, 0, **{"equilibrated": True} | flaws)


def planned(case, free_g=True):
    """Plan a row on Donnan's gel. Return the row, and the intervals that it takes in all."""

    def read(job, end):
        return stand_in(job.point, 10 * (end - job.point.equilibration_intervals()) + 1e-6 * job.point.replica)

    def rounds(curve):
        outcome = yield from Planner(curve, read).rounds()
        if curve.stretch == 1 and not free_g:  # as in a network, whose free box does not show G
            outcome.fit.curve = replace(outcome.fit.curve, shear=None)
        return outcome

    parts, asked = stand_in_parts(rounds), {}
    for step in parts.run([case]):
        asked |= step.demands
    return parts.outcome(case), sum(asked.values())


def stretched(stretch, free_g=True, **keys):
    return planned(replace(case_of(**STATE, **keys), stretch=stretch), free_g)[0]


@pytest.mark.parametrize("free_g", [True, False], ids=["cell", "network"])
@pytest.mark.parametrize("stretch", [0.4, 0.95, 1.01, 1.5, 2.6])
def test_two_boxes_give_the_stretch_between_them_within_the_stated_error(stretch, free_g):
    outcome, exact = stretched(stretch, free_g, target_error=0.001), gelhpc.solve("donnan", **STATE, stretch=stretch)
    result, stress = outcome.equilibrium, exact["stress_kPa"] / PRESSURE_KPA
    assert (result.status, outcome.target_met) == ("ok", True)
    assert abs(result.stress.value - stress) < result.stress.error < (0.02 if free_g else 0.03) * abs(stress)
    assert abs(result.volume.value - exact["volume_per_chain"]) < result.volume.error


def test_a_stretch_that_no_box_reaches_names_the_nearest():
    result = stretched(3.6).equilibrium
    assert (result.status, "no box came nearer than a stretch of 3." in result.detail) == ("out_of_reach", True)


def test_the_planner_samples_on_for_g():
    loose, usual = planned(case_of(**STATE))
    tight, more = planned(case_of(**STATE, shear_error=0.002))
    errors = [one.equilibrium.shear_modulus.error / one.equilibrium.shear_modulus.value for one in (loose, tight)]
    assert errors[0] > 0.004 > 0.002 > errors[1] > 0.0015
    assert (more > 2 * usual, tight.target_met, loose.meets_targets(0.002)) == (True, True, False)


def test_the_strain_shrinks_with_the_target_and_for_taut_strands():
    loose, tight, taut = (
        shear.strain_of(case_of(model="periodic_gel", chain_length=20, charge_fraction=f, salt=0, shear_error=error))
        for f, error in ((0.5, 0.03), (0.5, 0.005), (1, 0.03))
    )
    assert tight < taut < loose <= 0.1


@pytest.mark.usefixtures("kernels")
def test_a_simulated_chain_is_pressed_pulled_and_bonded(tmp_path):
    keys = {"model": "single_chain", "chain_length": 16, "charge_fraction": 0.5, "salt": 0, "target_error": 0.005}
    sweeps = [{"load": [0, "100 kPa", "900 MPa"]}, {"stretch": 1.1}, {"bonded_at": 8}]
    results = gelhpc.run(keys | {"sweeps": sweeps}, tmp_path, workers=1, figures=False)
    free, loaded, crushed, pulled, film = results.equilibria
    mean = (free["bulk_modulus_kPa"] + loaded["bulk_modulus_kPa"]) / 2
    assert math.log(free["Q_m"] / loaded["Q_m"]) == pytest.approx(100 / mean, rel=0.1)
    assert (crushed["status"], "use a smaller `load`" in crushed["detail"]) == ("no_crossing", True)
    assert abs(pulled["stress_kPa"] - 0.1 * free["young_modulus_kPa"]) < 3 * pulled["stress_error_kPa"] < 30
    assert 8 < film["Q_m"] < free["Q_m"] - 3 * free["Q_m_error"]
    assert film["film_stress_kPa"] < -10 * film["film_stress_error_kPa"]
    assert gelhpc.status(tmp_path)["waiting"] == 0
