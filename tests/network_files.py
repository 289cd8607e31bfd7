"""Small networks, and LAMMPS data files of them that are written without gelhpc's help."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from gelhpc.campaign import loading

_FCC_POINTS = np.array([[0, 0, 0], [0, 2, 2], [2, 0, 2], [2, 2, 0]])
_ARMS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])


@dataclass
class Beads:
    edges: np.ndarray
    positions: list = field(default_factory=list)
    charges: list = field(default_factory=list)
    bonds: list = field(default_factory=list)
    #: Each strand's beads, with its junctions.
    strands: list = field(default_factory=list)

    def add(self, position, charge=0):
        self.positions.append(np.asarray(position, dtype=float))
        self.charges.append(charge)
        return len(self.positions) - 1

    def grow(self, bead, length, step=(0.7, -0.6, 0.1), charge=0):
        """Hang a straight chain on this bead, and return its beads."""
        chain = [self.add(self.positions[bead] + np.multiply(step, k + 1), charge) for k in range(length)]
        self.bonds += itertools.pairwise([bead, *chain])
        return chain

    def text(self, header="", tail=""):
        lines = ["a network", "", f"{len(self.positions)} atoms", f"{len(self.bonds)} bonds", header]
        lines += [f"0 {edge} {axis}lo {axis}hi" for edge, axis in zip(self.edges, "xyz", strict=True)]
        lines += ["", "Atoms # full", ""]
        for k, ((x, y, z), charge) in enumerate(zip(self.positions, self.charges, strict=True), 1):
            lines.append(f"{k} 1 1 {charge} {x:.6f} {y:.6f} {z:.6f}")
        lines += ["", "Bonds", "", *(f"{k} 1 {a + 1} {b + 1}" for k, (a, b) in enumerate(self.bonds, 1))]
        return "\n".join([*lines, "", tail])


def diamond(length, bond=0.9):
    """Return 8 junctions and 16 straight strands of so many beads."""
    step = (length + 1) * bond / np.sqrt(3)
    beads, junctions = Beads(np.full(3, round(4 * step, 6))), [*_FCC_POINTS.tolist(), *(_FCC_POINTS + 1).tolist()]
    for junction in junctions:
        beads.add(np.multiply(junction, step))
    for first, arm in itertools.product(range(4), _ARMS):
        chain = beads.grow(first, length, arm * step / (length + 1))
        last = junctions.index(((junctions[first] + arm) % 4).tolist())
        beads.bonds.append((chain[-1], last))
        beads.strands.append([first, *chain, last])
    return beads


def load(folder, content, **keys):
    (folder / "gel.data").write_bytes(content.encode() if isinstance(content, str) else content)
    given = {"model": "network", "network_file": "gel.data", "salt": 0} | keys
    return loading.of_keys(given, folder / "campaign.yaml", "test")
