"""This module writes numbers, tables and the parts of a plan as people read them."""

import math
import re
from collections.abc import Sequence
from typing import Any

from gelhpc.cases.columns import CHEMISTRY, KEY_OF, KEYS, own_crosslinker, own_neutralisation
from gelhpc.measure.quantity import Quantity, Row, error_column
from gelhpc.models import MODELS
from gelhpc.physics.units import ZERO_CELSIUS
from gelhpc.report import remarks, trust
from gelhpc.results import quantities
from gelhpc.results.comparisons import varying
from gelhpc.thresholds import FIT_WIDE_RANGE


def _symbol(column: str) -> str:
    if column in ("charge_fraction", "nominal_charge_fraction"):
        return "f"
    return KEY_OF[column].symbol or column


#: The short name of each key's column, for headings and labels.
SYMBOLS = {
    column: _symbol(column) for column in (*KEYS, "neutralisation", "crosslinker_mol_percent") if column != "model"
}
#: The columns of ``coexistence.csv`` and of ``desalination.csv`` that the terminal and the report show.
COEXISTENCE = [
    *("model", "chain_length", "nominal_charge_fraction", "salt_M"),
    *("collapsed_volume", "swollen_volume", "overpressure_kPa", "stable_state", "equilibrated"),
]
CYCLE = [
    *("model", "chain_length", "nominal_charge_fraction", "feed_M", "product_M"),
    *("compression", "recovery", "work_J_per_L", "minimum_J_per_L", "status"),
]
#: The main table begins with these quantities. All others that have a heading follow in their declared order.
_LEADING = ("r_eq", "r_eq_nm", "bulk_modulus_kPa", "shear_modulus_kPa", "stress_kPa", "film_stress_kPa")
#: A main table names its rows by these columns whether or not they vary.
_ALWAYS_NAMED = ("model", "chain_length", "nominal_charge_fraction", "salt_M", "reservoir_pressure_mode")
#: Numbers outside this range are written with an exponent.
_SMALLEST, _LARGEST = 1e-4, 1e7
#: An error under this share of its value is that of rounding, and says nothing.
_ROUNDING = 1e-7
#: These columns have no error if a simulation hardly ever saw the ion, and must not look exact then.
_COUNTED = ("inside_M", "partition")
#: These columns are shortened to so many characters.
_LONG = ("sequence", "beads")
_LONGEST_CELL = 60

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
    if 1e4 <= abs(rounded) < _LARGEST:
        return f"{rounded:.0f}"
    return f"{rounded:.4g}".replace("inf", "∞")


def shortened(words: str) -> str:
    """Cut a long sequence, or a long list of beads, to what fits a table or a legend."""
    return words if len(words) <= _LONGEST_CELL else words[: _LONGEST_CELL - 1] + "…"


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
    if seconds < 6000:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:,.1f} h"


def _is_set(rows: Sequence[Row], column: str) -> bool:
    key = KEY_OF[column]
    # A key with a condition has an empty cell where it means nothing, so even its default says something.
    unset = (None,) if key.when else (None, key.default)
    return any(row.get(column) not in unset for row in rows)


def in_use(rows: Sequence[Row]) -> list[str]:
    """List the chemistry's keys that some row sets."""
    keys = [column for column in CHEMISTRY if _is_set(rows, column)]
    if any(own_neutralisation(row) is not None for row in rows):
        keys.append("neutralisation")
    if any(own_crosslinker(row) for row in rows):
        keys.append("crosslinker_mol_percent")
    return keys


def _status_cell(row: Row) -> str:
    """Write a row's status, which state is stable, and what is amiss with its G or its errors."""
    words = [row["status"]]
    if row["stable_state"]:
        words.append(row["stable_state"])
    if row["shear_status"] not in (None, "ok", "slack"):
        words.append(f"G {row['shear_status']}")
    elif row["target_met"] is False:
        words.append("short of target")
    return ", ".join(words)


def shown_keys(rows: Sequence[Row]) -> list[str]:
    """List the columns that name a row of a main table: the gel, and those settings that vary."""
    settings = [key for key in KEYS if key not in (*_ALWAYS_NAMED, *CHEMISTRY)]
    keys = ["chain_length", "charge_fraction", "salt_M", *in_use(rows), *varying(rows, settings)]
    solvents = {row["permittivity"] for row in rows if "permittivity" in MODELS[row["model"]].keys}
    if len(solvents) > 1 and "permittivity" not in keys:
        keys.append("permittivity")
    if "beads" in keys and len({row["beads"] for row in rows}) == 1:
        keys.remove("beads")  # they would only widen the table
    return [*keys, "reservoir_pressure_mode"]


def key_headings(columns: Sequence[str]) -> Header:
    """Return the headings of the columns from `shown_keys`."""
    return [SYMBOLS.get(column) or _symbol(column) for column in columns]


def _three_digits(value: float) -> str:
    return plain(float(f"{value:.3g}"))


