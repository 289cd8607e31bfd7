"""The crossing of a gel that is known at one volume, by the shape that the curves of its like have.

With the work W = (P_gel − P_res)·V and u = ln(V/V_eq), a curve near its crossing is W = −K·V_eq·(u + bend·u²). Random
networks of one kind differ far less in K·V_eq than in V_eq, so a few whole curves give the shape for all.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis.curve import Curve, Equilibrium
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.analysis.series import Estimate, Sample
from gelhpc.physics.units import Array

#: A fit's bend is read off at this distance in x, on either side of its crossing.
_BEND_STEP = 0.1


class ContentSlopes(NamedTuple):
    """The derivatives of a gel's contents by ln V: of the ionised and the bound share, and of each density's log."""

    ionisation: float
    bound: float
    log_densities: tuple[float, ...]
    #: Those of a weak polymer's net charge and ionisations.
    of_polymer: tuple[float, ...] = ()


@dataclass(frozen=True)
class Guide:
    """A guide is the shape that some whole curves have in common."""

    #: K·V_eq of those curves.
    stiffness: Sample
    bend: float
    #: The derivative of ln R_e by ln V.
    end_to_end_slope: float
    contents: ContentSlopes

    @classmethod
    def of(cls, fits: Sequence[LocalFit], contents: ContentSlopes) -> "Guide":
        results = [fit.equilibrium() for fit in fits]
        products, errors = np.array([np.multiply(result.bulk_modulus, result.volume.value) for result in results]).T
        gradients = np.array([fit.gradients()[:2, 0] for fit in fits])
        return cls(
            stiffness=Sample.of(products, errors),
            bend=float(np.mean([_bend(fit) for fit in fits])),
            end_to_end_slope=float(np.mean(gradients[:, 0] / gradients[:, 1])),
            contents=contents,
        )

    @property
    def mean_error(self) -> float:
        """The relative error of the mean K·V_eq."""
        return self.stiffness.error() / self.stiffness.mean

    @property
    def single_error(self) -> float:
        """The relative error with which that mean stands for one more gel."""
        return self.mean_error * math.sqrt(self.stiffness.count + 1)


def _bend(fit: LocalFit) -> float:
    x = fit.centre + np.array([-_BEND_STEP, _BEND_STEP])
    volumes = np.array([fit.volume_at(one) for one in x])
    work = volumes * [fit.overpressure(fit.curve.extension_at(one)) for one in x]
    u = np.log(volumes / fit.volume_at(fit.centre))
    bent, straight = np.polyfit(u, work / u, 1)
    return float(bent / straight)


class Step(NamedTuple):
    """The step from a simulated volume to the crossing, in ln V."""

    #: The extension of that volume.
    start: float
    length: float
    #: The length's error, without the reservoir's.
    error: float
    #: What each of the reservoir's errors does to the length.
    moves: Array

    @property
    def total_error(self) -> float:
        return math.hypot(self.error, *self.moves)


def step_from(curve: Curve, index: int, guide: Guide) -> Step:
    """Return the step from this point of the curve."""
    per_pressure = curve.volumes[index] / guide.stiffness.mean
    straight = float(curve.overpressure[index] * per_pressure)
    # To second order this is the parabola's root. The limit keeps a distant volume from seeming near.
    limit = thresholds.LONGEST_BORROWED_STEP
    length = straight * math.exp(guide.bend * min(max(straight, -limit), limit))
    shape_error = math.hypot(guide.single_error * length, thresholds.BORROWED_BEND_ERROR * length**2)
    error = math.hypot(curve.error[index] * per_pressure, shape_error)
    return Step(float(curve.extension[index]), length, error, curve.shared_error[index] * per_pressure)


def equilibrium_after(curve: Curve, step: Step, guide: Guide) -> Equilibrium:
    """Return the equilibrium at the end of this step. The gel must be undeformed, so that V goes as extension³."""
    index = int(np.searchsorted(curve.extension, step.start))
    volume = curve.volume(step.start) * math.exp(step.length)
    r_eq = float(curve.end_to_end[index]) * math.exp(guide.end_to_end_slope * step.length)
    r_eq_error = math.hypot(curve.end_to_end_error[index], r_eq * guide.end_to_end_slope * step.total_error)
    modulus = guide.stiffness.mean / volume
    return Equilibrium(
        "ok",
        extension=step.start * math.exp(step.length / 3),
        r_eq=Estimate(r_eq, r_eq_error),
        volume=Estimate(volume, volume * step.total_error),
        bulk_modulus=Estimate(modulus, modulus * math.hypot(guide.single_error, step.total_error)),
    )


def common_error(steps: Sequence[Step], count: int, guide: Guide) -> float:
    """Return the error that the guide leaves in the mean ln V of `count` gels, of which some took these steps."""
    lengths = np.array([step.length for step in steps])
    from_slope = guide.mean_error * lengths.sum() / count
    from_bend = thresholds.BORROWED_BEND_ERROR * np.square(lengths).sum() / count
    return math.hypot(from_slope, from_bend)
