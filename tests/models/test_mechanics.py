"""Load, stretch and bonded films in the mean-field models, and the boxes that simulate them."""

import math
import random
import re

import numpy as np
import pytest
from support import case_of, start

import gelhpc
from gelhpc import InputError
from gelhpc.cases.jobs import Job, point_of
from gelhpc.models import MODELS
from gelhpc.physics import units
from gelhpc.physics.elasticity import stretching_force
from gelhpc.physics.interactions import BOND_LENGTH
from gelhpc.physics.parameters import DIAMOND, Gel
from gelhpc.physics.shape import Shape

GELS = [("donnan", {"salt": 0}), ("katchalsky", {"salt": 0.01})]
GELS += [("donnan", {"salts": {"NaCl": 0.02, "CaCl2": 0.002}, "pka": 4, "ph": 5})]


@pytest.mark.parametrize(("model", "keys"), GELS)
def test_the_slopes_against_stretch_and_load_are_the_moduli(model, keys):
    free, short, long = (gelhpc.solve(model, 50, 0.25, **keys, stretch=1 + step) for step in (0, -1e-4, 1e-4))
    assert (long["stress_kPa"] - short["stress_kPa"]) / 2e-4 == pytest.approx(free["young_modulus_kPa"], rel=1e-6)
    swelling = math.log(long["Q_m"] / short["Q_m"]) / 2e-4
    assert swelling == pytest.approx(1 - 2 * free["poisson_ratio_drained"], rel=1e-5)
    loaded = gelhpc.solve(model, 50, 0.25, **keys, load="1 Pa")
    assert 1 - loaded["Q_m"] / free["Q_m"] == pytest.approx(1e-3 / free["bulk_modulus_kPa"], rel=1e-4)
    assert (free["stress_kPa"], loaded["stress_kPa"], long["bulk_modulus"], long["shear_modulus"]) == (
        0,
        None,
        None,
        None,
    )


def stresses(gel, edges):
    """Return the true stresses of a salt-free Donnan gel, from its edges alone."""
    length, volume = math.sqrt(np.mean(edges**2)), edges.prod() / DIAMOND
    tension = -stretching_force(gel, (length - BOND_LENGTH) / gel.contour_length)
    return units.PRESSURE_KPA * (tension * edges**2 / (3 * length) - gel.charge) / volume


@pytest.mark.parametrize("seed", range(8))
def test_free_faces_bear_the_load_alone_and_held_ones_the_stress(seed):
    rng = random.Random(seed)
    gel = Gel(rng.randint(30, 200), rng.uniform(0.05, 0.5), 0.0)
    state, stretch, load = ("donnan", gel.chain_length, gel.charge_fraction, 0), rng.uniform(0.3, 2), rng.uniform(0, 50)
    free, pulled = gelhpc.solve(*state), gelhpc.solve(*state, stretch=stretch)
    edge = (DIAMOND * free["volume_per_chain"]) ** (1 / 3)
    width = math.sqrt(DIAMOND * pulled["volume_per_chain"] / (stretch * edge))
    x, _, z = stresses(gel, np.array([width, width, stretch * edge]))
    assert (x / z, z * (width / edge) ** 2) == (pytest.approx(0, abs=1e-7), pytest.approx(pulled["stress_kPa"]))
    film = gelhpc.solve(*state, bonded_at=(share := rng.uniform(0.02, 1.5)) * free["Q_m"], load=f"{load} kPa")
    x, _, z = stresses(gel, edge * share ** (1 / 3) * np.array([1, 1, film["Q_m"] / film["bonded_at"]]))
    assert (x, z) == pytest.approx((film["film_stress_kPa"], -load), rel=1e-6)


@pytest.mark.parametrize("model", ["pb", "katchalsky"])
def test_a_film_bonded_at_its_free_swelling_is_free(model):
    free = gelhpc.solve(model, 40, 0.25, 0.01, monomer_mass=72)
    film = gelhpc.solve(model, 40, 0.25, 0.01, monomer_mass=72, bonded_at=free["Q_m"])
    assert (film["Q_m"], film["film_stress_kPa"]) == pytest.approx((free["Q_m"], 0), abs=1e-6)


