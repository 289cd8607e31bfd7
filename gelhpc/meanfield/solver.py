"""A mean-field job: one P–V curve with all its crossings."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from gelhpc.analysis.curve import Scale
from gelhpc.meanfield.balance import THETA, Balance
from gelhpc.meanfield.closed_bath import LEAST_LIQUID
from gelhpc.models.base import MeanField, MeanFieldPoint, Model
from gelhpc.models.point import Point
from gelhpc.physics import bath as dish
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import Shape
from gelhpc.physics.units import Array

_CURVE_POINTS, _CURVE_REACH = 21, 1.0


def crossings(model: MeanField, gel: Gel, load: float = 0.0) -> list[float]:
    """The extensions from 0.001 to 0.9999 at which P_gel = P_res + load, the most compressed first."""

    def overpressure(extension: float) -> float:
        return model.on_free_faces(gel, extension, load).overpressure

    # Near a held gel's least extension, its free edge goes with the root of what is left.
    scale = Scale(model.flat_extension(gel))
    scan = scale.extension(np.linspace(-13.8 if scale.low else -6.9, 9.2, model.scan_points))
    swells = np.array([overpressure(float(extension)) > 0 for extension in scan])
    return [brentq(overpressure, scan[i], scan[i + 1], xtol=1e-13) for i in np.flatnonzero(np.diff(swells))]


def _roots(balance: Balance, x: float) -> list[float]:
    is_root = balance.is_inside(x) or (balance.is_limited and x == balance.top)
    return [float(balance.scale.extension(x))] if is_root else []


def _settled(balance: Balance, load: float) -> list[float]:
    """Every crossing; or with `chi` the stable one, unless the model's loops are its own failure."""
    if balance.gel.chi is not None and balance.model.has_phases:
        return _roots(balance, balance.stable())
    if balance.state is not None:
        balance.stable()
    return crossings(balance.model, balance.gel, load)


@lru_cache(maxsize=4096)
def free_volume(model: MeanField, gel: Gel, bath: float = 0.0) -> float | None:
    """``None`` unless the gel has one equilibrium, within its `bath` if that has a volume."""
    roots = _settled(Balance(model, gel, 0.0, bath), 0.0)
    volume = model.volume_per_chain(gel, roots[0]) if len(roots) == 1 else math.inf
    return volume if volume < (bath or math.inf) * (1 - LEAST_LIQUID) else None


def bulk_modulus(model: MeanField, gel: Gel, extension: float) -> float:
    """For a deformed gel, the same slope on its free faces."""
    step = 2e-4 * (extension - model.flat_extension(gel)) * (1 - extension)
    low, high = (model.on_free_faces(gel, extension + sign * step) for sign in (-1, 1))
    return (low.overpressure - high.overpressure) / math.log(high.volume / low.volume)


def _columns(model: Model, gel: Gel, extensions: Array, load: float = 0.0) -> list[Array]:
    assert isinstance(model, MeanField)
    points = [model.on_free_faces(gel, float(extension), load) for extension in extensions]
    return [np.array([getattr(point, name) for point in points]) for name in MeanFieldPoint._fields]


def completed(curve: Point, stored: dict[str, Array]) -> dict[str, Array]:
    """A stored curve may lack G, and a simple gel's may hold no ions but its co-ions."""
    if "crossing_shear" in stored:
        return stored
    gel, coions = curve.gel, stored["coions"]
    *_, ions, ionisation, shear, _ = _columns(curve.model, gel, stored["crossing_extension"])
    along = {"ions": np.column_stack([coions + gel.charge, coions]), "ionisation": np.ones(len(coions))}
    return along | {"crossing_ions": ions, "crossing_ionisation": ionisation, "crossing_shear": shear} | stored


