"""The rows of ``equilibria.csv``, with what a campaign's measurements add to them."""

from gelhpc.campaign.loading import Campaign
from gelhpc.fitting import predictions
from gelhpc.fitting.caveats import Caveats
from gelhpc.measure import failures
from gelhpc.measure.outcome import Outcome
from gelhpc.results import main_tables
from gelhpc.results.columns import EQUILIBRIA, Row, complete, state


def rows_of(campaign: Campaign, outcomes: list[Outcome]) -> list[Row]:
    """Make one row for each outcome.

    An outcome whose row raises an error is replaced by a failed one, so that no other table or figure meets it.
    """
    ratio, experiment, found = campaign.options.poisson_ratio, campaign.experiment, []
    caveats = Caveats(experiment) if experiment else None
    for k, outcome in enumerate(outcomes):
        try:
            row = main_tables.equilibrium_row(outcome, ratio)
            if experiment and caveats:
                row = predictions.with_experiment(row, outcome.case, experiment, caveats, ratio)
        except Exception as error:
            outcomes[k] = failures.failed(outcome.case, error)
            said = {"status": "failed", "detail": outcomes[k].equilibrium.detail, "warning": ""}
            row = complete(state(outcome.case) | said | {"cpu_seconds": round(outcome.cpu_seconds, 3)}, EQUILIBRIA)
        found.append(row)
    return found
