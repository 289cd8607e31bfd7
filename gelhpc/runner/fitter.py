"""A run makes its fit before any job. It shows the fit's progress, and stops it at a signal or a deadline."""

import math
import time
from collections.abc import Callable

from gelhpc.campaign import loading
from gelhpc.campaign.campaign import Campaign
from gelhpc.fitting import search, stored_fits
from gelhpc.fitting.journal import Journal
from gelhpc.runner import stopping

_SECONDS_BETWEEN_LINES = 2.0


class StoppedError(Exception):
    """A signal or the walltime has ended a fit. The message says which."""


class _Progress:
    """This class counts a fit's steps and solves, and says its χ² now and then."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._steps = 0
        self._solves = 0
        self._chi_squared: float | None = None
        self._time_of_last_line = time.monotonic()

    def step(self, chi_squared: float) -> None:
        self._steps += 1
        self._chi_squared = chi_squared
        self._say_if_due()

    def solve(self) -> None:
        self._solves += 1
        self._say_if_due()

    def _say_if_due(self) -> None:
        if time.monotonic() - self._time_of_last_line > _SECONDS_BETWEEN_LINES:
            reached = "" if self._chi_squared is None else f"χ² = {self._chi_squared:.4g}, "
            self._say(f"fit, step {self._steps}: {reached}{self._solves:,} solves")
            self._time_of_last_line = time.monotonic()


def fitted(campaign: Campaign, say: Callable[[str], None], deadline: float = math.inf) -> Campaign:
    """Return the campaign with its cases at the fitted values. The caller must hold its workspace, if it has one."""
    experiment = campaign.experiment
    if experiment is None or not experiment.is_pending:
        return campaign

    progress = _Progress(say)

    def before_solve() -> None:
        progress.solve()
        if reason := stopping.reason(deadline):
            raise StoppedError(f"{reason} before its fit ended")

    say(f"Fitting {experiment.parameter_names} to {len(experiment.data)} measurements with {experiment.model.name}.")
    journal = Journal(None if campaign.in_memory else stored_fits.journal_of(experiment, campaign.workspace.root))
    if len(journal):
        say(f"It goes on from the {len(journal):,} solves of an earlier run.")
    fit = search.fit(experiment, progress.step, before_solve, journal)
    if not campaign.in_memory:
        stored_fits.save(experiment, fit, campaign.workspace.root)
    journal.discard()
    return loading.with_fit(campaign, fit)