def solved_gel(gel: Gel, stored: dict[str, Array]) -> Gel:
    """In the shape and the liquid that its job found."""
    if "bath_ions" in stored:
        gel = dish.with_liquid(gel, stored["bath_ions"], next(map(float, stored["bath_ph"]), None))
    if "clamped_volume" in stored:
        gel = replace(gel, shape=Shape(clamped_volume=float(stored["clamped_volume"][0])))
    return gel


def balance_of(curve: Point, tolerance: float = 1e-11) -> Balance:
    model, gel = curve.model, curve.gel
    assert isinstance(model, MeanField)
    # Without one free state there is nothing to stretch, and the free gel's curve says why.
    if curve.stretch != 1 and (free := free_volume(model, gel, curve.bath_volume)):
        gel = replace(gel, shape=Shape(clamped_volume=free * curve.stretch**3))
    return Balance(model, gel, curve.load / gel.units.kpa, curve.bath_volume, tolerance)


def _stored(balance: Balance, roots: list[float], extensions: Array, load: float) -> dict[str, Array]:
    model, gel = balance.model, balance.gel
    held = {"clamped_volume": np.array([gel.shape.clamped_volume])} if gel.shape.clamped_volume else {}
    if balance.state is not None:
        held |= {
            "bath_ions": np.array([c for *_, c in gel.ions]),
            "bath_ph": np.array([] if gel.ph is None else [gel.ph]),
        }
    overpressure, volume, ions, ionisation, _, bound = _columns(model, gel, extensions, load)
    _, crossing_volume, crossing_ions, crossing_ionisation, shear, crossing_bound = _columns(
        model, gel, np.array(roots)
    )
    held |= {"bound": bound, "crossing_bound": crossing_bound} if gel.binding else {}
    return held | {
        "extension": extensions,
        "overpressure": overpressure,
        "volume": volume,
        "coions": ions[:, gel.solution.charges * gel.bead_charge > 0].sum(axis=1),
        "ions": ions,
        "ionisation": ionisation,
        "crossing_extension": np.array(roots),
        "crossing_volume": crossing_volume,
        "crossing_ions": crossing_ions,
        "crossing_ionisation": crossing_ionisation,
        "crossing_shear": shear,
        "crossing_modulus": np.array([bulk_modulus(model, gel, root) for root in roots]),
    }


def at_balance(curve: Point, balance: Balance, x: float) -> dict[str, Array]:
    """As from `solve`, with a curve of one point."""
    return _stored(
        balance, _roots(balance, x), np.array([balance.scale.extension(x)]), curve.load / curve.gel.units.kpa
    )


def at_crossings(curve: Point) -> dict[str, Array]:
    """As from `solve`, with the crossings as the curve's only points."""
    balance, load = balance_of(curve), curve.load / curve.gel.units.kpa
    roots = _settled(balance, load)
    return _stored(balance, roots, np.array(roots or [balance.scale.extension(0.0)]), load)


def solve(curve: Point) -> dict[str, Array]:
    """The curve at the listed extensions, or else around its crossings. With a loop it may begin at the dry gel."""
    balance, gel, load = balance_of(curve), curve.gel, curve.load / curve.gel.units.kpa
    roots, scale = _settled(balance, load), balance.scale
    if curve.extensions:
        return _stored(balance, roots, np.array(curve.extensions), load)
    ends = scale.x(np.array(roots)[[0, -1]]) if roots else np.array([-2.0, 2.0])
    first, last, points = ends[0] - _CURVE_REACH, ends[1] + _CURVE_REACH, _CURVE_POINTS * (1 if len(roots) == 1 else 3)
    if curve.scan_from:
        first, points = min(first, scale.x(curve.scan_from)), 2 * points
    if gel.chi is not None:
        dry = min(balance.x_at(1.05 * gel.chain_length * gel.dry_volume), ends[0] - 0.01)
        first, last, points = (
            (dry, max(last, 1.0), 3 * _CURVE_POINTS) if gel.chi > THETA else (max(first, dry), last, points)
        )
    return _stored(
        balance, roots, scale.extension(np.linspace(first, last, points)).round(12 if scale.low else 6), load
    )