@pytest.mark.parametrize("model", ["pb", "donnan"])
def test_the_largest_stretch_is_named_and_can_be_reached(model):
    with pytest.raises(InputError, match=r"stretch: 9 is beyond the chains of .* use [\d.]+ at most") as refusal:
        gelhpc.solve(model, 40, 0.5, 0.01, stretch=9)
    row = gelhpc.solve(model, 40, 0.5, 0.01, stretch=float(re.findall(r"[\d.]+", str(refusal.value))[-1]))
    assert (row["status"], row["extension"] > 0.98) == ("ok", True)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"load": 2}, "load: '2' needs a unit; write it like 2 kPa"),
        ({"load": "-1 kPa"}, "load: -1 kPa is out of range"),
        ({"load": "1 kPa", "stretch": 1.1}, "stretch: leaves the sides free, so it cannot stand with `load`"),
        ({"bonded_at": 5, "stretch": 1.1}, "cannot stand with `bonded_at`"),
        ({"extension": [0.3, 0.7], "stretch": 1.1}, "cannot stand with `extension`"),
        ({"bonded_at": 1000}, r"bonded_at: 1000 is beyond the chains .* use 3\d\d at most"),
        ({"bonded_at": 200, "extension": [0.3, 0.9]}, "extension: at 0.3 the film .* has no thickness left"),
        ({"model": "single_chain", "bonded_at": 0.1}, "bonded_at: at 0.1 no box .* has room; use a larger value"),
        ({"model": "periodic_gel", "stretch": 9}, r"straight near \d.\d+; use"),
        ({"load": "1 kPa", "desalination": {"feed": 0.02, "product": 0.01}}, "load: `desalination` squeezes"),
    ],
)
def test_what_cannot_be_held_is_refused_by_name(keys, words):
    with pytest.raises(InputError, match=words):
        gelhpc.plan(
            {"model": "pb", "chain_length": 40, "charge_fraction": 0.5, "salt": [0.01, 0.02]} | keys, trial=False
        )


def test_a_load_takes_units_and_one_beyond_the_densest_gel_is_a_status():
    assert gelhpc.solve("donnan", 40, 0.5, 0.01, load="0.3 psi")["load_kPa"] == pytest.approx(2.0684, rel=1e-4)
    row = gelhpc.solve("pb", 40, 0.5, 0.01, load="900 MPa")
    assert (row["status"], row["Q_m"]) == ("no_crossing", None)
    advised = row["detail"].partition("use a smaller `load`, such as ")[2]
    assert gelhpc.solve("pb", 40, 0.5, 0.01, load=advised)["status"] == "ok"


def test_lists_draw_swelling_and_stress_and_a_stored_job_gives_the_same(tmp_path):
    keys = {"model": "donnan", "chain_length": 40, "charge_fraction": 0.5, "salt": 0.01}
    keys["sweeps"] = [{"load": [0, "9 kPa"]}, {"stretch": [1, 1.2]}, {"bonded_at": [9, 20]}]
    stored, solved = gelhpc.run(keys, tmp_path, workers=1, figures=False), gelhpc.run(keys)
    for name in ("Q_m", "stress_kPa", "film_stress_kPa"):
        assert [row[name] for row in stored.equilibria] == [row[name] for row in solved.equilibria]
    assert {"q_m_vs_load", "q_m_vs_stretch", "film_stress_vs_bonded_at"} < set(stored.figures)
    drawn = stored.figure("stress_vs_stretch").axes[0].lines[0].get_ydata()
    assert list(drawn) == [0, stored.equilibria[2]["stress_kPa"]]
    assert all(point_of(one.jobs[0].statepoint) == one.case.curve for one in stored.outcomes)


SHAPES = [Shape(aspect=4.0), Shape(aspect=0.25), Shape(bonded_volume=300.0), Shape(strain=-0.1, turned=True)]


@pytest.mark.usefixtures("kernels")
@pytest.mark.parametrize("shape", SHAPES)
def test_a_deformed_network_is_a_diamond_with_its_volume_and_accurate_forces(shape):
    point = case_of(model="periodic_gel", chain_length=16, salt=0.01).shaped(shape).family.at(0.6)
    assert point_of(Job.at(point).statepoint) == point
    system = point.system([0.0])
    assert system.volume == pytest.approx(16 * MODELS["periodic_gel"].volume_per_chain(point.gel, 0.6))
    first = point.configuration(system, np.random.default_rng(1))
    beads = first.positions[system.strands]
    arms = system.box.nearest_image(beads[:, 1:] - beads[:, :-1]).sum(axis=1)
    assert np.sqrt(np.mean(np.sum(arms**2, axis=1))) == pytest.approx(0.6 * 15 * BOND_LENGTH, rel=0.05)
    assert np.bincount(system.strands[:, [0, -1]].ravel()).tolist() == [4] * 8
    assert start(system, first, intervals=1).force_error() < 1e-3
