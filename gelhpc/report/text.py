"""Numbers and rows as people read them."""

import math
import re
from collections.abc import Sequence
from typing import Any

from gelhpc.physics.units import ZERO_CELSIUS
from gelhpc.results.columns import CHEMISTRY, GEL, KEY_OF, KEYS, Row, error_column

#: How each key of a row is named in labels.
SYMBOLS = {key: "f" if key not in KEY_OF else KEY_OF[key].symbol or key for key in KEYS if key != "model"}
#: The headline columns of two further tables.
COEXISTENCE = ["model", "chain_length", "nominal_charge_fraction", "salt_M", "collapsed_volume", "swollen_volume"]
COEXISTENCE += ["overpressure_kPa", "stable_state", "equilibrated"]
CYCLE = ["model", "chain_length", "nominal_charge_fraction", "feed_M", "product_M", "compression", "recovery"]
CYCLE += ["work_J_per_L", "minimum_J_per_L", "status"]
_SLACK = "G is under a tenth of K, and a network is then several times stiffer than a cell says"


def plain(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return f"{value:.4g}".replace("inf", "∞") if isinstance(value, float) else str(value)


def with_error(value: float | None, error: float | None) -> str:
    """Rounded to two digits of the error.

    >>> with_error(25.4321, 0.123), with_error(1234.5, 270), with_error(18.41727, 0)
    ('25.43 ± 0.12', '1230 ± 270', '18.42')
    """
    if value is None or not error or not math.isfinite(error):
        return plain(value)
    digits = 1 - math.floor(math.log10(error))
    return " ± ".join(f"{round(number, digits):.{max(digits, 0)}f}" for number in (value, error))


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


def varying(rows: Sequence[Row], keys: Sequence[str]) -> list[str]:
    """The keys that differ within some model."""
    return [k for k in keys if len({(row["model"], row[k]) for row in rows}) > len({row["model"] for row in rows})]


def in_use(rows: Sequence[Row]) -> list[str]:
    """The chemistry's keys that some row sets."""
    unset = {key: (None, None if KEY_OF[key].when else KEY_OF[key].default) for key in CHEMISTRY}
    return [key for key in CHEMISTRY if any(row.get(key) not in unset[key] for row in rows)]


def _standing(row: Row) -> str:
    shear = f"G {row['shear_status']}" * (row["shear_status"] not in (None, "ok", "slack"))
    short = "short of target" * (not shear and row["target_met"] is False)
    return ", ".join(filter(None, (row["status"], row["stable_state"], shear, short)))


def summary(rows: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    """The headline columns of ``equilibria.csv``, with those settings that vary."""
    keys = ["chain_length", "charge_fraction", "salt_M"]
    keys += in_use(rows)
    keys += varying(rows, [key for key in SYMBOLS if key not in (*GEL[:3], "reservoir_pressure_mode", *CHEMISTRY)])
    keys.append("reservoir_pressure_mode")
    values = {"r_eq": "R_eq (σ)", "r_eq_nm": "R_eq (nm)", "bulk_modulus_kPa": "K (kPa)"}
    values |= {"shear_modulus_kPa": "G (kPa)"} if any(row["shear_modulus"] is not None for row in rows) else {}
    values |= {"stress_kPa": "stress (kPa)"} if "stretch" in keys else {}
    values |= {"film_stress_kPa": "film stress (kPa)"} if "bonded_at" in keys else {}
    values |= {"Q_m": "Q_m"} | ({"uptake": "uptake"} if any(row["monomer"] or row["fitted"] for row in rows) else {})
    values |= {"bound_share": "bound"} if "binding" in keys else {}
    values |= {"bath_salt_M": "left in bath (M)"} if "bath_mL_per_g" in keys else {}
    values |= {"ionisation": "ionisation"} if "pka" in keys else {}
    header = ["model", *(SYMBOLS.get(key, "f") for key in keys), *values.values(), "status"]
    body = [
        [row["model"], *(plain(row[key]) for key in keys)]
        + [with_error(row[name], row.get(error_column(name))) for name in values]
        + [_standing(row)]
        for row in rows
    ]
    return header, body


def warnings(rows: Sequence[Row]) -> list[str]:
    """Each warning of ``equilibria.csv`` once, with the models that it is about."""
    models: dict[str, dict[str, None]] = {}
    for row in rows:
        slack = [_SLACK] * (row.get("shear_status") == "slack" and "G is not positive" not in row["warning"])
        for warning in filter(None, [*row["warning"].split("; "), *slack]):
            models.setdefault(warning, {})[row["model"]] = None
    return [f"{', '.join(names)}: {warning}." for warning, names in models.items()]


def _spelled(column: str) -> str:
    return re.sub(r"_(M|kPa|J_per_L)$", r" (\1)", column).replace("_per_L", "/L").replace("_", " ")


def study(rows: Sequence[Row], columns: Sequence[str]) -> tuple[list[str], list[list[str]]]:
    """Some columns of another table. A column's error joins it, and chemistry that is in use is added."""
    added = [key for key in in_use(rows) if key not in columns]
    columns = [columns[0], *added, *columns[1:]]
    errors = [error_column(name) if name != "value" else "error" for name in columns]
    body = [[with_error(row[c], row.get(e)) for c, e in zip(columns, errors, strict=True)] for row in rows]
    return [SYMBOLS.get(name, _spelled(name)) for name in columns], body


def aligned(header: Sequence[str], body: Sequence[Sequence[str]]) -> str:
    """A table that is never wrapped or cut, so that it can be read in a log."""
    widths = [max(map(len, cells)) for cells in zip(header, *body, strict=True)]
    lines = [header, ["-" * width for width in widths], *body]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def overview(rows: Sequence[Row], most: int = 60) -> str:
    """The main table, with what its rows say of themselves."""
    header, body = summary(rows)
    lines = [aligned(header, body[:most]), *[f"... and {len(body) - most:,} more"] * (len(body) > most)]
    lines += dict.fromkeys(f"{row['status']}: {row['detail']}" for row in rows[:most] if row["detail"])
    return "\n".join(lines + [f"Warning: {warning}" for warning in warnings(rows)])


def recipe(found: Row) -> str:
    """One of a plan's."""
    crosslinker, share = found["crosslinker_mol_percent"], found["neutralisation"]
    given = [found["monomer"], crosslinker and f"{crosslinker:.4g} mol% crosslinker"]
    given += [f"{100 * share:.4g} % neutralised"] if share is not None else []
    dry = f"{found['monomer_mass']:.4g} u a monomer, {found['polymer_density']:.3g} kg/L"
    return (
        f"{', '.join(filter(None, given))}: N = {found['chain_length']:.4g}, f = {found['charge_fraction']:.4g}, {dry}"
    )


def fit(parameters: Sequence[Row], compared: Sequence[Row]) -> list[str]:
    """A fit's parameters with all that it says of itself, and how far the models are from the measurements."""
    lines = [aligned(*study(parameters, ["parameter", "value", "unit"]))] if parameters else []
    for one in parameters[:1]:
        lines.append(f"Fitted with {one['model']} to {one['points']} measurements: χ² = {one['chi_squared']:.3g}.")
        lines += [f"Errors of 5 % are assumed for {one['assumed_errors']} of them."] * bool(one["assumed_errors"])
        lines += [f"Their scatter widens all errors by {one['widening']:.2f}."] * (one["widening"] > 1.005)
        lines += ["With as many parameters as points, nothing tests the model."] * (one["points"] == len(parameters))
    lines += [f"Warning: {one['warning']}." for one in parameters if one["warning"]]
    for model in dict.fromkeys(row["model"] for row in compared):
        ratios = [row["ratio"] for row in compared if row["model"] == model]
        known = [ratio for ratio in ratios if ratio is not None] or [0.0]
        lacking = f", and has no answer for {ratios.count(None)}" * (None in ratios)
        lines.append(f"{model} gives {min(known):.3g} to {max(known):.3g} times the measured values{lacking}.")
    return lines


def liquid(found: Row) -> str:
    """One of a plan's, with the species over a thousandth of its ionic strength."""
    ph = "" if found["ph"] is None else f"pH {found['ph']:.2f}, "
    state = f"{found['temperature_K'] - ZERO_CELSIUS:.3g} °C: {ph}ionic strength {found['ionic_strength_M']:.4g} M"
    main = [one for one in found["species"] if one["concentration_M"] > 1e-3 * found["ionic_strength_M"]]
    charges = {z: "" if not z else "²³⁴⁵⁶"[abs(z) - 2] * (abs(z) > 1) + "⁺⁻"[z < 0] for z in range(-6, 7)}
    ions = ", ".join(f"{one['name']}{charges[one['valence']]} {1000 * one['concentration_M']:.4g}" for one in main)
    source = [f"  from {found['source']}"] * bool(found["source"])
    return "\n".join([f"{found['liquid']} at {state}", f"  in mM: {ions}", *source])


def schedule_advice(plan: Row, ranks: int) -> str:
    """For a cluster job of so many ranks. Empty if there is nothing to gain."""
    if not (schedules := plan["schedules"]):
        return ""
    present = next(one for one in schedules.values() if one["in_use"])
    if better := plan["better_schedule"]:
        other = schedules[better]
        times = f"{duration(other['cluster_seconds'])} in place of {duration(present['cluster_seconds'])}"
        return f"On {ranks:,} ranks, `schedule: {better}` would take about {times}; up to {other['ranks']:,} ranks pay."
    if ranks > 2 * present["ranks"] and (ranks - present["ranks"]) * present["least_seconds"] > 3600:
        return f"Most of {ranks:,} ranks would wait; `cluster: {{ranks: {present['ranks']}}}` is about as quick."
    return ""
