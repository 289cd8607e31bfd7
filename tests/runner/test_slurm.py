"""These tests start a real Slurm of one node on the loopback interface."""

import getpass
import os
import pty
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from support import GELHPC, OPEN_MPI, SMALL, free_port, wait_until

from gelhpc.campaign.options import Cluster
from gelhpc.runner import batch

PATH = os.environ["PATH"] + ":/usr/sbin"
MISSING = [name for name in ("slurmctld", "slurmd", "sbatch", "munged") if not shutil.which(name, path=PATH)]
MEAN_FIELD = "{model: donnan, chain_length: [20, 30], charge_fraction: 1, salt: 0.1}"


@pytest.fixture(scope="module")
def slurm():
    """Start Slurm, and yield the environment in which its commands reach it."""
    if MISSING or os.geteuid():
        pytest.skip(f"needs root, and Slurm and munge installed (missing: {', '.join(MISSING) or 'none'})")
    with tempfile.TemporaryDirectory(prefix="slurm") as scratch:
        home, host = Path(scratch), socket.gethostname().split(".")[0]
        home.chmod(0o755)
        (home / "key").write_bytes(os.urandom(128))
        (home / "key").chmod(0o600)
        (home / "slurm.conf").write_text(f"""
            ClusterName=test
            SlurmctldHost={host}(127.0.0.1)
            SlurmctldPort={free_port()}
            SlurmdPort={free_port()}
            SlurmUser={getpass.getuser()}
            AuthInfo=socket={home}/munge,cred_expire=5
            SchedulerParameters=sched_interval=1,batch_sched_delay=0
            PreemptType=preempt/partition_prio
            PreemptMode=REQUEUE
            CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
            ProctrackType=proctrack/linuxproc
            TaskPlugin=task/none
            SelectType=select/cons_tres
            SlurmdParameters=config_overrides
            MailProg=/bin/true
            StateSaveLocation={home}/state
            SlurmdSpoolDir={home}/spool
            SlurmctldPidFile={home}/controller.pid
            SlurmdPidFile={home}/node.pid
            NodeName={host} NodeAddr=127.0.0.1 CPUs=2
            PartitionName=main Nodes=ALL Default=YES State=UP
            PartitionName=spare Nodes=ALL GraceTime=300 State=UP
            PartitionName=urgent Nodes=ALL PriorityTier=9 State=UP
        """)
        environment = os.environ | {"SLURM_CONF": str(home / "slurm.conf"), "PATH": PATH}
        files = [f"--{what}={home}/{name}" for what, name in (("key-file", "key"), ("socket", "munge"))]
        files += [f"--{what}-file={home}/munge.{what}" for what in ("pid", "seed", "log")]
        daemons = []
        try:
            for command in (["munged", "-F", "-f", *files], ["slurmctld", "-D"], ["slurmd", "-D"]):
                daemons.append(
                    subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                )
                wait_until((home / "munge").exists, seconds=20)
            wait_until(lambda: "idle" in ask(environment, "sinfo", "-h"), seconds=60)
            yield environment
        finally:
            ask(environment, "scancel", "--me")
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait()


def ask(environment, *command):
    return subprocess.run(command, env=environment, capture_output=True, text=True).stdout


def logs_when_idle(folder, slurm):
    """Wait until the queue is empty, and return each job's log. A requeued job adds to its own."""
    wait_until(lambda: not ask(slurm, "squeue", "-h"), seconds=400)
    return [path.read_text() for path in sorted(folder.path.glob("slurm-*.out"), key=lambda p: int(p.stem[6:]))]


def runs_when_idle(folder, slurm):
    (log,) = logs_when_idle(folder, slurm)
    return log.split("Requeueing this job.")


