"""What the figures show, read back from their axes."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import gelhpc
from gelhpc.errors import InputError
from gelhpc.meanfield import solver
from gelhpc.measure import verdict
from gelhpc.report import style

GEL = "model: donnan\nchain_length: 20\ncharge_fraction: 0.5\n"


@pytest.fixture
def solved(folder):
    """The results of a mean-field campaign, without a run."""

    def solve(text):
        campaign = gelhpc.load_results(folder.write(text).path).campaign
        solutions = ((case, solver.solve(case.curve)) for case in campaign.cases)
        return gelhpc.Results(campaign, [verdict.of_solution(*pair) for pair in solutions])

    return solve


def series(panel):
    return {bars.get_label(): bars.lines[0] for bars in panel.containers}


def panels(results, name):
    return {(p.get_xlabel(), p.get_title().replace("\n", " ")): p for p in results.figure(name).axes}


def looks(figure):
    """Of each entry in the legend."""
    found = {}
    for panel in figure.axes:
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
            line = handle.lines[0] if hasattr(handle, "lines") else handle
            if hasattr(line, "get_marker"):
                parts = line.get_color(), line.get_marker(), line.get_linestyle(), line.get_markerfacecolor()
                found[label] = *parts, line.get_alpha()
    assert set(found) <= {text.get_text() for text in figure.legends[0].get_texts()}
    return found


def test_each_salt_of_a_mixture_is_an_axis_of_its_own(solved):
    calcium = [0, 0.0002, 0.001, 0.005]
    results = solved(GEL + f"salts: {{NaCl: [20 mM, 150 mM], CaCl2: {calcium}}}")
    for name, key in (("r_eq", "r_eq_over_r_max"), ("q_m", "Q_m"), ("modulus", "bulk_modulus_kPa")):
        drawn = panels(results, f"{name}_vs_salts")
        assert [x for x, _ in drawn] == ["CaCl₂ (mol/L)"] * 2 + ["NaCl (mol/L)"] * 3
        for sodium in (0.02, 0.15):
            (line,) = series(drawn["CaCl₂ (mol/L)", f"N=20, f=0.5, {sodium} M NaCl"]).values()
            rows = [gelhpc.solve("donnan", 20, 0.5, salts={"NaCl": sodium, "CaCl2": c}) for c in calcium]
            assert line.get_xydata() == pytest.approx(np.array([calcium, [row[key] for row in rows]]).T)
    assert list(panels(results, "r_eq_vs_salt")) == [("NaCl (mol/L)", "N=20, f=0.5, 0 M CaCl₂")]
    ions = looks(results.figure("partition"))
    assert len(set(ions.values())) == len(ions) == 3


def test_no_line_joins_mixtures_that_differ_in_two_salts(solved):
    results = solved(GEL + "salts: [{NaCl: 0.01, CaCl2: 0.001}, {NaCl: 0.1, CaCl2: 0.01}]")
    for name in ("r_eq_vs_salts", "partition"):
        (panel,) = panels(results, name).values()
        assert {(line.get_linestyle(), len(line.get_xdata())) for line in series(panel).values()} == {("None", 2)}
        assert panel.get_xticklabels()[1].get_text() == "0.01 M CaCl₂\n0.1 M NaCl"


@pytest.mark.parametrize(
    ("key", "values", "more"),
    [("pka", [3, 4, 5], "ph: 5"), ("ph", [3, 5], "pka: 4"), ("diamond_parameter", [1, 1.5], "")],
)
def test_any_number_that_varies_is_an_axis(solved, key, values, more):
    results = solved(GEL + f"salt: 0.01\n{key}: {values[::-1]}\n{more}")
    assert {f"{y}_vs_{key}" for y in ("r_eq", "q_m", "modulus")} <= set(results.figures)
    (panel,) = panels(results, f"q_m_vs_{key}").values()
    (line,) = series(panel).values()
    assert list(line.get_xdata()) == values
    assert list(line.get_ydata()) == [row["Q_m"] for row in sorted(results.equilibria, key=lambda row: row[key])]


def test_rows_that_differ_in_a_setting_get_lines_of_their_own(solved):
    sweeps = "sweeps: [{diamond_parameter: [1, 1.2, 1.4, 1.6, 1.8, 2]}, {diamond_parameter: 1, monomer_mass: 72}]"
    figure = solved(GEL + f"salt: [0.01, 0.1]\n{sweeps}").figure("q_m_vs_salt")
    assert [list(line.get_xdata()) for line in series(figure.axes[0]).values()] == [[0.01, 0.1]] * 7
    assert len(set(looks(figure).values())) == 7


def test_simulated_sweeps_have_their_errors_and_an_absent_ion_has_no_diameter(finished):
    results = gelhpc.load_results(finished.path)
    one = results.outcomes[1]
    grid = [(0.0, ()), *((0.001, (("Ca", size),)) for size in (1.2, 1.4))]
    gels = [replace(one.case.gel, salts=(("CaCl2", c), ("NaCl", 0.02)) if c else (), ion_diameters=d) for c, d in grid]
    row = results.equilibria[1]
    varied = gelhpc.Results(
        results.campaign,
        [replace(one, case=replace(one.case, family=replace(one.case.family, gel=gel))) for gel in gels],
    )
    varied.equilibria = [row | {"salts": "mixed" if gel.salts else None} for gel in gels]
    varied.pressures = []
    for name, error in (("q_m", "Q_m_error"), ("modulus", "bulk_modulus_error_kPa")):
        drawn = varied.figure(f"{name}_vs_diameter")
        (bars,) = drawn.axes[0].containers
        assert list(bars.lines[0].get_xdata()) == [1.2, 1.4]
        assert [np.ptp(bar[:, 1]) / 2 for bar in bars.lines[2][0].get_segments()] == pytest.approx([row[error]] * 2)
    (along_calcium,) = panels(varied, "q_m_vs_salts").values()
    assert [list(curve.lines[0].get_xdata()) for curve in along_calcium.containers] == [[0, 0.001]] * 2


def test_a_model_without_the_key_is_a_level_beside_the_sweep(solved):
    results = solved(GEL.replace("donnan", "[katchalsky, donnan]") + "salt: 0.1\npermittivity: [80, 160]")
    (panel,) = panels(results, "modulus_vs_permittivity").values()
    (level,) = (line for line in panel.lines if line.get_label() == "Donnan")
    assert list(level.get_ydata()) == [results.equilibria[-1]["bulk_modulus_kPa"]] * 2
    assert len(series(panel)["Katchalsky"].get_xdata()) == 2


def test_the_two_scaling_laws_differ_and_q_m_has_one_power_less_than_the_volume(solved):
    results = solved(GEL.replace("20", "[20, 40]") + "salt: [0, 0.1]")
    slopes = {}
    for name in ("volume", "q_m"):
        figure = results.figure(f"{name}_vs_chain_length")
        assert len(set(looks(figure).values())) == 4  # two laws, and two salts
        laws = [line for panel in figure.axes for line in panel.lines if "Barrat" in line.get_label()]
        slopes[name] = np.array([np.log2(law.get_ydata()[1] / law.get_ydata()[0]) for law in laws])
    assert slopes["q_m"] == pytest.approx(slopes["volume"] - 1)


def test_every_desalination_curve_is_in_the_legend(solved):
    results = solved(GEL + "desalination: {feed: 50 mM, product: 35 mM, compression: 10}")
    found = looks(results.figure("desalination"))
    assert list(found) == ["Donnan in the feed, 0.05 M", "Donnan in the product, 0.035 M"]
    assert len(set(found.values())) == 2


def test_names_draws_nothing_and_an_unknown_name_is_refused(solved, folder, monkeypatch):
    results = solved(GEL + "salt: [0.01, 0.1]")
    monkeypatch.setattr(style.Figure, "__init__", None)
    assert results.figures == [
        "r_eq_vs_salt",
        "q_m_vs_salt",
        "modulus_vs_salt",
        "shear_modulus_vs_salt",
        "pressure_volume",
    ]
    assert gelhpc.load_results(folder.path).figures == []
    with pytest.raises(InputError, match=r"no 'partition'.*q_m_vs_salt"):
        results.figure("partition")


def test_drawing_leaves_the_users_matplotlib_settings_alone(finished):
    program = """
import matplotlib, gelhpc
before = matplotlib.rcParams.copy()
figure = gelhpc.load_results().figure("pressure_volume")
print([key for key in before if key != "backend" and before[key] != matplotlib.rcParams[key]])
print(figure.axes[0].xaxis.label.get_fontsize())
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=finished.path, capture_output=True, text=True)
    assert done.stdout.split() == ["[]", "9.0"], done.stderr
