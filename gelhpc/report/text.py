"""Numbers and rows as people read them."""

import math
import re
from collections.abc import Sequence
from typing import Any

from gelhpc.models import MODELS
from gelhpc.physics.units import ZERO_CELSIUS
from gelhpc.report import remarks, trust
from gelhpc.results.columns import CHEMISTRY, GEL, KEY_OF, KEYS, Row, error_column, own_neutralisation

#: How each key of a row is named in labels.
SYMBOLS = {key: "f" if key not in KEY_OF else KEY_OF[key].symbol or key for key in KEYS if key != "model"}
SYMBOLS["neutralisation"] = "neutralisation"
#: The headline columns of two further tables.
COEXISTENCE = ["model", "chain_length", "nominal_charge_fraction", "salt_M", "collapsed_volume", "swollen_volume"]
COEXISTENCE += ["overpressure_kPa", "stable_state", "equilibrated"]
CYCLE = ["model", "chain_length", "nominal_charge_fraction", "feed_M", "product_M", "compression", "recovery"]
CYCLE += ["work_J_per_L", "minimum_J_per_L", "status"]
#: Numbers outside this range are written with an exponent.
_SMALLEST, _LARGEST = 1e-4, 1e7
#: An error under this share of its value is that of rounding, and says nothing.
_ROUNDING = 1e-7
#: These have no error if a simulation hardly ever saw the ion, and must not look exact then.
_COUNTED = ("inside_M", "partition")

Header = list[str]
Body = list[list[str]]


def plain(value: Any) -> str:
    """Write a number with four digits, and anything else as it is.

    >>> plain(12345.6), plain(2.58e-11), plain(-0.0), plain(math.inf)
    ('12350', '2.58e-11', '0', '∞')
    """
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if not isinstance(value, float):
        return str(value)
    rounded = float(f"{value:.4g}") + 0.0  # adding zero takes the sign from −0
    return f"{rounded:.0f}" if 1e4 <= abs(rounded) < _LARGEST else f"{rounded:.4g}".replace("inf", "∞")


def with_error(value: float | None, error: float | None) -> str:
    """Round a value to two digits of its error.

    >>> with_error(25.4321, 0.123), with_error(1234.5, 270), with_error(18.41727, 0), with_error(2.58e-11, 3.1e-12)
    ('25.43 ± 0.12', '1230 ± 270', '18.42', '(2.58 ± 0.31)e-11')
    """
    if value is None or not error or not _ROUNDING * abs(value) < error < math.inf:
        return plain(value)
    size = max(abs(value), error)
    exponent = 0 if _SMALLEST <= size < _LARGEST else math.floor(math.log10(size))
    value, error = value / 10.0**exponent, error / 10.0**exponent
    digits = 1 - math.floor(math.log10(float(f"{error:.2g}")))
    both = " ± ".join(f"{round(number, digits) + 0.0:.{max(digits, 0)}f}" for number in (value, error))
    return f"({both})e{exponent:+03d}" if exponent else both


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


def varying(rows: Sequence[Row], keys: Sequence[str]) -> list[str]:
    """The keys that differ within some model."""
    return [k for k in keys if len({(row["model"], row[k]) for row in rows}) > len({row["model"] for row in rows})]


def in_use(rows: Sequence[Row]) -> list[str]:
    """List the chemistry's keys that some row sets."""
    unset = {key: (None, None if KEY_OF[key].when else KEY_OF[key].default) for key in CHEMISTRY}
    found = [key for key in CHEMISTRY if any(row.get(key) not in unset[key] for row in rows)]
    return [*found, "neutralisation"] if any(own_neutralisation(row) is not None for row in rows) else found


def _standing(row: Row) -> str:
    if row["shear_status"] not in (None, "ok", "slack"):
        flaw = f"G {row['shear_status']}"
    else:
        flaw = "short of target" if row["target_met"] is False else ""
    return ", ".join(filter(None, (row["status"], row["stable_state"], flaw)))


def shown_keys(rows: Sequence[Row]) -> list[str]:
    """List the columns that name a row of a main table: the gel, and those settings that vary."""
    settings = [key for key in KEYS if key not in ("model", *GEL[:3], "reservoir_pressure_mode", *CHEMISTRY)]
    keys = ["chain_length", "charge_fraction", "salt_M", *in_use(rows), *varying(rows, settings)]
    solvents = {row["permittivity"] for row in rows if "permittivity" in MODELS[row["model"]].keys}
    if len(solvents) > 1 and "permittivity" not in keys:
        keys.append("permittivity")
    return [*keys, "reservoir_pressure_mode"]


def _value(row: Row, name: str) -> str:
    if name in trust.left_out(row):
        return trust.LEFT_OUT
    if name in _COUNTED and row[name] is not None and row[error_column(name)] is None:
        return f"about {plain(float(f'{row[name]:.1g}'))}"
    return with_error(row[name], row.get(error_column(name)))


