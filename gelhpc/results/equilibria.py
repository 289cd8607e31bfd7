"""The rows of ``equilibria.csv``, with what a campaign's measurements add to them."""

from gelhpc.campaign.campaign import Campaign
from gelhpc.cases.columns import state
from gelhpc.fitting import predictions
from gelhpc.fitting.caveats import Caveats
from gelhpc.measure import failures
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row, complete, error_column
from gelhpc.results import columns, main_tables

#: A fit leaves the bounds of the paper's estimator as they are.
_NOT_PREDICTED = ("r_eq_paper", "bulk_modulus_paper")


def row_maker(poisson_ratio: float | None = None) -> predictions.RowMaker:
    """Return what a fit's predictions need in order to make rows of ``equilibria.csv``."""
    names = columns.equilibria()
    return predictions.RowMaker(
        row_of=lambda outcome: main_tables.equilibrium_row(outcome, poisson_ratio),
        columns=names,
        predicted=[name for name in names if error_column(name) in names and name not in _NOT_PREDICTED],
    )


def _failed_row(failed: Outcome, cpu_seconds: float) -> Row:
    cells = {"status": "failed", "detail": failed.equilibrium.detail, "warning": "", "cpu_seconds": cpu_seconds}
    return complete(state(failed.case) | cells, columns.equilibria())


def rows_of(campaign: Campaign, outcomes: list[Outcome]) -> list[Row]:
    """Make one row for each outcome.

    An outcome whose row raises an error is replaced in `outcomes` by a failed one, so that no other table or figure
    meets it.
    """
    maker = row_maker(campaign.options.poisson_ratio)
    experiment = campaign.experiment
    caveats = Caveats(experiment) if experiment else None
    rows = []
    for place, outcome in enumerate(outcomes):
        try:
            row = maker.row_of(outcome)
            if experiment and caveats:
                row = predictions.with_experiment(row, outcome.case, experiment, caveats, maker)
        except Exception as error:
            outcomes[place] = failures.failed(outcome.case, error)
            row = _failed_row(outcomes[place], round(outcome.cpu_seconds, 3))
        rows.append(row)
    if experiment:
        predictions.name_next_measurement(rows, [outcome.case for outcome in outcomes], experiment)
    return rows
