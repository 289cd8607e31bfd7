"""The planner, the allocation and the move in μ_ex, each on its own, with stand-in samples."""

import contextlib
import itertools
import json
import math
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support import case_of

from gelhpc.analysis.series import Estimate
from gelhpc.errors import InputError
from gelhpc.meanfield import solver
from gelhpc.measure import curves, verdict
from gelhpc.measure.averages import Averages
from gelhpc.models import MODELS
from gelhpc.physics.parameters import Gel
from gelhpc.physics.salts import ionic_strength
from gelhpc.planning import allocation, forecast
from gelhpc.planning.planner import Planner

CASE = case_of(target_error=0.003)
donnan = cache(MODELS["donnan"].point)


def volume(case, extension, time, gel=None, mu=(), **flaws):
    """Donnan's gel, with the noise of a simulation but no scatter."""
    point = donnan(gel or case.gel, extension)
    pressure = point.overpressure + (gel or case.gel).solution.densities().sum()
    values = {
        "pressure": Estimate(pressure, 10 / point.volume / math.sqrt(time)),
        "ionisation": Estimate(point.ionisation, 0),
    }
    values |= {f"ions_{kind}": Estimate(number, 0.01) for kind, number in enumerate(point.ions)}
    return Averages(values, time, 0, **{"equilibrated": True, "mu_excess": mu} | flaws)


def reservoir(mu, error=0.01):
    values = {f"mu_excess_{k}" if k else "mu_excess": Estimate(value, error) for k, value in enumerate(mu)}
    values |= {"excess_pressure": Estimate(0, 0)}
    values |= {f"difference_{i}_{j}": Estimate(0, 0) for j in range(len(mu) + 1) for i in range(j)}
    return Averages(values, 1000, 0, True)


def plan(case, **flaws):
    """The τ that the planner asks for, by extension."""
    start, lengths = case.family.equilibration_intervals(), {}

    def read(job, end):
        return volume(case, job.point.extension, 10 * (end - start) + 1e-6 * job.point.replica, **flaws)

    for step in Planner(case, read).rounds():
        lengths |= step.demands
    times = {}
    for job, end in lengths.items():
        times[job.point.extension] = times.get(job.point.extension, 0) + 10 * (end - start)
    return times


def judged(case, times):
    return verdict.of_samples(
        case, {extension: volume(case, extension, time) for extension, time in times.items()}, None
    )


def test_the_planner_meets_its_target_without_overshooting_it():
    result = judged(CASE, plan(CASE)).equilibrium
    assert 0.8 * CASE.target_error < result.relative_errors[0] <= CASE.target_error
    assert result.extension == pytest.approx(solver.crossings(MODELS["donnan"], CASE.gel)[0], rel=2e-3)


def test_the_planner_gives_up_on_a_point_that_never_equilibrates():
    times = plan(replace(CASE, target_error=1e-4), equilibrated=False)
    assert max(times.values()) == pytest.approx(32 * 10 * CASE.pilot_intervals(), rel=0.02)


def test_allocate_spends_near_the_crossing_and_forecasts_the_error():
    times = dict.fromkeys((0.5, 0.6, 0.65, 0.7, 0.8), 1000)
    fit = judged(CASE, times).fit
    reached = np.array(fit.equilibrium().relative_errors)
    options = allocation.Options(np.array(list(times)), np.array([100] * 5 + [0]), np.ones(6), 24, 100)
    new, later = allocation.allocate(fit, options, 0.6 * reached[0], None, reached)
    after = judged(CASE, dict(zip(times, 10 * new, strict=False))).equilibrium
    assert later == 0
    assert 0.85 < after.relative_errors[0] / (0.6 * reached[0]) <= 0.93  # its margin, and at most one portion more
    assert new[:-1].sum() < 0.8 * 500 / (0.92 * 0.6) ** 2  # what equal times would need


def mixed(nacl, cacl2, **keys):
    salts = (("CaCl2", cacl2), ("NaCl", nacl))
    return Gel(20, 0.5, ionic_strength(salts), salts=salts, **keys)


@pytest.mark.parametrize("keys", [{}, {"pka": 6, "ph": 7}])
def test_a_move_is_that_of_donnans_gel_in_the_changed_solution(keys):
    gel, factor = mixed(0.02, 0.002, **keys), math.exp(1e-4)
    case = case_of(gel)
    changed = mixed(0.02 * factor, 0.002 * factor, **keys)
    moved = curves.moved(case, 0.5, volume(case, 0.5, 1000, mu=(0, 0)), reservoir([2e-4, 3e-4]))
    before, after = (volume(case, 0.5, 1000, one).values for one in (gel, changed))
    for name in ("pressure", "ions_0", "ions_1", "ions_2", "ionisation"):
        assert moved[name].value - before[name].value == pytest.approx(
            after[name].value - before[name].value, rel=0.003
        )