def test_a_signalled_job_resubmits_and_ends_with_the_same_numbers(folder, finished, slurm):
    folder.write(SMALL + "cluster: {ranks: 2, walltime: 10m, partition: main}")
    assert "Submitted batch job" in folder.gelhpc("submit", env=slurm).stdout
    wait_until(lambda: folder.data_files("reservoir"))
    ask(slurm, "scancel", "--signal=USR1", ask(slurm, "squeue", "-h", "-o%i").strip() + ".0")
    first, *_, last = runs_when_idle(folder, slurm)
    assert "2 MPI ranks" in first
    assert "Stopped early: got SIGUSR1" in first
    assert "R_eq (σ)" in last
    assert folder.numbers() == finished.numbers()


def test_submit_resubmits_after_its_walltime_and_not_without_progress(folder, slurm, kernels):
    folder.write(SMALL + "sampling_time: 1e7\ncluster: {ranks: 2, walltime: 1m}")
    script, text = folder.path / "job.sh", folder.gelhpc("submit", "--dry-run", env=slurm).stdout
    assert "--walltime 35s" in text

    def submit(walltime):
        script.write_text(text.replace("--walltime 35s", f"--walltime {walltime}"))
        subprocess.run(["sbatch", script.name], cwd=folder.path, env=slurm, check=True)

    submit("15s")  # Slurm has no limit under a minute
    wait_until(lambda: folder.data_files("reservoir"))
    # The running job has read its campaign. The next one finds one that is quickly done.
    folder.write(SMALL + "sampling_time: 100\nextension: 0.5")
    first, *_, last = runs_when_idle(folder, slurm)
    assert "reached the walltime" in first
    assert "Pressures at the listed extensions" in last

    folder.write(SMALL + "seed: 2")
    submit("0.001s")
    _, third = logs_when_idle(folder, slurm)
    assert "not resubmitted" in third


def test_srun_without_an_mpi_plugin_is_explained(folder, slurm):
    folder.write(MEAN_FIELD)
    assert "--mpi=pmi2" in folder.run("--workers=1", launcher=("srun", "-n2", "--mpi=none"), env=slurm, status=2).stderr
    assert not folder.data_files()
    if OPEN_MPI:
        on_node = slurm | {"OMPI_MCA_btl": "self,vader"}
        assert "2 MPI ranks" in folder.run(launcher=("srun", "-n2", "--mpi=pmix"), env=on_node).stdout


def submit_a_stand_in(folder, slurm, first_run, *options, ranks=1):
    """Submit the real script around a cheap run, which does `first_run` and stops early, and next time ends."""
    program = folder.path / "python"
    program.write_text(f"""#!/bin/bash
        [ "$2" = gelhpc ] || exec {sys.executable} "$@"
        echo "run as $SLURM_JOB_ACCOUNT on $SLURM_JOB_PARTITION for $(squeue -h -j "$SLURM_JOB_ID" -o '%l, %k')"
        [ -e began$SLURM_PROCID ] && exit 0
        mkdir -p .gelhpc; touch .gelhpc/progressed; trap 'exit 3' TERM; touch began$SLURM_PROCID
        {first_run}
        exit 3""")
    program.chmod(0o755)
    (folder.path / "job.sh").write_text(batch.render(Cluster(ranks=ranks), "name", str(program), ".", "campaign.yaml"))
    given = ["--account=gels", "--partition=spare", "--time=17", *options]
    return subprocess.check_output(["sbatch", "--parsable", *given, "job.sh"], cwd=folder.path, env=slurm).strip()


def test_a_preempted_job_stays_one_job_with_its_options(folder, slurm):
    submit_a_stand_in(folder, slurm, "sleep 300 & wait", "--comment=mine")
    wait_until((folder.path / "began0").exists)
    subprocess.run(["srun", "--partition=urgent", "--exclusive", "true"], env=slurm, check=True, timeout=200)
    (log,) = logs_when_idle(folder, slurm)
    assert log.count("run as gels on spare for 17:00, mine") == 2


def test_a_job_that_may_not_be_requeued_hands_on_its_options(folder, slurm):
    submit_a_stand_in(folder, slurm, "", "--no-requeue")
    assert ["run as gels on spare for 17:00" in log for log in logs_when_idle(folder, slurm)] == [True, True]


