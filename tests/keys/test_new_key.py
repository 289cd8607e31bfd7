"""A new key needs its declaration, its field, its physics and a model that takes it, and nothing else."""

import shutil
import subprocess
import sys

from support import ROOT

DECLARATION = """
AXES = [
    Key(
        name="rigidity",
        parse=Several(Number(1, 9)),
        default=1.0,
        labels=Labels(axis="the chains' rigidity"),
        fit=InFit(start=3),
        sheet=InSheet(aliases=("stiffness",)),
    ),"""
EDITS = [
    ("keys/declarations/polymer.py", "\nAXES = [", DECLARATION),
    ("physics/parameters.py", "    attraction: float", "    rigidity: float = 1.0\n    attraction: float"),
    ("models/donnan.py", "= stretching_force(", "= gel.rigidity * stretching_force("),
    ("models/donnan.py", '{"diamond_parameter"}', '{"diamond_parameter", "rigidity"}'),
]
PROGRAM = """
import pathlib, sys
import gelhpc, gelhpc.cli, pytest

keys = {"model": "donnan", "chain_length": 40, "charge_fraction": 0.5, "salt": 0.01}
results = gelhpc.run(keys | {"rigidity": [1, 2]}, "gel", workers=1, figures=False)
usual, stiff = results.equilibria
assert (stiff["rigidity"], stiff["Q_m"] < usual["Q_m"]) == (2, True)
assert list(stiff).index("rigidity") > list(stiff).index("pore_diameter_nm_error")  # the released columns stay
assert ["rigidity" in outcome.jobs[0].statepoint for outcome in results.outcomes] == [False, True]
assert "rigidity" in repr(results)
assert results.figure("q_m_vs_rigidity").axes[0].get_xlabel() == "the chains' rigidity"
pytest.raises(gelhpc.InputError, gelhpc.solve, "pb", 40, 0.5, 0.01, rigidity=2).match("rigidity: .* use donnan")

sheet = pathlib.Path("weighed.csv")
sheet.write_text(f"NaCl,uptake\\n0.01,{stiff['uptake']}\\n")
fitted = gelhpc.run(keys | {"measurements": sheet, "fit": "rigidity"})
assert fitted.campaign.experiment.parameters[0].start == 3
assert fitted.fit[0]["value"] == pytest.approx(2, rel=1e-2)
sheet.write_text(f"NaCl,stiffness,uptake\\n0.01,2,{stiff['uptake']}\\n")
assert gelhpc.run(keys | {"measurements": sheet}).measurements[0]["predicted"] == pytest.approx(stiff["uptake"])

sys.argv = "gelhpc solve --model donnan --chain-length 40 --charge-fraction 0.5 --salt 0.01 --rigidity 2".split()
gelhpc.cli.main()
print(f"{stiff['Q_m']:.4g}")
"""


def test_a_new_key_gets_its_column_figure_refusal_fit_heading_and_flag(tmp_path):
    package = shutil.copytree(ROOT / "gelhpc", tmp_path / "gelhpc")
    shutil.copytree(ROOT / "templates", tmp_path / "templates")
    for name, old, new in EDITS:
        before, after = (package / name).read_text().split(old)
        (package / name).write_text(before + new + after)
    process = subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    *_, row, q_m = process.stdout.splitlines()
    assert q_m in row.split()
