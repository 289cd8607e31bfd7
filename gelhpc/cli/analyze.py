"""``gelhpc analyze`` writes the results of what a campaign has stored."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from gelhpc.cli import FAILED
from gelhpc.cli.common import MOST_LINES, CampaignPath, load

if TYPE_CHECKING:
    from gelhpc.results.tables import Tables


def analyze(
    campaign: CampaignPath = None,
    estimator: Annotated[str | None, typer.Option(help="fit or paper, in place of the campaign's.")] = None,
    figures: Annotated[bool, typer.Option(help="Also draw the figures.")] = True,
) -> None:
    """Write tables, figures and the report from whatever is stored, also in mid-run."""
    from gelhpc.api.results import results_of

    results = results_of(load(campaign), estimator)
    publish(results, figures)
    for problem in results.problems[:MOST_LINES]:
        print(f"error: {problem}", file=sys.stderr)
    if results.problems:
        raise typer.Exit(FAILED)


def publish(results: "Tables", figures: bool) -> None:
    """Write the results into their folder, and print them."""
    from gelhpc.report import html, terminal

    html.write(results, figures)
    print(f"\n{terminal.everything(results, MOST_LINES)}")
