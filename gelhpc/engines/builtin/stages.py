"""These kernels run the stages that give the forces between particles. Every thread calls them in the same order."""

from typing import Any

from gelhpc.engines.builtin import mesh_solver, pushes
from gelhpc.engines.builtin.chains import kick_loose_angles
from gelhpc.engines.builtin.clusters import collect, follow, post
from gelhpc.engines.builtin.contacts import kick_bonded, kick_touching, mark, pick, take_over
from gelhpc.engines.builtin.coulomb import P3M
from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.near import sum_near_forces
from gelhpc.engines.builtin.outbox import emptied
from gelhpc.engines.builtin.real_space import sum_pair_forces
from gelhpc.engines.builtin.search import choose_close, keep_chosen, search
from gelhpc.engines.builtin.slices import ranges, slots_before, sums_of
from gelhpc.engines.builtin.team import APPLY, COLLECT, CONTACTS, COULOMB_PAIRS, FOLLOW, POST, take, task_of


@kernel
def sort(member: Any, clusters: Any, particles: Any, label: Any, box: Any, slices: Any, column: Any) -> None:
    """Make the `clusters` anew."""
    tasks, count = len(slices.moved), particles.number[0]
    while take(member, POST, tasks):
        number = task_of(member)
        post(clusters, particles, box, ranges(slices, number, count), number, slots_before(slices, number))
    while take(member, COLLECT, tasks):
        collect(clusters, particles, label, box, column, task_of(member))


@inlined
def update(member: Any, clusters: Any, world: Any, desk: Any, sorts: bool) -> None:
    """Bring the `clusters` up to date with the particles' positions, and make them anew if `sorts` is true."""
    if sorts:
        sort(member, clusters, world.particles, world.bonds.label, world.box, world.slices, desk.column)
        return
    while take(member, FOLLOW, len(world.slices.moved)):
        follow(clusters, world.particles.rows, task_of(member))


@inlined
def _list_close(clusters: Any, lists: Any, desk: Any, box: Any, reach: float, tile: int) -> None:
    """List a tile's pairs of clusters that have members within `reach`."""
    found, chosen = desk.scratch.found, desk.scratch.chosen
    search(clusters, found, desk.vectors, desk.scales, box, reach, tile)
    keep_chosen(found, chosen, choose_close(clusters, found, chosen, box, reach), lists, tile)


@inlined
def _far_pairs(world: Any, desk: Any, weight: float, tile: int) -> None:
    """Sum the forces of a tile's pairs of P3M, spread its charges on its patch, and list its near pairs on the way."""
    box, coulomb, near, scratch = world.box, world.coulomb, world.near, desk.scratch
    clusters, real, totals = coulomb.clusters, coulomb.real, sums_of(world.slices, tile)
    search(clusters, scratch.found, desk.vectors, desk.scales, box, max(real.cutoff, near.reach), tile)
    chosen = sum_pair_forces(real, clusters, scratch, coulomb.pushes.sums[tile], box, near.reach, weight, totals)
    keep_chosen(scratch.found, scratch.chosen, chosen, near.lists, tile)
    mesh_solver.spread(coulomb.patches, coulomb.mesh, clusters, tile)


@inlined
def kick_charges(member: Any, world: Any, desk: Any, weights: Any, step: float, sorts: bool) -> None:
    """Kick the charges by the near force and by P3M, with these two `weights`.

    If the contacts share the clusters, their neighbours are picked too.
    """
    box, coulomb, near, contacts, scratch = world.box, world.coulomb, world.near, world.contacts, desk.scratch
    near_weight, far_weight = weights
    clusters, has_mesh = coulomb.clusters, far_weight > 0 and coulomb.method == P3M
    # The sums count in this unit, in which P3M's pairs need no factor.
    unit = far_weight / coulomb.real.cutoff**2 if has_mesh else 1.0
    update(member, clusters, world, desk, sorts)
    while take(member, COULOMB_PAIRS, len(world.slices.moved)):
        tile = task_of(member)
        if has_mesh:
            _far_pairs(world, desk, far_weight, tile)
        elif sorts:
            _list_close(clusters, near.lists, desk, box, near.reach, tile)
        if near.per_cutoff:
            touching, sums = box.reach + contacts.skin, coulomb.pushes.sums[tile]
            sum_near_forces(near, clusters, sums, box, near_weight / unit, touching, scratch, tile)
        if contacts.is_shared:
            if sorts:
                take_over(contacts, world.bonds, box, tile)
            pick(contacts, scratch.marks, scratch.chosen, tile)
    if has_mesh:
        mesh_solver.solve(member, coulomb.patches, coulomb.mesh, far_weight)
    kick, mesh_weight = step * box.bjerrum_length * unit, far_weight / unit if has_mesh else 0.0
    while take(member, APPLY, len(world.slices.moved)):
        pushes.apply(coulomb.pushes, clusters, coulomb.mesh, world.particles, kick, mesh_weight, task_of(member))


@inlined
def kick_contacts(member: Any, world: Any, desk: Any, step: float, picks: bool, sorts: bool) -> None:
    """Kick the particles that touch, and those that are bonded without a link.

    The neighbours are picked anew if `picks` is true, and from a new list of clusters if `sorts` is true as well.
    """
    particles, box, contacts, scratch = world.particles, world.box, world.contacts, desk.scratch
    if picks:
        update(member, contacts.clusters, world, desk, sorts)
    while take(member, CONTACTS, len(world.slices.moved)):
        tile = task_of(member)
        if sorts:
            reach = box.reach + contacts.skin + contacts.search_skin
            _list_close(contacts.clusters, contacts.lists, desk, box, reach, tile)
            take_over(contacts, world.bonds, box, tile)
        if picks:
            mark(contacts, scratch.marks, box, tile)
            pick(contacts, scratch.marks, scratch.chosen, tile)
        virial, outbox = world.slices.virial[tile], emptied(contacts.outboxes, tile)
        kick_touching(particles, contacts.neighbours, outbox, scratch, box, step, virial)
        if contacts.bonds.length[tile, 0]:
            kick_bonded(
                particles,
                contacts.bonds,
                world.bonds.are_usual,
                world.chains.spring,
                outbox,
                scratch.batch,
                box,
                step,
                virial,
            )
        if len(world.chains.loose):
            kick_loose_angles(particles.rows, world.chains, outbox, box, step, virial)
