"""These functions give one mean-field answer at once, without a workspace."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gelhpc import models, rows
from gelhpc.api import opening
from gelhpc.campaign import loading, saving
from gelhpc.campaign.campaign import Campaign
from gelhpc.errors import InputError, SimulationError
from gelhpc.keys import spellings
from gelhpc.keys.declarations import all_keys
from gelhpc.keys.key import refuse_unknown
from gelhpc.measure import failures
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row
from gelhpc.results import main_tables


def _solve_one_case(function: str, given: dict[str, Any]) -> tuple[Outcome, Campaign]:
    """Return the outcome of the one case that the keys `given` to a public function describe, and its campaign."""
    keys = saving.plain(given)
    known = [key.name for key in all_keys()] + ["poisson_ratio"]
    refuse_unknown(function, spellings.normal(keys, function), known)
    campaign = loading.of_keys(keys, Path(), function)
    if len(campaign.cases) > 1:
        raise InputError(f"{function}: takes one value for each key; use a campaign for lists")
    case = campaign.cases[0]
    if rows.simulates(case):
        remedy = f"use {models.mean_field()} here"
        raise InputError(f"{function}: model: {case.model.name} needs `run` with a folder; {remedy}")
    try:
        return rows.solve(case), campaign
    except (ArithmeticError, ValueError) as error:
        raise SimulationError(f"{function}: {case.title}: {failures.explained(error)}") from error


def solve(model: str, chain_length: Any = None, charge_fraction: Any = None, salt: Any = None, **keys: Any) -> Row:
    """Solve a mean-field model for one gel's equilibrium.

    A value is a number, or text with a unit as in campaign.yaml. A key whose value is ``None`` counts as absent.

    Args:
        model: ``"pb"``, ``"donnan"``, ``"katchalsky"`` or ``"emulator"``.
        chain_length: N, the number of beads between two crosslinks.
        charge_fraction: f, the share of the beads that are charged, or with ``pka`` that can ionise.
        salt: The concentration of a 1:1 salt in the reservoir, in mol/L or as text such as ``"10 mM"``.
        **keys: One value of any other key that the model takes, such as ``medium`` in place of `salt`, or
            ``crosslinker`` in place of `chain_length`.

    Returns:
        A row of ``equilibria.csv``, as a dictionary by column. Its ``status`` is ``"ok"`` if the gel has an
        equilibrium, and its ``warning`` includes any note on the input.

    Raises:
        InputError: A key or a value cannot be used, or the model needs a simulation.

    Example:
        >>> import gelhpc
        >>> row = gelhpc.solve("pb", chain_length=64, charge_fraction=0.5, salt="10 mM")
        >>> row["status"], round(row["r_eq"], 2)
        ('ok', 28.87)
    """
    given = {"model": model, "chain_length": chain_length, "charge_fraction": charge_fraction, "salt": salt, **keys}
    outcome, campaign = _solve_one_case("solve", given)
    row = main_tables.equilibrium_row(outcome, campaign.options.poisson_ratio)
    # A semicolon separates the warnings of a row, so none may stand within a note.
    notes = [note.removeprefix("solve: ").replace("; ", ", so ") for note in campaign.notes]
    warnings = [warning for warning in (row["warning"], *notes) if warning]
    return {**row, "warning": "; ".join(warnings)}


def pressure_curve(
    model: str,
    chain_length: Any = None,
    charge_fraction: Any = None,
    salt: Any = None,
    extensions: Sequence[float] | None = None,
    **keys: Any,
) -> list[Row]:
    """Solve a mean-field model for one gel's pressure at several volumes.

    Args:
        model: ``"pb"``, ``"donnan"``, ``"katchalsky"`` or ``"emulator"``.
        chain_length: N, the number of beads between two crosslinks.
        charge_fraction: f, the share of the beads that are charged, or with ``pka`` that can ionise.
        salt: The concentration of a 1:1 salt in the reservoir, in mol/L or as text such as ``"10 mM"``.
        extensions: The chain's extensions at which to solve, each between 0 and 1. By default they lie around the
            equilibrium.
        **keys: One value of any other key that the model takes, as in `solve`.

    Returns:
        The rows of ``pressures.csv``, one for each extension.

    Raises:
        InputError: A key or a value cannot be used, or the model needs a simulation.

    Example:
        >>> import gelhpc
        >>> curve = gelhpc.pressure_curve("donnan", 64, 0.5, "10 mM", extensions=[0.3, 0.6])
        >>> [(row["extension"], round(row["Q_m"])) for row in curve]
        [(0.3, 24), (0.6, 182)]
    """
    given = {"model": model, "chain_length": chain_length, "charge_fraction": charge_fraction, "salt": salt, **keys}
    if extensions is not None:
        given["extension"] = saving.plain(extensions)
        if not isinstance(given["extension"], list | dict):
            raise InputError(f"pressure_curve: extensions: {extensions!r} is no list; write it like [0.3, 0.5]")
        if keys.get("extension") is not None:
            raise InputError("pressure_curve: extensions: stands in place of `extension`; delete one of them")
    outcome, campaign = _solve_one_case("pressure_curve", given)
    opening.log_notes(campaign)
    return list(main_tables.pressure_rows(outcome))
