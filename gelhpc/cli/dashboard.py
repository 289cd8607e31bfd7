"""``gelhpc dashboard`` serves a campaign's jobs to a browser."""

from typing import Annotated

import typer

from gelhpc.cli.common import CampaignPath, load


def dashboard(
    campaign: CampaignPath = None,
    port: Annotated[int, typer.Option(min=1, max=65535)] = 8888,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "localhost",
) -> None:
    """Browse the jobs in signac-dashboard, also in mid-run. It prints a link with its access token."""
    from gelhpc.report.dashboard import serve

    serve(load(campaign), host, port)
