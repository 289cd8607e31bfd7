"""A measured P–V curve, and what is read off it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from gelhpc.analysis.series import Estimate
from gelhpc.physics.units import Array

UNKNOWN = Estimate(math.nan, math.nan)


@dataclass(frozen=True)
class Curve:
    """P_gel − P_res at rising extensions."""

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
    #: How much sooner than a swollen gel's the curve may bend, and the extension at which the chains are straight.
    resolution: float = 1.0
    reach: float = 1.0
    #: Of a cell, one row for each point: G = (P_side − P_cap)/3, its error, and that of P_side.
    shear: Array | None = None

    def x(self, extension: Any) -> Any:
        """The coordinate in which the curve is nearly straight."""
        return logit(extension / self.reach)

    def extension_at(self, x: float) -> float:
        return float(self.reach * expit(x))

    def part(self, points: slice | Array) -> "Curve":
        arrays: dict[str, Any] = {name: v[points] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)

    @property
    def volumes(self) -> Array:
        return np.array([self.volume(extension) for extension in self.extension])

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
    shear_modulus: Estimate = UNKNOWN

    @property
    def relative_errors(self) -> tuple[float, float]:
        """Of R_eq and of K."""
        return self.r_eq.error / self.r_eq.value, self.bulk_modulus.error / self.bulk_modulus.value
