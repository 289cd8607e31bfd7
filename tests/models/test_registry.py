"""A model, a key and an observable are each added in one place."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT

import gelhpc
from gelhpc import models
from gelhpc.models.base import MeanField, MeanFieldPoint


def test_a_new_mean_field_model_runs_with_its_table_and_figure(tmp_path, monkeypatch):
    def point(gel, extension):
        """Counterions against an ideal spring, which balance where R_e² = fN²."""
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


@pytest.fixture
def changed(tmp_path):
    """Runs a program against a copy of the package, in which some texts are replaced."""

    def run(program, *edits):
        for part in ("gelhpc", "templates"):
            shutil.copytree(ROOT / part, tmp_path / part)
        for name, old, new in edits:
            text = (tmp_path / "gelhpc" / name).read_text()
            assert text.count(old) == 1
            (tmp_path / "gelhpc" / name).write_text(text.replace(old, new))
        done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_a_new_key_needs_its_declaration_and_its_physics(changed):
    said = changed(
        """
import gelhpc, pytest, sys, gelhpc.cli
keys = {"model": "donnan", "chain_length": 40, "charge_fraction": 0.5, "salt": 0.01}
results = gelhpc.run(keys | {"rigidity": [1, 2]}, "gel", workers=1)
usual, stiff = results.equilibria
assert (list(stiff)[-1], stiff["rigidity"], stiff["Q_m"] < usual["Q_m"]) == ("rigidity", 2, True)
assert ["rigidity" in outcome.jobs[0].statepoint for outcome in results.outcomes] == [False, True]
assert "q_m_vs_rigidity" in results.figures and "rigidity" in repr(results)
pytest.raises(gelhpc.InputError, gelhpc.solve, "pb", 40, 0.5, 0.01, rigidity=2).match("rigidity: .* use donnan")
sys.argv = "gelhpc solve --model donnan --chain-length 40 --charge-fraction 0.5 --salt 0.01 --rigidity 2".split()
gelhpc.cli.main()
print(f"{stiff['Q_m']:.4g}")
""",
        (
            "keys/declarations.py",
            '    _run("seed"',
            '    Key("rigidity", several(Number(1, 9)), 1.0),\n    _run("seed"',
        ),
        ("physics/parameters.py", "    attraction: float", "    rigidity: float = 1.0\n    attraction: float"),
        ("models/donnan.py", "chain = stretching_force", "chain = gel.rigidity * stretching_force"),
        ("models/donnan.py", '{"diamond_parameter"}', '{"diamond_parameter", "rigidity"}'),
    )
    *_, row, q_m = said.splitlines()
    assert q_m in row.split()


def test_a_new_observable_needs_one_line_and_leaves_older_jobs_alone(changed, copy):
    added = 'OBSERVABLES = [\n    Observable("height", "σ", "z of the last bead", lambda seen: seen.paths[0, -1, 2]),'
    changed(
        f"""
import gelhpc, h5py, pytest
keys = {{"model": "single_chain", "chain_length": 16, "charge_fraction": 0.5, "salt": 0, "sampling_time": 50}}
(row,) = gelhpc.run(keys | {{"extension": 0.5}}, "gel", workers=1, figures=False).pressures
assert row["height"] == pytest.approx(row["end_to_end"]) and row["height_error"] > 0
assert h5py.File(f"gel/workspace/{{row['job_ids']}}/signac_data.h5")["samples/height"].attrs["unit"] == "σ"
path = gelhpc.load_results({str(copy.path)!r}).campaign.path
path.write_text(path.read_text().replace("0.012", "0.009"))
assert gelhpc.run(path, workers=1, figures=False).equilibria[1]["target_met"]
""",
        ("systems/observables.py", "OBSERVABLES = [", added),
    )
    assert "" in [row["height"] for row in copy.table("pressures") if row["model"] == "single_chain"]
