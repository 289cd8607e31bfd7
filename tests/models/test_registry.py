"""A model and an observable are each added in one place."""

from dataclasses import replace

import h5py
import numpy as np
import pytest
from support import SMALL

import gelhpc
from gelhpc import models
from gelhpc.models import single_chain
from gelhpc.models.base import MeanField, MeanFieldPoint
from gelhpc.systems.observables import OBSERVABLES, Observable


def test_a_new_mean_field_model_runs_with_its_table_and_figure(tmp_path, monkeypatch):
    def point(gel, extension):
        """Balance the counterions against an ideal spring, which happens where R_e² = fN²."""
        r_e = extension * gel.contour_length
        return MeanFieldPoint((gel.charge - r_e**2 / gel.chain_length) / r_e**3, r_e**3, np.array([gel.charge, 0]))

    spring = MeanField(name="spring", label="ideal spring", summary="Chains are ideal springs.", point=point)
    monkeypatch.setitem(models.MODELS, spring.name, spring)

    keys = {"model": ["spring", "donnan"], "chain_length": [20, 40], "charge_fraction": 0.25, "salt": 0}
    results = gelhpc.run(keys, tmp_path, workers=1)
    assert [row["r_eq"] for row in results.equilibria[:2]] == pytest.approx([10, 20])
    assert "\nspring,none,20," in (tmp_path / "results" / "equilibria.csv").read_text()
    assert "Chains are ideal springs." in (tmp_path / "results" / "report.html").read_text()
    legend = results.figure("q_m_vs_chain_length").legends[0]
    assert "ideal spring" in [text.get_text() for text in legend.get_texts()]
    with pytest.raises(gelhpc.InputError, match="pka: is not part of the spring model"):
        gelhpc.run(keys | {"pka": 4, "ph": 7})


@pytest.mark.usefixtures("kernels")
def test_a_new_simulated_model_runs_with_its_own_sentences_and_warning(tmp_path, monkeypatch):
    tube = replace(
        single_chain.MODEL,
        name="tube",
        wording=replace(single_chain.MODEL.wording, walls="The tube had a wall, at A = {diamond_parameter}."),
        warning=lambda gel, extension: "a tube is no gel",
    )
    monkeypatch.setitem(models.MODELS, tube.name, tube)

    keys = {"model": "tube", "chain_length": 12, "charge_fraction": 1, "salt": 0, "diamond_parameter": 5}
    (row,) = gelhpc.run(keys | {"target_error": 0.05}, tmp_path, workers=1, figures=False).equilibria
    assert (row["model"], row["status"], row["warning"]) == ("tube", "ok", "a tube is no gel")
    assert "The tube had a wall, at A = 5." in (tmp_path / "results" / "report.html").read_text()


@pytest.fixture
def height():
    """Add an observable for the length of one test."""
    observable = Observable("height", "σ", "z of the last bead", lambda seen: seen.paths[0, -1, 2])
    OBSERVABLES.append(observable)
    yield
    OBSERVABLES.remove(observable)


def test_a_new_observable_needs_one_line_and_leaves_older_jobs_alone(copy, height, tmp_path):
    keys = {"model": "single_chain", "chain_length": 16, "charge_fraction": 0.5, "salt": 0, "sampling_time": 50}
    (row,) = gelhpc.run(keys | {"extension": 0.5}, tmp_path / "gel", workers=1, figures=False).pressures
    assert row["height"] == pytest.approx(row["end_to_end"])
    assert row["height_error"] > 0
    with h5py.File(tmp_path / "gel" / "workspace" / row["job_ids"] / "signac_data.h5") as file:
        assert file["samples/height"].attrs["unit"] == "σ"

    copy.write(SMALL.replace("0.012", "0.009"))
    assert gelhpc.run(copy.path, workers=1, figures=False).equilibria[1]["target_met"]
    assert "" in [row["height"] for row in copy.table("pressures") if row["model"] == "single_chain"]