def _cell(row: Row, column: str) -> str:
    """Write a row's value with its error, unless it is one that people are not shown."""
    if column in trust.left_out(row):
        return trust.LEFT_OUT
    value, error = row[column], row.get(error_column(column))
    if row.get("uptake_low") is not None:
        if column == "uptake":
            return f"{_three_digits(value)} ({_three_digits(row['uptake_low'])} to {_three_digits(row['uptake_high'])})"
        if value is not None and (column == "Q_m" or row["uptake_high"] > FIT_WIDE_RANGE * row["uptake_low"]):
            return _three_digits(value)  # a ± would look narrower than the range
    if column in _COUNTED and value is not None and error is None:
        return f"about {plain(float(f'{value:.1g}'))}"
    return with_error(value, error)


def _headline_quantities(rows: Sequence[Row]) -> list[Quantity]:
    shown = [quantity for quantity in quantities.declared() if quantity.heading and quantity.is_shown(rows)]
    leading = [quantity for column in _LEADING for quantity in shown if quantity.column == column]
    return leading + [quantity for quantity in shown if quantity.column not in _LEADING]


def summary(rows: Sequence[Row]) -> tuple[Header, Body]:
    """Give the headline columns of ``equilibria.csv``, with those settings that vary."""
    keys = shown_keys(rows)
    shown = _headline_quantities(rows)
    header = ["model", *key_headings(keys), *(quantity.heading for quantity in shown), "status"]
    body = []
    for row in rows:
        names = [shortened(plain(row[key])) if key in _LONG else plain(row[key]) for key in keys]
        values = [_cell(row, quantity.column) for quantity in shown]
        body.append([row["model"], *names, *values, _status_cell(row)])
    return header, body


def naming(header: Sequence[str], body: Sequence[Sequence[str]]) -> dict[str, list[str]]:
    """Give the cells of those columns that say which row is which."""
    names = {"model", "row", "extension", "realisation", *SYMBOLS.values()}
    return {name: [cells[place] for cells in body] for place, name in enumerate(header) if name in names}


def _spelled(column: str) -> str:
    """Turn a column's name into a heading.

    >>> _spelled("work_J_per_L"), _spelled("stable_state")
    ('work (J/L)', 'stable state')
    """
    return re.sub(r"_(M|kPa|J_per_L)$", r" (\1)", column).replace("_per_L", "/L").replace("_", " ")


def headlines(rows: Sequence[Row], columns: Sequence[str]) -> tuple[Header, Body]:
    """Give these columns of a further table, each with its error, and the keys that tell its rows apart."""
    keys = [key for key in in_use(rows) if key not in columns]
    if "model" in rows[0]:
        keys += varying(rows, [key for key in KEYS if key in rows[0] and key not in (*columns, *keys)])
    columns = [columns[0], *keys, *columns[1:]]
    # The error of a column that is called ``value`` is called ``error``.
    body = [
        [with_error(row["value"], row["error"]) if column == "value" else _cell(row, column) for column in columns]
        for row in rows
    ]
    return [SYMBOLS.get(column) or _spelled(column) for column in columns], body


def aligned(header: Sequence[str], body: Sequence[Sequence[str]]) -> str:
    """Write a table that is never wrapped or cut, so that it can be read in a log."""
    widths = [max(map(len, cells)) for cells in zip(header, *body, strict=True)]
    lines = [header, ["-" * width for width in widths], *body]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def annotated(header: Header, body: Body, rows: Sequence[Row], file: str, most: int, caption: str = "") -> str:
    """Write a table of at most so many lines, its caption, and the warnings and notes of all the `rows` behind it."""
    all_remarks = remarks.of_rows(rows)
    sentences = remarks.sentences(all_remarks, naming(header, body), file)
    if all_remarks:
        by_row = remarks.by_row(all_remarks, len(rows))
        marks = [" ".join(f"[{remark.number}]" for remark in of_row) for of_row in by_row]
        header = [*header, "see"]
        body = [[*cells, mark] for cells, mark in zip(body, marks, strict=True)]
    lines = [aligned(header, body[:most])]
    if len(body) > most:
        lines.append(f"... and {len(body) - most:,} more in {file}")
    if caption:
        lines.append(caption)
    return "\n".join(lines + sentences)


def overview(rows: Sequence[Row], most: int = 60, with_caption: bool = True) -> str:
    """Write the main table, with its rows' warnings and notes. The caption says whose numbers they are."""
    caption = trust.whose_numbers(rows) if with_caption else ""
    return annotated(*summary(rows), rows, "equilibria.csv", most, caption)


def _fitted_parameters(parameters: Sequence[Row]) -> list[str]:
    first = parameters[0]
    chi_squared = plain(float(f"{first['chi_squared']:.3g}"))
    lines = [
        aligned(*headlines(parameters, ["parameter", "value", "unit"])),
        f"Fitted with {first['model']} to {first['points']} measurements: χ² = {chi_squared}.",
    ]
    if first["assumed_errors"]:
        lines.append(f"Errors of 5 % are assumed for {first['assumed_errors']} of them.")
    if first["widening"] > 1.005:
        lines.append(f"Their scatter widens all errors by {first['widening']:.2f}.")
    decided = [parameter for parameter in parameters if parameter["error"] is not None]
    if first["points"] <= len(decided):
        lines.append("With as many parameters as points, nothing tests the model.")
    return lines + [f"Warning, for the fit: {row['warning']}." for row in parameters if row["warning"]]


