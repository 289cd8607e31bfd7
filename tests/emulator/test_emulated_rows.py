"""The emulator's rows, as a user meets them."""

import math
import random
import subprocess
import sys

import numpy as np
import pytest
import signac

import gelhpc
from gelhpc.measure.quantity import error_column
from gelhpc.results import comparisons

GEL = {"model": "emulator", "chain_length": 40, "charge_fraction": 0.5, "salt": 0.05}


def solve(**keys):
    return gelhpc.solve(**GEL | keys)


def relative_error(row, name="Q_m"):
    return row[error_column(name)] / abs(row[name])


def drawn(seed):
    """Return a gel from anywhere in the emulator's range, with its edges and corners often among them."""
    rng = random.Random(seed)
    keys = {
        "charge_fraction": rng.choice([0, 1, rng.random(), rng.random() ** 3]),
        "salt": rng.choice([0, 1, 10 ** rng.uniform(-5, 0), 10 ** rng.uniform(-2, 0)]),
    }
    if keys["charge_fraction"] and rng.random() < 0.3:
        keys |= {"pka": 5, "ph": rng.uniform(1, 13)}
    return keys


def check_trends(seed):
    keys = drawn(seed)
    by_length = [solve(**keys, chain_length=length) for length in np.geomspace(8, 250, 12)]
    free = by_length[seed % 10]
    # The last load takes the gel to about a tenth of its volume, or else to that of a dense one.
    loads = [min(share * free["bulk_modulus_kPa"], 300 * share) for share in (0.1, 0.3, 1, 3, 10, 30)]
    by_load = [free, *(solve(**keys, chain_length=free["chain_length"], load=f"{load} kPa") for load in loads)]
    for row in by_length + by_load:
        assert row["status"] == "ok" and row["bulk_modulus"] > 0 and row["shear_modulus"] > 0, (keys, row)
    assert np.all(np.diff([row["Q_m"] for row in by_length]) > 0), keys
    assert np.all(np.diff([row["Q_m"] for row in by_load]) < 0), keys


@pytest.mark.parametrize("seed", range(40))
def test_the_moduli_are_positive_and_q_m_rises_with_the_length_and_falls_with_the_load(seed):
    check_trends(seed)


def test_it_has_the_periodic_gels_volume_and_mass_and_a_longer_r_eq_than_its_lattice():
    row = solve(chain_length=20)
    box = 4 / math.sqrt(3) * row["extension"] * 19 * 0.966
    assert row["volume_per_chain"] == pytest.approx(box**3 / 16)
    per_bead = gelhpc.solve("donnan", 20, 0.5, 0.05)
    assert row["Q_m"] / row["volume_per_chain"] == pytest.approx(
        per_bead["Q_m"] / per_bead["volume_per_chain"] * 20 / 20.5
    )
    assert 1 < row["r_eq"] / (math.sqrt(3) / 4 * box) < 1.1
    assert row["shear_modulus"] == pytest.approx((2 * row["c_prime"] + 3 * row["c44"]) / 5)


def test_short_strands_reach_beyond_an_extension_of_one():
    assert solve(chain_length=8, charge_fraction=1, salt=0, stretch=1.5)["extension"] > 1


def test_every_value_has_an_error():
    keys = {"salt": None, "salts": {"NaCl": 0.05, "CaCl2": 0.001}, "pka": 4.5, "ph": 6, "binding": {"Ca": 2}}
    results = gelhpc.run({name: value for name, value in (GEL | keys).items() if value} | {"bath": "1 L/g"})
    for row in (results.equilibria[0], results.pressures[0], results.partitions[0]):
        imposed = {"volume_per_chain", "Q_m", "uptake"} if "pressure" in row else set()
        valued = [name for name in row if error_column(name) in row and row[name] and name not in imposed]
        assert len(valued) > 1 and all(row[error_column(name)] > 0 for name in valued if name != "bound_M"), row


