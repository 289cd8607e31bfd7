"""This module computes the electrostatics of one system, by whichever method was chosen for it."""

from typing import NamedTuple

import numpy as np

from gelhpc.engines.builtin import influence
from gelhpc.engines.builtin.clusters import Clusters
from gelhpc.engines.builtin.line_sum import LineSum
from gelhpc.engines.builtin.mesh import Mesh
from gelhpc.engines.builtin.mesh_solver import Patches
from gelhpc.engines.builtin.particles import COULOMB, Space, Sums
from gelhpc.engines.builtin.pushes import Pushes
from gelhpc.engines.builtin.real_space import RealSpace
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
    mesh: Mesh
    patches: Patches
    #: The clusters that hold the charges, and the sums of their forces.
    clusters: Clusters
    pushes: Pushes


class Electrostatics:
    """This class holds the kernels' electrostatic arrays, and the weights that turn the mesh's sums into the virial."""

    def __init__(self, method: Method, box: Space, clusters: Clusters, near_reach: float, slots: int) -> None:
        self._bjerrum_length = box.bjerrum_length
        extent, reach = mesh_extent(box, method.cutoff)
        shape = (method.across, method.deep or method.across, method.along)
        if method.name == "p3m":
            self._influence = influence.optimal(shape, extent, method.splitting, reach)
        else:
            self._influence = influence.nothing(shape)
        mesh = Mesh.of(shape, extent, box.grain, self._influence)
        self.kernel_data = Coulomb(
            method=_CODES[method.name],
            line=LineSum.of(box, slots, precise=method.name == "precise line"),
            real=RealSpace.of(method.splitting),
            mesh=mesh,
            patches=Patches.of(clusters.tiles, mesh),
            clusters=clusters,
            pushes=Pushes.of(clusters, near_reach, max(near_reach, method.cutoff)),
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
        virial = sums.virial[COULOMB]
        virial[:, 0] += summed[1:]
        # The trace must equal the energy, whose truncation errors are several times smaller than its own.
        virial[:3, 0] += (sums.scalars["coulomb_energy"][0] - virial[:3].sum()) / 3
