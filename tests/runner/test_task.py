"""A task goes on with a job where the last one ended."""

from support import case_of

import gelhpc
from gelhpc.runner import task
from gelhpc.runner.stopping import Stop
from gelhpc.storage.workspace import Workspace


def test_a_job_keeps_the_version_that_began_it(tmp_path, kernels):
    workspace = Workspace(tmp_path)
    job = case_of().volume_job(0.7)

    def advanced(intervals):
        task.execute(task.Task(workspace, job, intervals, Stop(tmp_path / "stop")))
        return workspace.read(job)

    record = advanced(1)
    assert record.provenance.pop("begun_by") == gelhpc.__version__
    record.provenance["gelhpc"] = "0.0.1"
    workspace.write(job, record)
    for intervals in (2, 3):
        provenance = advanced(intervals).provenance
        assert (provenance["begun_by"], provenance["gelhpc"]) == ("0.0.1", gelhpc.__version__)
