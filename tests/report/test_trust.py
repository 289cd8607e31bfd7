"""What people are shown: no G that is known to be wrong, each warning with its rows, and readable numbers."""

import html
import random
import re
import runpy
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import ROOT, SMALL

import gelhpc
from gelhpc.report import pages, remarks, terminal, text, trust

GEL = {"model": "pb", "chain_length": 40, "charge_fraction": 1}
COLLAPSED = {"model": "pb", "chain_length": 50, "charge_fraction": 0.1, "salt": 0.5, "chi": 1.2}


def report_of(results):
    page = (results.campaign.results_folder / "report.html").read_text()
    return html.unescape(re.sub(r"<[^>]*>", " ", page))


def drawn_values(figure):
    return [y for panel in figure.axes for bars in panel.containers for y in bars.lines[0].get_ydata() if y == y]


def test_a_slack_g_is_in_the_csv_and_nowhere_else(tmp_path):
    results = gelhpc.run(GEL | {"salt": [0.01, 0.1]}, tmp_path, workers=1, figures=False)
    taut, slack = results.equilibria
    assert slack["shear_modulus_kPa"] == pytest.approx(8.977, rel=1e-3)
    assert (taut["warning"], slack["shear_status"]) == ("", "slack")
    for shown in (repr(results), results._repr_html_(), terminal.everything(results, 60), report_of(results)):
        assert "52.53" in shown and "8.977" not in shown
        assert f"for pb with salt (M) = 0.1: {slack['warning']}" in html.unescape(shown)
        assert "each number is that model's own" in html.unescape(shown)
    figure = results.figure("shear_modulus_vs_salt")
    assert drawn_values(figure) == [taut["shear_modulus_kPa"]]
    assert "PB: slack, so use periodic_gel" in [one.get_text() for one in figure.legends[0].get_texts()]
    assert "cell model's own" in figure.get_supxlabel()


def test_a_negative_g_is_left_out_and_its_remedy_is_a_valid_campaign():
    row = gelhpc.solve(**COLLAPSED)
    assert row["shear_modulus_kPa"] < -100
    assert text.plain(row["shear_modulus_kPa"]) not in text.overview([row])
    assert "use `model: periodic_gel` with `shear_error: 5 %`, without `chi`" in row["warning"]
    assert gelhpc.plan(COLLAPSED | {"model": "periodic_gel", "shear_error": "5 %", "chi": None}, trial=False)["cases"]


def test_what_follows_from_a_slack_g_is_left_out_too(tmp_path):
    stretched = gelhpc.run(GEL | {"salt": 0.1, "stretch": [1, 1.05, 1.5]})
    free, slack, taut = (trust.shown(row) for row in stretched.equilibria)
    assert (free["young_modulus_kPa"], free["poisson_ratio_drained"], slack["stress_kPa"]) == (None, None, None)
    assert drawn_values(stretched.figure("stress_vs_stretch")) == [0, taut["stress_kPa"]]
    series = gelhpc.run(GEL | {"salt": 0.1, "chain_length": [40, 50, 64]}, tmp_path, workers=1, figures=False)
    assert "shear_modulus" in [row["quantity"] for row in series.power_laws]
    assert "bulk_modulus" in report_of(series) and "shear_modulus" not in report_of(series)
    assert drawn_values(series.figure("shear_modulus_vs_chain_length")) == []


def test_a_g_from_a_given_poisson_ratio_is_shown():
    row = gelhpc.solve(**GEL, salt=0.1, poisson_ratio=0.25)
    assert text.plain(row["shear_modulus_kPa"]) in text.overview([row])


@pytest.mark.parametrize("seed", range(20))
def test_each_warning_names_just_its_rows(seed):
    rng = random.Random(seed)
    body = [[model, n, salt] for model in ("pb", "donnan") for n in "2468" for salt in "135"]
    rules = {"a": lambda cells: rng.random() < 0.2, "b": lambda cells: cells[2] in "35"}
    rules["c"] = lambda cells, picked=rng.choice(body): cells[:2] == picked[:2]  # noqa: B008
    rows = [{"warning": "; ".join(name for name, holds in rules.items() if holds(cells))} for cells in body]
    lines = text.annotated(["model", "N", "salt (M)"], body, rows, "t.csv", 100).splitlines()
    table, said = lines[2 : 2 + len(body)], lines[2 + len(body) :]
    assert len(said) == len({name for row in rows for name in row["warning"].split("; ") if name})
    for line in said:
        number, which, words = re.fullmatch(r"Warning (\d+), for (.*): (\w)\.", line).groups()
        own = [words in row["warning"] for row in rows]
        assert [f"[{number}]" in one for one in table] == own
        if "marked" not in which:
            keys = dict(re.findall(r"(N|salt \(M\)) = ((?:\d|, (?=\d)| or )+)", which))
            named = [m in which and n in keys.get("N", n) and c in keys.get("salt (M)", c) for m, n, c in body]
            assert named == own


def test_a_hundred_warnings_that_differ_in_a_number_take_a_few_lines():
    rows = [{"warning": f"it misses by {k / 10} errors; it is dense"} for k in range(100)]
    keys = {"model": ["pb"] * 100, "N": [str(k) for k in range(100)]}
    lines = remarks.sentences(remarks.of_rows(rows), keys, "t.csv")
    assert lines[0] == "Warning 1, for pb with N = 0: it misses by 0.0 errors."
    assert lines[3:] == [
        "Warnings 4 to 100 say the same of the rows so marked, with other numbers: see t.csv.",
        "Warning 101, for every row of pb: it is dense.",
    ]


def test_the_report_has_the_notes_on_the_input(tmp_path):
    results = gelhpc.run(GEL | {"model": "donnan", "salt": 0.1, "seed": 3}, tmp_path, workers=1, figures=False)
    (note,) = results.campaign.notes
    assert note.replace("run:", "campaign.yaml:") in report_of(results)


