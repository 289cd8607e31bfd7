"""``gelhpc run``."""

import sys
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gelhpc.cli import DONE, FAILED, STOPPED
from gelhpc.cli.common import CampaignPath
from gelhpc.errors import InputError

if TYPE_CHECKING:
    from gelhpc.runner.executors import Workers


def run(
    campaign: CampaignPath = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Local processes. Default: one a core.")] = None,
    walltime: Annotated[str | None, typer.Option(help="Stop and checkpoint after this long: 90s, 2h, 1:30:00.")] = None,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Give failed points another chance.")] = False,
    figures: Annotated[bool, typer.Option(help="Also draw the figures.")] = True,
) -> None:
    """Run or resume the campaign, then analyse it. Under mpirun or srun it uses the ranks."""
    began = time.time()
    from gelhpc.runner import executors, mpi

    try:
        world = mpi.world(wants_local=workers is not None)
    except InputError:
        started = mpi.launch()
        if started and started.rank:
            time.sleep(2)  # a launcher may end all ranks when one exits, so let rank 0 say why first
            raise typer.Exit(2) from None
        raise
    with executors.ranks(world) if world else executors.local(workers or executors.available_cores()) as pool:
        if pool is not None:
            raise typer.Exit(_direct(campaign, pool, began, walltime, retry_failed, figures))


def _direct(
    path: Path | None, workers: "Workers", began: float, walltime: str | None, retry: bool, figures: bool
) -> int:
    from gelhpc.cli import analyze, common
    from gelhpc.report import progress
    from gelhpc.runner import session

    deadline, publish = began + session.seconds(walltime, "--walltime"), partial(analyze.publish, figures=figures)
    ending, results = session.run(common.load(path), workers, progress.display(), deadline, retry, publish)
    if results is None:
        print(f"Stopped early: {ending.stopped}. `gelhpc run` resumes; `gelhpc analyze` shows the results so far.")
        return STOPPED
    if ending.out_of_budget:
        print("max_core_hours is spent. The errors above are those reached; raise it and run again to go on.")
    if ending.tally.failed:
        advice = "`gelhpc status` gives the causes, and `gelhpc run --retry-failed` tries again"
        print(f"error: {ending.tally.failed} failed; {advice}", file=sys.stderr)
    if ending.tally.failed or any(row["status"] == "failed" for row in results.equilibria):
        return FAILED
    if missing := sum(row["status"] == "incomplete" for row in results.equilibria):
        print(f"{missing} of {len(results.equilibria)} cases have no result yet.", file=sys.stderr)
    return STOPPED if missing else DONE
