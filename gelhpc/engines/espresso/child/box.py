"""The box is an ESPResSo system, built from the engine's description in plain data, the spec."""

from __future__ import annotations

import time
from typing import Any, Callable

import compat
import espressomd
import espressomd.constraints
import espressomd.interactions
import espressomd.observables
import espressomd.shapes
import numpy as np


def seconds(work: Callable[[], Any], repeats: int) -> float:
    """Return the median wall time of several calls of `work`, which leaves out a first call that is slow."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


class Box:
    """A box holds ESPResSo's system and its particles.

    A cylinder stands in the middle of ESPResSo's box. The methods take and give positions that are measured from its
    axis, and shift them to match.
    """

    def __init__(self, spec: dict[str, Any]) -> None:
        self.spec = spec
        self.charges = np.array(spec["charges"])
        self._p3m: dict[str, Any] | None = None
        self._field = None
        side, _, length = spec["edges"]
        if spec["wall_radius"]:
            period = length
            self.centre = np.array([side / 2, side / 2, 0])
        else:
            period = min(spec["edges"])
            self.centre = np.zeros(3)
        self.system = espressomd.System(box_l=spec["edges"])
        self.system.time_step = spec["time_step"]
        self.system.cell_system.skin = spec["skin"]
        self.system.min_global_cut = min(3.0, 0.45 * period - spec["skin"])  # spares a dilute box its many empty cells
        # The types are numbered low, since the cost of a pressure sample grows with the square of the highest.
        self._wall_type = len(self.charges)
        self.hidden_type = len(self.charges) + 1
        self._set_pair_potentials()
        self.add(np.array(spec["kinds"], dtype=int), np.array(spec["positions"]), np.array(spec["velocities"]))
        self._add_bonds()
        for bead in spec["on_axis"]:
            self.system.part.by_id(bead).fix = [True, True, False]
        self.wall = self._add_wall() if spec["wall_radius"] else None
        self.take_stock()

    def _set_pair_potentials(self) -> None:
        """Let each kind repel the wall and, with excluded volume, every other kind. Only beads may attract."""
        spec, kinds = self.spec, range(len(self.charges))
        for a in kinds:
            self.system.non_bonded_inter[a, self._wall_type].wca.set_params(epsilon=1.0, sigma=1.0)
            if not spec["excluded_volume"]:
                continue
            for b in kinds[a:]:
                pair = self.system.non_bonded_inter[a, b]
                pair.wca.set_params(epsilon=1.0, sigma=(spec["diameters"][a] + spec["diameters"][b]) / 2)
                share = spec["stickiness"][a] * spec["stickiness"][b]
                if spec["attraction"] and share:
                    cutoff, energy, force = spec["attraction"]
                    energy, force = share * np.array(energy), share * np.array(force)
                    pair.tabulated.set_params(min=0.0, max=cutoff, energy=energy, force=force)

    def _add_bonds(self) -> None:
        spec = self.spec
        stiffness, rest_length, reach = spec["spring"]
        if reach:
            spring = espressomd.interactions.FeneBond(k=stiffness, d_r_max=reach, r_0=rest_length)
        else:
            spring = espressomd.interactions.HarmonicBond(k=stiffness, r_0=rest_length, r_cut=spec["longest_bond"])
        self.system.bonded_inter.add(spring)
        for first, second in spec["bonds"]:
            self.system.part.by_id(first).add_bond((spring, second))
        if spec["bending"]:
            # ESPResSo measures the angle at the vertex, which is π in a straight chain.
            angle = espressomd.interactions.AngleCosine(bend=spec["bending"], phi0=np.pi)
            self.system.bonded_inter.add(angle)
            for first, vertex, last in spec["angles"]:
                self.system.part.by_id(vertex).add_bond((angle, first, last))

    def _add_wall(self) -> Any:
        side, _, length = self.spec["edges"]
        shape = espressomd.shapes.Cylinder(
            center=[side / 2, side / 2, length / 2],
            axis=[0, 0, 1],
            radius=self.spec["wall_radius"],
            length=4 * side,
            direction=-1,
            open=True,
        )
        return self.system.constraints.add(shape=shape, particle_type=self._wall_type, penetrable=False)

    def add(self, kinds: Any, positions: Any, velocities: Any) -> None:
        for kind, position, velocity in zip(kinds, positions, velocities):
            self.system.part.add(type=int(kind), q=self.charges[kind], pos=position + self.centre, v=velocity)

    def set_kind(self, bead: int, kind: int) -> None:
        """Give a bead another kind, and that kind's charge."""
        particle = self.system.part.by_id(int(bead))
        particle.type = int(kind)
        particle.q = self.charges[kind]

    def take_stock(self) -> None:
        """List the particles' ids and kinds anew, which must be done whenever some have come, gone or changed.

        The ids have holes, but the beads keep the lowest.
        """
        everyone = self.system.part.all()
        self.ids = [int(i) for i in everyone.id_selection]
        self.kinds = np.array(everyone.type if self.ids else [], dtype=int)
        self._observables = {
            name: getattr(espressomd.observables, f"Particle{name}")(ids=self.ids)
            for name in ("Positions", "Velocities", "Forces")
        }

    def read(self, name: str) -> Any:
        """Return all ``Positions``, ``Velocities`` or ``Forces``.

        They come through an observable, which is far faster than asking the particles.
        """
        values = self._observables[name].calculate() if self.ids else np.zeros((0, 3))
        return values - self.centre if name == "Positions" else np.array(values)

    def set_field(self, field: Any) -> None:
        """Replace the uniform electric field. None switches it off."""
        if self._field is not None:
            self.system.constraints.remove(self._field)
        self._field = None
        if field is not None:
            self._field = self.system.constraints.add(espressomd.constraints.LinearElectricPotential(E=field))

    def set_p3m(self, parameters: dict[str, Any] | None) -> None:
        """Use P3M with these parameters. None switches electrostatics off."""
        if parameters == self._p3m:  # a new solver takes as long as many steps
            return
        self._p3m = parameters
        solver = None
        if parameters:
            solver = compat.p3m(prefactor=self.spec["bjerrum_length"], tune=False, verbose=False, **parameters)
        compat.set_solver(self.system, solver)

    def seconds_per_force(self) -> float:
        return seconds(lambda: self.system.integrator.run(0, recalc_forces=True), 8)

    def reaction_method(self, seed: int) -> Any:
        """Return ESPResSo's method for the spec's reactions, or for its Widom groups if it has no reactions.

        Each interval needs a new one, since an old one can be neither reseeded nor stored.
        """
        spec = self.spec
        cylinder = (*self.centre[:2], spec["insertion_radius"]) if spec["wall_radius"] else None
        reactions = spec["reactions"] or [([], group, 0.0) for group in spec["widom"]]
        return compat.reaction_method(
            self.system,
            reactions,
            self.charges,
            self.hidden_type,
            spec["insertion_volume"],
            cylinder,
            seed,
            widom=not spec["reactions"],
        )
