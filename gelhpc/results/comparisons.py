"""Comparisons say what several rows show together: scaling laws, models against each other, and polydispersity."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gelhpc.analysis import fits, polydispersity
from gelhpc.cases.columns import GEL, KEYS
from gelhpc.measure.quantity import Row
from gelhpc.measure.tabulate import column, grouped
from gelhpc.models import MODELS, REFERENCE
from gelhpc.physics.elasticity import WIDTH_COEFFICIENTS
from gelhpc.physics.interactions import BOND_LENGTH
from gelhpc.physics.parameters import DIAMOND
from gelhpc.physics.units import SIGMA_NM, mass_swelling

DISTRIBUTIONS = {
    "flory_schulz": polydispersity.flory_schulz,
    "poisson": polydispersity.poisson,
    "edgecombe": polydispersity.edgecombe,
}
#: Every polydisperse gel has this warning. docs/validation.md has the evidence.
OVERRATED = (
    "this lets each strand swell on its own, and simulated networks go against that: "
    "Flory–Schulz strands add far less to their Q_m, so check it with `model: network`"
)
#: A named distribution is tried with at most so many of the computed lengths as its mean.
_MOST_MEANS = 40
#: The three coefficients of the chain's width are fitted only to so many values of R_e/N or more.
_LEAST_WIDTH_POINTS = 6


def varying(rows: Sequence[Row], keys: Sequence[str]) -> list[str]:
    """List the keys that differ within some model."""
    models = len({row["model"] for row in rows})
    return [key for key in keys if len({(row["model"], row[key]) for row in rows}) > models]


def series_along(rows: Iterable[Row], varied: str, least: int = 2) -> list[tuple[Row, list[Row]]]:
    """Find the series of at least so many rows that are ``ok`` and differ in `varied` alone.

    Return what each series shares, and its rows in the order of `varied`.
    """
    good = (row for row in rows if row["status"] == "ok")
    series = []
    for shared, members in grouped(good, [key for key in KEYS if key != varied]):
        by_value = {row[varied]: row for row in members}
        if len(by_value) >= least:
            series.append((shared, [by_value[value] for value in sorted(by_value)]))
    return series


def _power_law(rows: Sequence[Row], quantity: str, is_salt_free: bool) -> Row:
    lengths = column(rows, "chain_length")
    law = fits.power_law(lengths, column(rows, quantity), column(rows, f"{quantity}_error"))
    return {
        "quantity": quantity,
        "exponent": law.exponent.value,
        "exponent_error": law.exponent.error,
        "prefactor": law.prefactor.value,
        "prefactor_error": law.prefactor.error,
        "covariance": float(law.covariance[0, 1]),
        "barrat": barrat_exponent(quantity, is_salt_free),
        "points": len(rows),
        "shortest": int(lengths[0]),
        "longest": int(lengths[-1]),
    }


def barrat_exponent(quantity: str, is_salt_free: bool) -> float | None:
    """Return the exponent of N that Barrat's scaling theory gives this column, if it gives one."""
    if quantity not in fits.BARRAT:
        return None
    in_salt, without_salt = fits.BARRAT[quantity]
    return without_salt if is_salt_free else in_salt


def power_laws(equilibria: Sequence[Row]) -> list[Row]:
    """Fit power laws to each series in N. As in the paper, only chains with N > 5 count."""
    long_enough = (row for row in equilibria if row["chain_length"] > 5)
    laws = []
    for shared, rows in series_along(long_enough, "chain_length", least=3):
        for quantity in (*fits.BARRAT, "shear_modulus"):
            if np.all(column(rows, quantity) > 0):
                laws.append(shared | _power_law(rows, quantity, is_salt_free=not shared["salt_M"]))
    return laws