def test_one_extension_shows_its_pressure_and_no_empty_row(folder):
    said = folder.write("{model: donnan, chain_length: 40, charge_fraction: 1, salt: 0.1, extension: 0.5}").here("run")
    results = gelhpc.load_results(folder.path)
    (point,) = results.pressures
    excess = (point["pressure"] - point["reservoir_pressure"]) * point["pressure_kPa"] / point["pressure"]
    for shown in (said, report_of(results), pages.main_tables(results), repr(results), results._repr_html_()):
        assert f"{point['pressure_kPa']:.4g}" in shown and f"{excess:.4g}" in shown
        assert "no_crossing" not in shown
    assert folder.table("equilibria")[0]["status"] == "no_crossing"


def test_a_flawed_pressure_has_a_remedy_that_works(tmp_path, kernels):
    keys = {"model": "single_chain", "chain_length": 10, "charge_fraction": 0, "salt": 0, "extension": 0.7}
    brief = gelhpc.run(keys | {"sampling_time": 20}, tmp_path, workers=1, figures=False, progress=False)
    time = int(re.search(r"too_short, .* set `sampling_time: (\d+)`", str(brief))[1])
    longer = gelhpc.run(keys | {"sampling_time": time}, tmp_path, workers=1, figures=False, progress=False)
    assert longer.pressures[0]["status"] == "ok" and "Note" not in str(longer)


def test_several_extensions_show_their_pressures_beside_the_row(copy):
    ran = [row["extension"] for row in gelhpc.load_results(copy.path).pressures if row["engine"] != "none"]
    results = gelhpc.load_results(copy.write(SMALL + f"extension: {ran}").path)
    shown = terminal.main_tables(results)
    assert "R_eq (σ)" in shown and "One extension" not in shown
    for row in results.pressures:
        assert text.with_error(row["pressure_kPa"], row["pressure_error_kPa"]) in shown


def test_any_number_is_short_and_means_what_it_says():
    rng = np.random.default_rng(1)
    for _ in range(3000):
        value = float(rng.choice([-1, 1]) * 10 ** rng.uniform(-20, 12))
        error = abs(value) * 10 ** rng.uniform(-12, 3)
        written = text.with_error(value, error)
        assert len(written) <= 32 and "0.00000000000" not in written and not re.search(r"-0\.?0* ", written)
        numbers, exponent = re.fullmatch(r"\(?(.*?)(?:\)e(.*))?", written).groups()
        read = [float(one) * 10.0 ** int(exponent or 0) for one in numbers.split(" ± ")]
        assert read[0] == pytest.approx(value, abs=0.06 * error if read[1:] else 1e-3 * abs(value))
        assert read[1:] == pytest.approx([error], rel=0.06, abs=0) or error < 1e-6 * abs(value)


def test_the_symbols_give_the_volume_that_the_models_have():
    assert "V = (R_e + b)³/A" in pages.render("symbols.html.j2")
    for model, bond in (("pb", 0.966), ("katchalsky", 0)):
        row = gelhpc.solve(model, 40, 0.25, 0.01)
        assert row["volume_per_chain"] == pytest.approx((row["r_eq"] + bond) ** 3 / (27**0.5 / 4))
        assert row["r_eq_over_r_max"] == pytest.approx(row["r_eq"] / (39 * 0.966))


def test_the_scripts_tell_apart_rows_that_differ_in_any_key(folder, monkeypatch, capsys):
    keys = "ph: [4, 5, 7]\npka: 4.5\nbead_size: 0.3 nm\nstretch: [1, 1.2]"
    folder.write(f"model: donnan\nchain_length: 20\ncharge_fraction: 1\nsalt: 0.05\n{keys}").here("run")
    monkeypatch.chdir(folder.path)
    monkeypatch.setattr(sys, "argv", ["script"])
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)
    axes = runpy.run_path(str(ROOT / "analysis" / "salt_uptake.py"))["axes"]
    assert len(set(axes.get_legend_handles_labels()[1])) == len(axes.lines) == 6
    assert all(np.all(np.diff(line.get_ydata()) > 0) for line in axes.lines)
    capsys.readouterr()
    runpy.run_path(str(ROOT / "analysis" / "table.py"))
    header, *body = (line.split("\t") for line in capsys.readouterr().out.splitlines())
    assert len({tuple(cells[: header.index("r_eq_nm")]) for cells in body}) == 6
    runpy.run_path(str(ROOT / "analysis" / "refit.py"))
    assert "nothing to compare" in capsys.readouterr().out


def test_an_ion_that_was_hardly_seen_does_not_look_exact():
    errors = {"Cl": None, "Na": 0.0, "K": 0.0025}
    rows = [{"ion": ion, "partition": 0.06142, "partition_error": error} for ion, error in errors.items()]
    assert text.headlines(rows, ["ion", "partition"])[1] == [
        ["Cl", "about 0.06"],
        ["Na", "0.06142"],
        ["K", "0.0614 ± 0.0025"],
    ]


def test_the_coions_partition_as_donnan_says(finished):
    (row,) = gelhpc.pressure_curve("donnan", 40, 0.5, 0.05, extensions=[0.4], bead_size="0.3 nm")
    fixed = 20 / (row["volume_per_chain"] * 0.3**3 * 0.602214076) / (2 * 0.05)
    assert row["coion_partition"] == pytest.approx(np.hypot(1, fixed) - fixed, rel=1e-6)
    for row in gelhpc.load_results(finished.path).pressures:
        assert row["coion_partition"] == pytest.approx(row["coions"] / (row["volume_per_chain"] * 0.02694238 * 0.02))
