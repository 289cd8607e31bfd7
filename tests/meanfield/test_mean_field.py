import math

import numpy as np
import pytest
from scipy.special import i0, i1, k0, k1
from support import case_of

import gelhpc
from gelhpc.meanfield import solver
from gelhpc.measure import verdict
from gelhpc.models import MODELS
from gelhpc.physics import elasticity
from gelhpc.physics.cell import Cell
from gelhpc.physics.parameters import Gel

# From an independent finite-volume solver.
ROWS = [
    ("pb", 64, 0.125, 0.01, {}, 18.41727, 1.3599e-3),
    ("pb", 64, 0.5, 0.01, {}, 28.87069, 8.850e-4),
    ("pb", 64, 1, 0.01, {}, 36.65197, 8.051e-4),
    ("pb", 40, 1, 0.1, {}, 19.77232, 2.0608e-3),
    ("pb", 40, 1, 0.1, {"monomer_profile": "cosine"}, 19.54709, 2.0878e-3),
    ("pb", 40, 1, 0.1, {"diamond_parameter": 1.8}, 20.10431, 3.0374e-3),
    ("pb", 64, 1, 0.01, {"permittivity": 20}, 33.58869, 7.123e-4),
    ("pb", 350, 0.125, 0.1, {}, 42.69125, 1.3667e-4),
    ("donnan", 64, 1, 0.01, {}, 40.32419, 1.1359e-3),
    ("katchalsky", 64, 0.125, 0.01, {}, 18.94844, None),
]


@pytest.mark.parametrize(("model", "length", "fraction", "salt", "keys", "r_eq", "modulus"), ROWS)
def test_reference_equilibria(model, length, fraction, salt, keys, r_eq, modulus):
    row = gelhpc.solve(model, length, fraction, salt, **keys)
    assert row["r_eq"] == pytest.approx(r_eq, rel=1e-4)
    assert modulus is None or row["bulk_modulus"] == pytest.approx(modulus, rel=1e-3)


def test_katchalsky_reports_all_its_roots_and_no_answer():
    row = gelhpc.solve("katchalsky", 64, 1, 0.01)
    assert (row["status"], row["r_eq"], row["bulk_modulus"]) == ("multiple_crossings", None, None)
    roots = [float(root) for root in row["detail"].split("=")[1].split(",")]
    assert roots == pytest.approx([9.484, 27.419, 46.177], rel=1e-4)


def test_pb_has_one_stable_crossing_over_its_whole_range():
    rng = np.random.default_rng(1)
    corners = [Gel(n, f, c, e) for n in (5, 1000) for f in (0, 1) for c in (0, 1e-6, 2) for e in (10, math.inf)]
    inside = [
        Gel(round(5 * 200 ** rng.random()), rng.random(), 10 ** rng.uniform(-6, 0.3), 10 / rng.random())
        for _ in range(12)
    ]
    for gel in corners + inside:
        (crossing,) = solver.crossings(MODELS["pb"], gel)
        assert solver.bulk_modulus(MODELS["pb"], gel, crossing) > 0, gel


def test_pb_tends_to_donnan():
    weak, ideal = gelhpc.solve("pb", 64, 1, 0.01, permittivity=1e8), gelhpc.solve("donnan", 64, 1, 0.01)
    assert weak["r_eq"] == pytest.approx(ideal["r_eq"], rel=1e-5)


def test_pb_meets_the_linearised_solution_for_a_faint_charge():
    gel, extension = Gel(64, 1e-4, 0.01), 0.3
    cell, rod = Cell.of(gel, extension), 1.5 * elasticity.mean_axis_distance(gel, extension)
    kappa = math.sqrt(8 * math.pi * gel.bjerrum_length * gel.salt_density)
    source = 4 * math.pi * gel.bjerrum_length * gel.charge / (math.pi * rod**2 * cell.length) / kappa**2
    u, v = kappa * rod, kappa * cell.radius
    outer, inner = u * i1(u) / (v * i1(v)), u * (i1(u) * k1(v) / i1(v) - k1(u))
    # ψ/source is 1 + inner·I0 in the rod and u·I1(u)·[K0 + I0·K1(v)/I1(v)] outside it.
    r = np.linspace(1e-6, v, 200_001)
    psi = source * np.where(r < u, 1 + inner * i0(r), u * i1(u) * (k0(r) + i0(r) * k1(v) / i1(v)))
    slope = np.gradient(psi, r)
    side = gel.salt_density * (source * outer) ** 2
    cap = gel.salt_density * np.trapezoid((psi**2 + slope**2) * r, r) / (v**2 / 2)
    neutral = MODELS["pb"].point(Gel(64, 0, 0.01), extension).overpressure
    assert MODELS["pb"].point(gel, extension).overpressure - neutral == pytest.approx((2 * side + cap) / 3, rel=2e-3)


def test_inverse_langevin_inverts():
    for y in np.random.default_rng(2).random(300) ** 3:
        assert elasticity.langevin(elasticity.inverse_langevin(y)) == pytest.approx(y, rel=1e-9)


def test_the_shortest_chains_are_refused_with_the_reason():
    with pytest.raises(gelhpc.InputError, match="R_0 exceeds"):
        gelhpc.solve("pb", 3, 0.5, 0.1)


@pytest.mark.parametrize(
    ("gel", "chis"),
    [((44.35, 0.75, 0.154), (1.62, 1.628)), ((147, 0.97, 0.08), (2.1, 2.2)), ((333, 0.97, 0.01), (2.6, 2.9))],
)
def test_the_row_has_the_state_of_least_free_energy_on_both_sides_of_a_transition(gel, chis):
    states = []
    for chi in chis:
        row = gelhpc.solve("donnan", *gel, chi=chi)
        case = case_of(model="donnan", chain_length=gel[0], charge_fraction=gel[1], salt=gel[2], chi=chi)
        balance = solver.balance_of(case.curve)
        dry = balance.x_at(1.001 * gel[0] * case.gel.dry_volume)
        volumes, pressures = np.array([balance.at(x)[1::-1] for x in np.linspace(dry, 1, 3000)]).T
        free_energy = -np.cumsum((pressures[1:] + pressures[:-1]) / 2 * np.diff(volumes))
        assert row["volume_per_chain"] == pytest.approx(volumes[1 + free_energy.argmin()], rel=0.01)
        states.append(row["stable_state"])
    assert states == ["swollen", "collapsed"]


def test_a_stored_curve_with_the_unstable_state_gives_the_stable_one(monkeypatch):
    case = case_of(model="donnan", chain_length=333, charge_fraction=0.97, salt=0.01, chi=2.9)
    with monkeypatch.context() as patch:
        patch.setattr("gelhpc.meanfield.balance.Balance._work_between", lambda *_: 1.0)
        stored = solver.solve(case.curve)
    assert stored["crossing_volume"][0] > 1e6
    assert verdict.of_solution(case, stored).equilibrium.volume.value < 1e3
