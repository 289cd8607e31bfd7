"""Maxwell's construction and the desalination cycle, against exact answers."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import gelhpc
from gelhpc.analysis import coexistence
from gelhpc.physics.units import MOLAR, PRESSURE_KPA

VOLUMES = np.geomspace(0.5, 5, 30)
#: Van der Waals's fluid at 0.9 of its critical temperature: the two volumes and their pressure.
COEXISTING = (0.6034, 2.3488, 0.6470)


def van_der_waals(temperature=0.9):
    return 8 * temperature / (3 * VOLUMES - 1) - 3 / VOLUMES**2


def maxwell(pressure, error=0.0):
    return coexistence.maxwell(VOLUMES, pressure, np.full(30, error), np.zeros((30, 1)))


@pytest.mark.parametrize(("outside", "stable"), [(0.6, "swollen"), (0.7, "collapsed")])
def test_equal_areas_and_the_stable_state(outside, stable):
    phases = maxwell(van_der_waals() - outside)
    found = (phases.collapsed.value, phases.swollen.value, phases.overpressure.value + outside)
    assert found == pytest.approx(COEXISTING, rel=2e-3)
    assert phases.stable == stable


def test_noise_gives_true_errors_and_makes_no_loop():
    rng = np.random.default_rng(1)
    assert not any(maxwell(van_der_waals(1.05) + 0.02 * rng.standard_normal(30), 0.02) for _ in range(200))
    found = [maxwell(van_der_waals() - COEXISTING[2] + 0.01 * rng.standard_normal(30), 0.01) for _ in range(40)]
    pulls = [
        (p.overpressure.value / p.overpressure.error, (p.swollen.value - COEXISTING[1]) / p.swollen.error)
        for p in found
    ]
    assert np.sqrt(np.mean(np.square(pulls), axis=0)) == pytest.approx([1, 1], abs=0.35)
    assert sum(phases.stable == "undecided" for phases in found) > 34


def test_a_good_solvent_has_no_second_phase():
    assert gelhpc.solve("pb", 40, 0, 0.01)["stable_state"] is None
    assert gelhpc.solve("katchalsky", 40, 1, 0.01)["stable_state"] is None


def test_a_collapsing_gel_reports_its_loop(folder, kernels):
    text = "model: single_chain\nchain_length: 32\ncharge_fraction: 0\nsalt: 0\nattraction: 1.4\nsampling_time: 1000\n"
    folder.write(text + "extension: [0.1, 0.11, 0.13, 0.15, 0.2, 0.3, 0.45, 0.6, 0.75, 0.9, 0.97]").gelhpc("run")
    (row,), (phases,) = folder.table("equilibria"), folder.table("coexistence")
    assert row["stable_state"] == "collapsed"
    assert float(phases["overpressure"]) < 0
    assert 32 < float(phases["collapsed_volume"]) < 300 < 3000 < float(phases["swollen_volume"])
    assert (folder.path / "results" / "coexistence.pdf").exists()


CYCLE = "chain_length: 20\ncharge_fraction: 0.5\nreservoir_pairs: 32\ndesalination: {feed: 0.1, product: %s}\n"


def test_the_cycles_work_is_that_of_squeezing_a_closed_donnan_gel(folder):
    folder.write(CYCLE % 0.07 + "model: donnan").run()
    results = gelhpc.load_results(folder.path)
    (cycle,), free = results.desalination, results.equilibria[1]["volume_per_chain"]
    curve = [row for row in results.pressures if row["salt_M"] == 0.1]

    def salt(volume, outside):
        return math.hypot(5, outside * volume) - 5

    def ions(volume, outside):
        return (2 * salt(volume, outside) + 10) / volume - 2 * outside

    # The expelled liquid stays in contact with the gel, so the two share the salt that the gel took up.
    def expelled(volume):
        return brentq(lambda c: salt(volume, c) + c * (free - volume) - salt(free, 0.1 * MOLAR), 1e-9, 0.2 * MOLAR)

    elastic = [(r["volume_per_chain"], r["pressure"] - r["reservoir_pressure"]) for r in curve]
    x, y = np.array([(math.log(v), (p - ions(v, 0.1 * MOLAR)) * v) for v, p in elastic]).T
    tension = np.polynomial.Polynomial.fit(x, y, 12)
    squeezed = free / cycle["compression"]
    work = quad(lambda v: ions(v, expelled(v)) + tension(math.log(v)) / v, squeezed, free)[0]
    assert expelled(squeezed) == pytest.approx(0.07 * MOLAR, rel=1e-5)
    assert cycle["work_J_per_L"] == pytest.approx(PRESSURE_KPA * work / (free - squeezed), rel=1e-4)
    assert cycle["minimum_J_per_L"] == pytest.approx(2 * 2494.3 * (0.03 - 0.07 * math.log(0.1 / 0.07)), rel=1e-3)
    assert cycle["loop_J_per_L"] == pytest.approx(0, abs=1e-4 * cycle["work_J_per_L"])
    for row in results.compression:
        inside = salt(row["volume_per_chain"], row["salt_M"] * MOLAR) / row["volume_per_chain"]
        assert row["salt_inside_M"] == pytest.approx(inside / MOLAR, rel=1e-5)


@pytest.mark.parametrize("product", [0.099, 0.08, 0.05])
def test_no_cycle_beats_the_minimum(folder, product):
    text = (CYCLE % product).replace("20", "[10, 100]").replace("0.5", "[0.2, 1]")
    folder.write(text + "model: [pb, donnan]").run()
    cycles = gelhpc.load_results(folder.path).desalination
    reached = [row for row in cycles if row["status"] == "ok"]
    assert reached
    assert all(row["work_J_per_L"] > row["minimum_J_per_L"] > 0 for row in reached)
    assert all(row["status"] == "out_of_reach" and row["work_J_per_L"] is None for row in cycles if row not in reached)


def test_a_simulated_loop_closes(folder, kernels):
    folder.write(CYCLE % 0.06 + "model: single_chain").gelhpc("run")
    (cycle,) = gelhpc.load_results(folder.path).desalination
    assert abs(cycle["loop_J_per_L"]) < 3 * cycle["loop_error_J_per_L"] < 0.3 * cycle["work_J_per_L"]
    assert cycle["work_J_per_L"] > cycle["minimum_J_per_L"]
    assert (folder.path / "results" / "desalination.pdf").exists()
