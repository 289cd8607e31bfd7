"""``gelhpc analyze``."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from gelhpc.cli import FAILED
from gelhpc.cli.common import MOST_LINES, CampaignPath, load, print_table

if TYPE_CHECKING:
    from gelhpc.results.tables import Tables


def analyze(
    campaign: CampaignPath = None,
    estimator: Annotated[str | None, typer.Option(help="fit or paper, in place of the campaign's.")] = None,
    figures: Annotated[bool, typer.Option(help="Also draw the figures.")] = True,
) -> None:
    """Write tables, figures and the report from whatever is stored, also in mid-run."""
    from gelhpc import api

    results = api.results_of(load(campaign), estimator)
    publish(results, figures)
    for problem in results.problems[:MOST_LINES]:
        print(f"error: {problem}", file=sys.stderr)
    if results.problems:
        raise typer.Exit(FAILED)


def publish(results: "Tables", figures: bool) -> None:
    from gelhpc.report import html, text

    html.write(results, figures)
    print()
    print_table(*text.summary(results.equilibria), rest="in equilibria.csv")
    unusual = [o for o in results.outcomes if o.equilibrium.status not in ("ok", "incomplete", "failed")]
    for outcome in unusual[:20]:
        print(f"{outcome.case.title}: {outcome.equilibrium.status}, {outcome.equilibrium.detail}")
    for warning in text.warnings(results.equilibria):
        print(f"Warning: {warning}")
    for name, columns in (("coexistence", text.COEXISTENCE), ("desalination", text.CYCLE)):
        if rows := getattr(results, name):
            print()
            print_table(*text.study(rows, columns), rest=f"in {name}.csv")
    for advice in dict.fromkeys(f"{row['status']}: {row['detail']}" for row in results.desalination if row["detail"]):
        print(advice)
    if results.measurements:
        print("", *text.fit(results.fit, results.measurements), sep="\n")
    if results.engine_agreement:
        print("\nESPResSo less the built-in engine, in standard errors:")
        body = [
            [row["point"], row["quantity"], f"{row['standard_errors']:+.1f}", ("agree", "DISAGREE")[row["disagree"]]]
            for row in results.engine_agreement
        ]
        print_table(["point", "quantity", "difference", "verdict"], body, rest="in engine_agreement.csv")
    print(f"\nErrors are one standard error. Tables and the report: {results.campaign.results_folder / 'report.html'}")