@pytest.mark.parametrize(
    ("key", "values", "named"),
    [
        ("chain_length", (100, 250, 2000), "N = 2000"),
        ("chain_length", (9, 6, 4), "N = 4"),
        ("salt", (0.3, 1.4, 3), "an ionic strength of 3 mol/L"),
        ("permittivity", (80, 45, 25), "a Bjerrum length of 6.4σ"),
    ],
)
def test_the_errors_grow_outside_the_data_and_far_outside_the_row_names_the_simulation(key, values, named):
    inside, near, far = (solve(**{key: value}) for value in values)
    for name in ("Q_m", "bulk_modulus", "shear_modulus"):
        assert relative_error(inside, name) < relative_error(near, name) < relative_error(far, name)
    assert "periodic_gel" not in inside["warning"] + near["warning"]
    assert named in far["warning"] and "use `model: periodic_gel`" in far["warning"]


def test_the_named_simulation_leaves_out_what_it_does_not_take():
    warning = solve(chain_length=400.4, chi=0.4, bath="10 L/g")["warning"]
    assert "use `model: periodic_gel`, with `chain_length: 400`, without `chi` and `bath`" in warning


def test_divalent_counterions_have_a_warning_and_a_larger_error():
    calcium = solve(salt=None, salts={"CaCl2": 0.017})
    assert "multivalent counterions" in calcium["warning"] and relative_error(calcium) > relative_error(solve())
    assert "La" in solve(salt=None, salts={"LaCl3": 0.001})["warning"]


def test_chi_takes_the_place_of_the_beads_repulsion():
    """The beads alone repel about as a polymer with χ = 0.45 does. Counted twice, χ = ½ would still swell the gel."""
    neutral = {"charge_fraction": 0, "salt": 0, "chain_length": 100}
    good, theta = (solve(**neutral, chi=chi)["Q_m"] for chi in (0.3, 0.5))
    assert theta < solve(**neutral)["Q_m"] < good


@pytest.mark.parametrize("keys", [{"load": "400 MPa"}, {"chain_length": 8, "charge_fraction": 0, "monomer_mass": 400}])
def test_no_gel_is_denser_than_its_dry_polymer(keys):
    row = solve(**keys)
    assert row["status"] == "no_crossing" and "denser than its dry polymer; add `chi: 0.45`" in row["detail"]
    assert solve(**keys, chi=0.45)["uptake"] > 0
    assert solve(**keys, chi=3)["uptake"] > 0


def test_its_moduli_predict_a_small_load_and_a_small_stretch():
    free = solve()
    pressed = solve(load=f"{1e-5 * free['bulk_modulus_kPa']} kPa")
    assert 1 - pressed["Q_m"] / free["Q_m"] == pytest.approx(1e-5, rel=1e-3)
    longer, shorter = (solve(stretch=stretch)["stress_kPa"] for stretch in (1.001, 0.999))
    assert (longer - shorter) / 0.002 == pytest.approx(free["young_modulus_kPa"], rel=1e-4)


def test_a_closed_bath_keeps_its_salt_and_a_large_one_is_the_reservoir():
    results = gelhpc.run(GEL | {"bath": "100 mL/g"})
    (row,), (_, chloride) = results.equilibria, results.partitions
    kept = chloride["inside_M"] * row["Q_m"] + row["bath_salt_M"] * (100 - row["Q_m"])
    assert kept == pytest.approx(0.05 * 100, rel=1e-8)
    acid = {"pka": 3, "ph": 2, "salt": 0.001}
    assert solve(**acid, bath="1e6 L/g")["Q_m"] == pytest.approx(solve(**acid)["Q_m"], rel=1e-5)


