"""The columns in which the result tables show a case's keys.

Every key that spans the grid has a column. The first release put its columns in another order than that of the
declarations, so those are listed here. All others follow in the order in which they are declared.
"""

from collections.abc import Sequence
from typing import Any

from gelhpc.cases.case import Case
from gelhpc.cases.jobs import amounts_text
from gelhpc.keys.declarations import AXES, all_keys
from gelhpc.keys.key import Key
from gelhpc.physics.network import Imported

#: The keys that span the grid, by their columns.
KEY_OF = {key.column or key.name: key for key in AXES}

#: The columns that name a case in brief.
STATE = ["model", "engine", "chain_length", "charge_fraction", "salt_M", "permittivity"]
#: The first release's columns for a strong gel in NaCl, and for how it was computed.
_FIRST = [
    "model",
    "engine",
    "chain_length",
    "charge_fraction",
    "nominal_charge_fraction",
    "salt_M",
    "permittivity",
    "reservoir_pressure_mode",
    "diamond_parameter",
    "monomer_profile",
    "time_step",
    "seed",
]
#: The first release's columns for other gels and liquids.
_FIRST_CHEMISTRY = ["salts", "ionisable_group", "pka", "ph", "attraction", "ion_diameters"]
_LATER = [column for column in KEY_OF if column not in _FIRST + _FIRST_CHEMISTRY]
#: All the columns of a case's keys.
CASE = _FIRST + _FIRST_CHEMISTRY + _LATER
#: These columns say again what `nominal_charge_fraction` and `chain_length` say.
_REPEATING = ("charge_fraction", "crosslinker_mol_percent", "neutralisation")
#: The columns that tell one row of ``equilibria.csv`` from another.
KEYS = [column for column in CASE if column not in _REPEATING]
#: The columns that describe the gel, and are empty or at their defaults for the paper's gels.
CHEMISTRY = _FIRST_CHEMISTRY + [column for column in _LATER if KEY_OF[column].describes_gel]
#: The columns that describe the gel and its solution, whichever model computes them.
GEL = ("chain_length", "nominal_charge_fraction", "salt_M", "permittivity", *CHEMISTRY)
#: The labels of every key, by the column that figures draw. They draw the charge fraction as it was asked for.
LABELS = {key.column or key.name: key.labels for key in all_keys() if key.name != "charge_fraction"}
LABELS["nominal_charge_fraction"] = KEY_OF["charge_fraction"].labels


def _value_of(case: Case, key: Key) -> Any:
    if key.name == "salts" and case.medium:
        return case.added
    if key.home == "gel":
        return getattr(case.gel, key.name)
    if key.home == "point":
        return getattr(case.family, key.name)
    return getattr(case, key.name)


def _cell(case: Case, key: Key) -> Any:
    """Return a key's value as a table shows it, or None where the key means nothing to this model or this gel."""
    if not (key.refused or key.name in case.model.keys or key.name in case.model.fixed):
        return None
    if key.when and not key.when(case.gel):
        return None
    value = _value_of(case, key)
    if isinstance(value, Imported):
        return value.name
    if key.is_mapping:
        return amounts_text(value, key.amount_unit) or None
    return value


def state(case: Case, columns: Sequence[str] = CASE) -> dict[str, Any]:
    """Return the cells that tell this case from others, by their columns."""
    special = {"model": case.model.name, "nominal_charge_fraction": case.nominal_fraction}
    return {column: special[column] if column in special else _cell(case, KEY_OF[column]) for column in columns}


def own_neutralisation(row: dict[str, Any]) -> float | None:
    """Return a row's neutralisation if the gel titrates. In any other gel it only repeats the charge fraction."""
    return row.get("neutralisation") if row.get("pka") is not None else None
