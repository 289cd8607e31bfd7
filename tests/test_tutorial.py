"""The tutorial, typed as a student would; and the links of all pages."""

import re
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT


def test_the_tutorial_prints_what_it_shows(tmp_path, kernels):
    page = (ROOT / "docs" / "tutorial.md").read_text()
    programs, shown = (re.findall(rf"```{kind}\n(.*?)```", page, re.DOTALL) for kind in ("python", "text"))
    (tmp_path / "tutorial.py").write_text("\n".join(programs))
    said = subprocess.check_output([sys.executable, "-W", "error", "tutorial.py"], cwd=tmp_path, text=True)
    assert shown[0] + shown[1] in said
    # On another CPU a simulation has other digits.
    ours, theirs = (np.array(re.findall(r"(\S+) ± (\S+) +ok", text), dtype=float) for text in (said, shown[2]))
    assert len(ours) == len(theirs) == 3
    assert np.all(np.abs(ours[:, 0] - theirs[:, 0]) < 4 * np.hypot(ours[:, 1], theirs[:, 1]))
    better = np.array(re.findall(r"mol/L: Q_m = (\S+) ± (\S+)", said), dtype=float)
    assert better[:, 1].sum() < ours[:, 1].sum()
    assert (tmp_path / "swelling.png").stat().st_size > 10_000


def test_the_fitting_tutorial_prints_what_it_shows(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs" / "fitting.md").read_text()
    programs, shown = (re.findall(rf"```{kind}\n(.*?)```", page, re.DOTALL) for kind in ("python", "text"))
    monkeypatch.chdir(tmp_path)
    exec("\n".join(programs), {})
    assert capsys.readouterr().out == "".join(shown)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
