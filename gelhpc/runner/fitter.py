"""The fit that comes before a campaign's jobs."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict

from gelhpc.campaign import loading
from gelhpc.campaign.loading import Campaign
from gelhpc.fitting import search
from gelhpc.runner import stopping
from gelhpc.storage import atomic

_SECONDS_BETWEEN_LINES = 2.0


class StoppedError(Exception):
    """A signal or the walltime has ended a fit. The message says which."""


def fitted(campaign: Campaign, say: Callable[[str], None], deadline: float = math.inf) -> Campaign:
    """Return the campaign with its cases at the fitted values. The caller holds its workspace, if it has one."""
    if not (experiment := campaign.experiment) or not experiment.is_pending:
        return campaign
    names = ", ".join(parameter.name for parameter in experiment.parameters)
    say(f"Fitting {names} to {len(experiment.data)} measurements with {experiment.model.name}.")
    steps, said = 0, time.monotonic()

    def report(chi_squared: float) -> None:
        nonlocal steps, said
        steps += 1
        if time.monotonic() - said > _SECONDS_BETWEEN_LINES:
            say(f"fit, step {steps}: χ² = {chi_squared:.4g}")
            said = time.monotonic()

    def check() -> None:
        if reason := stopping.reason(deadline):
            raise StoppedError(f"{reason} before its fit ended")

    fit = search.fit(experiment, report, check)
    if not campaign.in_memory:
        path = experiment.stored_in(campaign.workspace.root)
        try:
            path.parent.mkdir(exist_ok=True)
        except OSError as error:
            raise atomic.explain(path.parent, error) from error
        atomic.write_json(path, asdict(fit))
    return loading.with_fit(campaign, fit)