def _is_comparable(row: Row) -> bool:
    """Say whether the row's model means to describe the periodic gel, and has the paper's settings."""
    model = MODELS[row["model"]]
    return (
        REFERENCE.name in (model.name, model.stands_for, model.fitted_to)
        and (model.fitted_to is not None or row["diamond_parameter"] == DIAMOND)
        and row["monomer_profile"] != "cosine"
        and row["rod_width"] != "simulated"
        and row["status"] in ("ok", "multiple_crossings")
    )


def against_periodic_gel(equilibria: Sequence[Row]) -> dict[str, list[tuple[Row, Row]]]:
    """Return for each model the pairs of a periodic gel's row and the model's row of the same gel.

    A row with several crossings, which is how Katchalsky's model fails, has its pair too.
    """
    pairs = defaultdict(list)
    for _, rows in grouped(equilibria, GEL):
        references = [row for row in rows if row["model"] == REFERENCE.name and row["status"] == "ok"]
        if not references:
            continue
        for row in filter(_is_comparable, rows):
            alike = [gel for gel in references if gel["reservoir_pressure_mode"] == row["reservoir_pressure_mode"]]
            pairs[row["model"]].append(((alike or references)[0], row))
    return pairs


def size(row: Row) -> tuple[float, float]:
    """Return the cube root of V_chain over R_max, with its error. Unlike R_eq, it means the same in every model."""
    value = row["volume_per_chain"] ** (1 / 3) / ((row["chain_length"] - 1) * BOND_LENGTH)
    return value, value * row["volume_per_chain_error"] / (3 * row["volume_per_chain"])


def _compared_by_size(pairs: Sequence[tuple[Row, Row]]) -> Row:
    sizes = [(size(reference)[0], size(row)[0]) for reference, row in pairs if row["status"] == "ok"]
    x, y = np.array(sizes).T
    line = fits.through_origin(x, y)
    return {
        "size_slope": line.slope.value,
        "size_slope_error": line.slope.error,
        "size_r_squared": line.r_squared,
        "largest_volume_difference": float(max((y / x) ** 3 - 1, key=abs)),
    }


def model_comparison(equilibria: Sequence[Row]) -> list[Row]:
    """Fit each model's R_eq/R_max to the periodic gel's. A failure counts as 0 in the columns ``_with_failures``."""
    compared = []
    for model, pairs in against_periodic_gel(equilibria).items():
        x = np.array([reference["r_eq_over_r_max"] or 0.0 for reference, _ in pairs])
        y = np.array([row["r_eq_over_r_max"] or 0.0 for _, row in pairs])
        good = y > 0
        if not good.any():
            continue
        line = fits.through_origin(x[good], y[good])
        with_failures = fits.through_origin(x, y)
        compared.append(
            {
                "model": model,
                "states": len(pairs),
                "failures": int(np.sum(~good)),
                "slope": line.slope.value,
                "slope_error": line.slope.error,
                "r_squared": line.r_squared,
                "largest_difference": float(max(y[good] / x[good] - 1, key=abs)),
                "slope_with_failures": with_failures.slope.value,
                "r_squared_with_failures": with_failures.r_squared,
                **_compared_by_size(pairs),
            }
        )
    return compared


def _can_be_mixed(row: Row) -> bool:
    """Say whether this row can stand for the strands of one length in a polydisperse gel.

    Strands of all lengths share a load, but not a stretch, and in one bath they would share its liquid. A model that
    takes `strand_lengths` has a distribution of its own, and a sequence of another length is another polymer.
    """
    if row["sequence"]:
        return False
    is_isotropic = bool(row["bulk_modulus"])
    return is_isotropic and not row["bath_mL_per_g"] and "strand_lengths" not in MODELS[row["model"]].keys


