"""Simulated rows that rest on several curves. Each part is an ordinary case, with its own jobs and crossing.

A stretch needs the free gel, and the two boxes of fixed aspect that come nearest to it. A network's shear moduli
need its lattice sheared both ways, as it stands and turned by 45°. A random one is sheared about each axis instead.
"""

import math
from dataclasses import replace

from gelhpc.cases import ladder, realisations
from gelhpc.cases.case import Case
from gelhpc.models.point import Point
from gelhpc.physics.shape import CUBE, Shape
from gelhpc.storage.blocks import INTERVAL

#: In ln(aspect). One lattice of *nodes* lets a list of stretches share their jobs.
SPACING = 0.15
#: An aspect of 15.
LAST_NODE = 18
#: A sheared box must only find its crossing well enough for the modulus, which has a target of its own.
_LOOSE = 0.05
#: One box's target over that of its pair, which leaves room for the non-linear part.
_PAIR = 1.3
#: The strains that all campaigns share.
_STRAINS = (0.01, 0.02, 0.03, 0.045, 0.06, 0.08, 0.1, 0.125)


def is_stretched(case: Case) -> bool:
    return case.stretch != 1 and not case.is_mean_field


def is_sheared(case: Case) -> bool:
    has_curve = len(case.extensions or "auto") > 1
    return bool(case.shear_error and case.model.is_network and not case.is_deformed and has_curve)


def free(case: Case) -> Case:
    return replace(case.shaped(CUBE), stretch=1.0, shear_error=None)


def at_node(case: Case, node: int) -> Case:
    return case.shaped(Shape(aspect=float(f"{math.exp(SPACING * node):.4g}")))


def nodes_around(log_aspect: float) -> tuple[int, int]:
    """Without node 0, where there is no stress to tell a modulus by."""
    low = min(max(math.floor(log_aspect / SPACING), -LAST_NODE), LAST_NODE - 1)
    return (-1, 1) if low in (-1, 0) else (low, low + 1)


def first_nodes(case: Case) -> tuple[int, int]:
    """As for a Poisson ratio of 0.3."""
    return nodes_around(1.3 * math.log(case.stretch))


def nonlinearity(strain: float, extension: float) -> float:
    """The relative error of a modulus from this strain, at this share of the straight strand's length.

    It is as measured for C′, in which it is larger than in C₄₄.
    """
    return 0.2 * (strain / max(1 - extension, 0.05)) ** 2


def _likely_nonlinearity(case: Case, strain: float) -> float:
    """A network is a little tauter than PB's gel. A random one's tautest strands make it half as non-linear again."""
    extension = 1.08 * ladder.extension_at(ladder.pb_rung(ladder.typical(case), case.reduced_load))
    return nonlinearity(strain, extension) * (1.5 if case.model.is_random else 1)


def strain(case: Case) -> float:
    """The largest whose non-linear part is under a third of the target; or half, where realisations cost so much."""
    allowed = min(case.shear_error or 0.0, _LOOSE) / (2 if case.model.is_random else 3)
    return max((one for one in _STRAINS if _likely_nonlinearity(case, one) <= allowed), default=_STRAINS[0])


def strain_error(case: Case) -> float:
    """Relative, of a random network's G."""
    return _likely_nonlinearity(case, strain(case))


def sheared(case: Case) -> list[Case]:
    """Two for C′, then two for C₄₄. Each pair cancels the stress that unevenly spread charges leave in the box."""
    assert case.shear_error
    targets = {"target_error": _LOOSE, "modulus_error": None, "shear_error": _PAIR * case.shear_error}
    own, size = replace(case, extensions=None, estimator="fit", scan_from=None, **targets), strain(case)  # type: ignore[arg-type]
    return [own.shaped(Shape(strain=sign * size, turned=turned)) for turned in (False, True) for sign in (1, -1)]


def sheared_at(case: Case, extension: float, effort: float = 1.0) -> list[Case]:
    """A random network's boxes, at one volume. Each runs `effort` times as long as a volume does at first.

    Three shears cancel the stress that its box holds, and average over its anisotropy. A part of second order is
    left, whose sign is chance. A file has no other realisations to cancel that, so it is sheared both ways.
    """
    time = effort * INTERVAL * case.pilot_intervals()
    own = replace(case, extensions=(extension,), sampling_time=time, scan_from=None, shear_error=None)
    signs = (1, -1) if case.gel.network_file else (1,)
    return [own.shaped(Shape(strain=sign * strain(case), long_axis=axis)) for sign in signs for axis in range(3)]


def at_shape_of(case: Case, point: Point) -> Case | None:
    """The part of this row, if it has one, whose box has the shape of that point's."""
    if point.gel.realisation and case.model.is_random:
        case = realisations.numbered(case, point.gel.realisation[1])
    if is_stretched(case) and point.gel.shape.aspect != 1:
        return case.shaped(point.gel.shape)
    return next((one for one in first(case) if one.gel.shape == point.gel.shape), None)


def first(case: Case) -> list[Case]:
    """The curves that a row begins with."""
    if is_stretched(case):
        return [free(case), *(one for node in first_nodes(case) if ladder.has_room(one := at_node(case, node)))]
    if is_sheared(case) and case.model.is_random:
        return [case, *sheared_at(case, ladder.middle_extension(case))]
    return [case, *filter(ladder.has_room, sheared(case))] if is_sheared(case) else [case]
