"""The functions that scripts start from."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gelhpc import models
from gelhpc.config import campaign as campaigns
from gelhpc.config import reading, wording
from gelhpc.config.keys import all_keys
from gelhpc.errors import InputError
from gelhpc.measure import verdict
from gelhpc.measure.outcome import Outcome
from gelhpc.models import meanfield
from gelhpc.planning import replay
from gelhpc.results import rows
from gelhpc.results.columns import Row
from gelhpc.results.tables import Tables


class Results(Tables):
    """Each table is a list of dictionaries with the columns of the CSV file of the same name."""


def _mean_field(source: str, keys: dict[str, Any]) -> tuple[Outcome, campaigns.Campaign]:
    reading.refuse_unknown(source, wording.normal(keys, source), [*(key.name for key in all_keys()), "poisson_ratio"])
    campaign = campaigns.of_keys(
        {key: value for key, value in keys.items() if key != "salt" or value is not None}, Path(), source
    )
    case, *others = campaign.cases
    if others:
        raise InputError(f"{source}: takes one value for each key; use a campaign for lists")
    if not case.is_mean_field:
        raise InputError(f"{source}: model: {case.model.name} needs a campaign; use {models.mean_field()} here")
    return verdict.of_solution(case, meanfield.solve(case.curve)), campaign


def _tell(campaign: campaigns.Campaign) -> campaigns.Campaign:
    for note in campaign.notes:
        logging.getLogger("gelhpc").warning(note)
    return campaign


def solve(model: str, chain_length: Any, charge_fraction: Any, salt: Any = None, **keys: Any) -> Row:
    """One mean-field equilibrium, as a row of ``equilibria.csv``.

    Values are numbers, or text as in campaign.yaml. Further `keys` are ``permittivity``,
    ``diamond_parameter``, ``monomer_profile``, ``monomer_mass``, ``pka``, ``ph``,
    ``ionisable_group``, and ``salts`` in place of `salt`.

    >>> round(solve("pb", 64, 0.5, "10 mM")["r_eq"], 2)
    28.87
    """
    given = {"model": model, "chain_length": chain_length, "charge_fraction": charge_fraction, "salt": salt}
    outcome, campaign = _mean_field("solve", given | keys)
    row = rows.equilibrium_row(outcome, campaign.options.poisson_ratio)
    notes = (note.removeprefix("solve: ").replace("; ", ", so ") for note in campaign.notes)
    return row | {"warning": "; ".join(filter(None, (row["warning"], *notes)))}


def pressure_curve(
    model: str,
    chain_length: Any,
    charge_fraction: Any,
    salt: Any = None,
    extensions: Sequence[float] | None = None,
    **keys: Any,
) -> list[Row]:
    """A mean-field P–V curve as rows of ``pressures.csv``: at `extensions`, or else around its crossing.

    See `solve` for the keys.
    """
    given = {"model": model, "chain_length": chain_length, "charge_fraction": charge_fraction, "salt": salt}
    listed = {} if extensions is None else {"extension": list(extensions)}
    outcome, campaign = _mean_field("pressure_curve", given | keys | listed)
    _tell(campaign)
    return list(rows.pressure_rows(outcome))


def load_results(path: str | Path | None = None, estimator: str | None = None) -> Results:
    """Analyse what a campaign has stored so far, and write nothing.

    `path` is the campaign file or its folder; by default the nearest from the current folder up. `estimator`
    (``fit`` or ``paper``) overrides the campaign's.
    """
    return results_of(_tell(campaigns.load(path)), estimator)


def results_of(campaign: campaigns.Campaign, estimator: str | None = None) -> Results:
    if estimator is not None:
        if estimator not in ("fit", "paper"):
            raise InputError(f"estimator: {estimator!r} is unknown; use fit or paper")
        campaign = replace(campaign, cases=tuple(replace(case, estimator=estimator) for case in campaign.cases))
    return Results(campaign, list(replay.outcomes(campaign)))
