"""A measured P–V curve, and what is read off it."""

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
        """d ln(extension)/dx."""
        return (1 - (extension - self.low) / (self.high - self.low)) * (1 - self.low / extension)


WHOLE = Scale()


@dataclass(frozen=True)
class Curve:
    """P_gel − P_res, less any load, at rising extensions."""

    extension: Array
    overpressure: Array
    #: Independent between the points.
    error: Array
    #: One column for each independent error of the reservoir: what one standard error does to each point.
    shared_error: Array
    #: V_chain as a function of the extension.
    volume: Callable[[float], float]
    #: R_e at each point, with errors of zero where the geometry fixes it.
    end_to_end: Array
    end_to_end_error: Array
    #: How much sooner than a swollen gel's the curve may bend.
    resolution: float = 1.0
    scale: Scale = WHOLE
    #: Where the box shows it, one row for each point: G, its error, and that of G + P_gel.
    shear: Array | None = None
    #: In x, between the two points around the crossing.
    widest_gap: float = math.inf

    def x(self, extension: Any) -> Any:
        return self.scale.x(extension)

    def extension_at(self, x: float) -> float:
        return float(self.scale.extension(x))

    def part(self, points: slice | Array) -> "Curve":
        arrays: dict[str, Any] = {name: v[points] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)

    @property
    def volumes(self) -> Array:
        return np.array([self.volume(extension) for extension in self.extension])

    @property
    def before_crossing(self) -> int:
        """The point before the first that would shrink; without one, the first."""
        return max(int(np.argmax(self.overpressure < 0)) - 1, 0)

    @property
    def total_error(self) -> Array:
        return np.asarray(np.sqrt(self.error**2 + np.sum(self.shared_error**2, axis=1)))


@dataclass(frozen=True)
class Equilibrium:
    """Only the status ``ok`` has numbers. docs/results.md lists the others."""

    status: str
    detail: str = ""
    extension: float = math.nan
    r_eq: Estimate = UNKNOWN
    volume: Estimate = UNKNOWN
    bulk_modulus: Estimate = UNKNOWN
    #: Without an answer: roughly the extension at which to look for one.
    near: float = math.nan
    #: In a deformed gel, this and K are those of its own path, and no moduli.
    shear_modulus: Estimate = UNKNOWN
    #: A stretched gel's force over the free gel's area, or the tension within a film.
    stress: Estimate = UNKNOWN
    #: Of a network whose shear is asked for. Its swelling may be ``ok`` when these are not.
    c_prime: Estimate = UNKNOWN
    c44: Estimate = UNKNOWN
    shear_status: str | None = None
    shear_detail: str = ""

    @property
    def relative_errors(self) -> tuple[float, float]:
        """Of R_eq and of K."""
        return self.r_eq.error / self.r_eq.value, self.bulk_modulus.error / self.bulk_modulus.value
