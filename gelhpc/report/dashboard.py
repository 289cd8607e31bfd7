"""gelhpc's modules for signac-dashboard."""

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

from gelhpc.campaign.loading import Campaign, as_stored
from gelhpc.cases import parts
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job, family_dict, family_of
from gelhpc.errors import InputError, StorageError
from gelhpc.measure import averages, reservoir_values
from gelhpc.measure.stored import Stored
from gelhpc.models import MODELS, reservoir
from gelhpc.models.point import Point
from gelhpc.planning import replay
from gelhpc.report import job_figures, pages, structure_figures, style, text
from gelhpc.resources import TEMPLATES
from gelhpc.results.tables import Tables
from gelhpc.storage import blocks, lock
from gelhpc.storage import workspace as storage
from gelhpc.storage.record import Record
from gelhpc.systems.observables import OBSERVABLES

#: Matplotlib's text layout is not thread-safe, and each request has a thread.
_DRAWING = threading.Lock()
#: What a job measures, with its unit.
_MEASURED = {
    "pressure": "pressure (kT/σ³)",
    "excess_pressure": "excess pressure (kT/σ³)",
    "coions": "co-ions (number)",
    "bound_share": "bound share",
} | {one.name: f"{one.description} ({one.unit})" for one in OBSERVABLES}


def _job(signac_job: Any) -> Job:
    job = storage.Job(signac_job.id, dict(signac_job.cached_statepoint))
    return Job.stored(job, storage.Workspace(Path(signac_job.project.path)))


def _is_of(case: Case, job: Job) -> bool:
    if case.is_mean_field:
        return Job.at(case.curve).id == job.id
    return family_dict(case.family) == family_of(job.statepoint)


class JobCards(Module):
    """Every card reads the job's file as it is now. A run replaces that file whole, so this is always safe."""

    _supported_contexts = frozenset({"JobContext"})

    def __init__(self, campaign: Campaign) -> None:
        super().__init__(name="Samples", context="JobContext", template=None)
        self._campaign, self._workspace = campaign, campaign.workspace

    def get_cards(self, signac_job: Any) -> list[dict[str, str]]:
        job = _job(signac_job)
        try:
            record = self._workspace.read(job)
        except StorageError as error:
            return [{"name": "Status", "content": str(escape(error))}]
        facts = pages.table([], self._facts(job, record))
        cards = [{"name": "Status", "content": pages.render("table.html.j2", table=facts)}]
        if record is None:
            return cards
        own = (parts.at_shape_of(case, job.point) for case in self._campaign.cases)
        case = next((one for one in own if one and _is_of(one, job)), None)
        with _DRAWING, style.context():
            drawn = {
                "Time series": job_figures.time_series(job, record),
                "P–V curve": case and job_figures.place_on_curve(job, Stored(self._workspace).curve(case)),
                "Radial profiles": job_figures.profile(self._workspace, job, record),
                "Snapshot": job_figures.snapshot(job, record),
            }
            for name, figure in drawn.items():
                if figure:
                    source = pages.data_uri(style.rendered(figure, "png", dpi=110))
                    cards.append({"name": name, "content": f'<img alt="{name}" src="{source}">'})
        return cards

    def _facts(self, job: Job, record: Record | None) -> list[list[str]]:
        failure = self._workspace.document(job).get("failure")
        running = job.id in lock.holder(self._workspace.run_folder).get("running", ())
        status = f"failed: {failure}" if failure else "running" if running else "stored" if record else "waiting"
        facts = [["campaign", self._campaign.name], ["status", status]]
        if record and record.state:
            facts.append(["simulated time", f"{record.progress.intervals * blocks.INTERVAL:,.0f} τ"])
            facts.append(["CPU time", text.duration(record.progress.cpu_seconds)])
            if measured := averages.measure(job.point, record):
                facts.append(["equilibrated", "yes" if measured.equilibrated else "no"])
                names = _names(job, measured.values)
                facts += [[words, text.with_error(*measured.values[name])] for name, words in names.items()]
        return facts + [[key, _spelled(value)] for key, value in job.statepoint.items()]


