"""Batch scripts, and a real one-node Slurm on the loopback interface."""

import getpass
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
from support import OPEN_MPI, SMALL, Folder, free_port, wait_until

from gelhpc.campaign.schema import Cluster
from gelhpc.resources import TEMPLATES
from gelhpc.runner import batch

PATH = os.environ["PATH"] + ":/usr/sbin"
MISSING = [name for name in ("slurmctld", "slurmd", "sbatch", "munged") if not shutil.which(name, path=PATH)]
EXAMPLES = {
    "slurm-32.sh": Cluster(),
    "slurm-256.sh": Cluster(ranks=256, walltime="2h"),
    "slurm-gpu.sh": Cluster(ranks=8, gpus_per_node=4, partition="gpu"),
    "pbs.sh": Cluster(scheduler="pbs"),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_ready_scripts_are_what_the_templates_give(name):
    path = TEMPLATES.parent / "jobs" / name
    assert path.read_text() == batch.render(EXAMPLES[name], "campaign", ".venv/bin/python", ".", "campaign.yaml")
    subprocess.run(["bash", "-n", path], check=True)


def test_users_text_stays_text_in_a_script(tmp_path):
    folder = Folder(tmp_path / "a b'$(touch one)")
    folder.write(SMALL + "name: '$(touch two) #x'\ncluster: {modules: ['gcc; touch three', 'module use `touch four`']}")
    script = folder.gelhpc("submit", "--dry-run").stdout
    assert [path.name for path in folder.path.iterdir()] == ["campaign.yaml"]
    record = 'module() { printf "<%s>" "$@"; }; srun() { pwd; }\n'
    said = subprocess.run(["bash", "-c", record + script], cwd=tmp_path, capture_output=True, text=True).stdout
    assert said == f"<load><gcc;><touch><three><use><`touch><four`>{folder.path}\n"
    assert not {path.name for path in tmp_path.rglob("*")} & {"one", "two", "three", "four"}


@pytest.fixture(scope="module")
def slurm():
    """The environment in which Slurm's commands reach it."""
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
            AuthInfo=socket={home}/munge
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
    wait_until(lambda: not ask(slurm, "squeue", "-h"), seconds=400)
    return [path.read_text() for path in sorted(folder.path.glob("slurm-*.out"), key=lambda p: int(p.stem[6:]))]


def test_a_signalled_job_resubmits_and_ends_with_the_same_numbers(folder, finished, slurm):
    folder.write(SMALL + "cluster: {ranks: 2, walltime: 10m, partition: main}")
    folder.gelhpc("submit", env=slurm)
    wait_until(lambda: folder.data_files("reservoir"))
    ask(slurm, "scancel", "--signal=USR1", ask(slurm, "squeue", "-h", "-o%i").strip() + ".0")
    first, *_, last = logs_when_idle(folder, slurm)
    assert "2 MPI ranks" in first
    assert "Stopped early: got SIGUSR1" in first
    assert "R_eq (σ)" in last
    assert folder.numbers() == finished.numbers()


def test_submit_resubmits_after_its_walltime_and_not_without_progress(folder, slurm, kernels):
    folder.write(SMALL + "sampling_time: 1e7\ncluster: {ranks: 2, walltime: 1m}")
    assert "Submitted batch job" in folder.gelhpc("submit", env=slurm).stdout
    wait_until(lambda: folder.data_files("reservoir"))
    # The running job has read its campaign. The next one finds one that is quickly done.
    folder.write(SMALL + "sampling_time: 100\nextension: 0.5")
    first, second = logs_when_idle(folder, slurm)
    assert "reached the walltime" in first
    assert "R_eq (σ)" in second

    script = folder.path / "gelhpc.slurm.sh"
    script.write_text(script.read_text().replace("--walltime 35s", "--walltime 0.001s"))
    folder.write(SMALL + "seed: 2")
    subprocess.run(["sbatch", script.name], cwd=folder.path, env=slurm, check=True)
    _, _, third = logs_when_idle(folder, slurm)
    assert "not resubmitted" in third


def test_srun_without_an_mpi_plugin_is_explained(folder, slurm):
    folder.write("{model: donnan, chain_length: [20, 30], charge_fraction: 1, salt: 0.1}")
    assert "--mpi=pmi2" in folder.run(launcher=("srun", "-n2", "--mpi=none"), env=slurm, status=2).stderr
    assert not folder.data_files()
    if OPEN_MPI:
        on_node = slurm | {"OMPI_MCA_btl": "self,vader"}
        assert "2 MPI ranks" in folder.run(launcher=("srun", "-n2", "--mpi=pmix"), env=on_node).stdout
