"""These kernels give the forces that act at every step: those of the bonds, and of the particles that touch."""

from typing import Any

from gelhpc.engines.builtin.jit import align_stack, kernel
from gelhpc.engines.builtin.outbox import emptied
from gelhpc.engines.builtin.pairs import add_link_attraction, add_species_forces
from gelhpc.engines.builtin.short_range import add_other_bonds, add_repulsion, set_link_forces
from gelhpc.engines.builtin.simd import LANES, splat, store


@kernel
def send_contacts(particles: Any, bonds: Any, box: Any, outboxes: Any, pairs: Any, virial: Any, tile: int) -> None:
    """Fill a tile's outbox with the forces of its listed `pairs`, and of its share of the bonds that are not links."""
    outbox, tiles, others = emptied(outboxes, tile), len(outboxes.last), len(bonds.others)
    share = bonds.others[tile * others // tiles : (tile + 1) * others // tiles]
    add_other_bonds(particles.position, outbox, share, box, virial)
    if box.uniform:
        add_repulsion(particles.position, outbox, pairs, box, virial)
    else:
        add_species_forces(particles, outbox, pairs, bonds.beads, box, virial)


@kernel
def set_links(particles: Any, bonds: Any, pull: Any, box: Any, near: Any, virial: Any, own: Any) -> None:
    """Overwrite a slice's forces with those between its linked beads, as `short_range.set_link_forces` does.

    Its last vector reads the next slice's first bead, which may be moving. That bead is not linked, so it adds 0.
    """
    align_stack()
    (first, end), (first_ion, end_ion) = own
    set_link_forces(particles, bonds, pull, box, near, virial, first, end)
    if box.attraction > 0:
        add_link_attraction(particles, bonds, box, virial, first, end)
    for axis in range(3):
        for i in range(first_ion, end_ion, LANES):
            store(particles.force, (axis, i), splat(0.0))
