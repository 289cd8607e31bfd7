"""A run makes its fit before any job. It shows the fit's progress, and stops it at a signal or a deadline."""

import math
import time
from collections.abc import Callable

from gelhpc.campaign import loading
from gelhpc.campaign.campaign import Campaign
from gelhpc.fitting import search, stored_fits
from gelhpc.runner import stopping

_SECONDS_BETWEEN_LINES = 2.0


class StoppedError(Exception):
    """A signal or the walltime has ended a fit. The message says which."""


class _Progress:
    """This class counts a fit's steps, and says its χ² now and then."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._steps = 0
        self._time_of_last_line = time.monotonic()

    def step(self, chi_squared: float) -> None:
        self._steps += 1
        if time.monotonic() - self._time_of_last_line > _SECONDS_BETWEEN_LINES:
            self._say(f"fit, step {self._steps}: χ² = {chi_squared:.4g}")
            self._time_of_last_line = time.monotonic()


def fitted(campaign: Campaign, say: Callable[[str], None], deadline: float = math.inf) -> Campaign:
    """Return the campaign with its cases at the fitted values. The caller must hold its workspace, if it has one."""
    experiment = campaign.experiment
    if experiment is None or not experiment.is_pending:
        return campaign

    def stop_if_asked() -> None:
        if reason := stopping.reason(deadline):
            raise StoppedError(f"{reason} before its fit ended")

    say(f"Fitting {experiment.parameter_names} to {len(experiment.data)} measurements with {experiment.model.name}.")
    fit = search.fit(experiment, _Progress(say).step, stop_if_asked)
    if not campaign.in_memory:
        stored_fits.save(experiment, fit, campaign.workspace.root)
    return loading.with_fit(campaign, fit)
