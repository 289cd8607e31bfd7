"""The further tables, and their CSV files."""

import pytest

import gelhpc
from gelhpc import rows
from gelhpc.measure.quantity import Table
from gelhpc.measure.tabulate import case_row
from gelhpc.results import comparisons, tables

KEYS = {"model": "donnan", "chain_length": 20, "charge_fraction": 0.5, "salt": [0.01, 0.1]}
FORMULA = "=1+1 <b>x</b> $a^$"


def test_text_in_a_csv_is_no_formula(tmp_path):
    tables.write_csv(tmp_path / "t.csv", ["a", "b"], [{"a": FORMULA, "b": -1.5}])
    assert (tmp_path / "t.csv").read_text() == f"a,b\n'{FORMULA},-1.5\n"


def test_model_comparison_counts_failures_apart():
    gels = [
        gelhpc.solve("pb", 64, f, 0.01) | {"model": "periodic_gel", "diamond_parameter": None} for f in (0.125, 0.25, 1)
    ]
    others = [gelhpc.solve(model, 64, f, 0.01) for model in ("pb", "katchalsky") for f in (0.125, 0.25, 1)]
    pb, katchalsky = comparisons.model_comparison(gels + others)
    assert (pb["slope"], pb["r_squared"], pb["failures"]) == (pytest.approx(1), pytest.approx(1), 0)
    assert katchalsky["failures"] == 1
    # Its volume is R_e³/A, where a cell's is (R_e + b)³/A.
    assert pb["size_slope"] == pytest.approx(1) and 0.9 < katchalsky["size_slope"] / katchalsky["slope"] < 0.99
    assert katchalsky["slope_with_failures"] < 0.5 < 1 < katchalsky["slope"]


def test_the_table_of_a_kind_of_row_is_an_attribute_a_file_and_a_part_of_the_report(tmp_path, monkeypatch):
    def halves(outcomes):
        return [case_row(one, {"half": one.equilibrium.extension / 2, "half_error": 0.011}) for one in outcomes]

    monkeypatch.setattr(rows.KINDS[-1], "tables", [Table("halves", halves, "Half extensions")])
    results = gelhpc.run(KEYS, tmp_path, workers=1, figures=False, progress=False)
    assert [2 * row["half"] for row in results.halves] == [row["extension"] for row in results.equilibria]
    assert results.halves is results.halves and "halves" in dir(results)
    assert len((tmp_path / "results" / "halves.csv").read_text().splitlines()) == 3
    shown = (tmp_path / "results" / "report.html").read_text().partition("Half extensions")[2].partition("</table>")[0]
    assert "<th>salt (M)</th><th>half</th>" in shown
    assert f"{results.halves[0]['half']:.3f} ±\u00a00.011" in shown


def test_a_missing_attribute_is_named_even_inside_a_table(monkeypatch):
    results = gelhpc.run(KEYS, progress=False)
    with pytest.raises(AttributeError, match="'halves'"):
        _ = results.halves
    monkeypatch.setattr(comparisons, "power_laws", lambda equilibria: equilibria.misspelt)
    with pytest.raises(AttributeError, match="'misspelt'"):
        _ = results.power_laws
