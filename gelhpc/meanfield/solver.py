"""A mean-field job, which solves one P–V curve with all its crossings.

Its result is a `Solution`. The columns whose names begin with ``crossing_`` have a value for each crossing, and the
others have one for each point of the curve.
"""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from gelhpc import thresholds
from gelhpc.analysis.curve import Scale
from gelhpc.meanfield.balance import HIGHEST, LOWEST, Balance, is_in_poor_solvent
from gelhpc.meanfield.roots import interpolated_root
from gelhpc.models.base import Columns, MeanField
from gelhpc.models.point import Point
from gelhpc.physics import bath
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import Shape
from gelhpc.physics.units import Array

#: A solved curve's columns by name, as its job stores them.
Solution = dict[str, Array]

#: A curve around one crossing has so many points, and reaches this far in x to either side.
_CURVE_POINTS = 21
_CURVE_REACH = 1.0
#: The x of the extension 0.001, from which a gel without held edges is searched.
_LOWEST_WHEN_FREE = -6.9


def crossings(model: MeanField, gel: Gel, load: float = 0.0) -> list[float]:
    """Return the extensions from 0.001 to 0.9999 of the scale at which P_gel = P_res + load, in rising order."""

    def overpressure(extension: float) -> float:
        return model.on_free_faces(gel, extension, load).overpressure

    def works(extensions: Array) -> Array:
        columns = model.along(gel, extensions, load)
        return columns["overpressure"] * columns["volume"]

    scale = model.scale(gel)
    # Near a held gel's least extension its free edge goes with the root of what is left, so its scan begins lower.
    lowest = LOWEST if scale.low else _LOWEST_WHEN_FREE
    scan = scale.extension(np.linspace(lowest, HIGHEST, model.scan_points))
    brackets = [(scan[i], scan[i + 1]) for i in np.flatnonzero(np.diff(works(scan) > 0))]
    if model.is_instant:
        return [interpolated_root(works, low, high) for low, high in brackets]
    return [brentq(overpressure, low, high, xtol=1e-13) for low, high in brackets]


def _as_roots(balance: Balance, x: float) -> list[float]:
    """List the extension at this x, unless the gel has only run into an end of its scale there."""
    has_emptied_bath = balance.is_limited and x == balance.top
    return [float(balance.scale.extension(x))] if balance.is_inside(x) or has_emptied_bath else []


def _roots(balance: Balance) -> list[float]:
    """List every crossing. With `chi` list only the stable one, unless the model's loops are its own failure."""
    if balance.gel.chi is not None and balance.model.has_phases:
        return _as_roots(balance, balance.stable())
    if balance.state is not None:
        balance.stable()  # this brings the closed bath to its final composition
    return crossings(balance.model, balance.gel, balance.load)


@lru_cache(maxsize=4096)
def free_volume(model: MeanField, gel: Gel, bath: float = 0.0) -> float | None:
    """Return V_chain without a load, or None unless the gel has one equilibrium that its `bath` has room for."""
    roots = _roots(Balance(model, gel, 0.0, bath))
    if len(roots) != 1:
        return None
    volume = model.volume_per_chain(gel, roots[0])
    room = bath * (1 - thresholds.LEAST_LIQUID) if bath else math.inf
    return volume if volume < room else None


def _either_side(scale: Scale, extensions: Array) -> Array:
    """Return the extensions a small step under these, and then those a small step over them."""
    step = 2e-4 * (extensions - scale.low) * (scale.high - extensions)
    return np.concatenate([extensions - step, extensions + step])


def _moduli(either_side: Columns) -> Array:
    """Return K = −V ∂P/∂V from the columns at `_either_side` of some extensions."""
    low, high = either_side["overpressure"].reshape(2, -1)
    smaller, larger = either_side["volume"].reshape(2, -1)
    return np.asarray((low - high) / np.array([math.log(ratio) for ratio in larger / smaller]))


def bulk_modulus(model: MeanField, gel: Gel, extension: float) -> float:
    """Return K = −V ∂P/∂V. For a deformed gel it is the same slope of the pressure on its free faces."""
    return float(_moduli(model.along(gel, _either_side(model.scale(gel), np.array([extension]))))[0])


def columns_at(curve: Point, extensions: Array) -> Solution:
    """Return the arrays of this job's gel at these extensions, without any load."""
    return curve.mean_field.along(curve.gel, extensions)


