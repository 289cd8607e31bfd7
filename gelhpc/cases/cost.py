"""What a job costs, by a fixed model of a 2 GHz server core.

The planner needs only ratios of costs, and its choices must not depend on timing. The model lies below the planner
because the first volumes of a wide schedule depend on it, and a row's status can depend on those.
"""

from gelhpc.models.base import MeanField
from gelhpc.models.point import Point
from gelhpc.storage.blocks import INTERVAL

#: The seconds that one mean-field curve takes.
SOLVE_SECONDS = 0.2
#: The seconds of an instant model's curve, most of which go into its rows of the tables.
_INSTANT_SECONDS = 0.02


def interval_seconds(point: Point) -> float:
    """Return the CPU seconds of one interval of this job. A mean-field curve counts as one interval."""
    if isinstance(point.model, MeanField):
        return _INSTANT_SECONDS if point.is_instant else SOLVE_SECONDS
    gel = point.gel
    particles, charged = point.particles()
    if not gel.bjerrum_length:
        charged = 0
    # Stronger coupling needs its forces more often, and a finer mesh.
    beads = gel.polymer.beads if gel.polymer else ()
    valence = max(abs(kind.charge) for kind in gel.solution.kinds) * max([1, *(abs(bead.charge) for bead in beads)])
    coupling = min(max(1.0, gel.bjerrum_length * valence / 2.4), 6.0) ** 1.7
    microseconds = point.model.step_microseconds(point.engine, particles, charged, coupling)
    if gel.well_depth:
        microseconds += 0.08 * particles
    return 1e-6 * microseconds * INTERVAL / point.step


def memory_bytes(point: Point) -> float:
    """Return the memory of a simulating rank: Python with its libraries, and the particles with lists and mesh."""
    particles, _ = point.particles()
    # In a collapsed gel each particle has many more partners.
    bytes_per_particle = 18e3 if point.gel.may_collapse else 6e3
    return 3.5e8 + bytes_per_particle * particles
