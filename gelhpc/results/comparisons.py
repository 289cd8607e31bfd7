"""What several rows say together: scaling laws, models and engines against each other, polydispersity."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from gelhpc.analysis import fits, polydispersity
from gelhpc.cases.jobs import title
from gelhpc.measure import contents, reservoir_values
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.tabulate import column, grouped
from gelhpc.models import MODELS
from gelhpc.physics.elasticity import WIDTH_COEFFICIENTS
from gelhpc.physics.parameters import BOND_LENGTH, DIAMOND
from gelhpc.physics.units import SIGMA_NM, mass_swelling
from gelhpc.results.columns import GEL, KEYS, Row

DISTRIBUTIONS = {
    "flory_schulz": polydispersity.flory_schulz,
    "poisson": polydispersity.poisson,
    "edgecombe": polydispersity.edgecombe,
}
#: Engines that differ by more standard errors than this are flagged.
DISAGREEMENT = 4.0
#: See docs/validation.md.
OVERRATED = (
    "this lets each strand swell on its own, and simulated networks go against that: "
    "Flory–Schulz strands add far less to their Q_m, so check it with `model: network`"
)


def series_along(rows: Iterable[Row], varied: str, least: int = 2) -> list[tuple[Row, list[Row]]]:
    """The rows with a result that differ in `varied` alone, in its order, with what they share."""
    groups = grouped((row for row in rows if row["status"] == "ok"), [key for key in KEYS if key != varied])
    distinct = ((shared, {row[varied]: row for row in members}) for shared, members in groups)
    return [(shared, [by[value] for value in sorted(by)]) for shared, by in distinct if len(by) >= least]


def power_laws(equilibria: Sequence[Row]) -> list[Row]:
    """As in the paper, for N > 5."""
    found = []
    for shared, rows in series_along((r for r in equilibria if r["chain_length"] > 5), "chain_length", least=3):
        lengths = column(rows, "chain_length")
        for quantity in (*fits.BARRAT, "shear_modulus"):
            barrat = fits.BARRAT.get(quantity)
            if np.all(column(rows, quantity) > 0):
                law = fits.power_law(lengths, column(rows, quantity), column(rows, f"{quantity}_error"))
                fitted = {"exponent": law.exponent.value, "exponent_error": law.exponent.error}
                fitted |= {"prefactor": law.prefactor.value, "prefactor_error": law.prefactor.error}
                theory = {"covariance": float(law.covariance[0, 1]), "barrat": barrat and barrat[not shared["salt_M"]]}
                span = {"points": len(rows), "shortest": int(lengths[0]), "longest": int(lengths[-1])}
                found.append(shared | {"quantity": quantity} | fitted | theory | span)
    return found


def against_periodic_gel(equilibria: Sequence[Row]) -> dict[str, list[tuple[Row, Row]]]:
    """By model: pairs of a periodic gel and the model's row for the same state, failed Katchalsky rows too."""
    pairs = defaultdict(list)
    for _, rows in grouped(equilibria, GEL):
        gels = [row for row in rows if MODELS[row["model"]].is_reference and row["status"] == "ok"]
        for row in rows if gels else ():
            usual = row["diamond_parameter"] == DIAMOND and row["monomer_profile"] != "cosine"
            usual &= row["rod_width"] != "simulated" and not MODELS[row["model"]].is_random
            if usual and row["status"] in ("ok", "multiple_crossings"):
                alike = [gel for gel in gels if gel["reservoir_pressure_mode"] == row["reservoir_pressure_mode"]]
                pairs[row["model"]].append(((alike or gels)[0], row))
    return pairs


def size(row: Row) -> tuple[float, float]:
    """The cube root of V_chain over R_max, with its error. Unlike R_eq, it means the same in every model."""
    value = row["volume_per_chain"] ** (1 / 3) / ((row["chain_length"] - 1) * BOND_LENGTH)
    return value, value * row["volume_per_chain_error"] / (3 * row["volume_per_chain"])


def _by_size(pairs: Sequence[tuple[Row, Row]]) -> Row:
    x, y = np.array([[size(row)[0] for row in pair] for pair in pairs if pair[1]["status"] == "ok"]).T
    line = fits.through_origin(x, y)
    fitted = {"size_slope": line.slope.value, "size_slope_error": line.slope.error, "size_r_squared": line.r_squared}
    return fitted | {"largest_volume_difference": float(max((y / x) ** 3 - 1, key=abs))}


def model_comparison(equilibria: Sequence[Row]) -> list[Row]:
    """R_eq/R_max of each model against the periodic gel's. A failure counts as 0 in the ``_with_failures`` fit."""
    found = []
    for model, pairs in against_periodic_gel(equilibria).items():
        x, y = (np.array([row["r_eq_over_r_max"] or 0.0 for row in side]) for side in zip(*pairs, strict=True))
        if (good := y > 0).any():
            line, whole = fits.through_origin(x[good], y[good]), fits.through_origin(x, y)
            found.append(
                {"model": model, "states": len(pairs), "failures": int(np.sum(~good))}
                | {"slope": line.slope.value, "slope_error": line.slope.error, "r_squared": line.r_squared}
                | {"largest_difference": float(max(y[good] / x[good] - 1, key=abs))}
                | {"slope_with_failures": whole.slope.value, "r_squared_with_failures": whole.r_squared}
                | _by_size(pairs)
            )
    return found


