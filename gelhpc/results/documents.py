"""Each job's status and main values in its signac document, where ``signac find`` can filter on them."""

import logging
import os
import socket
from collections.abc import Iterator

from gelhpc.cases.jobs import Job
from gelhpc.errors import WriteError
from gelhpc.measure import reservoir_values, verdict
from gelhpc.measure.outcome import Outcome
from gelhpc.models.reservoir import Reservoir
from gelhpc.results import main_tables
from gelhpc.results.columns import Row, complete, error_column
from gelhpc.results.tables import Tables
from gelhpc.storage import lock

_RESULTS = ("r_eq", "r_eq_nm", "Q_m", "uptake", "bulk_modulus_kPa", "shear_modulus_kPa", "stress_kPa")
_OF_CASE = [column for name in _RESULTS for column in (name, error_column(name))]
#: Without it, G could be taken from a job whose row says that it is not to be trusted.
_OF_CASE += ["shear_status"]
#: Cases that differ in these alone share their jobs, so a document says whose values it has.
_OF_CASE += ["reservoir_pressure_mode", "estimator", "monomer_mass", "load_kPa", "stretch", "medium"]
_OF_VOLUME = ["status", "pressure", "pressure_error", "pressure_kPa", "pressure_error_kPa", "sampled_time"]


def _of_reservoir(outcome: Outcome) -> Row:
    """Of the box itself, whichever solutions it stands for."""
    if not (box := outcome.reservoir_box):
        return {"status": "incomplete"}
    values: Row = {"status": verdict.reservoir_status(box), "sampled_time": box.sampled_time}
    for name in (*reservoir_values.mu_names(box.values), "excess_pressure"):
        values[name], values[f"{name}_error"] = box.values[name]
    return values


def _values(results: Tables) -> Iterator[tuple[Job, Row]]:
    for whole, row in zip(results.outcomes, results.equilibria, strict=True):
        of_case = {"case_status": row["status"]} | {column: row[column] for column in _OF_CASE}
        for outcome in whole.parts or [whole]:
            points = [] if outcome.case.is_mean_field else main_tables.pressure_rows(outcome)
            volumes = {job_id: point for point in points for job_id in point["job_ids"].split()}
            for job in outcome.stored_jobs:
                if isinstance(job.point, Reservoir):
                    yield job, _of_reservoir(outcome)
                elif outcome.case.is_mean_field:
                    yield job, {"status": row["status"]} | of_case
                elif volume := volumes.get(job.id):
                    yield job, {column: volume[column] for column in _OF_VOLUME} | of_case
                else:
                    yield job, {"status": "reservoir_moved" if job in outcome.superseded else "incomplete"} | of_case


def write(results: Tables) -> None:
    """Where several cases share a job, it gets the first one's values. A live run's documents are its own."""
    workspace, done = results.campaign.workspace, set()
    holder = lock.holder(workspace.run_folder)
    if holder and (holder["pid"], holder["host"]) != (os.getpid(), socket.gethostname()):
        return
    try:
        workspace.mend_project_document()
        for job, values in _values(results):
            if job.id not in done and workspace.folder(job).is_dir():
                done.add(job.id)
                values |= {"status": "failed"} if workspace.document(job).get("failure") else {}
                # A number even at ε_r = ∞, where the state point holds text.
                values |= {"bjerrum_length": job.point.gel.bjerrum_length}
                # What is unknown is left out, since signac cannot compare a null with a number.
                known = {name: value for name, value in complete(values, list(values)).items() if value is not None}
                workspace.publish(job, known)
    except WriteError as error:
        logging.getLogger("gelhpc").warning("the jobs' documents are not up to date: %s", error)