def _distance_from_measurements(model: str, compared: Sequence[Row]) -> str:
    ratios = [trust.compared(row)["ratio"] for row in compared if row["model"] == model]
    known = [ratio for ratio in ratios if ratio is not None]
    if not known:
        return f"{model} has no answer for any of the measured values."
    lacking = f", and has no answer for {len(ratios) - len(known)}" if None in ratios else ""
    return f"{model} gives {min(known):.3g} to {max(known):.3g} times the measured values{lacking}."


def _from_others(compared: Sequence[Row]) -> list[str]:
    known = [row for row in compared if row["ratio_from_others"] is not None]
    if not known:
        return []
    ratios = [row["ratio_from_others"] for row in known]
    worst = max(known, key=lambda row: abs(math.log(max(row["ratio_from_others"], _SMALLEST))))
    span = f"{min(ratios):.3g} to {max(ratios):.3g} times its measured value"
    return [f"A fit to the others gives each point {span}. The worst is in row {worst['row']}."]


def fit(parameters: Sequence[Row], compared: Sequence[Row], reasons: Sequence[str] = ()) -> list[str]:
    """Write a fit's parameters with its warnings, and say how far each model is from the measurements."""
    lines = _fitted_parameters(parameters) if parameters else []
    models = dict.fromkeys(row["model"] for row in compared)
    distances = [_distance_from_measurements(model, compared) for model in models]
    return choice(reasons) + lines + distances + _from_others(compared)


def choice(reasons: Sequence[str]) -> list[str]:
    """Write what `fit: auto` has chosen, and why."""
    return ["`fit: auto` has chosen the parameters.", *(f"  {reason}" for reason in reasons)] if reasons else []


def recipe(entry: Row) -> str:
    """Write one of a plan's recipes, with the N and f that follow from it."""
    given = []
    if entry["monomer"]:
        given.append(" with ".join(filter(None, [entry["monomer"], entry["comonomer"]])))
    if entry["made_at"]:
        given.append(f"made at {entry['made_at']}")
    if entry["crosslinker_mol_percent"]:
        given.append(f"{entry['crosslinker_mol_percent']:.4g} mol% crosslinker")
    if entry["neutralisation"] is not None:
        given.append(f"{100 * entry['neutralisation']:.4g} % neutralised")
    gel = f"N = {entry['chain_length']:.4g}, f = {entry['charge_fraction']:.4g}"
    dry = f"{entry['monomer_mass']:.4g} u a monomer, {entry['polymer_density']:.3g} kg/L"
    return f"{', '.join(given)}: {gel}, {dry}"


def _charge(valence: int) -> str:
    """Write an ion's charge as a superscript.

    >>> _charge(2), _charge(-1), _charge(0)
    ('²⁺', '⁻', '')
    """
    if valence == 0:
        return ""
    sign = "⁺" if valence > 0 else "⁻"
    return sign if abs(valence) == 1 else "⁰¹²³⁴⁵⁶"[abs(valence)] + sign


def liquid(entry: Row) -> str:
    """Write one of a plan's liquids, with the species over a thousandth of its ionic strength."""
    strength = entry["ionic_strength_M"]
    ph = "" if entry["ph"] is None else f"pH {entry['ph']:.2f}, "
    celsius = entry["temperature_K"] - ZERO_CELSIUS
    ions = [
        f"{species['name']}{_charge(species['valence'])} {plain(1000 * species['concentration_M'])}"
        for species in entry["species"]
        if species["concentration_M"] > 1e-3 * strength
    ]
    lines = [f"{entry['liquid']} at {celsius:.3g} °C: {ph}ionic strength {strength:.4g} M"]
    lines.append(f"  in mM: {', '.join(ions)}")
    if entry["source"]:
        lines.append(f"  from {entry['source']}")
    return "\n".join(lines)


def schedule_advice(plan: Row, ranks: int) -> str:
    """Advise a cluster job of so many ranks on its schedule or its size. The text is empty if nothing is to gain."""
    schedules = plan["schedules"]
    if not schedules:
        return ""
    present = next(schedule for schedule in schedules.values() if schedule["in_use"])
    if better := plan["better_schedule"]:
        other = schedules[better]
        times = f"{duration(other['cluster_seconds'])} in place of {duration(present['cluster_seconds'])}"
        return f"On {ranks:,} ranks, `schedule: {better}` would take about {times}; up to {other['ranks']:,} ranks pay."
    idle_seconds = (ranks - present["ranks"]) * present["least_seconds"]
    if ranks > 2 * present["ranks"] and idle_seconds > 3600:
        return f"Most of {ranks:,} ranks would wait; `cluster: {{ranks: {present['ranks']}}}` is about as quick."
    return ""
