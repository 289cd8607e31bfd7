"""``gelhpc export`` writes configurations for other programs."""

from pathlib import Path
from typing import Annotated

import typer

from gelhpc.cli.common import CampaignPath, load


def export(
    campaign: CampaignPath = None,
    job: Annotated[
        str | None, typer.Option(help="A job's id, or its start. Default: each case's point nearest equilibrium.")
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="A folder. Default: results/snapshots.")] = None,
    format: Annotated[str, typer.Option(help="gsd for OVITO, or lammps for a data file.")] = "gsd",
) -> None:
    """Write a point's latest configuration, with its bonds, for OVITO or LAMMPS."""
    from gelhpc.report import snapshots

    print(*snapshots.export(load(campaign), job, output, format), sep="\n")