def polydisperse(equilibria: Sequence[Row], own_table: dict[int, float] | None) -> list[Row]:
    """For each series in N: the named distributions at each computed N as their mean, and the user's table."""
    found = []
    # Strands of all lengths share a load, but not a stretch; and in one closed bath they would share its liquid.
    isotropic = [row for row in equilibria if row["bulk_modulus"] and not row["bath_mL_per_g"]]
    isotropic = [row for row in isotropic if not MODELS[row["model"]].is_random]  # it has `strand_lengths`
    for shared, rows in series_along(isotropic, "chain_length", least=2 if own_table else 4):
        lengths, volumes = column(rows, "chain_length"), column(rows, "volume_per_chain")
        # Q_m depends on a bead's size only as on its mass.
        mass = rows[0]["monomer_mass"] * (SIGMA_NM / rows[0]["bead_size_nm"]) ** 3
        errors = column(rows, "volume_per_chain_error")
        nodes = mass_swelling(volumes[0], lengths[0], mass) * lengths[0] / rows[0]["Q_m"] - lengths[0]  # in beads
        means = lengths[1:-1][:: math.ceil(len(lengths) / 40)]
        tables = [(name, mean, make(mean)) for name, make in DISTRIBUTIONS.items() for mean in means]
        if own_table:
            tables.append(("table", np.average(list(own_table), weights=list(own_table.values())), own_table))
        for name, mean, table in tables:
            result = polydispersity.polydisperse_swelling(lengths, volumes, table, errors, mass)
            same = {round(result.mean_length) if result.coverage else 0: 1.0}
            uniform = polydispersity.polydisperse_swelling(lengths, volumes, same, errors, mass)
            chains = result.mean_length / (result.mean_length + nodes)  # their share of the dry mass
            found.append(
                shared
                | {"distribution": name, "mean_length": float(mean), "coverage": result.coverage}
                | {
                    "covered_mean_length": result.mean_length,
                    "Q_m": chains * result.q_m,
                    "Q_m_error": chains * result.q_m_error,
                }
                | {"Q_m_monodisperse": chains * uniform.q_m, "warning": OVERRATED}
            )
    return found


def chain_width(pressures: Sequence[Row]) -> list[Row]:
    """The single chain's ⟨r⟩(R_e), refitted beside the paper's coefficients."""
    rows = [row for row in pressures if MODELS[row["model"]].in_cell and row["status"] == "ok"]
    if len({round(row["end_to_end"] / row["chain_length"], 3) for row in rows}) < 6:
        return []
    fitted = fits.width_coefficients(*(column(rows, k) for k in ("chain_length", "end_to_end", "axis_distance")))
    return [
        {"coefficient": f"C{k}", "value": ours.value, "error": ours.error, "paper": theirs, "points": len(rows)}
        for k, (ours, theirs) in enumerate(zip(fitted, WIDTH_COEFFICIENTS, strict=True), 1)
    ]


def sensitivity(equilibria: Sequence[Row]) -> list[Row]:
    """The relative change of the results from the first monomer profile, or the smallest A, to each other."""
    found = []
    for varied in ("monomer_profile", "diamond_parameter"):
        for _, rows in series_along((row for row in equilibria if row[varied] is not None), varied):
            base, *others = rows[::-1] if varied == "monomer_profile" else rows
            for row in others:
                changes = {f"{name}_change": row[name] and row[name] / base[name] - 1 for name in fits.BARRAT}
                found.append({key: row[key] for key in KEYS} | {"varied": varied, "from": base[varied]} | changes)
    return found


def engine_agreement(outcomes: Sequence[Outcome]) -> list[Row]:
    """Wherever two engines ran the same point: their difference in standard errors."""
    by_point: dict[tuple[str, str], dict[str, tuple[float, float]]] = defaultdict(dict)
    for outcome in outcomes:
        case, engine = outcome.case, outcome.case.family.engine
        if outcome.reservoir:
            name = title(replace(case.reservoir, engine="builtin"))
            for quantity in (*reservoir_values.mu_names(outcome.reservoir.values), "excess_pressure"):
                by_point[name, quantity][engine] = outcome.reservoir.values[quantity]
        if curve := outcome.curve:
            box = f" aspect={case.gel.shape.aspect}" if outcome.blend else ""
            family = replace(case, family=replace(case.family, engine="builtin")).title
            for extension, value, error in zip(curve.extension, curve.overpressure, curve.total_error, strict=True):
                by_point[f"{family}{box} extension={extension}", "overpressure"][engine] = value, error
            for inside in () if case.gel.is_simple else contents.along(outcome):
                held = {f"density of {ion}": inside.densities[k] for k, ion in case.gel.solution.names.items()}
                for quantity, moved in (held | {"ionisation": inside.ionisation}).items():
                    name = f"{family}{box} extension={inside.extension}"
                    by_point[name, quantity][engine] = moved.value, moved.total_error
            if outcome.equilibrium.status == "ok":
                by_point[family, "r_eq"][engine] = outcome.equilibrium.r_eq
            for quantity in ("c_prime", "c44", "stress"):
                by_point[family, quantity][engine] = getattr(outcome.equilibrium, quantity)
    found = []
    for (point, quantity), values in by_point.items():
        for one, other in itertools.combinations(sorted(values), 2):
            (a, a_error), (b, b_error) = values[one], values[other]
            if (error := math.hypot(a_error, b_error)) > 0:
                found.append(
                    {"point": point, "quantity": quantity, one: float(a), other: float(b)}
                    | {"standard_errors": float(b - a) / error, "disagree": bool(abs(b - a) > DISAGREEMENT * error)}
                )
    return found
