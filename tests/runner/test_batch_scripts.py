"""These tests check what batch scripts ask for and do, without a scheduler."""

import os
import subprocess
import sys

import pytest
from support import SMALL, Folder

import gelhpc
from gelhpc.campaign.options import Cluster
from gelhpc.errors import InputError
from gelhpc.resources import TEMPLATES
from gelhpc.runner import batch, mpi

EXAMPLES = {
    "slurm-32.sh": Cluster(),
    "slurm-256.sh": Cluster(ranks=256, walltime=7200),
    "slurm-gpu.sh": Cluster(ranks=8, gpus_per_node=4, partition="gpu"),
    "slurm-threads.sh": Cluster(ranks=8, threads=16),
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


@pytest.mark.parametrize(
    ("keys", "lines"),
    [
        ({"gpus_per_node": 4}, ["#SBATCH --nodes=1", "#SBATCH --ntasks-per-node=32", "#SBATCH --gpus-per-node=4"]),
        ({"nodes": 3}, ["#SBATCH --nodes=3", "#SBATCH --ntasks-per-node=11"]),
        ({"scheduler": "pbs", "gpus_per_node": 4}, ["#PBS -l select=1:ncpus=32:mpiprocs=32:ngpus=4"]),
        (
            {"scheduler": "pbs", "gpus_per_node": 2, "nodes": 3},
            ["#PBS -l select=2:ncpus=11:mpiprocs=11:ngpus=2+1:ncpus=10:mpiprocs=10:ngpus=2", "#PBS -l place=scatter"],
        ),
    ],
)
def test_gpus_are_asked_for_a_stated_number_of_nodes(keys, lines):
    assert set(lines) <= set(batch.render(Cluster(**keys), "name", "python", ".", "campaign.yaml").splitlines())


@pytest.mark.parametrize(
    ("keys", "request_line", "launch"),
    [
        ({}, "#SBATCH --cpus-per-task=8", "--cpus-per-task=6 python"),
        ({"scheduler": "pbs"}, "#PBS -l select=3:ncpus=8:mpiprocs=1", "unbound: none"),
        (
            {"scheduler": "pbs", "nodes": 2},
            "#PBS -l select=1:ncpus=16:mpiprocs=2+1:ncpus=8:mpiprocs=1",
            "unbound: none",
        ),
    ],
)
def test_a_script_asks_for_the_cores_of_its_threads(tmp_path, keys, request_line, launch):
    script = batch.render(Cluster(ranks=3, threads=8, **keys), "name", "python", ".", "campaign.yaml")
    assert request_line in script.splitlines()
    launchers = 'srun() { echo "$@"; }; mpiexec() { echo "unbound: $OMPI_MCA_hwloc_base_binding_policy $*"; }\n'
    # Slurm's variable has what was granted, which an option of sbatch may have changed.
    given = {"SLURM_CPUS_PER_TASK": "6", "PBS_O_WORKDIR": str(tmp_path), "PBS_NODEFILE": os.devnull}
    said = subprocess.check_output(["bash", "-c", launchers + script], cwd=tmp_path, env=os.environ | given, text=True)
    assert said.startswith(launch)
    assert said.endswith(" --threads 8\n" if keys else " --threads 6\n")


def test_more_nodes_than_ranks_are_refused():
    with pytest.raises(InputError, match="lower `nodes`"):
        batch.render(Cluster(ranks=2, nodes=3), "name", "python", ".", "campaign.yaml")


@pytest.mark.parametrize("state", ["R", "E"])
def test_a_pbs_job_finds_its_folder_and_hands_on_its_options(tmp_path, state):
    """PBS's commands are played by scripts, after its manual."""
    home, work, tools = (tmp_path / name for name in ("home", "my work", "bin"))
    for folder in (home, work / ".gelhpc", work / ".venv" / "bin", tools):
        folder.mkdir(parents=True)
    typed = "-A ge\\n\\tls -q long -W depend=afterok:7 -o $(date) log -l select=3:ncpus=1 jobs/pbs.sh"
    programs = {
        tools / "mpiexec": 'echo "$1 $2 in $PWD"; touch .gelhpc/progressed; exit 3',
        tools / "qstat": f"printf 'Job Id: 8\\n    job_state = {state}\\n    Submit_arguments = {typed}\\n'",
        tools / "qsub": 'printf "<%s>" "$@"',
        work / ".venv" / "bin" / "python": f'exec "{sys.executable}" "$@"',
    }
    for path, text in programs.items():
        path.write_text(f"#!/bin/sh\n{text}\n")
        path.chmod(0o755)
    (home / "nodes").write_text("a\na\nb\n")
    given = {"PBS_O_WORKDIR": str(work), "PBS_JOBID": "8", "PBS_NODEFILE": str(home / "nodes")}
    environment = os.environ | given | {"PATH": f"{tools}:{os.environ['PATH']}"}
    script = TEMPLATES.parent / "jobs" / "pbs.sh"
    assert "#PBS -V\n" in script.read_text()
    launched, after = subprocess.check_output(["bash", script], cwd=home, env=environment, text=True).splitlines()
    assert launched == f"-n 3 in {work}"
    again = f"Submitted <-A><gels><-q><long><-o><$(date) log><-l><select=3:ncpus=1><{script}>."
    assert after == (again if state == "R" else "PBS has already deleted or requeued this job.")


def test_an_unusual_mpi_plugin_is_trusted(folder):
    for plugin, trusted in ((mpi.slurm_plugin(), False), ("cray_shasta", True)):
        script = folder.write(SMALL + f"cluster: {{mpi: {plugin}}}").gelhpc("submit", "--dry-run").stdout
        assert ("\nexport GELHPC_MPI=join\n" in script) == trusted


def test_gelhpc_mpi_switches_a_launcher_off(monkeypatch):
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "4")
    monkeypatch.setenv("OMPI_COMM_WORLD_RANK", "1")
    monkeypatch.setenv("GELHPC_MPI", "off")
    assert mpi.world() is None
    monkeypatch.setenv("GELHPC_MPI", "maybe")
    with pytest.raises(InputError, match="use auto, join or off"):
        mpi.world()


