"""The columns in which the result tables show a case's keys.

Every key that spans the grid has a column. The first release put its columns in another order than that of the
declarations, so those are listed here. All others follow in the order in which they are declared.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

from gelhpc.cases.case import Case
from gelhpc.cases.jobs import amounts_text
from gelhpc.keys.beads import Entries
from gelhpc.keys.declarations import AXES, all_keys
from gelhpc.keys.key import Key
from gelhpc.models.base import Model
from gelhpc.physics.interactions import Spring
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


@cache
def _shown_by(model: Model) -> dict[str, Key]:
    """Return the keys that mean something to this model, by their columns.

    A key that the model would refuse is among them, since its default holds for the model's gel.
    """
    return {
        column: key
        for column, key in KEY_OF.items()
        if key.refused or key.name in model.keys or key.name in model.fixed
    }


def _cell(case: Case, key: Key, home: Any) -> Any:
    """Return a key's value as a table shows it, or None where the key means nothing to this gel."""
    if key.when and not key.when(case.gel):
        return None
    value = case.added if key.name == "salts" and case.medium else getattr(home, key.name)
    if key.is_mapping:
        return amounts_text(value, key.amount_unit) or None
    if isinstance(value, Spring):
        return None if value == key.default else str(value)
    if key.name == "junction" and not case.sequence:
        return None
    return str(value) if isinstance(value, Imported | Entries) else value


def state(case: Case, columns: Sequence[str] = CASE) -> dict[str, Any]:
    """Return the cells that tell this case from others, by their columns. A cell that means nothing is None."""
    keys = _shown_by(case.model)
    homes = {"gel": case.gel, "point": case.family, "case": case}
    row: dict[str, Any] = dict.fromkeys(columns)
    for column in columns:
        if column == "model":
            row[column] = case.model.name
        elif column == "nominal_charge_fraction":
            row[column] = case.nominal_fraction
        elif key := keys.get(column):
            row[column] = _cell(case, key, homes[key.home])
    return row


def own_neutralisation(row: dict[str, Any]) -> float | None:
    """Return a row's neutralisation if it titrates or is a copolymer. Otherwise that only repeats f."""
    return row.get("neutralisation") if row.get("pka") is not None or row.get("comonomer") else None


def own_crosslinker(row: dict[str, Any]) -> float | None:
    """Return a row's crosslinker if its N depends on more than that. In any other gel it only repeats N."""
    is_imperfect = row.get("crosslinker_efficiency") not in (None, 1) or row.get("entanglements")
    return row.get("crosslinker_mol_percent") if is_imperfect else None
