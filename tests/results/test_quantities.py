"""A quantity is declared in one place, and the tables, the figures and the report follow from that."""

import csv
import html
from dataclasses import replace

import pytest
import signac

import gelhpc
from gelhpc.measure.quantity import Quantity, SweepFigure
from gelhpc.results import columns, quantities

KEYS = {"model": "donnan", "chain_length": 20, "charge_fraction": 0.5, "salt": [0.01, 0.1]}

#: The edge of the cube that a chain fills. It is given an error of 1 %.
MESH = Quantity(
    "mesh_nm",
    "nm",
    "mesh size",
    of_outcome=lambda outcome: edge(outcome.case.gel, outcome.equilibrium.volume.value),
    of_point=lambda point: edge(point.gel, point.volume),
    figure=SweepFigure("mesh", "Size of a mesh"),
    heading="mesh (nm)",
    in_documents=True,
)


def edge(gel, volume):
    nanometres = gel.units.nm * volume ** (1 / 3)
    return nanometres, 0.01 * nanometres


def declare(monkeypatch, quantity):
    monkeypatch.setattr(quantities, "QUANTITIES", [*quantities.QUANTITIES, quantity])


def header(path):
    with path.open() as file:
        return next(csv.reader(file))


def test_a_new_quantity_has_its_columns_its_figure_and_its_place_in_the_report(tmp_path, monkeypatch):
    released = {"equilibria": columns.equilibria(), "pressures": columns.pressures()}
    # The other figures would only cost time.
    undrawn = [replace(quantity, figure=None) for quantity in quantities.QUANTITIES]
    monkeypatch.setattr(quantities, "QUANTITIES", [*undrawn, MESH])
    results = gelhpc.run(KEYS, tmp_path, workers=1, progress=False)

    for name, before in released.items():
        rows = getattr(results, name)
        assert list(rows[0]) == header(tmp_path / "results" / f"{name}.csv") == [*before, "mesh_nm", "mesh_error_nm"]
        for row in rows:
            assert row["mesh_nm"] == pytest.approx(0.355 * row["volume_per_chain"] ** (1 / 3))
            assert row["mesh_error_nm"] == pytest.approx(0.01 * row["mesh_nm"])

    sizes = [row["mesh_nm"] for row in results.equilibria]
    assert "mesh_vs_salt" in results.figures
    (panel,) = results.figure("mesh_vs_salt").axes
    assert panel.get_ylabel() == "mesh size (nm)"
    assert list(panel.containers[0].lines[0].get_ydata()) == sizes

    report = html.unescape((tmp_path / "results" / "report.html").read_text())
    assert "Size of a mesh against salt. (mesh_vs_salt.pdf)" in report
    assert "<th>mesh (nm)</th>" in report and "mesh (nm)" in repr(results)
    assert sorted(job.doc.mesh_nm for job in signac.Project(tmp_path)) == sorted(sizes)


def test_a_quantity_without_values_has_empty_cells_and_no_figure(monkeypatch):
    absent = Quantity("absent", of_outcome=lambda outcome: None, figure=SweepFigure("absent", "Nothing"))
    declare(monkeypatch, absent)
    results = gelhpc.run(KEYS, progress=False)
    assert [(row["absent"], row["absent_error"]) for row in results.equilibria] == [(None, None), (None, None)]
    assert "absent" not in results.pressures[0]
    assert "q_m_vs_salt" in results.figures and "absent_vs_salt" not in results.figures


def test_a_new_quantity_gets_the_errors_of_a_fit(monkeypatch, tmp_path):
    exact = Quantity("volume_again", of_outcome=lambda outcome: outcome.equilibrium.volume)
    declare(monkeypatch, exact)
    sheet = tmp_path / "weighed.csv"
    sheet.write_text("salt,Q_m\n0.01,150\n0.1,60\n")
    keys = KEYS | {"measurements": str(sheet), "fit": "chain_length"}
    for row in gelhpc.run(keys, progress=False).equilibria:
        assert row["volume_again_error"] == row["volume_per_chain_error"] > 0


def test_no_column_is_declared_twice():
    declared = [quantity.column for quantity in quantities.declared()]
    assert len(set(declared)) == len(declared)
