"""``gelhpc submit``."""

import sys
from typing import Annotated

import typer

from gelhpc.cli.common import CampaignPath


def submit(
    campaign: CampaignPath = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the script, and write nothing.")] = False,
) -> None:
    """Submit the campaign as a batch job that resubmits itself until it is done."""
    from gelhpc.campaign import grid
    from gelhpc.runner import batch, mpi
    from gelhpc.storage import atomic

    loaded = grid.load(campaign)
    cluster = loaded.cluster.model_copy(update={"mpi": loaded.cluster.mpi or mpi.slurm_plugin()})
    script = batch.render(cluster, loaded.name, sys.executable, str(loaded.workspace.root), loaded.path.resolve().name)
    if dry_run:
        print(script, end="")
        return
    path = loaded.workspace.root / f"gelhpc.{cluster.scheduler}.sh"
    atomic.write_bytes(path, script.encode())
    print(batch.submit(cluster, path))
    print(f"The script is {path}. `gelhpc status` follows the campaign.")
