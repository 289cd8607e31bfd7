"""``gelhpc submit`` hands a campaign to a cluster's scheduler."""

import sys
from typing import Annotated

import typer

from gelhpc.cli.common import CampaignPath, load


def submit(
    campaign: CampaignPath = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the script, and write nothing.")] = False,
) -> None:
    """Submit the campaign as a batch job that resubmits itself until it is done."""
    from gelhpc.report import advice
    from gelhpc.runner import batch, overview, thread_notes

    loaded = load(campaign)
    if idle := batch.idle_gpus(loaded):
        print(f"warning: {idle}", file=sys.stderr)
    for note in thread_notes.of_cluster(loaded):
        print(f"warning: {note}", file=sys.stderr)
    for line in advice.on_cluster(overview.schedules(loaded), loaded.cluster):
        print(line, file=sys.stderr)
    if dry_run:
        print(batch.script_of(loaded), end="")
        return
    print(batch.submit(loaded))
    print(f"The script is {batch.script_path(loaded)}. `gelhpc status` follows the campaign.")
