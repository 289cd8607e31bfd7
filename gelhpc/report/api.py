"""The functions that scripts start from."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gelhpc.campaign import compatibility, grid, meanfield, outcome, schema
from gelhpc.errors import InputError
from gelhpc.report import tables
from gelhpc.report.results import Results
from gelhpc.report.tables import Row


def _mean_field(source: str, keys: dict[str, Any]) -> outcome.Outcome:
    keys = {key: value for key, value in keys.items() if key != "salt" or value is not None}
    given = schema.validate(schema.Grid, keys, source)
    compatibility.check_keys(given, keys, source)
    case, *others = grid.cases_of(given)
    if others:
        raise InputError(f"{source}: takes one value for each key; use a campaign for lists")
    if not case.is_mean_field:
        raise InputError(f"{source}: model: {case.model} needs a campaign; use pb, donnan or katchalsky here")
    return outcome.mean_field_outcome(case, meanfield.solve(case.curve_job().statepoint))


def solve(model: str, chain_length: Any, charge_fraction: Any, salt: Any = None, **keys: Any) -> Row:
    """One mean-field equilibrium, as a row of ``equilibria.csv``.

    Values are numbers, or text as in campaign.yaml. Further `keys` are ``permittivity``,
    ``diamond_parameter``, ``monomer_profile``, ``monomer_mass``, ``pka``, ``ph``,
    ``ionisable_group``, and ``salts`` in place of `salt`.

    >>> round(solve("pb", 64, 0.5, "10 mM")["r_eq"], 2)
    28.87
    """
    given = {"model": model, "chain_length": chain_length, "charge_fraction": charge_fraction, "salt": salt}
    return tables.equilibrium_row(_mean_field("solve", given | keys))


def pressure_curve(
    model: str, chain_length: Any, charge_fraction: Any, salt: Any, extensions: Sequence[float], **keys: Any
) -> list[Row]:
    """A mean-field P–V curve at rising `extensions`, as rows of ``pressures.csv``. See `solve` for the keys."""
    given = {"model": model, "chain_length": chain_length, "charge_fraction": charge_fraction, "salt": salt}
    return list(tables.pressure_rows(_mean_field("pressure_curve", given | keys | {"extension": list(extensions)})))


def load_results(path: str | Path | None = None, estimator: str | None = None) -> Results:
    """Analyse what a campaign has stored so far, and write nothing.

    `path` is the campaign file or its folder; by default the nearest from the current folder up. `estimator`
    (``fit`` or ``paper``) overrides the campaign's.
    """
    campaign = grid.load(path)
    if estimator is not None:
        if estimator not in ("fit", "paper"):
            raise InputError(f"estimator: {estimator!r} is unknown; use fit or paper")
        campaign = replace(campaign, cases=tuple(replace(case, estimator=estimator) for case in campaign.cases))
    return Results(campaign, outcome.collect(campaign))
