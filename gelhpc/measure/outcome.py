"""All that is known of one case."""

import math
from dataclasses import dataclass, field

from gelhpc.analysis import coexistence
from gelhpc.analysis.curve import Curve, Equilibrium
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.analysis.series import Estimate
from gelhpc.analysis.shear import yardstick
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import Job
from gelhpc.meanfield import solver
from gelhpc.measure.averages import Averages
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array

INCOMPLETE = Equilibrium("incomplete", "not all of its jobs have run; `gelhpc run` goes on")
#: A random network's R_eq says little of its size, so its volume is held to this many times `target_error`.
VOLUME_SLACK = 2


def yardsticks(case: Case, result: Equilibrium) -> dict[str, float]:
    """The errors that a random network's targets allow."""
    bulk, target = result.bulk_modulus.value, case.target_error
    allowed = {"r_eq": target * result.r_eq.value, "volume": VOLUME_SLACK * target * result.volume.value}
    if case.modulus_error:
        allowed["bulk_modulus"] = case.modulus_error * bulk
    if case.shear_error and case.stretch != 1:
        allowed["stress"] = case.shear_error * yardstick(result.stress.value, bulk * abs(math.log(case.stretch)))
    elif case.shear_error:
        allowed["shear_modulus"] = case.shear_error * yardstick(result.shear_modulus.value, bulk)
    return allowed


def misses(case: Case, result: Equilibrium) -> dict[str, float]:
    return {name: getattr(result, name).error / allowed for name, allowed in yardsticks(case, result).items()}


@dataclass
class Outcome:
    """One case. A particle model has `points` by extension; a mean-field model has its `solution`."""

    case: Case
    equilibrium: Equilibrium = INCOMPLETE
    #: By the paper's estimator, whichever `equilibrium` is by.
    interpolated: Equilibrium | None = None
    points: dict[float, Averages] = field(default_factory=dict)
    #: As it applies to this case, and as the box that many cases may share has measured it.
    reservoir: Averages | None = None
    reservoir_box: Averages | None = None
    curve: Curve | None = None
    fit: LocalFit | None = None
    #: The volumes, and `verdict.RESERVOIR`, whose further samples may turn the status into ``ok``.
    doubted: list[float] = field(default_factory=list)
    #: Where the curve has a loop.
    phases: coexistence.Coexistence | None = None
    solution: dict[str, Array] = field(default_factory=dict)
    cpu_seconds: float = 0.0
    #: Those whose samples were used; those that ran at an outdated μ_ex; and all that exist, with the reservoir's.
    jobs: list[Job] = field(default_factory=list)
    superseded: list[Job] = field(default_factory=list)
    stored_jobs: list[Job] = field(default_factory=list)
    #: Failed and damaged jobs, in words.
    problems: list[str] = field(default_factory=list)
    #: Whether some of its jobs exchanged ions by the energies of ESPResSo's GPU solver, as version 0.3 did.
    exchanged_on_gpu: bool = False
    #: Of a row that rests on several curves: all of them, with the one that the fields above show.
    parts: list["Outcome"] = field(default_factory=list)
    #: Of a stretch: the two of those that it lies between, with their shares.
    blend: list[tuple[float, "Outcome"]] = field(default_factory=list)
    #: Of a random network: each realisation. `equilibrium` is their mean, and the other fields show the first.
    networks: list["Outcome"] = field(default_factory=list)
    #: Further values that a kind of row has found, by name. Its quantities read them from here.
    extras: dict[str, Estimate] = field(default_factory=dict)

    @property
    def each(self) -> list["Outcome"]:
        return self.networks or [self]

    @property
    def gel(self) -> Gel:
        """As at equilibrium: in its shape, and in what is left of a closed bath."""
        return solver.solved_gel(self.case.gel, self.solution)

    def nearest_job(self) -> Job:
        """Of the volumes with samples, the one whose pressure is nearest the reservoir's."""
        extension = self.curve.extension[abs(self.curve.overpressure).argmin()] if self.curve else min(self.points)
        return next(job for job in self.jobs if job.point.extension == extension)

    @property
    def target_met(self) -> bool | None:
        """``None`` where there is no target to meet."""
        if self.case.is_mean_field or self.case.sampling_time or not self.fit or self.equilibrium.status != "ok":
            return None
        if self.networks:
            return all(miss <= 1 for miss in misses(self.case, self.equilibrium).values())
        target = self.case.shear_error if self.parts else self.case.shear_target
        if self.blend:
            return all(one.target_met for one in self.parts)
        met, (shear, error) = (
            self.case.targets_met_by(*self.fit.equilibrium().relative_errors),
            self.equilibrium.shear_modulus,
        )
        return met and (not target or error <= target * abs(shear))
