"""``gelhpc submit``."""

import sys
from dataclasses import replace
from typing import Annotated

import typer

from gelhpc.cli.common import CampaignPath, load


def submit(
    campaign: CampaignPath = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the script, and write nothing.")] = False,
) -> None:
    """Submit the campaign as a batch job that resubmits itself until it is done."""
    from gelhpc.runner import batch, mpi
    from gelhpc.storage import atomic

    loaded = load(campaign)
    usual = mpi.slurm_plugin()
    cluster = replace(loaded.cluster, mpi=loaded.cluster.mpi or usual)
    where = sys.executable, str(loaded.workspace.root), loaded.path.resolve().name
    # Whoever names another plugin than the library's usual one knows how the site built it.
    script = batch.render(cluster, loaded.name, *where, join=cluster.mpi != usual)
    if dry_run:
        print(script, end="")
        return
    path = loaded.workspace.root / f"gelhpc.{cluster.scheduler}.sh"
    atomic.write_bytes(path, script.encode())
    print(batch.submit(cluster, path))
    print(f"The script is {path}. `gelhpc status` follows the campaign.")