def solved_gel(gel: Gel, solution: Solution) -> Gel:
    """Return the gel in the shape and in the liquid that its job found."""
    if "bath_ions" in solution:
        ph = float(solution["bath_ph"][0]) if len(solution["bath_ph"]) else None
        gel = bath.with_liquid(gel, solution["bath_ions"], ph)
    if "clamped_volume" in solution:
        gel = replace(gel, shape=Shape(clamped_volume=float(solution["clamped_volume"][0])))
    return gel


def balance_of(curve: Point, tolerance: float = 1e-11) -> Balance:
    """Return the balance of a state point's gel, under its load, at its stretch and in its bath."""
    model, gel = curve.mean_field, curve.gel
    # Without one free state there is nothing to stretch, and the free gel's curve says why.
    if curve.stretch != 1 and (free := free_volume(model, gel, curve.bath_volume)):
        gel = replace(gel, shape=Shape(clamped_volume=free * curve.stretch**3))
    return Balance(model, gel, curve.load / gel.units.kpa, curve.bath_volume, tolerance)


def _solution(balance: Balance, roots: list[float], extensions: Array) -> Solution:
    model, gel = balance.model, balance.gel
    # All points are solved in one go, which is quicker for an instant model.
    everywhere = np.concatenate([extensions, roots, _either_side(balance.scale, np.array(roots))])
    columns = model.along(gel, everywhere)
    further = model.further_columns(gel, everywhere, columns)
    ends = (0, len(extensions), len(extensions) + len(roots), len(everywhere))
    along, at_roots, either_side = (
        {name: values[start:end] for name, values in (columns | further).items()} for start, end in pairwise(ends)
    )

    optional = {name: along[name] for name in further} | {f"crossing_{name}": at_roots[name] for name in further}
    if gel.shape.clamped_volume:
        optional["clamped_volume"] = np.array([gel.shape.clamped_volume])
    if balance.state is not None:
        optional["bath_ions"] = np.array([concentration for *_, concentration in gel.ions])
        optional["bath_ph"] = np.array([] if gel.ph is None else [gel.ph])
    if gel.binding:
        optional["bound"] = along["bound"]
        optional["crossing_bound"] = at_roots["bound"]
    if gel.polymer:
        optional["ionisations"] = along["ionisations"]
        optional["crossing_ionisations"] = at_roots["ionisations"]
    is_coion = gel.solution.charges * gel.bead_charge > 0
    return optional | {
        "extension": extensions,
        "overpressure": along["overpressure"] - balance.load,
        "volume": along["volume"],
        "coions": along["ions"][:, is_coion].sum(axis=1),
        "ions": along["ions"],
        "ionisation": along["ionisation"],
        "crossing_extension": np.array(roots),
        "crossing_volume": at_roots["volume"],
        "crossing_ions": at_roots["ions"],
        "crossing_ionisation": at_roots["ionisation"],
        "crossing_shear": at_roots["shear"],
        "crossing_modulus": _moduli(either_side),
    }


def at_x(balance: Balance, x: float) -> Solution:
    """Return the solution whose crossing and only point lie at this x."""
    return _solution(balance, _as_roots(balance, x), np.array([balance.scale.extension(x)]))


def at_crossings(curve: Point) -> Solution:
    """Return the solution whose only points are its crossings."""
    balance = balance_of(curve)
    roots = _roots(balance)
    return _solution(balance, roots, np.array(roots or [balance.scale.extension(0.0)]))


def _extensions_around(curve: Point, balance: Balance, roots: list[float]) -> Array:
    """Choose the curve's points around its crossings. In a poor solvent they begin at the dry gel, to show a loop."""
    gel, scale = curve.gel, balance.scale
    first_root, last_root = scale.x(np.array([roots[0], roots[-1]])) if roots else (-2.0, 2.0)
    first = first_root - _CURVE_REACH
    last = last_root + _CURVE_REACH
    count = _CURVE_POINTS if len(roots) == 1 else 3 * _CURVE_POINTS
    if curve.scan_from:
        first = min(first, scale.x(curve.scan_from))
        count *= 2
    if gel.chi is not None:
        dry = min(balance.x_at(1.05 * gel.chain_length * gel.dry_volume), first_root - 0.01)
        if is_in_poor_solvent(gel):
            first = dry
            last = max(last, 1.0)
            count = 3 * _CURVE_POINTS
        else:
            first = max(first, dry)
    return np.asarray(scale.extension(np.linspace(first, last, count)).round(12 if scale.low else 6))


def solve(curve: Point) -> Solution:
    """Return the solution at the listed extensions, or else around its crossings."""
    balance = balance_of(curve)
    roots = _roots(balance)
    extensions = np.array(curve.extensions) if curve.extensions else _extensions_around(curve, balance, roots)
    return _solution(balance, roots, extensions)
