"""A batch job whose run stopped early asks its scheduler for a successor, with the options that it had itself."""

import os
import re
import shlex
import subprocess
import sys

#: The fields of ``scontrol show job`` that a new Slurm job takes from the old one, each with its option of sbatch.
_CARRIED_OVER = {
    "JobName": "job-name",
    "Account": "account",
    "Partition": "partition",
    "QOS": "qos",
    "Reservation": "reservation",
    "TimeLimit": "time",
    "NumTasks": "ntasks",
    "CPUs/Task": "cpus-per-task",
    "MinMemoryNode": "mem",
    "MinMemoryCPU": "mem-per-cpu",
    "Features": "constraint",
    "ExcNodeList": "exclude",
    "MailUser": "mail-user",
    "MailType": "mail-type",
}
#: The values that ``scontrol`` shows for a field that is not set.
_UNSET = ("", "0", "(null)", "N/A")
#: The options of qsub that take no value, and those that make a job wait for a time or a release.
_QSUB_SWITCHES = ("f", "V", "z")
_QSUB_DELAYS = ("a", "h")
#: The attributes in qsub's ``-W`` that make a job wait for others, or make qsub wait for the job.
_QSUB_WAITING_ATTRIBUTES = r"(^|,)(depend=[^,]*(,(after|before|on)\w*:[^,]*)*|block=\w+)"


def main(scheduler: str, script: str) -> None:
    """Let the batch job in which this process runs go on, and print how. Exit with an error if it cannot."""
    try:
        continue_job = {"slurm": _continue_on_slurm, "pbs": _continue_on_pbs}[scheduler]
        print(continue_job(script))
    except (OSError, KeyError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: the job could not go on ({error}); submit it again, nothing stored is lost")


def _output_of(*command: str, folder: str | None = None) -> str:
    return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, errors="replace", check=True).stdout


def _slurm_job(number: str) -> dict[str, str]:
    """Return the fields of a Slurm job. Where a name stands twice, the first counts."""
    fields: dict[str, str] = {}
    for name, value in re.findall(r"(?:^|\s)([\w/]+)=(\S*)", _output_of("scontrol", "show", "job", number)):
        fields.setdefault(name, value)
    return fields


def _may_requeue(job: dict[str, str]) -> bool:
    # Newer versions of Slurm hold a job that is requeued too often, and only an administrator can release it.
    limit = re.search(r"^MaxBatchRequeue\s*=\s*(\d+)", _output_of("scontrol", "show", "config"), re.MULTILINE)
    if job["Requeue"] == "0":
        return False
    is_preempted = job.get("PreemptTime", "None") != "None"
    if is_preempted or not limit:
        return True
    return int(job["Restarts"]) + 1 < int(limit[1])


def _continue_on_slurm(script: str) -> str:
    """Requeue this job if it may be, or else submit a new one, and return what was done.

    Requeueing comes first, since the job then keeps every option, and stays one job if Slurm requeues it too.
    """
    number = os.environ["SLURM_JOB_ID"]
    job = _slurm_job(number)
    if job["JobState"] != "RUNNING":
        return "Slurm has already cancelled or requeued this job."
    if _may_requeue(job):
        print("Requeueing this job.", flush=True)  # beforehand, since Slurm ends this process at once
        if subprocess.run(["scontrol", "requeue", number]).returncode == 0:
            return "Requeued."
    options = [f"--{option}={job[name]}" for name, option in _CARRIED_OVER.items() if job.get(name, "") not in _UNSET]
    if job["Requeue"] == "0":
        options.append("--no-requeue")
    answer = _output_of("sbatch", *options, script, folder=os.environ.get("SLURM_SUBMIT_DIR"))
    return f"{answer.strip()} with {shlex.join(options)}, since this job cannot be requeued."


def _qsub_options(submit_arguments: str) -> list[str]:
    """Return the options in a job's ``Submit_arguments``, without those that made the first job wait.

    PBS shows them without quotes, so a value runs up to the next option, and the last is followed by the script.

    >>> _qsub_options("-A gels -V -W depend=afterok:7,umask=22 -o my logs -h -lwalltime=1:00:00 my jobs/pbs.sh")
    ['-A', 'gels', '-V', '-W', 'umask=22', '-o', 'my logs', '-l', 'walltime=1:00:00']
    """
    _, *typed_options = re.split(r" -(?=[A-Za-z])", f" {submit_arguments}")
    options = []
    for place, typed in enumerate(typed_options, 1):
        letter = typed[0]
        value = typed[1:].strip()
        if place == len(typed_options):
            value, _, _script = value.partition(" ")
        if letter == "W":
            value = re.sub(_QSUB_WAITING_ATTRIBUTES, "", value).strip(",")
        if letter in _QSUB_SWITCHES:
            options.append(f"-{letter}")
        elif letter not in _QSUB_DELAYS and value:
            options += [f"-{letter}", value]
    return options


def _continue_on_pbs(script: str) -> str:
    """Submit a new job as this one was submitted, and return what was done. Only an operator may requeue a job."""
    listing = _output_of("qstat", "-f", os.environ["PBS_JOBID"]).replace("\n\t", "")  # qstat folds long lines
    job = dict(re.findall(r"^ +(\S+) = (.*)$", listing, re.MULTILINE))
    if job["job_state"] != "R":
        return "PBS has already deleted or requeued this job."
    options = _qsub_options(job.get("Submit_arguments", ""))
    answer = _output_of("qsub", *options, script, folder=os.environ["PBS_O_WORKDIR"])
    return f"Submitted {answer.strip()}."
