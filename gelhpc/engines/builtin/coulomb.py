"""This module computes the electrostatics of one system, by whichever method was chosen for it."""

from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin import influence
from gelhpc.engines.builtin.columns import Columns
from gelhpc.engines.builtin.jit import entry
from gelhpc.engines.builtin.line_sum import LineSum, add_line_forces
from gelhpc.engines.builtin.mesh import Mesh, add_mesh_forces, solve
from gelhpc.engines.builtin.particles import COULOMB, Space, Sums, fold
from gelhpc.engines.builtin.real_space import RealSpace, add_pair_forces
from gelhpc.engines.builtin.tuning import Method, mesh_extent
from gelhpc.physics.units import Array

#: The methods, as the kernels know them.
NONE, LINE, P3M = range(3)
_CODES = {"none": NONE, "line": LINE, "precise line": LINE, "p3m": P3M}


class Coulomb(NamedTuple):
    """The kernels get the arrays of both methods, so one compiled kernel serves all. The unused ones are tiny."""

    method: int
    line: LineSum
    real: RealSpace
    columns: Columns
    mesh: Mesh


class Electrostatics:
    """This class holds the kernels' electrostatic arrays, and the weights that turn the mesh's sums into the virial."""

    def __init__(self, method: Method, box: Space, density: float, capacity: int, slots: int) -> None:
        self._bjerrum_length = box.bjerrum_length
        extent, reach = mesh_extent(box, method.cutoff)
        shape = (method.across, method.deep or method.across, method.along)
        self._influence = influence.optimal(shape, extent, method.splitting, reach)
        column_capacity = capacity if method.name == "p3m" else 0
        columns = Columns.of(box, method.cutoff, density, column_capacity, run_length=20)
        self.kernel_data = Coulomb(
            method=_CODES[method.name],
            line=LineSum.of(box, slots, precise=method.name == "precise line"),
            real=RealSpace.of(method.splitting, len(columns.particle)),
            columns=columns,
            mesh=Mesh.of(shape, extent, self._influence),
        )

    def add_mesh_sums(self, sums: Sums, squared_charges: float) -> None:
        """Add the energy and the virial of the summed power spectrum to `sums`, and clear the spectrum.

        `squared_charges` is Σq², summed over the same steps as the spectrum.
        """
        if self.kernel_data.method != P3M:
            return
        power = self.kernel_data.mesh.power
        weights = self._influence.weights.reshape(7, -1)
        modes = weights.shape[1]
        # The squares of each mode's real and imaginary parts alternate.
        summed: Array = np.einsum("wk,k->w", weights, power[: 2 * modes : 2] + power[1 : 2 * modes : 2])
        summed = self._bjerrum_length * (summed + squared_charges * self._influence.self_terms)
        power.fill(0)
        sums.scalars["coulomb_energy"] += summed[0]
        virial = sums.virial[COULOMB, :, 0]
        virial += summed[1:]
        # The trace must equal the energy, whose truncation errors are several times smaller than its own.
        virial[:3] += (sums.scalars["coulomb_energy"][0] - virial[:3].sum()) / 3


@entry
def add_coulomb_forces(particles: Any, coulomb: Any, box: Any, weight: float, sums: Any) -> None:
    """Add `weight` times the Coulomb forces to `particles.force`, and their energy and virial to the sums."""
    fold(particles, box)
    if coulomb.method == LINE:
        add_line_forces(particles, coulomb.line, box, weight, sums)
    elif coulomb.method == P3M:
        add_pair_forces(particles, coulomb.real, coulomb.columns, box, weight, sums)
        count = particles.number[0]
        solve(coulomb.mesh, particles.folded, count, weight)
        add_mesh_forces(
            coulomb.mesh, particles.folded, np.int64(0), count, weight * box.bjerrum_length, particles.force
        )
