"""Weak gels and mixed salt in the mean-field models, and from campaign file to table."""

import json
import math
import random

import numpy as np
import pytest
from support import SMALL

import gelhpc
from gelhpc import models
from gelhpc.physics.parameters import Gel
from gelhpc.physics.salts import SALTS, VALENCE, ionic_strength
from gelhpc.physics.units import MOLAR

MODELS = ("pb", "donnan")


def random_gel(rng):
    salts = tuple(sorted((name, 10 ** rng.uniform(-5, -1)) for name in rng.sample(sorted(SALTS), rng.randint(1, 3))))
    weak = {"pka": rng.uniform(2, 11), "ph": rng.uniform(1, 13), "ionisable_group": rng.choice(["acid", "base"])}
    return Gel(rng.randint(10, 200), rng.uniform(0.05, 1), ionic_strength(salts), salts=salts, **rng.choice([weak, {}]))


@pytest.mark.parametrize("model", MODELS)
def test_any_gel_and_its_reservoir_are_neutral(model):
    rng = random.Random(1)
    for gel in (random_gel(rng) for _ in range(60)):
        outside = gel.solution.concentrations([rng.uniform(-1, 0) for _ in gel.solution.kinds[1:]])
        assert sum(VALENCE[ion] * amount for ion, amount in outside.items()) == pytest.approx(0, abs=1e-15)
        point = models.named(model).point(gel, rng.uniform(0.1, 0.9))
        fixed = gel.bead_charge * gel.charge * point.ionisation
        assert gel.solution.charges @ point.ions == pytest.approx(-fixed, abs=1e-6 * gel.charge)


def test_the_ph_is_that_of_the_activity():
    solution = Gel(40, 1, 0.01, pka=4, ph=2).solution
    outside = solution.concentrations([-0.4])
    assert outside["H"] * math.exp(-0.2) == pytest.approx(0.01 * MOLAR)
    assert outside["Cl"] == pytest.approx(outside["Na"] + outside["H"])


def test_donnans_gel_follows_henderson_hasselbalch_at_its_own_ph():
    row = gelhpc.solve("donnan", 64, 0.5, 0.01, pka=4.5, ph=5)
    charge, salt = 32 * row["ionisation"] / row["volume_per_chain"], (0.01 + 1e-5) * MOLAR
    enrichment = (charge / 2 + math.hypot(charge / 2, salt)) / salt
    assert row["ionisation"] == pytest.approx(1 / (1 + 10 ** (4.5 - 5) * enrichment))
    assert enrichment > 3


@pytest.mark.parametrize("model", MODELS)
def test_the_limits_of_a_weak_gel(model):
    def radius(fraction=0.5, salt=0.01, **keys):
        return gelhpc.solve(model, 64, fraction, salt, **keys)["r_eq"]

    assert radius(pka=2, ph=11) == pytest.approx(radius(salt=0.011), rel=1e-6)
    assert radius(pka=12, ph=3) == pytest.approx(radius(fraction=0), rel=1e-6)
    assert radius(pka=9.5, ph=9, ionisable_group="base") == pytest.approx(radius(pka=4.5, ph=5), rel=1e-6)
    assert radius(pka=4, ph=3) < radius(pka=4, ph=13) < radius(pka=4, ph=9)


def test_pb_becomes_donnan_without_electrostatics():
    keys = {"salts": {"NaCl": 0.01, "LaCl3": 1e-4, "MgSO4": 1e-3}, "pka": 4, "ph": 5}
    pb, donnan = gelhpc.solve("pb", 40, 1, permittivity=1e7, **keys), gelhpc.solve("donnan", 40, 1, **keys)
    assert (pb["r_eq"], pb["ionisation"]) == pytest.approx((donnan["r_eq"], donnan["ionisation"]), rel=1e-3)


def test_solve_takes_a_mixture_and_warns_of_correlations(folder):
    gel = ["solve", "--chain-length", "40", "--charge-fraction", "1", "--salts", "NaCl=0.1"]
    assert "neglect ion correlations" in folder.gelhpc(*gel, "--salts", "CaCl2=5mM").stdout
    assert not json.loads(folder.gelhpc(*gel, "--pka", "4", "--ph", "5", "--json").stdout)["warning"]


def test_a_weak_gel_in_mixed_salt_from_file_to_figures(folder, kernels):
    text = SMALL.replace("salt: 20 mM", "salts: {NaCl: 20 mM, CaCl2: 2 mM}").replace("pb,", "donnan,")
    folder.write(text.replace("0.012", "0.03") + "pka: 4\nph: [4, 6]").gelhpc("run")
    results = gelhpc.load_results(folder.path)
    for row in results.equilibria:
        ions = [ion for ion in results.partitions if (ion["model"], ion["ph"]) == (row["model"], row["ph"])]
        charge, error = (
            np.array([ion["valence"] * (ion[key] or 0) for ion in ions]) for key in ("inside_M", "inside_error_M")
        )
        fixed = 8 * row["ionisation"] / row["volume_per_chain"] / MOLAR
        assert charge.sum() == pytest.approx(fixed, abs=1e-9 + np.linalg.norm(error))
        partition = {ion["ion"]: ion["partition"] for ion in ions}
        if row["model"] == "donnan":
            assert [partition["Ca"], partition["Cl"]] == pytest.approx([partition["Na"] ** 2, 1 / partition["Na"]])
        else:
            assert 0 < row["ionisation_error"] < 0.02
            assert partition["Ca"] > partition["Na"] == partition["H"] > 1 > partition["Cl"]
    assert {row["group"] for row in folder.table("reservoirs")} == {"Na Cl", "Ca Cl Cl"}
    assert all(0 < float(row["ionisation"]) < 1 for row in folder.table("pressures"))
    assert {"ionisation_vs_ph", "r_eq_vs_ph", "partition"} <= {path.stem for path in folder.path.glob("results/*.pdf")}
    assert "neglect ion correlations" in (folder.path / "results" / "report.html").read_text()
