"""Batch scripts that stop before their walltime and resubmit themselves."""

import math
import os
import re
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import jinja2

from gelhpc.campaign.loading import Campaign
from gelhpc.campaign.options import Cluster
from gelhpc.errors import InputError
from gelhpc.resources import TEMPLATES
from gelhpc.runner import mpi
from gelhpc.storage import atomic

#: Left in the run folder by a run that stopped early after storing something new.
PROGRESS_MARK = "progressed"
_SUBMITTERS = {"slurm": "sbatch", "pbs": "qsub"}
#: What a new Slurm job takes from the old one: the fields of ``scontrol show job``, and their options.
_CARRIED = {"JobName": "job-name", "Account": "account", "Partition": "partition", "QOS": "qos"}
_CARRIED |= {"Reservation": "reservation", "TimeLimit": "time", "NumTasks": "ntasks", "CPUs/Task": "cpus-per-task"}
_CARRIED |= {"MinMemoryNode": "mem", "MinMemoryCPU": "mem-per-cpu", "Features": "constraint"}
_CARRIED |= {"ExcNodeList": "exclude", "MailUser": "mail-user", "MailType": "mail-type"}


def _module_command(line: str) -> str:
    """A module's name, or a whole ``module …`` line. Each word is quoted, so that none can be a command."""
    words = line.split()
    return shlex.join(words if words[0] == "module" else ["module", "load", *words])


def _ranks_by_node(cluster: Cluster) -> dict[int, int]:
    """How many nodes get how many ranks. Nothing, if the scheduler may place them as it likes."""
    # GPUs are granted for each node, so without a number of nodes there would be no limit to them.
    nodes = cluster.nodes or int(cluster.gpus_per_node > 0)
    if nodes > cluster.ranks:
        raise InputError(f"cluster: {nodes} nodes are more than the {cluster.ranks} ranks; lower `nodes`")
    ranks, fuller = divmod(cluster.ranks, nodes or 1)
    return {each: count for each, count in ((ranks + 1, fuller), (ranks, nodes - fuller)) if count}


def render(cluster: Cluster, name: str, python: str, folder: str, campaign: str, join: bool = False) -> str:
    """`folder` is where the job runs, and `campaign` the file's name in it. `join` trusts the MPI plugin."""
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
    return environment.get_template(f"{cluster.scheduler}.sh.j2").render(
        ranks_by_node=_ranks_by_node(cluster),
        join=join,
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


def script_of(campaign: Campaign) -> str:
    usual = mpi.slurm_plugin()
    cluster = replace(campaign.cluster, mpi=campaign.cluster.mpi or usual)
    where = sys.executable, str(campaign.workspace.root), campaign.path.resolve().name
    # Whoever names another plugin than the library's usual one knows how the site built it.
    return render(cluster, campaign.name, *where, join=cluster.mpi != usual)


def idle_gpus(campaign: Campaign) -> str:
    """Say why the GPUs that the `cluster` block books would stand idle. It is empty if they can be used."""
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
    """Returns what the scheduler says."""
    cluster, script = campaign.cluster, script_path(campaign)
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


def _ask(*command: str, folder: str | None = None) -> str:
    return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, errors="replace", check=True).stdout


def _continue_on_slurm(script: str) -> str:
    """A requeued job keeps every option, and stays one job if Slurm requeues it too."""
    number = os.environ["SLURM_JOB_ID"]
    job = dict(re.findall(r"(?:^|\s)([\w/]+)=(\S*)", _ask("scontrol", "show", "job", number))[::-1])
    if job["JobState"] != "RUNNING":
        return "Slurm has already cancelled or requeued this job."
    # Newer versions hold a job that is requeued too often, and only an administrator can release it.
    limit = re.search(r"^MaxBatchRequeue\s*=\s*(\d+)", _ask("scontrol", "show", "config"), re.MULTILINE)
    preempted = job.get("PreemptTime", "None") != "None"
    if job["Requeue"] != "0" and (preempted or not limit or int(job["Restarts"]) + 1 < int(limit[1])):
        print("Requeueing this job.", flush=True)  # now, since Slurm ends this process at once
        if not subprocess.run(["scontrol", "requeue", number]).returncode:
            return "Requeued."
    unset = ("", "0", "(null)", "N/A")
    options = [f"--{option}={job[field]}" for field, option in _CARRIED.items() if job.get(field, "") not in unset]
    options += ["--no-requeue"] if job["Requeue"] == "0" else []
    answer = _ask("sbatch", *options, script, folder=os.environ.get("SLURM_SUBMIT_DIR"))
    return f"{answer.strip()} with {shlex.join(options)}, since this job cannot be requeued."


def _qsub_options(typed: str) -> list[str]:
    """The options of a job's ``Submit_arguments``, without those that made the first job wait.

    PBS shows them without quotes, so a value runs up to the next option, and the last is followed by the script.

    >>> _qsub_options("-A gels -V -W depend=afterok:7,umask=22 -o my logs -h -lwalltime=1:00:00 my jobs/pbs.sh")
    ['-A', 'gels', '-V', '-W', 'umask=22', '-o', 'my logs', '-l', 'walltime=1:00:00']
    """
    found, options = [(part[0], part[1:]) for part in re.split(r" -(?=[A-Za-z])", f" {typed}")[1:]], []
    for place, (letter, value) in enumerate(found, 1):
        value = value.strip() if place < len(found) else value.strip().partition(" ")[0]
        if letter == "W":
            value = re.sub(r"(^|,)(depend=[^,]*(,(after|before|on)\w*:[^,]*)*|block=\w+)", "", value).strip(",")
        if letter in "fVz":
            options.append(f"-{letter}")
        elif letter not in "ah" and value:
            options += [f"-{letter}", value]
    return options


def _continue_on_pbs(script: str) -> str:
    """Only an operator may requeue a job, so a new one is submitted as this one was."""
    listing = _ask("qstat", "-f", os.environ["PBS_JOBID"]).replace("\n\t", "")
    job = dict(re.findall(r"^ +(\S+) = (.*)$", listing, re.MULTILINE))
    if job["job_state"] != "R":
        return "PBS has already deleted or requeued this job."
    options = _qsub_options(job.get("Submit_arguments", ""))
    answer = _ask("qsub", *options, script, folder=os.environ["PBS_O_WORKDIR"])
    return f"Submitted {answer.strip()}."


if __name__ == "__main__":  # the last step of a script whose run stopped early
    try:
        print({"slurm": _continue_on_slurm, "pbs": _continue_on_pbs}[sys.argv[1]](sys.argv[2]))
    except (OSError, KeyError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: the job could not go on ({error}); submit it again, nothing stored is lost")
