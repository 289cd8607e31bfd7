"""Each job's status and main values go into its signac document, where ``signac find`` can filter on them."""

import logging
import os
import socket
from collections.abc import Iterator

from gelhpc.cases.jobs import Job
from gelhpc.errors import WriteError
from gelhpc.measure import reservoir_values, verdict
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row, complete, error_column
from gelhpc.models.reservoir import Reservoir
from gelhpc.results import main_tables, quantities
from gelhpc.results.tables import Tables
from gelhpc.storage import lock
from gelhpc.storage.workspace import Workspace

#: Cases that differ in these columns alone share their jobs, so a document says whose values it has.
_NOT_IN_STATE_POINT = ["reservoir_pressure_mode", "estimator", "monomer_mass", "load_kPa", "stretch", "medium"]
#: A volume's job has these columns of its row in ``pressures.csv``.
_VOLUME_COLUMNS = ["status", "pressure", "pressure_error", "pressure_kPa", "pressure_error_kPa", "sampled_time"]


def _case_columns() -> list[str]:
    """List the columns of ``equilibria.csv`` that each job of a case has."""
    names = [quantity.column for quantity in quantities.declared() if quantity.in_documents]
    numbers = [column for name in names for column in (name, error_column(name))]
    # Without the shear's status, G could be taken from a job whose row says that it is not to be trusted.
    return [*numbers, "shear_status", *_NOT_IN_STATE_POINT]


def _reservoir_values(outcome: Outcome) -> Row:
    """Return the averages of the reservoir's box itself, whichever solutions it stands for."""
    box = outcome.reservoir_box
    if not box:
        return {"status": "incomplete"}
    values: Row = {"status": verdict.reservoir_status(box), "sampled_time": box.sampled_time}
    for name in (*reservoir_values.mu_names(box.values), "excess_pressure"):
        values[name], values[f"{name}_error"] = box.values[name]
    return values


def _jobs_of_curve(outcome: Outcome, case_values: Row) -> Iterator[tuple[Job, Row]]:
    points = main_tables.pressure_rows(outcome) if outcome.curve else []
    point_of = {job_id: point for point in points for job_id in point["job_ids"].split()}
    for job in outcome.stored_jobs:
        if isinstance(job.point, Reservoir):
            yield job, _reservoir_values(outcome)
        elif not job.point.extension:  # the job is no single volume, but holds the whole curve
            yield job, {"status": case_values["case_status"]} | case_values
        elif job.id in point_of:
            yield job, {column: point_of[job.id][column] for column in _VOLUME_COLUMNS} | case_values
        elif job in outcome.superseded:
            yield job, {"status": "reservoir_moved"} | case_values
        else:
            yield job, {"status": "incomplete"} | case_values


def _jobs_with_values(results: Tables) -> Iterator[tuple[Job, Row]]:
    columns = _case_columns()
    for outcome, row in zip(results.outcomes, results.equilibria, strict=True):
        case_values = {"case_status": row["status"]} | {column: row.get(column) for column in columns}
        for part in outcome.per_curve:
            yield from _jobs_of_curve(part, case_values)
        for trajectory in outcome.trajectories:
            status = "ok" if trajectory.is_settled else "not_equilibrated"
            for job, frames in trajectory.all_runs:
                yield job, {"status": status, "frames": frames} | case_values


def _publish(workspace: Workspace, job: Job, values: Row) -> None:
    if workspace.document(job).get("failure"):
        values["status"] = "failed"
    # This is a number even at ε_r = ∞, where the state point holds text.
    values["bjerrum_length"] = job.point.gel.bjerrum_length
    # What is unknown is left out, since signac cannot compare a null with a number.
    known = {name: value for name, value in complete(values, list(values)).items() if value is not None}
    workspace.publish(job, known)


def _is_run_by_another(workspace: Workspace) -> bool:
    holder = lock.holder(workspace.run_folder)
    if not holder:
        return False
    return (holder["pid"], holder["host"]) != (os.getpid(), socket.gethostname())


def write(results: Tables) -> None:
    """Update the documents of all jobs, unless another process is running them.

    A job that several cases share gets the values of the first. An instant model's job is first indexed here.
    """
    workspace = results.campaign.workspace
    if _is_run_by_another(workspace):
        return
    published = set()
    is_project = workspace.exists()
    try:
        workspace.mend_project_document()
        for job, values in _jobs_with_values(results):
            if job.point.is_instant and is_project:
                workspace.add(job, durable=False)
            if job.id not in published and workspace.folder(job).is_dir():
                published.add(job.id)
                _publish(workspace, job, values)
    except WriteError as error:
        logging.getLogger("gelhpc").warning("the jobs' documents are not up to date: %s", error)
