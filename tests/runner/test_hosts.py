"""One campaign runs across three hosts, loses one of them, and goes on."""

import shutil

import hosts
import pytest
from support import OPEN_MPI, SMALL, kill_all, wait_until

from gelhpc.engines.builtin import cache
from gelhpc.storage import lock


@pytest.fixture
def cluster():
    if obstacle := hosts.obstacle():
        pytest.skip(obstacle)
    if not OPEN_MPI:
        pytest.skip("Open MPI is not installed")
    with hosts.cluster() as made:
        yield made


def test_a_run_that_loses_a_host_resumes_on_the_others_with_a_local_runs_digits(cluster, folder, finished):
    kernels = cache.cache_folder()
    for node in hosts.NODES:  # to compile them on each would take minutes
        shutil.copytree(kernels, cluster.disk(node) / "cache" / kernels.name)
    login = cluster.on("login")

    srun = (*login, "srun", "--nodes=3", "--mpi=pmi2")
    first = folder.write(SMALL).start(launcher=srun, env=cluster.environment)
    try:
        # Each simulating task has a mark there, so with three marks every host is in the middle of one.
        wait_until(lambda: len(list(folder.path.glob(".gelhpc/tasks/*"))) == 3 or first.poll() is not None)
        holder = lock.holder(folder.path / ".gelhpc")
        cluster.unplug("node3")
        cluster.kill("node3")
        # Slurm would find the node dead by itself, but only after its SlurmdTimeout.
        cluster.ask("scontrol", "update", "nodename=node3", "state=down", "reason=dead")
        wait_until(lambda: first.poll() is not None)
        said = first.stdout.read()
    finally:
        kill_all(first)
    assert "on 3 MPI ranks" in said
    assert "Node failure on node3" in said
    assert holder["host"] == "node1"
    assert 0 < len(folder.data_files()) < len(finished.data_files())

    mpirun = (*login, "salloc", "--nodes=2", OPEN_MPI, "--allow-run-as-root", "--map-by", "node", "--bind-to", "none")
    said = folder.run(launcher=(*mpirun, "-n", "2"), env=cluster.environment).stdout
    assert "on 2 MPI ranks" in said
    assert "\x1b" not in said  # a log gets lines, and no moving bar
    assert folder.numbers() == finished.numbers()
