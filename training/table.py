"""The tables of measured values, which are CSV files beside this module.

Each row names its campaign, whose first word says what the row is for. Only the set ``fit`` is ever fitted to.
"""

import csv
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import Shape
from gelhpc.physics.units import WATER_PERMITTIVITY

FOLDER = Path(__file__).parent
CAMPAIGNS = FOLDER / "campaigns"

Row = dict[str, Any]

#: The columns that describe a gel in its liquid.
STATE = ("chain_length", "charge_fraction", "salt", "salts", "pka", "ph", "permittivity")
_TEXT = ("campaign", "salts", "reservoir", "status", "binding")


def _with_errors(*names: str) -> list[str]:
    return [column for name in names for column in (name, f"{name}_error")]


#: All values are for one chain, in σ and kT.
COLUMNS = {
    # A row is one box, or four sheared boxes at one volume. `reservoir_error` is shared by all rows of a `reservoir`.
    "points": [
        "campaign",
        *STATE,
        "volume",
        "strain",
        "status",
        *_with_errors("overpressure"),
        "reservoir",
        "reservoir_error",
        *_with_errors("coions", "divalent_counterions", "ionisation", "end_to_end", "c_prime", "c44"),
    ],
    # A row is a simulation's answer, if it had one and serves to judge the emulator. `load` is in kPa.
    "equilibria": [
        "campaign",
        *STATE,
        "load",
        "stretch",
        "binding",
        *_with_errors("Q_m", "r_eq", "ionisation", "bulk_modulus", "shear_modulus", "c_prime", "c44"),
    ],
    # A row is one simulated liquid. Its `mu_excess` is that of its first salt.
    "reservoirs": ["campaign", *STATE, "reservoir", *_with_errors("mu_excess", "excess_pressure")],
}


def set_of(row: Row) -> str:
    """Return the name of the set that a row belongs to, such as ``fit`` or ``aside``."""
    return str(row["campaign"].split("-")[0])


def is_rare(row: Row) -> bool:
    """Say whether a row is one of the few in another solvent, or in another salt than NaCl."""
    return bool(row["salts"]) or row["permittivity"] != WATER_PERMITTIVITY


def state_of(gel: Gel) -> Row:
    state = {name: getattr(gel, name) for name in STATE}
    return state | {"salts": " ".join(f"{salt}={amount:g}" for salt, amount in gel.salts)}


def gel_of(row: Row) -> Gel:
    """Return the gel that a row describes."""
    salts = (amount.split("=") for amount in row["salts"].split())
    is_weak = not math.isnan(row["pka"])
    return Gel(
        round(row["chain_length"]),
        row["charge_fraction"],
        row["salt"],
        row["permittivity"],
        pka=row["pka"] if is_weak else None,
        ph=row["ph"] if is_weak else None,
        salts=tuple((salt, float(amount)) for salt, amount in salts),
        shape=Shape(strain=row.get("strain", 0.0)),
    )


def read(name: str, sets: Iterable[str] | None = None) -> list[Row]:
    """Return the rows of a table, or those of these sets. An empty number is NaN."""
    path = FOLDER / f"{name}.csv"
    if not path.exists():
        return []
    with path.open(encoding="utf-8", newline="") as file:
        rows = [
            {column: cell if column in _TEXT else float(cell or "nan") for column, cell in row.items()}
            for row in csv.DictReader(file)
        ]
    return rows if sets is None else [row for row in rows if set_of(row) in sets]


def _cell(column: str, value: Any) -> str:
    if column in _TEXT:
        return value or ""
    if value is None or math.isnan(value):
        return ""
    return f"{value:.3g}" if column.endswith("_error") else f"{value:.7g}"


def write(name: str, rows: Iterable[Row]) -> None:
    columns = COLUMNS[name]
    with (FOLDER / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_cell(column, row.get(column)) for column in columns] for row in rows)
