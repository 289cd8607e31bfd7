"""The trial makes a few hundred exchange moves with known outcomes, to find a build that gets them wrong.

A version number does not tell such a build. ESPResSo gives 4.2.0 and 4.2.2 alike as "4.2", and its development branch
changes under one number.
"""

from __future__ import annotations

import math
from typing import Any

import compat
import numpy as np

#: The charges of the kinds: a cation, an anion, and a bystander that no move may touch.
_CHARGES = [1.0, -1.0, 0.0]
_BYSTANDER = 2
#: The type that ESPResSo gives a particle while it tries to delete it.
_HIDDEN = 3
#: The cylinder's radius and the cubic box's side, in σ.
_RADIUS = 10.0
_SIDE = 40.0
#: The mean number of ion pairs that the moves should give.
_PAIRS = 20
_VOLUME = math.pi * _RADIUS**2 * _SIDE


def _exchange(system: Any, mean_pairs: float) -> Any:
    """Return a method that exchanges ion pairs with an ideal reservoir, for about `mean_pairs` in the cylinder."""
    reaction: Any = ([], [0, 1], 2 * math.log(mean_pairs / _VOLUME))
    cylinder = (_SIDE / 2, _SIDE / 2, _RADIUS)
    return compat.reaction_method(system, [reaction], _CHARGES, _HIDDEN, _VOLUME, cylinder, seed=1)


def _add(system: Any, kind: int, **properties: Any) -> None:
    system.part.add(type=kind, q=_CHARGES[kind], pos=[_SIDE / 2] * 3, **properties)


def _census(system: Any) -> Any:
    return np.bincount([particle.type for particle in system.part], minlength=_HIDDEN + 1)


def _overwrites_particles(system: Any) -> bool:
    """Return whether the moves overwrite particles that they did not add. This leaves three bystanders in the box.

    ESPResSo 4.2.0 remembers the ids that its moves freed, and uses them although others have been added there since.
    """
    for kind in (0, 1, _BYSTANDER):
        _add(system, kind)
    method = _exchange(system, 1e-12)
    compat.react(method, 30)
    for freed in (0, 1):
        _add(system, _BYSTANDER, id=freed)
    compat.react(method, 30)
    return _census(system).tolist() != [0, 0, 3, 0]


def fault(system: Any) -> str | None:
    """Return what the moves get wrong, or None. The `system` must be empty and have no forces."""
    system.box_l = [_SIDE] * 3
    system.time_step = 0.01
    system.cell_system.skin = 0.4
    system.min_global_cut = _SIDE / 3
    if _overwrites_particles(system):
        return "they overwrite particles, as those of 4.2.0 do"
    for kind in (0, 1) * _PAIRS:
        _add(system, kind)
    method = _exchange(system, _PAIRS)
    pairs = []
    for _ in range(10):
        compat.react(method, 30)
        pairs.append(_census(system)[0])
    everyone = system.part.all()
    if _census(system).tolist() != [pairs[-1], pairs[-1], 3, 0] or abs(np.sum(everyone.q)) > 1e-9:
        return "they leave the box charged"
    if np.linalg.norm(everyone.pos[:, :2] - _SIDE / 2, axis=1).max() > _RADIUS:
        return "they put ions outside the cylinder"
    # The mean of an ideal salt scatters by a tenth.
    if not _PAIRS / 2 < np.mean(pairs) < 2 * _PAIRS or len(set(pairs)) == 1:
        return f"they give {np.mean(pairs):g} ion pairs where about {_PAIRS} should come and go"
    return None