def _polydisperse_gels(rows: Sequence[Row], users_weights: dict[int, float] | None) -> Iterator[Row]:
    """Yield the swelling for each distribution of lengths, from one series in N."""
    lengths = column(rows, "chain_length")
    volumes, errors = column(rows, "volume_per_chain"), column(rows, "volume_per_chain_error")
    # Q_m depends on a bead's size only as on its mass.
    mass = rows[0]["monomer_mass"] * (SIGMA_NM / rows[0]["bead_size_nm"]) ** 3
    junction_beads = mass_swelling(volumes[0], lengths[0], mass) * lengths[0] / rows[0]["Q_m"] - lengths[0]
    means = lengths[1:-1][:: math.ceil(len(lengths) / _MOST_MEANS)]
    distributions = [(name, mean, make(mean)) for name, make in DISTRIBUTIONS.items() for mean in means]
    if users_weights:
        users_mean = np.average(list(users_weights), weights=list(users_weights.values()))
        distributions.append(("table", users_mean, users_weights))
    for name, mean, weights in distributions:
        mixed = polydispersity.polydisperse_swelling(lengths, volumes, weights, errors, mass)
        one_length = round(mixed.mean_length) if mixed.coverage else 0
        uniform = polydispersity.polydisperse_swelling(lengths, volumes, {one_length: 1.0}, errors, mass)
        chains_share_of_mass = mixed.mean_length / (mixed.mean_length + junction_beads)
        yield {
            "distribution": name,
            "mean_length": float(mean),
            "coverage": mixed.coverage,
            "covered_mean_length": mixed.mean_length,
            "Q_m": chains_share_of_mass * mixed.q_m,
            "Q_m_error": chains_share_of_mass * mixed.q_m_error,
            "Q_m_monodisperse": chains_share_of_mass * uniform.q_m,
            "warning": OVERRATED,
        }


def polydisperse(equilibria: Sequence[Row], users_weights: dict[int, float] | None) -> list[Row]:
    """Mix each series in N by the named distributions, with each computed N as their mean, and by the user's."""
    series = series_along(filter(_can_be_mixed, equilibria), "chain_length", least=2 if users_weights else 4)
    return [shared | gel for shared, rows in series for gel in _polydisperse_gels(rows, users_weights)]


def has_chain_width(point: Row) -> bool:
    """Say whether a row of ``pressures.csv`` has the width of one simulated chain that stands for a network.

    The paper's formula is for its own chains, so another polymer does not count.
    """
    is_other = point["sequence"] or point["bending"] or point["bond"]
    return not is_other and point["axis_distance"] is not None and MODELS[point["model"]].stands_for is not None


def chain_width(pressures: Sequence[Row]) -> list[Row]:
    """Fit the single chain's ⟨r⟩(R_e), and set the coefficients beside the paper's."""
    rows = [row for row in pressures if has_chain_width(row) and row["status"] == "ok"]
    if len({round(row["end_to_end"] / row["chain_length"], 3) for row in rows}) < _LEAST_WIDTH_POINTS:
        return []
    fitted = fits.width_coefficients(
        column(rows, "chain_length"), column(rows, "end_to_end"), column(rows, "axis_distance")
    )
    return [
        {"coefficient": f"C{number}", "value": ours.value, "error": ours.error, "paper": papers, "points": len(rows)}
        for number, (ours, papers) in enumerate(zip(fitted, WIDTH_COEFFICIENTS, strict=True), 1)
    ]


def _change(row: Row, base: Row, varied: str) -> Row:
    change = {key: row[key] for key in KEYS} | {"varied": varied, "from": base[varied]}
    for name in fits.BARRAT:
        change[f"{name}_change"] = row[name] / base[name] - 1 if row[name] else row[name]
    return change


def sensitivity(equilibria: Sequence[Row]) -> list[Row]:
    """Return how the results change, relatively, from the first monomer profile or the smallest A to each other one."""
    changes = []
    for varied in ("monomer_profile", "diamond_parameter"):
        for _, rows in series_along((row for row in equilibria if row[varied] is not None), varied):
            # The usual profile is the last in the alphabet.
            base, *others = reversed(rows) if varied == "monomer_profile" else rows
            changes += [_change(row, base, varied) for row in others]
    return changes
