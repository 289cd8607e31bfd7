"""These functions write and submit batch scripts, which stop before their walltime and resubmit themselves."""

import math
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import jinja2

from gelhpc.campaign.campaign import Campaign
from gelhpc.campaign.options import Cluster
from gelhpc.errors import InputError
from gelhpc.resources import TEMPLATES
from gelhpc.runner import mpi, resubmission
from gelhpc.storage import atomic

#: The file that a run leaves in the run folder if it stopped early after storing something new.
PROGRESS_MARK = "progressed"
_SUBMITTERS = {"slurm": "sbatch", "pbs": "qsub"}


def _module_command(line: str) -> str:
    """Return the shell command for a module's name, or for a whole ``module …`` line.

    Each word is quoted, so that none can be a command of its own.
    """
    words = line.split()
    if words[0] != "module":
        words = ["module", "load", *words]
    return shlex.join(words)


def _ranks_by_node(cluster: Cluster) -> dict[int, int]:
    """Spread the ranks evenly, and return the number of nodes for each number of ranks on a node.

    The dictionary is empty if the scheduler may place the ranks as it likes.

    >>> _ranks_by_node(Cluster(ranks=10, nodes=3))
    {4: 1, 3: 2}
    """
    if not cluster.nodes and not cluster.gpus_per_node:
        return {}
    # GPUs are granted for each node, so without a number of nodes there would be no limit to them.
    nodes = cluster.nodes or 1
    if nodes > cluster.ranks:
        raise InputError(f"cluster: {nodes} nodes are more than the {cluster.ranks} ranks; lower `nodes`")
    ranks_each, fuller_nodes = divmod(cluster.ranks, nodes)
    if not fuller_nodes:
        return {ranks_each: nodes}
    return {ranks_each + 1: fuller_nodes, ranks_each: nodes - fuller_nodes}


def _job_name(campaign_name: str) -> str:
    """Return a name for the batch job in which all but ASCII letters and digits are replaced."""
    safe = (letter if letter.isascii() and letter.isalnum() else "_" for letter in campaign_name[:40])
    return "gelhpc-" + "".join(safe)


def render(cluster: Cluster, name: str, python: str, folder: str, campaign: str, join: bool = False) -> str:
    """Return the batch script for the campaign of this `name`.

    The job runs the interpreter `python` in `folder`, where `campaign` is the campaign file's name. With `join`, the
    run trusts that the MPI plugin suits the library.
    """
    # Scripts are not HTML: users' text goes through `quote`, or is reduced to a safe word.
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
        comment_start_string="{##",
    )
    environment.filters["quote"] = shlex.quote
    minutes = math.floor(cluster.walltime / 60)
    # The run stops a twentieth of the walltime early, but by at least 25 s and by at most 10 minutes.
    margin = round(min(max(0.05 * 60 * minutes, 25), 600))
    return environment.get_template(f"{cluster.scheduler}.sh.j2").render(
        ranks_by_node=_ranks_by_node(cluster),
        join=join,
        cluster=cluster,
        job_name=_job_name(name),
        clock=f"{minutes // 60:02}:{minutes % 60:02}:00",
        run_seconds=60 * minutes - margin,
        # Slurm may signal a minute early, which would leave a short job no time at all.
        signal_seconds=margin // 2 if minutes >= 10 else 0,
        modules=[_module_command(line) for line in cluster.modules],
        python=python,
        folder=folder,
        campaign=f"./{campaign}",
        mark=f".gelhpc/{PROGRESS_MARK}",
    )


def script_of(campaign: Campaign) -> str:
    """Return the batch script that runs this campaign with this Python."""
    usual_plugin = mpi.slurm_plugin()
    cluster = replace(campaign.cluster, mpi=campaign.cluster.mpi or usual_plugin)
    return render(
        cluster,
        campaign.name,
        python=sys.executable,
        folder=str(campaign.workspace.root),
        campaign=campaign.path.resolve().name,
        # Whoever names another plugin than the library's usual one knows how the site built it.
        join=cluster.mpi != usual_plugin,
    )


def idle_gpus(campaign: Campaign) -> str:
    """Say why the GPUs that the `cluster` block books would stand idle. The text is empty if they can be used."""
    if not campaign.cluster.gpus_per_node:
        return ""
    start = "cluster: gpus_per_node: the job would book GPUs and leave them idle, since"
    if "espresso" not in campaign.engines:
        return f"{start} only `engine: espresso` can use one; remove the key"
    if campaign.options.gpu == "false":
        return f"{start} `gpu` is false; remove the key, or set `gpu: auto`"
    if any(case.family.engine == "espresso" and case.gel.bjerrum_length for case in campaign.cases):
        return ""
    return f"{start} they only compute electrostatics, which `permittivity: inf` switches off; remove the key"


def script_path(campaign: Campaign) -> Path:
    return campaign.workspace.root / f"gelhpc.{campaign.cluster.scheduler}.sh"


def submit(campaign: Campaign) -> str:
    """Write the campaign's batch script, submit it, and return what the scheduler says."""
    cluster = campaign.cluster
    script = script_path(campaign)
    atomic.write_bytes(script, script_of(campaign).encode())
    command = _SUBMITTERS[cluster.scheduler]
    try:
        done = subprocess.run([command, f"./{script.name}"], cwd=script.parent, capture_output=True, text=True)
    except FileNotFoundError:
        raise InputError(f"{command}: not found; submit from a login node, or see the script with --dry-run") from None
    if done.returncode:
        answer = " ".join(done.stderr.split())
        hint = ", and set `nodes` if one is too small" if cluster.gpus_per_node and not cluster.nodes else ""
        raise InputError(f"{script}: refused ({answer}); check the `cluster` block of the campaign{hint}")
    return done.stdout.strip()


# A script whose run stopped early ends with this module as its command. Users keep such scripts, so the name stays.
if __name__ == "__main__":
    resubmission.main(scheduler=sys.argv[1], script=sys.argv[2])
