import math

import numpy as np
import pytest
from scipy.signal import lfilter

import gelhpc
from gelhpc.analysis import equilibrium, series
from gelhpc.analysis.curve import Curve
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.models import MODELS
from gelhpc.physics.cell import Cell
from gelhpc.physics.parameters import Gel
from gelhpc.storage import blocks

GEL = Gel(64, 0.5, 0.1)
TRUTH = [gelhpc.solve("pb", 64, 0.5, 0.1)[name] for name in ("r_eq", "bulk_modulus")]


def correlated(rng, count, memory):
    return lfilter([math.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(count + 500))[500:]


@pytest.mark.parametrize(("count", "memory"), [(100, 0.0), (100, 0.5), (500, 0.8), (1000, 0.95)])
def test_one_standard_error_covers_68_percent(count, memory):
    rng = np.random.default_rng(1)
    runs = [correlated(rng, count, memory) for _ in range(2000)]
    assert np.mean([abs(value) < error for value, error in map(series.mean, runs)]) == pytest.approx(0.68, abs=0.04)
    naive = np.mean([abs(run.mean()) < run.std() / count**0.5 for run in runs])
    assert memory == 0 or naive < 0.5


def test_a_faint_slow_mode_lengthens_the_error_bar():
    rng, covered = np.random.default_rng(2), []
    for _ in range(600):
        slow, control = correlated(rng, 1000, 0.96), rng.standard_normal(1000)
        noisy = rng.standard_normal(1000) + 2 * control + 0.2 * slow
        value, error = series.controlled_mean(noisy, [control], [slow])
        covered.append(abs(value) < error)
    assert np.mean(covered) == pytest.approx(0.68, abs=0.05)


def test_drift_is_cut_or_reported():
    rng, time = np.random.default_rng(3), np.arange(400)
    assert np.mean([series.settled_from([correlated(rng, 400, 0.5)]) == 0 for _ in range(200)]) > 0.97
    assert series.settled_from([rng.standard_normal(400) + 8 * np.exp(-time / 20)]) in (50, 100)
    assert series.settled_from([rng.standard_normal(400), rng.standard_normal(400) + time / 30]) is None
    assert series.settled_from([np.zeros(400)]) == 0


def curve(extensions, overpressure, error, shared=0.0):
    extensions = np.array(extensions)
    return Curve(
        extensions,
        np.array(overpressure),
        np.full(len(extensions), error),
        np.full((len(extensions), 1), shared),
        lambda extension: Cell.of(GEL, extension).volume,
        extensions * GEL.contour_length,
        np.zeros(len(extensions)),
    )


def by_fit(measured):
    fit = equilibrium.local_fit(measured)
    return fit.equilibrium() if isinstance(fit, LocalFit) else fit


def exact(extensions):
    return np.array([MODELS["pb"].point(GEL, extension).overpressure for extension in extensions])


@pytest.mark.parametrize("shared", [0.0, 3e-5])
@pytest.mark.parametrize("extensions", [[0.29, 0.35, 0.42], np.linspace(0.2, 0.8, 13)])
def test_the_fits_errors_are_true(extensions, shared):
    rng, pressures, pulls = np.random.default_rng(4), exact(extensions), []
    for _ in range(250):
        noisy = pressures + 3e-5 * rng.standard_normal(len(pressures)) + shared * rng.standard_normal()
        result = by_fit(curve(extensions, noisy, 3e-5, shared))
        assert result.r_eq.value == pytest.approx(result.extension * GEL.contour_length, rel=1e-12)
        found = np.array([result.r_eq, result.bulk_modulus])
        pulls.append((found[:, 0] - TRUTH) / found[:, 1])
    assert np.sqrt(np.mean(np.square(pulls), axis=0)) == pytest.approx([1, 1], abs=0.25)


@pytest.mark.parametrize("steepness", [3.0, 4.5])
def test_three_wide_volumes_give_the_slope_of_a_convex_curve(steepness):
    rng, x = np.random.default_rng(5), np.array([-0.3, 0.02, 0.3])
    extensions = 1 / (1 + np.exp(-x))
    volumes = np.array([Cell.of(GEL, extension).volume for extension in extensions])
    pressures = (np.exp(-steepness * x) - np.exp(1.5 * x)) / volumes
    rise = np.log(Cell.of(GEL, 0.5001).volume / Cell.of(GEL, 0.4999).volume) / 8e-4  # d ln V/dx
    truth = (steepness + 1.5) / (rise * Cell.of(GEL, 0.5).volume)
    noise = 0.04 / volumes[1]
    curves = [curve(extensions, rng.normal(pressures, noise), noise) for _ in range(60)]

    def moduli(may_be_convex):
        return np.array([equilibrium.local_fit(one, may_be_convex).equilibrium().bulk_modulus for one in curves]).T

    (values, errors), (straight, _) = moduli(True), moduli(False)
    assert abs(values.mean() - truth) < min(1.5 * errors.mean(), 0.6 * (straight.mean() - truth))


def test_on_any_grid_an_ok_is_true_and_a_coarse_one_is_named():
    rng, pulls, statuses = np.random.default_rng(7), [], set()
    extensions = np.linspace(0.06, 0.96, 46)
    pressures = exact(extensions)
    for _ in range(400):
        chosen, error = np.sort(rng.choice(46, rng.integers(2, 12), replace=False)), 10 ** rng.uniform(-7, -4)
        result = by_fit(curve(extensions[chosen], rng.normal(pressures[chosen], error), error))
        statuses.add(result.status)
        if result.status == "ok":
            found = np.array([result.r_eq, result.bulk_modulus])
            pulls.append((found[:, 0] - TRUTH) / found[:, 1])
    assert len(pulls) > 250
    assert np.abs(pulls).max() < 4.5
    assert "too_coarse" in statuses


def test_scatter_beyond_the_errors_widens_them_and_then_is_a_status():
    extensions = np.linspace(0.25, 0.5, 12)

    def fitted(scatter):
        return by_fit(curve(extensions, exact(extensions) + scatter * (-1) ** np.arange(12), 1e-5))

    assert fitted(2e-5).r_eq.error > 1.4 * fitted(0).r_eq.error
    assert fitted(5e-5).status == "inconsistent"


def test_the_papers_estimator_interpolates_in_the_bracket():
    made = curve([0.3, 0.4, 0.5, 0.6], [5e-3, 1e-3, -3e-3, -4e-3], 1e-4)
    result, (low, high) = equilibrium.by_interpolation(made), made.volumes[1:3]
    volume, slope = low + (high - low) / 4, 4e-3 / (high - low)
    assert result.volume.value == pytest.approx(volume)
    assert Cell.of(GEL, result.extension).volume == pytest.approx(volume)
    assert result.r_eq.error == pytest.approx(0.1 * GEL.contour_length)
    assert result.volume.error == pytest.approx(high - low)
    assert result.bulk_modulus == pytest.approx((volume * slope, 1e-4 + volume * 2e-4 / (high - low)))


@pytest.mark.parametrize("estimator", [by_fit, equilibrium.by_interpolation])
@pytest.mark.parametrize(
    ("overpressure", "status"),
    [
        ([3, 2, 1, 0.5], "no_crossing"),
        ([1, -1, 1, -1], "multiple_crossings"),
        ([-0.01, -0.02, 0.01, 0.01], "too_noisy"),
    ],
)
def test_a_curve_without_one_crossing_gives_no_number(estimator, overpressure, status):
    result = estimator(curve([0.3, 0.4, 0.5, 0.6], 1e-3 * np.array(overpressure), 1e-4))
    assert result.status == status
    assert math.isnan(result.r_eq.value)


def test_blocks_keep_the_mean_however_a_run_is_split():
    rng = np.random.default_rng(5)
    values, stored, done = rng.random(blocks.whole_blocks(5000)), {}, 0
    for end in [*sorted(rng.integers(1, 5000, 20).tolist()), len(values)]:
        rows = blocks.Blocks(stored, done)
        for value in values[done:end]:
            rows.add({"x": value})
        stored, done = rows.arrays(), end
    assert len(stored["x"]) < 2200
    assert blocks.uniform(stored, 800, done)["x"] == pytest.approx(values[80:].reshape(-1, 8).mean(axis=1))
    assert blocks.uniform(stored, 0, 700)["x"] == pytest.approx(values[:700])


def test_power_law_errors_match_the_scatter():
    rng, x = np.random.default_rng(6), np.array([10, 20, 40, 80, 160.0])
    laws = [gelhpc.power_law(x, 2 * x**0.6 * (1 + 0.02 * rng.standard_normal(5)), 0.04 * x**0.6) for _ in range(400)]
    exponents, errors = np.array([law.exponent for law in laws]).T
    assert exponents.mean() == pytest.approx(0.6, abs=0.002)
    assert exponents.std() / errors.mean() == pytest.approx(0.95, abs=0.15)


def test_slope_through_the_origin():
    line = gelhpc.through_origin([1, 2, 3], [2, 4, 7])
    assert line.slope.value == pytest.approx(31 / 14)
    assert line.r_squared == pytest.approx(1 - (69 - 31**2 / 14) / 69)


def test_polydisperse_swelling_meets_the_moments_of_its_distribution():
    lengths = np.array([1, 500, 2000.0])
    uniform = gelhpc.mass_swelling(40.0**3, 40)
    third_moments = {gelhpc.flory_schulz: 6 * 40**3 - 6 * 40**2 + 40, gelhpc.poisson: 40**3 + 3 * 40**2 + 40}
    for make, moment in (third_moments | {gelhpc.edgecombe: 1.1875 * 40**3}).items():
        result = gelhpc.polydisperse_swelling(lengths, lengths**3, make(40))
        assert result.q_m == pytest.approx(uniform * moment / 40**3, rel=1e-5)
    cut = gelhpc.polydisperse_swelling([5, 350], [1, 2], gelhpc.flory_schulz(40))
    assert cut.coverage == pytest.approx(0.975**4 - 0.975**350)


def test_a_few_lengths_give_the_sum_over_the_whole_distribution():
    def volumes(lengths):
        return [gelhpc.solve("pb", length, 0.75, 0.154)["volume_per_chain"] for length in lengths]

    shares = gelhpc.poisson(100)
    summed = gelhpc.mass_swelling(
        np.average(volumes(near := range(58, 150, 7)), weights=[shares[n] for n in near]), 100
    )
    result = gelhpc.polydisperse_swelling([30, 50, 100, 200], volumes([30, 50, 100, 200]), shares)
    assert result.q_m == pytest.approx(summed, rel=1e-3)
    assert abs(result.q_m - summed) < result.q_m_error < 0.01 * summed
    assert result.q_m > gelhpc.mass_swelling(*volumes([100]), 100)


def test_mass_swelling_of_a_cubic_nanometre():
    assert gelhpc.mass_swelling(0.355**-3, 1, monomer_mass=18.015) == pytest.approx(33.43, rel=1e-3)
