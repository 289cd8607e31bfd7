"""``gelhpc archive`` packs a campaign into one file."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gelhpc.cli.common import CampaignPath, load

_OUTPUT = "A file that ends in .zip, .tar.gz, .tar.xz or .tar. Default: NAME.zip beside the campaign."


def archive(
    campaign: CampaignPath = None, output: Annotated[Path | None, typer.Option("--output", "-o", help=_OUTPUT)] = None
) -> None:
    """Pack the campaign, its input files, samples, results and checksums into one file."""
    from gelhpc.report import archive

    print(archive.write(load(campaign), output, lambda message: print(f"warning: {message}", file=sys.stderr)))
