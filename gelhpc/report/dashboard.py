"""The dashboard is signac-dashboard with gelhpc's own cards. It only reads the workspace."""

import logging
import shutil
import tempfile
import threading
from pathlib import Path
from typing import Any

import signac
from markupsafe import escape
from signac_dashboard import Dashboard, Module
from werkzeug.serving import make_server

from gelhpc import rows
from gelhpc.campaign.campaign import Campaign
from gelhpc.campaign.loading import as_stored
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job, family_dict
from gelhpc.errors import InputError, StorageError
from gelhpc.measure import averages, pressure_parts, reservoir_values
from gelhpc.measure.stored import Stored
from gelhpc.measure.trajectory import Run, Trajectory
from gelhpc.models import MODELS, reservoir
from gelhpc.models.point import Point
from gelhpc.report import frame_figures, job_figures, pages, structure_figures, style, text
from gelhpc.resources import TEMPLATES
from gelhpc.results.tables import Tables
from gelhpc.storage import blocks, lock
from gelhpc.storage import workspace as storage
from gelhpc.storage.record import Record
from gelhpc.systems.observables import OBSERVABLES

#: Matplotlib's text layout is not thread-safe, and each request has a thread.
_DRAWING = threading.Lock()
#: The label of each of a job's averages, with its unit.
_LABELS = {
    "pressure": "pressure (kT/σ³)",
    "excess_pressure": "excess pressure (kT/σ³)",
    "coions": "co-ions (number)",
    "bound_share": "bound share",
    **{averages.PART + name: f"pressure's part: {name} (kT/σ³)" for name in pressure_parts.NAMES},
    **{observable.name: f"{observable.description} ({observable.unit})" for observable in OBSERVABLES},
}
#: The beginnings of the names of those averages that serve only the analysis, and are not shown.
_INTERNAL = ("difference", "shear_and")


def _job(signac_job: Any) -> Job:
    """Return signac's job as one of ours."""
    job = storage.Job(signac_job.id, dict(signac_job.cached_statepoint))
    return Job.stored(job, storage.Workspace(Path(signac_job.project.path)))


def _belongs_to(case: Case, job: Job, record: Record | None) -> bool:
    """Say whether the job is one of the case's simulated volumes, or else its whole mean-field curve."""
    if record and record.state:
        return family_dict(case.family) == family_dict(job.point)
    return case.model is job.point.model and Job.at(case.curve).id == job.id


class JobCards(Module):
    """These cards show a job's status, averages and figures.

    Each request reads the job's file anew. A run replaces that file whole, so this is always safe.
    """

    _supported_contexts = frozenset({"JobContext"})

    def __init__(self, campaign: Campaign) -> None:
        super().__init__(name="Samples", context="JobContext", template=None)
        self._campaign = campaign
        self._workspace = campaign.workspace

    def get_cards(self, signac_job: Any) -> list[dict[str, str]]:
        job = _job(signac_job)
        try:
            record = self._workspace.read(job)
        except StorageError as error:
            return [{"name": "Status", "content": str(escape(error))}]
        facts = pages.table([], self._facts(job, record))
        cards = [{"name": "Status", "content": pages.render("table.html.j2", table=facts)}]
        if record is not None or job.point.is_instant:
            cards += self._figure_cards(job, record)
        return cards

    def _case_of(self, job: Job, record: Record | None) -> Case | None:
        """Return the case or the part on whose P–V curve the job lies, if the campaign has one."""
        for case in self._campaign.cases:
            for curve in rows.curves_near(case, job.point):
                if _belongs_to(curve, job, record):
                    return curve
        return None

    def _trajectory_of(self, job: Job, record: Record | None) -> Trajectory | None:
        """Return the job's own frames. Their errors are those at its very volume."""
        frames = job.point.frames_in(record.progress.intervals) if record else 0
        return Trajectory(self._workspace, job.point.extension, [[Run(job, frames)]]) if frames else None

    def _figure_cards(self, job: Job, record: Record | None) -> list[dict[str, str]]:
        case = self._case_of(job, record)
        curve = rows.curve_outcome(case, Stored(self._workspace)) if case else None
        cards = []
        with _DRAWING, style.context():
            drawn = {
                "Time series": job_figures.time_series(job, record) if record else None,
                "P–V curve": job_figures.place_on_curve(job, curve) if curve else None,
                "Radial profiles": job_figures.profile(self._workspace, job, record) if record else None,
                "Snapshot": job_figures.snapshot(job, record) if record else None,
            }
            if trajectory := self._trajectory_of(job, record):
                drawn |= frame_figures.of_trajectory(trajectory)
            for name, figure in drawn.items():
                if figure:
                    source = pages.data_uri(style.rendered(figure, "png", dpi=110))
                    cards.append({"name": name, "content": f'<img alt="{name}" src="{source}">'})
        return cards

    def _status(self, job: Job, record: Record | None) -> str:
        if failure := self._workspace.document(job).get("failure"):
            return f"failed: {failure}"
        if job.id in lock.holder(self._workspace.run_folder).get("running", ()):
            return "running"
        if job.point.is_instant:
            return "computed whenever it is needed"
        return "stored" if record else "waiting"

    def _facts(self, job: Job, record: Record | None) -> list[list[str]]:
        """Return the lines of the status card, each a label and a text."""
        facts = [["campaign", self._campaign.name], ["status", self._status(job, record)]]
        if record and record.state:
            facts += _simulation_facts(job.point, record)
        return facts + [[key, _spelled(value)] for key, value in job.statepoint.items()]


