"""The tutorials print what they show, and the manual's links lead somewhere."""

import re
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT

PAGES = sorted((ROOT / "docs").glob("*.md"))


def examples(page_name, language):
    """Return the page's fenced examples in this language."""
    page = (ROOT / "docs" / page_name).read_text()
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def swellings(table):
    """Return Q_m and its error for each simulated row of a printed table."""
    return np.array(re.findall(r"periodic_gel .* (\S+) ± (\S+) +ok", table), dtype=float)


def anchors(page):
    """Return the anchors that GitHub gives to the page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_tutorial_prints_what_it_shows(tmp_path, kernels):
    programs = examples("tutorial.md", "python")
    shown = examples("tutorial.md", "text")
    (tmp_path / "tutorial.py").write_text("\n".join(programs))
    printed = subprocess.check_output([sys.executable, "-W", "error", "tutorial.py"], cwd=tmp_path, text=True)
    assert shown[0] + shown[1] in printed
    # On another CPU a simulation has other digits.
    ours = swellings(printed)
    theirs = swellings(shown[2])
    assert len(ours) == len(theirs) == 3
    assert np.all(np.abs(ours[:, 0] - theirs[:, 0]) < 4 * np.hypot(ours[:, 1], theirs[:, 1]))
    better = np.array(re.findall(r"mol/L: Q_m = (\S+) ± (\S+)", printed), dtype=float)
    assert better[:, 1].sum() < ours[:, 1].sum()
    assert (tmp_path / "swelling.png").stat().st_size > 10_000


def test_the_tutorial_on_structure_prints_what_it_shows(tmp_path, kernels):
    (tmp_path / "tutorial.py").write_text("\n".join(examples("structure.md", "python")))
    printed = subprocess.check_output([sys.executable, "-W", "error", "tutorial.py"], cwd=tmp_path, text=True)
    shown = "".join(examples("structure.md", "text"))
    ours, theirs = (np.array(re.findall(r"(\S+) ± ([\d.]+)", text), dtype=float) for text in (printed, shown))
    assert len(ours) == len(theirs) == 8
    assert np.all(np.abs(ours[:, 0] - theirs[:, 0]) <= 4 * np.hypot(ours[:, 1], theirs[:, 1]))
    assert (tmp_path / "pairs.png").stat().st_size > 10_000


def test_the_fitting_tutorial_prints_what_it_shows(tmp_path, monkeypatch, capsys):
    programs = examples("fitting.md", "python")
    shown = examples("fitting.md", "text")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(programs), {})
    assert capsys.readouterr().out == "".join(shown)


def test_the_emulators_page_prints_what_it_shows(tmp_path, monkeypatch, capsys):
    one, scan = examples("emulator.md", "python")
    shown = examples("emulator.md", "text")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(one + scan.replace('"points": 100', '"points": 12'), names)
    assert capsys.readouterr().out.startswith(shown[0])
    # This grid is a part of the page's, so its best recipe is nearly as good, and no better.
    uptake = float(re.search(r"uptake (\S+)", shown[1])[1])
    assert 0.85 * uptake < names["best"]["uptake"] < uptake + 0.05


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            assert anchor in anchors(target)


def test_the_readme_lists_every_page():
    listed = re.findall(r"(?m)^\| \[\w+\]\(docs/(\w+\.md)\) \|", (ROOT / "README.md").read_text())
    assert sorted(listed) == [page.name for page in PAGES]