@pytest.mark.parametrize(("status", "progressed"), [(3, True), (137, True), (3, False), (137, False), (0, False)])
def test_a_job_goes_on_if_its_run_says_so_whichever_rank_ends_first(tmp_path, status, progressed):
    (tmp_path / ".gelhpc").mkdir()
    (tmp_path / ".gelhpc" / batch.PROGRESS_MARK).touch()  # that of the job before
    mark = f"touch .gelhpc/{batch.PROGRESS_MARK};" if progressed else ""
    script = f"srun() {{ {mark} return {status}; }}\n" + batch.render(Cluster(), "name", "echo", ".", "campaign.yaml")
    done = subprocess.run(["bash", "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert ("gelhpc.runner.batch slurm" in done.stdout, done.returncode) == (progressed, 0 if progressed else status)


def test_gpus_that_would_stand_idle_are_named_by_plan_and_submit(folder, caplog):
    folder.write(SMALL + "cluster: {gpus_per_node: 2}")
    for command in (("plan", "--no-trial"), ("submit", "--dry-run")):
        assert "gpus_per_node: the job would book GPUs and leave them idle" in folder.here(*command)
    gelhpc.plan(folder.path, trial=False)
    gelhpc.submit(folder.path, dry_run=True)
    assert caplog.text.count("leave them idle") == 2
    for keys, is_idle in (("", False), ("gpu: false", True), ("permittivity: inf", True)):
        folder.write(SMALL + f"cluster: {{gpus_per_node: 2}}\nengine: espresso\n{keys}")
        assert ("idle" in folder.here("submit", "--dry-run")) == is_idle