def _simulation_facts(point: Point, record: Record) -> list[list[str]]:
    facts = [
        ["simulated time", f"{record.progress.intervals * blocks.INTERVAL:,.0f} τ"],
        ["CPU time", text.duration(record.progress.cpu_seconds)],
    ]
    if point.frame_spacing:
        facts.append(["frames", f"{point.frames_in(record.progress.intervals):,}"])
    if means := averages.measure(point, record):
        facts.append(["equilibrated", "yes" if means.equilibrated else "no"])
        labels = _labels(point, means.values)
        for name, estimate in means.values.items():
            if not name.startswith(_INTERNAL):
                facts.append([labels.get(name, name), text.with_error(*estimate)])
    return facts


def _shear_formula(point: Point) -> str:
    """Return the formula of a job's shear. It is no modulus, since the job's volume is not the equilibrium."""
    shape = point.gel.shape
    if shape.bonded_volume:
        return "P_x − P_z"
    if shape.strain:
        return "difference of the pressures along the sheared axes, over 2 sinh 2ε"
    return point.model.wording.shear_signal


def _labels(point: Point, values: reservoir_values.Values) -> dict[str, str]:
    """Return the labels of a job's averages by name, including those that depend on its ions and its shape."""
    labels = dict(_LABELS)
    for kind, species in enumerate(point.system().species):
        labels[f"ions_{kind}"] = f"{structure_figures.particle_name(species.name)} (number)"
    labels["shear"] = f"{_shear_formula(point)} (kT/σ³)"
    for group, name in enumerate(reservoir_values.mu_names(values), 1):
        labels[name] = f"excess chemical potential of ion group {group} (kT)"
    return labels


def _spelled(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {text.plain(amount)}" for name, amount in value.items())
    return text.plain(value)


class ResultsCard(Module):
    """This card shows the campaign's main tables, from what is stored at the moment."""

    _supported_contexts = frozenset({"ProjectContext"})

    def __init__(self, campaign: Campaign) -> None:
        super().__init__(name="Results", context="ProjectContext", template=None)
        self._campaign = campaign

    def get_cards(self, project: Any) -> list[dict[str, str]]:
        campaign = as_stored(self._campaign)  # its fit may have ended since
        results = Tables(campaign, list(rows.outcomes(campaign)))
        return [{"name": self._campaign.name, "content": pages.main_tables(results)}]


class GelDashboard(Dashboard):
    def job_title(self, job: Any) -> str:
        return _job(job).title

    def job_subtitle(self, job: Any) -> str:
        return str(job.id[:8])

    def _job_search(self, query: str | None) -> list[Any]:
        """Find the jobs whose title has all these words, such as ``N=40 single_chain``, or else use signac's filter."""
        words = set((query or "").split())
        matches = [job for job in self._get_all_jobs() if words <= set(self.job_title(job).split())]
        return matches or list(super()._job_search.__wrapped__(self, query))

    def _get_all_jobs(self) -> list[Any]:
        """List the jobs anew each time, where the base class keeps a list.

        A run adds jobs, and watching for new files fails on cluster disks.
        """
        return sorted(filter(_is_job, self.project.find_jobs()), key=self.job_sorter)


def _is_job(job: Any) -> bool:
    """Say whether this is a job of ours. signac also lists a copy such as ``ID.bak``, and fails on its state point."""
    if len(job.id) != 32 or not job.isfile("signac_statepoint.json"):
        return False
    return job.cached_statepoint.get("model") in (*MODELS, reservoir.MODEL.name)


class _ReadOnlyProject(signac.Project):
    def update_cache(self) -> None:
        """Do nothing. The dashboard would else write signac's cache into a workspace that a run may hold."""


def serve(campaign: Campaign, host: str, port: int) -> None:
    """Serve the campaign's dashboard until the process is interrupted."""
    if not (campaign.workspace.root / "workspace").is_dir():
        raise InputError(f"{campaign.path}: has no jobs yet; start `gelhpc run` first")
    project = _ReadOnlyProject(str(campaign.workspace.root))
    config = {"HOST": host, "PORT": port, "CARDS_PER_ROW": 2, "PER_PAGE": 24}
    dashboard = GelDashboard(config, project, [JobCards(campaign), ResultsCard(campaign)])
    logging.getLogger("werkzeug").setLevel(logging.WARNING)  # its log of requests would show the token
    with tempfile.TemporaryDirectory() as built:
        _build_assets_in(dashboard, built)
        try:
            server = make_server(host, port, dashboard.app, threaded=True)
        except SystemExit:  # werkzeug exits if it cannot bind
            raise InputError(f"--port: cannot listen on {host}:{port}; give another port") from None
        print(f"Open http://{host}:{port}/login?token={dashboard.config['ACCESS_TOKEN']}\nCtrl-C ends the server.")
        server.serve_forever()


def _build_assets_in(dashboard: Any, folder: str) -> None:
    """Make the dashboard build its style sheets in this folder, and add ours.

    It would else build them beside its own code, where a shared installation is not writable.
    """
    dashboard.app.static_folder = shutil.copytree(dashboard.app.static_folder, f"{folder}/static")
    for sheet in ("tables.css", "dashboard.css"):
        copy = shutil.copyfile(TEMPLATES / sheet, f"{folder}/static/{sheet}")
        dashboard.register_module_asset({"file": copy, "url": f"/static/{sheet}"})