def test_without_any_co_ion_the_move_is_bounded_by_the_ions_that_were_counted():
    case = case_of(mixed(1e-4, 1e-6))
    point = volume(case, 0.5, 1000, mu=(0, 0))
    point.values["ions_2"] = Estimate(0, 0)
    moved = curves.moved(case, 0.5, point, reservoir([0.1, -0.1]))
    change = np.array([moved[f"ions_{k}"].value - point.values[f"ions_{k}"].value for k in range(3)])
    assert change @ [1, 2, -1] == pytest.approx(0, abs=1e-12)
    assert 0 < np.abs(change).max() < 0.2 * 10
    assert np.linalg.norm(moved["pressure"].shared) < 0.01 * 10 / case.volume_per_chain(0.5)


def test_a_reservoir_with_a_rough_chemical_potential_runs_on_before_any_volume():
    case = case_of(Gel(20, 0.5, 0.02))
    rounds = Planner(case, lambda job, end: reservoir([-0.3], 2 / math.sqrt(end))).rounds()
    lengths = [sum(step.demands.values()) for step, _ in zip(rounds, range(4), strict=False) if not step.mu_excess]
    assert len(lengths) == 4
    assert lengths[-1] > 400


@pytest.mark.parametrize("model", ["single_chain", "periodic_gel"])
def test_short_and_taut_chains_have_a_forecast(model):
    """A network's short strands start beyond R_max."""
    accepted = 0
    for length, extension in itertools.product(range(2, 13), ("auto", [0.9992, 0.9996])):
        with contextlib.suppress(InputError):
            case = case_of(model=model, chain_length=length, charge_fraction=1, salt=0.1, extension=extension)
            assert 0 < forecast.case_seconds(case) + forecast.reservoir_seconds(case) < math.inf
            accepted += 1
    assert accepted >= 8


COUPLED = {"model": "periodic_gel", "chain_length": 64, "charge_fraction": 1, "permittivity": 20}


def collapsed(case, crossing, extension, time):
    """As steep as that gel's simulated curve, without scatter. K is 24 kT over the volume at rest."""
    size, point = case.volume_per_chain(extension), volume(case, extension, time)
    work = 3 * ((case.volume_per_chain(crossing) / size) ** 8 - 1)
    point.values["pressure"] = Estimate(work / size, 10 / size / math.sqrt(time))
    point.values["end_to_end"] = Estimate(11.0, 0.01)
    return point


@pytest.mark.parametrize("crossing", [0.125, 0.135, 0.145])  # the last rung with room for coils is 0.142
def test_the_planner_follows_a_gel_that_its_counterions_collapse(crossing):
    case = case_of(**COUPLED)
    start, at_rest = case.family.equilibration_intervals(), case.volume_per_chain(crossing)
    rounds = Planner(case, lambda job, end: collapsed(case, crossing, job.point.extension, 10 * (end - start))).rounds()
    with pytest.raises(StopIteration) as ended:
        while True:
            next(rounds)
    result = ended.value.value.equilibrium
    assert result.status == "ok" and result.volume.error < 0.03 * at_rest
    assert abs(result.volume.value - at_rest) < 1.5 * result.volume.error
    assert abs(result.bulk_modulus.value - 24 / at_rest) < 1.5 * result.bulk_modulus.error


def test_a_collapsed_gel_has_no_answer_across_a_wide_gap_and_its_advice_closes_that():
    extensions = [0.125, 0.15, 0.18]

    def result():
        case = case_of(**COUPLED, extension=extensions)
        points = {extension: collapsed(case, 0.135, extension, 2000) for extension in case.extensions}
        return verdict.of_samples(case, points, None).equilibrium

    coarse = result()
    assert coarse.status == "too_coarse"
    extensions += json.loads(re.search(r"\[.*\]", coarse.detail)[0])
    assert result().extension == pytest.approx(0.135, rel=0.01)


def test_the_error_of_a_collapsed_gels_r_eq_includes_the_scatter_of_its_frozen_nodes():
    case = case_of(**COUPLED, extension=[0.125, 0.13, 0.135, 0.14, 0.145])
    points = {extension: collapsed(case, 0.135, extension, 2000) for extension in case.extensions}
    assert verdict.of_samples(case, points, None).equilibrium.r_eq.error < 0.02
    for point, frozen in zip(points.values(), [0.4, -0.4, 0.4, -0.4, 0.4], strict=True):
        point.values["end_to_end"] = Estimate(11 + frozen, 0.01)
    assert 0.15 < verdict.of_samples(case, points, None).equilibrium.r_eq.error < 0.5
