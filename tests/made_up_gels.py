"""Gels whose curves are formulas, on which the real planners run without a simulation."""

import math
import zlib
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np

from gelhpc import rows
from gelhpc.analysis.series import Estimate
from gelhpc.measure.averages import Averages
from gelhpc.planning.planner import Planner
from gelhpc.rows.parts import PlannedParts


@dataclass
class Gels:
    """The work (P − P_res)·V of a gel is −stiffness·(u + 0.6 u²), with u = ln(V/V_eq). G·V is a power of V."""

    volume: float
    stiffness: float = 3.7
    shear_energy: float = 2.6
    shear_power: float = 0.8
    #: The deviation of ln V_eq, by the number of the realisation.
    deviation: object = lambda number: 0.0
    #: The error of P·V and of the stress times V, after 400τ.
    noise: float = 0.03
    #: What a sheared box adds to its G, by its shape.
    offset: object = lambda shape: 0.0
    flaws_of_boxes: dict = field(default_factory=dict)
    seed: int = 1

    def truth(self, number):
        """V_eq, K and G of one realisation. A gel that swells less is stiffer."""
        deviation = self.deviation(number)
        own = np.random.default_rng([self.seed, number or 0]).standard_normal(2) if number else np.zeros(2)
        volume = self.volume * math.exp(deviation)
        stiffer = np.exp(-0.46 * deviation + np.array([0.04, 0.06]) * own)
        return volume, *(stiffer * [self.stiffness, self.shear_energy] / volume)

    def read(self, job, end):
        point, gel = job.point, job.point.gel
        time = 10.0 * (end - point.equilibration_intervals())
        balanced, bulk, shear = self.truth(gel.realisation and gel.realisation[1])
        volume = point.model.volume_per_chain(gel, point.extension)
        u = math.log(volume / balanced)
        # The tests' bounds are for one draw of the noise, which a field that these gels do not use must not change.
        name = repr((gel, point.extension, point.replica)).replace(", chi_bound=None", "")
        rng = np.random.default_rng([self.seed, zlib.crc32(name.encode())])
        error = self.noise * math.sqrt(400 / time) / volume

        def noisy(value, error):
            return Estimate(value + error * rng.standard_normal(), error)

        values = {
            "pressure": noisy(-bulk * math.exp(-u) * (u + 0.6 * u * u if u > -0.4 else 0.52 * u - 0.096), error),
            "end_to_end": noisy(6.6 * (volume / balanced) ** 0.17, 0.01),
            "ionisation": Estimate(1.0, 0.0),
            "ions_0": Estimate(3.0 * point.model.chains(gel), 0.0),
            "ions_1": Estimate(0.0, 0.0),
        }
        flaws = {}
        if strain := gel.shape.strain:
            modulus = shear * math.exp((self.shear_power - 1) * u) + self.offset(gel.shape)
            values["shear"] = noisy(modulus, 0.6 * error / abs(strain))
            values["shear_and_gel"] = Estimate(0.0, math.hypot(values["shear"].error, error))
            flaws = self.flaws_of_boxes
        return Averages(values, time, 0.0, **{"equilibrated": True} | flaws)

    def run(self, case, begun_by=None):
        """Plan the case's row to its end. Return it, and the intervals of each job."""
        provenance = {"gelhpc": begun_by}
        stored = SimpleNamespace(
            is_untouched=lambda family: not begun_by,
            family=lambda family: [None],
            provenance=lambda job: {} if job else provenance,
        )
        parts = PlannedParts(rows.KINDS, stored, lambda curve: Planner(curve, self.read))
        jobs = {}
        for step in parts.run([case]):
            for job, end in step.demands.items():
                jobs[job] = max(end, jobs.get(job, 0))
        return parts.outcome(case), jobs
