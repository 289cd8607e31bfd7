"""Fits to measurements that the model itself has made."""

import numpy as np
import pytest

import gelhpc
from gelhpc import InputError

GEL, TRUTH = {"model": "donnan", "charge_fraction": 0.6}, {"chain_length": 80, "chi": 0.45}
SALTS = (0.003, 0.03, 0.2, 0.8)


@pytest.fixture
def keys(tmp_path):
    def of(factors=(1, 1, 1, 1), **more):
        uptakes = [
            gelhpc.solve(**GEL, **TRUTH, salt=salt)["uptake"] * k for salt, k in zip(SALTS, factors, strict=True)
        ]
        (tmp_path / "data.csv").write_text(
            "NaCl,uptake\n" + "".join(f"{s},{u}\n" for s, u in zip(SALTS, uptakes, strict=True))
        )
        return GEL | {"measurements": tmp_path / "data.csv", "fit": list(TRUTH), "salt": 0.1} | more

    return of


@pytest.mark.parametrize("start", [{}, {"chain_length": 240, "chi": 1.35}, {"crosslinker": "2 mol%", "chi": 0.15}])
def test_a_fit_finds_the_true_values_from_afar(keys, start):
    results = gelhpc.run(keys(**start))
    assert {row["parameter"]: row["value"] for row in results.fit} == pytest.approx(TRUTH, rel=2e-3)
    (row,) = results.equilibria
    assert (row["uptake"], row["fitted"]) == (
        pytest.approx(gelhpc.solve(**GEL, **TRUTH, salt=0.1)["uptake"], rel=1e-3),
        "chain_length, chi",
    )


def test_the_errors_are_what_the_datas_errors_do_to_the_fit_and_scatter_widens_them(keys):
    def found(factors):
        results = gelhpc.run(keys(factors), progress=False)
        pairs = [(row["value"], row["error"]) for row in results.fit]
        return np.array(
            pairs + [(row[k], row[f"{k}_error"]) for row in results.equilibria for k in ("uptake", "shear_modulus")]
        ).T

    values, errors = found(np.ones(4))
    moves = [5 * (found(1 + 0.01 * unit)[0] - values) for unit in np.eye(4)]
    assert errors == pytest.approx(np.linalg.norm(moves, axis=0), rel=0.06)
    assert np.all(found([1.2, 0.8, 1.2, 0.9])[1] > 2 * errors)


def test_what_the_data_cannot_tell_is_named(keys):
    twins = gelhpc.run(keys(fit=["diamond_parameter", "monomer_mass"], **TRUTH)).fit
    assert "can hardly be told apart from monomer_mass" in twins[0]["warning"]
    (bound,) = gelhpc.run(keys([3, 3, 3, 3], fit="charge_fraction", **TRUTH)).fit
    assert "charge_fraction is at its bound of 1" in bound["warning"]
    (blind,) = gelhpc.run(keys(fit="binding", binding={"Ca": 2}, **TRUTH)).fit
    assert blind["warning"] == "binding.Ca is not determined by the data, and keeps its start"


def test_a_prediction_beyond_the_data_warns(keys):
    sweeps = [{}, {"salt": 1e-5}, {"salts": {"KCl": 0.1}}, {"temperature": "60 °C"}]
    inside, dilute, other, hot = (row["warning"] for row in gelhpc.run(keys(sweeps=sweeps)).equilibria)
    assert (inside, "salt_M is far outside" in dilute, "no measurement had K" in other) == ("", True, True)
    assert "temperature_K is far outside" in hot


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"fit": ["chain_length", "chi", "bath", "charge_fraction", "bead_size"]}, "has 5 parameters for 4 measured"),
        ({"fit": ["seed"]}, "fit: 'seed' is no number of a mean-field model"),
        ({"measurements": None}, "fit: needs `measurements`"),
        ({"chi": [0.4, 0.5]}, "chi: is fitted, so it takes one starting value"),
        ({"sweeps": [{"chi": 0.1}]}, "chi: is fitted, and also set by a sweep"),
        ({"charge_fraction": [0.5, 0.6]}, "charge_fraction: has several values, and the measurements do not say which"),
        ({"fit": ["permittivity"], "chain_length": 80}, "`permittivity` is not part of the model that is fitted"),
    ],
)
def test_what_cannot_be_fitted_is_refused(keys, more, words):
    with pytest.raises(InputError, match=words):
        gelhpc.run(keys(**more))


def test_without_a_fit_the_measurements_are_only_compared_and_drawn(keys):
    results = gelhpc.run(keys([1, 2, 1, 1], fit=None, **TRUTH))
    assert [row["ratio"] for row in results.measurements] == pytest.approx([1, 0.5, 1, 1])
    assert (results.fit, results.equilibria[0]["fitted"], results.equilibria[0]["uptake_error"]) == ([], None, 0)
    assert "donnan" in [text.get_text().lower() for text in results.figure("measurements").legends[0].get_texts()]


@pytest.mark.usefixtures("kernels")
def test_a_fit_is_stored_and_a_simulation_takes_its_recipe(keys, tmp_path, capsys):
    given = keys(
        model=["donnan", "single_chain"], salt=0, chain_length=20, fit=["charge_fraction"], chi=0.45, target_error=0.03
    )
    results = gelhpc.run(given, folder := tmp_path / "gel", workers=1, figures=False)
    (fitted,), (theory, chain) = results.fit, results.equilibria
    assert theory["charge_fraction"] == chain["nominal_charge_fraction"] == fitted["value"]
    assert "leaves out `chi`" in chain["warning"]
    assert chain["Q_m_error"] / chain["Q_m"] > theory["Q_m_error"] / theory["Q_m"] > 0
    assert (folder / "results" / "fit.csv").read_text().startswith("parameter,value,error,")
    assert "Fitting" in capsys.readouterr().out
    assert gelhpc.run(folder, workers=1, figures=False).equilibria == results.equilibria
    assert "Fitting" not in capsys.readouterr().out
    keys([1.1, 1, 1, 1])  # other data
    assert [row["status"] for row in gelhpc.load_results(folder).equilibria] == ["incomplete"] * 2


def _panels(tmp_path, sheet):
    (tmp_path / "data.csv").write_text(sheet)
    return gelhpc.run(GEL | TRUTH | {"measurements": tmp_path / "data.csv"}).figure("measurements").axes


def test_the_figure_of_a_series_in_one_salt_names_that_salt(tmp_path):
    (panel,) = _panels(tmp_path, "NaCl,load (kPa),uptake\n0.154,1,35\n0.154,5,28\n")
    assert (panel.get_xlabel(), panel.get_title()) == ("load (kPa)", "0.154 M NaCl")


def test_the_figure_of_a_series_in_the_monomers_mass_names_its_axis(tmp_path):
    (panel,) = _panels(tmp_path, "medium,monomer_mass,uptake\nsaline,72,35\nsaline,94,28\n")
    assert panel.get_xlabel() == "monomer mass (u)"
