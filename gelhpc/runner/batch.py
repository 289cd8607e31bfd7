"""Batch scripts that stop before their walltime and resubmit themselves."""

import math
import shlex
import subprocess
from pathlib import Path

import jinja2

from gelhpc.campaign.schema import Cluster
from gelhpc.errors import InputError
from gelhpc.resources import TEMPLATES

#: Left in the run folder by a run that stopped early after storing something new.
PROGRESS_MARK = "progressed"
_SUBMITTERS = {"slurm": "sbatch", "pbs": "qsub"}


def _module_command(line: str) -> str:
    """A module's name, or a whole ``module …`` line. Each word is quoted, so that none can be a command."""
    words = line.split()
    return shlex.join(words if words[0] == "module" else ["module", "load", *words])


def render(cluster: Cluster, name: str, python: str, folder: str, campaign: str) -> str:
    """`folder` is where the job runs, and `campaign` the file's name in it."""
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
    margin = round(min(max(0.05 * 60 * minutes, 25), 600))
    template = "slurm-gpu" if cluster.scheduler == "slurm" and cluster.gpus_per_node else cluster.scheduler
    return environment.get_template(f"{template}.sh.j2").render(
        cluster=cluster,
        job_name="gelhpc-" + "".join(c if c.isascii() and c.isalnum() else "_" for c in name[:40]),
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


def submit(cluster: Cluster, script: Path) -> str:
    """Returns what the scheduler says."""
    command = _SUBMITTERS[cluster.scheduler]
    try:
        done = subprocess.run([command, f"./{script.name}"], cwd=script.parent, capture_output=True, text=True)
    except FileNotFoundError:
        raise InputError(f"{command}: not found; submit from a login node, or see the script with --dry-run") from None
    if done.returncode:
        answer = " ".join(done.stderr.split())
        raise InputError(f"{script}: refused ({answer}); check the `cluster` block of the campaign")
    return done.stdout.strip()