def summary(rows: Sequence[Row]) -> tuple[Header, Body]:
    """Give the headline columns of ``equilibria.csv``, with those settings that vary."""
    keys = shown_keys(rows)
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
        [row["model"], *(plain(row[key]) for key in keys), *(_value(row, name) for name in values), _standing(row)]
        for row in rows
    ]
    return header, body


def naming(header: Sequence[str], body: Sequence[Sequence[str]]) -> dict[str, list[str]]:
    """Give the cells of those columns that say which row is which."""
    names = {"model", "row", "extension", "realisation", *SYMBOLS.values()}
    return {name: [cells[k] for cells in body] for k, name in enumerate(header) if name in names}


def _spelled(column: str) -> str:
    return re.sub(r"_(M|kPa|J_per_L)$", r" (\1)", column).replace("_per_L", "/L").replace("_", " ")


def experiment(rows: Sequence[Row], columns: Sequence[str]) -> tuple[Header, Body]:
    """Give some columns of another table, with each key that tells its rows apart. A column's error joins it."""
    added = [key for key in in_use(rows) if key not in columns]
    if "model" in rows[0]:
        added += varying(rows, [key for key in KEYS if key in rows[0] and key not in (*columns, *added)])
    columns = [columns[0], *added, *columns[1:]]
    body = [
        [with_error(row[name], row["error"]) if name == "value" else _value(row, name) for name in columns]
        for row in rows
    ]
    return [SYMBOLS.get(name, _spelled(name)) for name in columns], body


def aligned(header: Sequence[str], body: Sequence[Sequence[str]]) -> str:
    """A table that is never wrapped or cut, so that it can be read in a log."""
    widths = [max(map(len, cells)) for cells in zip(header, *body, strict=True)]
    lines = [header, ["-" * width for width in widths], *body]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def annotated(header: Header, body: Body, rows: Sequence[Row], file: str, most: int, caption: str = "") -> str:
    """Write a table of at most so many lines, its caption, and the warnings and notes of all the `rows` behind it."""
    said = remarks.of_rows(rows)
    lines = remarks.sentences(said, naming(header, body), file)
    if said:
        marks = (" ".join(f"[{one.number}]" for one in own) for own in remarks.by_row(said, len(rows)))
        header, body = [*header, "see"], [[*cells, mark] for cells, mark in zip(body, marks, strict=True)]
    more = [f"... and {len(body) - most:,} more in {file}"] if len(body) > most else []
    return "\n".join(filter(None, [aligned(header, body[:most]), *more, caption, *lines]))


def overview(rows: Sequence[Row], most: int = 60, with_caption: bool = True) -> str:
    """Write the main table, with what its rows say of themselves. The caption says whose numbers they are."""
    return annotated(*summary(rows), rows, "equilibria.csv", most, trust.whose_numbers(rows) if with_caption else "")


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
    """Give a fit's parameters with all that it says of itself, and how far the models are from the measurements."""
    lines = []
    if parameters:
        first = parameters[0]
        lines.append(aligned(*experiment(parameters, ["parameter", "value", "unit"])))
        chi_squared = plain(float(f"{first['chi_squared']:.3g}"))
        lines.append(f"Fitted with {first['model']} to {first['points']} measurements: χ² = {chi_squared}.")
        if first["assumed_errors"]:
            lines.append(f"Errors of 5 % are assumed for {first['assumed_errors']} of them.")
        if first["widening"] > 1.005:
            lines.append(f"Their scatter widens all errors by {first['widening']:.2f}.")
        if first["points"] == sum(one["error"] is not None for one in parameters):
            lines.append("With as many parameters as points, nothing tests the model.")
    lines += [f"Warning, for the fit: {one['warning']}." for one in parameters if one["warning"]]
    for model in dict.fromkeys(row["model"] for row in compared):
        ratios = [trust.compared(row)["ratio"] for row in compared if row["model"] == model]
        known = [ratio for ratio in ratios if ratio is not None]
        lacking = f", and has no answer for {len(ratios) - len(known)}" if None in ratios else ""
        if known:
            lines.append(f"{model} gives {min(known):.3g} to {max(known):.3g} times the measured values{lacking}.")
        else:
            lines.append(f"{model} has no answer for any of the measured values.")
    return lines


def _charge(valence: int) -> str:
    size = "²³⁴⁵⁶"[abs(valence) - 2] if abs(valence) > 1 else ""
    return size + ("⁺" if valence > 0 else "⁻" if valence else "")


def liquid(found: Row) -> str:
    """One of a plan's, with the species over a thousandth of its ionic strength."""
    ph = "" if found["ph"] is None else f"pH {found['ph']:.2f}, "
    state = f"{found['temperature_K'] - ZERO_CELSIUS:.3g} °C: {ph}ionic strength {found['ionic_strength_M']:.4g} M"
    main = [one for one in found["species"] if one["concentration_M"] > 1e-3 * found["ionic_strength_M"]]
    ions = ", ".join(f"{one['name']}{_charge(one['valence'])} {plain(1000 * one['concentration_M'])}" for one in main)
    source = [f"  from {found['source']}"] if found["source"] else []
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