@pytest.mark.parametrize(("feed", "product", "keys"), [(0.05, 0.035, {}), (0.6, 0.57, {"chi": 0.4}), (0.01, 0.005, {})])
def test_the_desalination_loop_closes(feed, product, keys):
    cycle = {"feed": feed, "product": product, "compression": 15}
    (row,) = gelhpc.run(GEL | keys | {"salt": [product, feed], "desalination": cycle}).desalination
    assert row["work_J_per_L"] > row["minimum_J_per_L"] > 0
    assert abs(row["loop_J_per_L"]) < 1e-6 * row["minimum_J_per_L"]
    assert 0 < relative_error(row, "work_J_per_L") < 0.3


def test_a_closed_cycle_in_nacl_is_the_open_one():
    (open_cycle,) = gelhpc.run(
        GEL | {"salt": [0.035, 0.05], "desalination": {"feed": 0.05, "product": 0.035}}
    ).desalination
    keys = GEL | {"pka": -10, "ph": 7, "desalination": {"product": "70 % of feed"}}
    (closed,) = gelhpc.run(keys).desalination
    for name in ("recovery", "work_J_per_L", "minimum_J_per_L"):
        assert closed[name] == pytest.approx(open_cycle[name], rel=1e-3)
        assert closed[error_column(name)] == pytest.approx(open_cycle[error_column(name)], rel=0.01)


def test_a_fit_finds_the_gel_behind_its_weighings_and_gives_it_a_positive_g(tmp_path):
    truth = {"charge_fraction": 0.75, "chain_length": 70, "chi": 0.5}
    lines = [f"{salt},{solve(**truth, salt=salt)['uptake']}" for salt in (0.01, 0.1, 0.7)]
    (tmp_path / "weighed.csv").write_text("\n".join(["NaCl,uptake", *lines]))
    keys = {"measurements": str(tmp_path / "weighed.csv"), "fit": ["chain_length", "chi"], "salt": 0.5}
    results = gelhpc.run(GEL | {"charge_fraction": 0.75} | keys, progress=False)
    assert [row["value"] for row in results.fit] == pytest.approx([70, 0.5], rel=1e-3)
    (row,) = results.equilibria
    assert row["shear_status"] == "ok" and row["shear_modulus"] > 0
    assert row["Q_m_error"] > solve(**truth, salt=0.5)["Q_m_error"]


def test_a_run_indexes_its_rows_stores_no_curve_and_says_that_it_is_a_fit(tmp_path, capsys):
    keys = GEL | {"salt": [0.01, 0.1]}
    results = gelhpc.run(keys, tmp_path, workers=1, figures=False)
    assert "2 rows" in capsys.readouterr().out
    jobs = sorted(signac.get_project(tmp_path), key=lambda job: job.sp.salt)
    assert [job.doc.Q_m for job in jobs] == [row["Q_m"] for row in results.equilibria]
    assert not list(tmp_path.rglob("*.h5"))
    written = (tmp_path / "results" / "equilibria.csv").read_bytes()
    gelhpc.analyze(tmp_path, figures=False)
    assert (tmp_path / "results" / "equilibria.csv").read_bytes() == written
    assert "emulator is a fit to simulations" in repr(results)
    assert "fitted to gelhpc&#39;s simulations" in (tmp_path / "results" / "report.html").read_text()


def test_beside_other_models_it_is_compared_with_the_periodic_gel_and_is_called_no_cell():
    keys = {"model": ["emulator", "pb"], "chain_length": 20, "charge_fraction": 0.5, "salt": [0.01, 0.1]}
    results = gelhpc.run(keys, progress=False)
    assert results.figure("q_m_vs_salt").get_supxlabel().startswith("PB: a cell model's own")
    gels = [row | {"model": "periodic_gel"} for row in results.equilibria[:2]]
    slopes = {row["model"]: row["slope"] for row in comparisons.model_comparison([*gels, *results.equilibria])}
    assert slopes.keys() == {"emulator", "pb"} and slopes["emulator"] == pytest.approx(1)


def test_it_loads_no_engine():
    program = "import gelhpc, sys; gelhpc.solve('emulator', 40, 0.5, 0.1); print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
