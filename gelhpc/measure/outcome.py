"""All that is known of one case."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from gelhpc.analysis import coexistence
from gelhpc.analysis.curve import Curve, Equilibrium
from gelhpc.analysis.guide import Step
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.analysis.series import Estimate
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job
from gelhpc.meanfield import solver
from gelhpc.measure.averages import Averages
from gelhpc.measure.trajectory import Trajectory
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array

INCOMPLETE = Equilibrium("incomplete", "not all of its jobs have run; `gelhpc run` goes on")


@dataclass
class Outcome:
    """The result of one case, and what it rests on. A simulated curve has `points`, and a solved one a `solution`."""

    case: Case
    equilibrium: Equilibrium = INCOMPLETE
    #: The equilibrium by the paper's estimator, whichever estimator the case has chosen.
    interpolated: Equilibrium | None = None
    #: The averages of each simulated volume, by extension.
    points: dict[float, Averages] = field(default_factory=dict)
    #: The reservoir's averages, as they apply to this case.
    reservoir: Averages | None = None
    #: The same as they were measured, in a box that many cases may share.
    reservoir_box: Averages | None = None
    curve: Curve | None = None
    fit: LocalFit | None = None
    #: The step from one volume to the crossing, where the case's guide stands in for a fit.
    step: Step | None = None
    #: The extensions, and `verdict.RESERVOIR`, whose further samples may turn the status into ``ok``.
    doubted: list[float] = field(default_factory=list)
    #: The two volumes that coexist, if the curve has a loop.
    phases: coexistence.Coexistence | None = None
    #: The arrays that a mean-field job stores.
    solution: dict[str, Array] = field(default_factory=dict)
    cpu_seconds: float = 0.0
    #: The jobs whose samples were used.
    jobs: list[Job] = field(default_factory=list)
    #: The jobs that were passed over, since they ran at an outdated μ_ex.
    superseded: list[Job] = field(default_factory=list)
    #: All jobs that exist for the curve, with those of its reservoir.
    stored_jobs: list[Job] = field(default_factory=list)
    #: A sentence for each failed or damaged job.
    problems: list[str] = field(default_factory=list)
    #: True if some job has wrong numbers of ions. See `legacy.exchanged_ions_on_gpu`.
    exchanged_on_gpu: bool = False
    #: True if the errors meet the case's targets. It is ``None`` unless the outcome `has_target`.
    target_met: bool | None = None
    #: All curves of a row that rests on several. The fields above then show one of them.
    parts: list["Outcome"] = field(default_factory=list)
    #: The two boxes between which a stretch lies, each with its share.
    blend: list[tuple[float, "Outcome"]] = field(default_factory=list)
    #: The realisations of a random network. `equilibrium` is then their mean.
    realisations: list["Outcome"] = field(default_factory=list)
    #: Further values that a kind of row has found, by name. Its quantities read them from here.
    extras: dict[str, Estimate] = field(default_factory=dict)
    #: The row's frames at its equilibrium, or at each listed extension, and the number that it asks for in each.
    trajectories: list[Trajectory] = field(default_factory=list)
    frames_asked: int = 0
    #: A sentence for each failed or damaged job that should keep frames.
    frame_problems: list[str] = field(default_factory=list)

    @property
    def is_ok(self) -> bool:
        return self.equilibrium.status == "ok"

    @property
    def per_realisation(self) -> list["Outcome"]:
        """The outcome of each realisation, or this one alone if it is no ensemble."""
        return self.realisations or [self]

    @property
    def per_curve(self) -> list["Outcome"]:
        """The outcome of each curve that the row rests on, or this one alone if it has no parts."""
        return self.parts or [self]

    @property
    def gel(self) -> Gel:
        """The gel at equilibrium: in its shape, and in what is left of a closed bath."""
        return solver.solved_gel(self.case.gel, self.solution)

    @property
    def has_target(self) -> bool:
        """Say whether there is a target to meet. A simulated result has one, unless `sampling_time` replaces it."""
        return self.fit is not None and self.is_ok and not self.case.sampling_time

    def meets_targets(self, shear_target: float | None) -> bool | None:
        """Say whether the curve meets the case's targets for R_eq and K, and G meets this relative one."""
        if not (self.has_target and self.fit):
            return None
        if not self.case.targets_met_by(*self.fit.equilibrium().relative_errors):
            return False
        modulus = self.equilibrium.shear_modulus
        return not shear_target or modulus.error <= shear_target * abs(modulus.value)

    def nearest_job(self) -> Job:
        """Return a job of the volume whose pressure is nearest to the reservoir's."""
        extension = self.curve.extension[abs(self.curve.overpressure).argmin()] if self.curve else min(self.points)
        return next(job for job in self.jobs if job.point.extension == extension)


def joined(shown: Outcome, result: Equilibrium, parts: Sequence[Outcome]) -> Outcome:
    """Return a row with this result, which rests on these parts and shows the curve of `shown`."""
    return replace(
        shown,
        equilibrium=result,
        parts=list(parts),
        target_met=None,
        cpu_seconds=sum(part.cpu_seconds for part in parts),
        problems=list(dict.fromkeys(problem for part in parts for problem in part.problems)),
    )
