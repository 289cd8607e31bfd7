"""Numbers and rows as people read them."""

import math
from collections.abc import Sequence
from typing import Any

from gelhpc.report.tables import Row

#: How each key of a row is named in labels.
SYMBOLS = {
    "chain_length": "N",
    "nominal_charge_fraction": "f",
    "salt_M": "salt (M)",
    "permittivity": "ε_r",
    "diamond_parameter": "A",
    "monomer_profile": "profile",
    "reservoir_pressure_mode": "P_res",
    "time_step": "Δt",
    "seed": "seed",
    "engine": "engine",
}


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


def summary(rows: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    """The headline columns of ``equilibria.csv``, with those settings that vary."""
    keys = ["chain_length", "charge_fraction", "salt_M"]
    keys += varying(rows, [key for key in list(SYMBOLS)[3:] if key != "reservoir_pressure_mode"])
    keys.append("reservoir_pressure_mode")
    header = [
        "model",
        *(SYMBOLS.get(key, "f") for key in keys),
        "R_eq (σ)",
        "R_eq (nm)",
        "K (kPa)",
        "Q_m",
        "status",
    ]
    pairs = [
        ("r_eq", "r_eq_error"),
        ("r_eq_nm", "r_eq_error_nm"),
        ("bulk_modulus_kPa", "bulk_modulus_error_kPa"),
    ]
    pairs.append(("Q_m", "Q_m_error"))
    body = [
        [row["model"], *(plain(row[key]) for key in keys)]
        + [with_error(row[value], row[error]) for value, error in pairs]
        + [row["status"] + ", short of target" * (row["target_met"] is False)]
        for row in rows
    ]
    return header, body


def aligned(header: Sequence[str], body: Sequence[Sequence[str]]) -> str:
    """A table that is never wrapped or cut, so that it can be read in a log."""
    widths = [max(map(len, cells)) for cells in zip(header, *body, strict=True)]
    lines = [header, ["-" * width for width in widths], *body]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
