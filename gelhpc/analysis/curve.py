"""A measured P–V curve, and the equilibrium that is read off it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from gelhpc.analysis.series import Estimate
from gelhpc.physics.units import Array

UNKNOWN = Estimate(math.nan, math.nan)


class Scale(NamedTuple):
    """The coordinate x in which a curve is nearly straight: the logit of the extension, between two ends.

    At `low` the gel has no volume, and at `high` its chains are straight.
    """

    low: float = 0.0
    high: float = 1.0

    def x(self, extension: Any) -> Any:
        return logit((extension - self.low) / (self.high - self.low))

    def extension(self, x: Any) -> Any:
        return self.low + (self.high - self.low) * expit(x)

    def log_slope(self, extension: float) -> float:
        """Return d ln(extension)/dx."""
        return (1 - (extension - self.low) / (self.high - self.low)) * (1 - self.low / extension)


WHOLE = Scale()


@dataclass(frozen=True)
class Curve:
    """A curve holds the overpressure P_gel − P_res, less any load, at rising extensions."""

    extension: Array
    overpressure: Array
    #: The overpressure's errors that are independent between the points.
    error: Array
    #: The shift of each point by one standard error of the reservoir, with a column for each independent error.
    shared_error: Array
    #: V_chain as a function of the extension.
    volume: Callable[[float], float]
    #: R_e at each point, with errors of zero where the geometry fixes it.
    end_to_end: Array
    end_to_end_error: Array
    #: The range in x within which the curve may bend, over that of a swollen gel's curve.
    resolution: float = 1.0
    scale: Scale = WHOLE
    #: A row for each point with G, its error, and the error of G + P_gel. It is None if the box does not show G.
    shear: Array | None = None
    #: The widest gap in x that is allowed between the two points around the crossing.
    widest_gap: float = math.inf

    def x(self, extension: Any) -> Any:
        return self.scale.x(extension)

    def extension_at(self, x: float) -> float:
        return float(self.scale.extension(x))

    def part(self, points: slice | Array) -> "Curve":
        """Return the curve with only these points."""
        arrays: dict[str, Any] = {
            name: values[points] for name, values in vars(self).items() if isinstance(values, np.ndarray)
        }
        return replace(self, **arrays)

    @property
    def volumes(self) -> Array:
        return np.array([self.volume(extension) for extension in self.extension])

    @property
    def before_crossing(self) -> int:
        """The index of the point before the first that would shrink, or 0 if there is no such point."""
        return max(int(np.argmax(self.overpressure < 0)) - 1, 0)

    @property
    def total_error(self) -> Array:
        return np.asarray(np.sqrt(self.error**2 + np.sum(self.shared_error**2, axis=1)))


@dataclass(frozen=True)
class Equilibrium:
    """An equilibrium has numbers only if its status is ``ok``. docs/results.md lists the other statuses."""

    status: str
    detail: str = ""
    extension: float = math.nan
    r_eq: Estimate = UNKNOWN
    volume: Estimate = UNKNOWN
    bulk_modulus: Estimate = UNKNOWN
    #: Roughly the extension at which to look for the crossing, if none was found.
    near: float = math.nan
    #: G. In a deformed gel, this and K belong to the path of its deformation, and are no moduli.
    shear_modulus: Estimate = UNKNOWN
    #: A stretched gel's force over the free gel's area, or the tension within a film.
    stress: Estimate = UNKNOWN
    #: The two shear moduli of a sheared lattice.
    c_prime: Estimate = UNKNOWN
    c44: Estimate = UNKNOWN
    #: The status of a sheared network's G, with its detail. The swelling may be ``ok`` when this is not.
    shear_status: str | None = None
    shear_detail: str = ""

    @property
    def relative_errors(self) -> tuple[float, float]:
        """The relative errors of R_eq and of K."""
        return self.r_eq.error / self.r_eq.value, self.bulk_modulus.error / self.bulk_modulus.value