def test_a_job_goes_on_although_slurm_kills_the_other_ranks_at_the_first_bad_exit(folder, slurm):
    """SLURM_KILL_BAD_EXIT does for one job what KillOnBadExit does for a site."""
    lingering = '[ "$SLURM_PROCID" = 0 ] && sleep 1 || { trap - TERM; exec sleep 300; }'
    submit_a_stand_in(folder, slurm | {"SLURM_KILL_BAD_EXIT": "1"}, lingering, "--no-requeue", ranks=2)
    first, second = logs_when_idle(folder, slurm)
    assert "task 1: Terminated" in first or "task 1: Killed" in first
    assert "run as gels" in second


def test_a_cancelled_job_stays_cancelled(folder, slurm):
    number = submit_a_stand_in(folder, slurm, "sleep 300 & wait")
    wait_until((folder.path / "began0").exists)
    ask(slurm, "scancel", number)
    logs_when_idle(folder, slurm)
    # Whether the script gets as far as its last step is a race, so that step is taken here.
    last_step = [sys.executable, "-m", "gelhpc.runner.batch", "slurm", str(folder.path / "job.sh")]
    assert "already cancelled" in ask(slurm | {"SLURM_JOB_ID": number.decode()}, *last_step)
    assert [log.count("run as") for log in logs_when_idle(folder, slurm)] == [1]


def test_a_shell_or_a_script_under_srun_is_no_rank(folder, slurm):
    folder.write(MEAN_FIELD)
    script = ("srun", "-n2", "--mpi=none", "bash", "-c", '[ "$SLURM_PROCID" = 1 ] || "$@"; exit $?', "script")
    assert "1 local worker" in folder.run("--workers=1", launcher=script, env=slurm).stdout

    ask_mpi = shlex.join([sys.executable, "-c", "from gelhpc.runner import mpi; print(mpi.launch())"])
    typed = f'[ "$SLURM_PROCID" = 1 ] || ({ask_mpi}; srun --overlap --mpi=none sh -c "$0; true") > said; exit $?'
    ours, theirs = pty.openpty()
    with os.fdopen(ours), os.fdopen(theirs) as terminal:
        shell = ["srun", "-n2", "--mpi=pmi2", "--pty", "bash", "-c", typed, ask_mpi]
        subprocess.run(shell, cwd=folder.path, env=slurm, stdin=terminal, stdout=terminal, check=True, timeout=120)
    in_shell, *in_srun = (folder.path / "said").read_text().splitlines()
    assert in_shell == "None"
    assert ["ranks=2" in line for line in in_srun] == [True, True]


@pytest.mark.skipif(not OPEN_MPI, reason="Open MPI is not installed")
def test_open_mpi_over_pmi2_is_tried_when_asked(folder, slurm):
    """This Open MPI has no PMI-2, so it is its own complaint that shows the attempt."""
    folder.write(MEAN_FIELD)
    command, site = ["srun", "-n2", "--mpi=pmi2", *GELHPC, "run"], slurm | {"MPI4PY_LIBMPI": "libmpi.so.40"}
    for choice, words in (("auto", "GELHPC_MPI=join"), ("join", "MPI_Init")):
        environment = site | {"GELHPC_MPI": choice}
        assert words in subprocess.run(command, cwd=folder.path, env=environment, capture_output=True, text=True).stderr


def test_a_batch_job_books_its_threads_and_hands_them_to_the_run(folder, slurm):
    folder.write(MEAN_FIELD.replace("}", ", cluster: {ranks: 1, threads: 2, walltime: 10m}}"))
    job = folder.gelhpc("submit", env=slurm).stdout.split()[3]
    (log,) = logs_when_idle(folder, slurm)
    assert "CPUs/Task=2" in ask(slurm, "scontrol", "show", "job", job)
    assert "warning: --threads: has no effect, since a mean-field model" in log
    assert "2 jobs done" in log
