"""The summary, and the description beside each table."""

import csv

import pytest
from support import ROOT

import gelhpc
from gelhpc.results import descriptions

GEL = {"model": "pb", "chain_length": 40, "charge_fraction": 0.5}
CYCLE = {"desalination": {"feed": 0.1, "product": 0.07}}


def test_the_summary_has_the_varied_keys_and_then_results_without_an_empty_cell(folder):
    results = gelhpc.run(GEL | {"pka": 4.5, "ph": [3, 7], "salt": [0.001, 0.1]}, folder.path, 1, figures=False)
    rows = folder.table("summary")
    assert list(rows[0])[:3] == ["salt_M", "ph", "Q_m"] and len(rows[0]) < 16
    assert all(all(row.values()) for row in rows) and "ph_inside" in rows[0]
    assert [float(row["Q_m"]) for row in rows] == [row["Q_m"] for row in results.equilibria]
    assert [row["warning"] for row in rows] == [row["warning"] or "none" for row in results.equilibria]


def test_a_key_that_follows_from_another_is_not_in_the_summary():
    results = gelhpc.run(GEL | {"medium": ["saline", "PBS"]})
    assert list(results.summary[0])[:2] == ["medium", "Q_m"]


def test_a_summary_has_errors_where_a_model_has_them(finished):
    assert list(finished.table("summary")[0])[:3] == ["model", "Q_m", "Q_m_error"]


def undescribed(folder):
    """Return the columns that lack a line of their own beside their table."""
    lacking = []
    for path in folder.glob("*.csv"):
        lines = path.with_suffix(descriptions.SUFFIX).read_text().splitlines()
        described = {line.split()[0] for line in lines if line and descriptions.UNKNOWN.words not in line}
        with path.open() as file:
            lacking += [(path.name, column) for column in next(csv.reader(file)) if column not in described]
    return lacking


@pytest.mark.parametrize(
    "keys",
    [
        {"chain_length": [10, 20, 40, 80], "salt": 0.1, "diamond_parameter": [1, 2], "model": "donnan"},
        {"salt": 0.1, "chi": 1.2, "charge_fraction": 0.1, "model": "donnan"},
        CYCLE | {"model": "donnan"},
        CYCLE | {"model": "donnan", "pka": 4, "ph": 6},
        {"model": "donnan", "measurements": str(ROOT / "tests" / "data" / "uptake.csv"), "fit": "chain_length"},
    ],
)
def test_every_column_is_described(tmp_path, keys):
    gelhpc.run(GEL | keys, tmp_path, workers=1, figures=False, progress=False)
    assert undescribed(tmp_path / "results") == []


def test_so_is_every_column_of_a_simulation(tmp_path, kernels):
    gel = {"chain_length": 6, "charge_fraction": 0.5, "salt": 0, "permittivity": "inf", "target_error": 0.2}
    network = {"model": "network", "strands": 16, "prepared_at": 0.7, "realisations": 2}
    chain = {"model": "single_chain", "chain_length": 12, "extension": [0.4, 0.5, 0.6, 0.7, 0.8, 0.9]}
    sweeps = [{"model": ["pb", "periodic_gel"], "trajectory": 3}, network, chain]
    gelhpc.run(gel | {"sweeps": sweeps}, tmp_path, workers=1, figures=False, progress=False)
    tables = {path.stem for path in (tmp_path / "results").glob("*.csv")}
    assert {"realisations", "model_comparison", "chain_width", "pores"} <= tables
    assert undescribed(tmp_path / "results") == []


def test_an_error_and_another_unit_follow_from_their_column():
    columns = ["r_eq", "r_eq_nm", "r_eq_error_nm"]
    assert [descriptions.meaning("equilibria", column, columns).unit for column in columns] == ["σ", "nm", "nm"]
    assert "solute" in descriptions.meaning("pores", "partition", []).words
