"""A few hundred exchange moves with known outcomes, since a version number does not tell a build that gets them wrong.

ESPResSo gives 4.2.0 and 4.2.2 alike as "4.2", and its development branch changes under one number.
"""

from __future__ import annotations

import math
from typing import Any

import compat
import numpy as np

_CHARGES, _BYSTANDER, _HIDDEN = [1.0, -1.0, 0.0], 2, 3
_RADIUS, _SIDE, _PAIRS = 10.0, 40.0, 20
_VOLUME = math.pi * _RADIUS**2 * _SIDE


def _exchange(system: Any, mean_pairs: float) -> Any:
    reaction: Any = ([], [0, 1], 2 * math.log(mean_pairs / _VOLUME))
    cylinder = (_SIDE / 2, _SIDE / 2, _RADIUS)
    return compat.reaction_method(system, [reaction], _CHARGES, _HIDDEN, _VOLUME, cylinder, seed=1)


def _add(system: Any, kind: int, **more: Any) -> None:
    system.part.add(type=kind, q=_CHARGES[kind], pos=[_SIDE / 2] * 3, **more)


def _census(system: Any) -> Any:
    return np.bincount([particle.type for particle in system.part], minlength=_HIDDEN + 1)


def _overwrites_particles(system: Any) -> bool:
    """4.2.0 remembers the ids that its moves freed, and uses them although others have been added there since."""
    for kind in (0, 1, _BYSTANDER):
        _add(system, kind)
    method = _exchange(system, 1e-12)
    compat.react(method, 30)
    for freed in (0, 1):
        _add(system, _BYSTANDER, id=freed)
    compat.react(method, 30)
    return _census(system).tolist() != [0, 0, 3, 0]


def fault(system: Any) -> str | None:
    """What the moves get wrong, in a system that is empty and has no forces."""
    system.box_l, system.time_step, system.cell_system.skin = [_SIDE] * 3, 0.01, 0.4
    system.min_global_cut = _SIDE / 3
    if _overwrites_particles(system):
        return "they overwrite particles, as those of 4.2.0 do"
    for kind in (0, 1) * _PAIRS:
        _add(system, kind)
    method, pairs = _exchange(system, _PAIRS), []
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