def _shear_name(point: Point) -> str:
    """Give the formula of what the job measures. It is no modulus, since the job's volume is not the equilibrium."""
    shape = point.gel.shape
    if shape.bonded_volume:
        return "P_x − P_z"
    if shape.strain:
        return "difference of the pressures along the sheared axes, over 2 sinh 2ε"
    return "(P_side − P_cap)/3" if point.model.in_cell else "(P_x − P_z)(a² + 2)/(3(a² − 1)), for the aspect a"


def _names(job: Job, measured: reservoir_values.Values) -> dict[str, str]:
    species = enumerate(job.point.system().species)
    names = _MEASURED | {f"ions_{k}": f"{structure_figures.particle_name(kind.name)} (number)" for k, kind in species}
    names["shear"] = f"{_shear_name(job.point)} (kT/σ³)"
    groups = enumerate(reservoir_values.mu_names(measured), 1)
    names |= {name: f"excess chemical potential of ion group {k} (kT)" for k, name in groups}
    return {name: names.get(name, name) for name in measured if not name.startswith(("difference", "shear_and"))}


def _spelled(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {text.plain(amount)}" for name, amount in value.items())
    return text.plain(value)


class ResultsCard(Module):
    _supported_contexts = frozenset({"ProjectContext"})

    def __init__(self, campaign: Campaign) -> None:
        super().__init__(name="Results", context="ProjectContext", template=None)
        self._campaign = campaign

    def get_cards(self, project: Any) -> list[dict[str, str]]:
        campaign = as_stored(self._campaign)  # its fit may have ended since
        results = Tables(campaign, list(replay.outcomes(campaign)))
        return [{"name": self._campaign.name, "content": pages.main_tables(results)}]


class GelDashboard(Dashboard):
    def job_title(self, job: Any) -> str:
        return _job(job).title

    def job_subtitle(self, job: Any) -> str:
        return str(job.id[:8])

    def _job_search(self, query: str | None) -> list[Any]:
        """Words from the titles, such as ``N=40 single_chain``; failing that, signac's own filters."""
        words = set((query or "").split())
        found = [job for job in self._get_all_jobs() if words <= set(self.job_title(job).split())]
        return found or list(super()._job_search.__wrapped__(self, query))

    def _get_all_jobs(self) -> list[Any]:
        """Not cached, unlike the base class's: a run adds jobs, and file watching fails on cluster disks."""
        return sorted(filter(_is_job, self.project.find_jobs()), key=self.job_sorter)


def _is_job(job: Any) -> bool:
    """signac also lists a copy such as ``ID.bak``, and then raises over its state point."""
    known = len(job.id) == 32 and job.isfile("signac_statepoint.json")
    return bool(known) and job.cached_statepoint.get("model") in (*MODELS, reservoir.MODEL.name)


class _ReadOnlyProject(signac.Project):
    def update_cache(self) -> None:
        """The dashboard would write signac's cache, into a workspace that a run may hold."""


def serve(campaign: Campaign, host: str, port: int) -> None:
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
        except SystemExit:
            raise InputError(f"--port: cannot listen on {host}:{port}; give another port") from None
        print(f"Open http://{host}:{port}/login?token={dashboard.config['ACCESS_TOKEN']}\nCtrl-C ends the server.")
        server.serve_forever()


def _build_assets_in(dashboard: Any, folder: str) -> None:
    """signac-dashboard builds its style sheet beside its own code, which a shared install does not allow."""
    dashboard.app.static_folder = shutil.copytree(dashboard.app.static_folder, f"{folder}/static")
    for sheet in ("tables.css", "dashboard.css"):
        copy = shutil.copyfile(TEMPLATES / sheet, f"{folder}/static/{sheet}")
        dashboard.register_module_asset({"file": copy, "url": f"/static/{sheet}"})
