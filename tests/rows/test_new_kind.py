"""A new kind of row is one class and one entry in `rows.KINDS`. This is the example to copy."""

import csv
import math
from dataclasses import replace

import pytest

import gelhpc
from gelhpc import rows
from gelhpc.analysis.series import Estimate
from gelhpc.measure.outcome import joined
from gelhpc.measure.quantity import Quantity, SweepFigure, Table
from gelhpc.measure.tabulate import case_row


def volumes(outcomes):
    for outcome in outcomes:
        if "secant_modulus" in outcome.extras:
            free, loaded = (part.equilibrium.volume.value for part in outcome.parts)
            yield case_row(outcome, {"free_volume": free, "loaded_volume": loaded})


class Compressed(rows.RowKind):
    """A gel under a load, compared with the free gel. Its secant modulus is the load over ln(V_free/V)."""

    quantities = (
        Quantity(
            "secant_modulus_kPa",
            "kPa",
            "secant modulus",
            of_outcome=lambda outcome: outcome.extras.get("secant_modulus"),
            figure=SweepFigure("secant_modulus", "Secant modulus"),
        ),
    )
    tables = (Table("compressed_volumes", volumes, heading="Compressed volumes", shown=("loaded_volume",)),)

    def applies_to(self, case):
        return case.load > 0

    def first_parts(self, case):
        return [replace(case, load=0.0), case]

    def assemble(self, case, parts):
        free, loaded = (parts.outcome(part) for part in self.first_parts(case))
        if not (free.is_ok and loaded.is_ok):
            return joined(loaded, (loaded if free.is_ok else free).equilibrium, [free, loaded])
        before, after = free.equilibrium.volume, loaded.equilibrium.volume
        strain = math.log(before.value / after.value)
        strain_error = math.hypot(before.error / before.value, after.error / after.value)
        row = joined(loaded, loaded.equilibrium, [free, loaded])
        row.extras = {"secant_modulus": Estimate(case.load / strain, case.load * strain_error / strain**2)}
        return row


@pytest.fixture(autouse=True)
def new_kind():
    rows.KINDS.insert(0, Compressed())
    yield
    rows.KINDS.pop(0)


GEL = {"chain_length": 16, "charge_fraction": 0.5, "salt": 0}


def test_it_is_solved_in_memory():
    free = gelhpc.solve("donnan", **GEL)
    loaded = gelhpc.solve("donnan", **GEL, load="100 kPa")
    assert free["secant_modulus_kPa"] is None
    assert loaded["secant_modulus_kPa"] == pytest.approx(100 / math.log(free["Q_m"] / loaded["Q_m"]))


def test_it_is_planned_and_simulated_and_has_its_table_and_figure(tmp_path, kernels):
    keys = GEL | {"model": ["donnan", "single_chain"], "load": ["100 kPa", "200 kPa"], "target_error": 0.01}
    assert gelhpc.plan(keys, trial=False)["ranks"] == 12  # three volumes of two curves, for each load

    results = gelhpc.run(keys, tmp_path, workers=1, figures=False)

    solved, simulated = results.equilibria[0], results.equilibria[2]
    assert [row["status"] for row in results.equilibria] == ["ok"] * 4
    assert solved["secant_modulus_error_kPa"] == 0 < simulated["secant_modulus_error_kPa"]
    assert simulated["secant_modulus_kPa"] == pytest.approx(simulated["bulk_modulus_kPa"], rel=0.3)
    with (tmp_path / "results" / "compressed_volumes.csv").open() as file:
        written = list(csv.DictReader(file))
    assert [float(row["loaded_volume"]) for row in written] == [row["volume_per_chain"] for row in results.equilibria]
    assert len({row["free_volume"] for row in results.compressed_volumes[:2]}) == 1

    assert "secant_modulus_vs_load" in results.figures
    assert results.figure("secant_modulus_vs_load").axes[0].get_ylabel() == "secant modulus (kPa)"
    report = (tmp_path / "results" / "report.html").read_text()
    assert "Compressed volumes" in report
    assert gelhpc.status(tmp_path)["waiting"] == 0
