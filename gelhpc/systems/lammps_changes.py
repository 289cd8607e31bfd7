"""What the model changes of the system in a LAMMPS data file. Each change is a warning in the rows that rest on it."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from gelhpc.formats.lammps.data_file import Data
from gelhpc.formats.lammps.lines import as_number
from gelhpc.phrasing import counted
from gelhpc.physics.network import LEAST_LENGTH, Network
from gelhpc.physics.parameters import BOND_LENGTH, FENE_MAX_LENGTH, FENE_STIFFNESS, WCA_CUTOFF
from gelhpc.physics.units import Array
from gelhpc.systems import relaxing
from gelhpc.systems.box import Box

#: In σ, the distance under which two beads overlap.
_OVERLAP = 0.7
_STIFFENING = ("Angles", "Dihedrals", "Impropers")
#: These sections change no equilibrium, or are covered by another warning.
_HARMLESS = ("Masses", "Velocities", "Molecules", "Labels", "Coeffs")
#: By section: the columns before the coefficients, and the model's own coefficients.
_OWN_FORCES = {
    "Bond Coeffs": (1, (FENE_STIFFNESS, FENE_MAX_LENGTH, 1, 1)),
    "Pair Coeffs": (1, (1, 1, WCA_CUTOFF)),
    "PairIJ Coeffs": (2, (1, 1, WCA_CUTOFF)),
}


def _are_own(section: str, rows: list[list[str]]) -> bool:
    skipped, own = _OWN_FORCES[section]
    given = (pair for row in rows for pair in zip(row[skipped:], own, strict=False))
    return all(abs((as_number(word) or 0) - value) < 0.01 for word, value in given)


def _types_matter(types: Array, charges: Array, network: Network) -> bool:
    """Types that only mark the crosslinker or the charges lose nothing."""
    kinds = np.unique(types, return_inverse=True)[1]
    is_crosslinker = np.bincount(kinds, np.bincount(network.bonds.ravel()) > 2) > np.bincount(kinds) / 2
    monomers = np.column_stack([charges, kinds])[~is_crosslinker[kinds]]
    return len(np.unique(monomers, axis=0)) > len(np.unique(monomers[:, 0]))


def _of_forces(data: Data, beads: Array, network: Network) -> Iterator[str]:
    if stiffening := [counted(data.ignored[name], name.lower()[:-1]) for name in _STIFFENING if name in data.ignored]:
        yield f"the stiffness of the file's {' and '.join(stiffening)} is dropped, so its chains are fully flexible"
    for section, rows in data.coefficients.items():
        if section in _OWN_FORCES and not _are_own(section, rows):
            own = "FENE bonds" if section == "Bond Coeffs" else "forces between beads"
            yield f"the file's {section} are replaced by the model's own {own}"
    if _types_matter(data.types[beads], np.rint(data.charges[beads]), network):
        yield f"the file's {len(np.unique(data.types[beads]))} types of beads become one, apart from their charges"
    if (bond_types := len(np.unique(data.bond_types[np.isin(data.bonds[:, 0], beads)]))) > 1:
        yield f"the file's {bond_types} types of bonds become one"
    if "diameter" in data.properties and np.ptp(data.properties["diameter"][beads]) > 0:
        yield "the file's beads differ in diameter, and all get the same"
    if any(data.properties[name][beads].any() for name in ("mux", "muy", "muz") if name in data.properties):
        yield "the dipoles of the file's beads are dropped"
    if unknown := [name for name in data.ignored if not name.endswith((*_HARMLESS, *_STIFFENING))]:
        yield f"these sections of the file are not read: {', '.join(unknown[:5]).replace(';', ',')}"


def _of_contents(data: Data, beads: Array, distinct_bonds: int) -> Iterator[str]:
    is_bonded = np.bincount(data.bonds.ravel(), minlength=len(data.charges)) > 0
    is_free = is_bonded.copy()
    is_free[beads] = False
    if is_free.any():
        charged = np.count_nonzero(data.charges[is_free])
        which = counted(int(is_free.sum()), "bead") + (f", {charged:,} of them charged" if charged else "")
        yield f"the file's free chains are washed out ({which})"
    loose, sign = data.charges[~is_bonded], np.sign(data.charges[beads].sum())
    # Monovalent counterions come back as they were, as far as the chains need them.
    counterions = int(np.count_nonzero((np.abs(loose + sign) < 1e-4) & (loose != 0)))
    if others := len(loose) - min(counterions, round(abs(data.charges[is_bonded].sum()))):
        yield f"the campaign's liquid replaces the file's own salt or solvent ({counted(others, 'atom')})"
    if repeated := len(data.bonds) - distinct_bonds:
        yield f"bonds that the file repeats count once ({repeated:,} of them)"


def _of_geometry(data: Data, network: Network, positions: Array) -> Iterator[str]:
    if data.tilt:
        yield f"the file's box is tilted by {100 * data.tilt:.2g} % and is set upright, which shears its network"
    box = Box(tuple(data.edges.tolist()))
    lengths = box.distances(positions, network.bonds)
    typical, scale = float(np.median(lengths)), relaxing.scale(box, len(positions), lengths)
    if relaxing.is_in_diameters(box, len(positions), lengths):
        if typical > 1.2 * BOND_LENGTH or typical < _OVERLAP:
            yield f"the file's bonds are typically {typical:.3g} long, and are relaxed to the model's {BOND_LENGTH}"
        scale = 1.0
    elif scale != 1:
        yield f"the file's bonds are typically {typical:.3g} long, so all its lengths are scaled by {scale:.3g}"
    if long := np.count_nonzero(scale * lengths >= FENE_MAX_LENGTH):
        which = f"{long:,} of them, up to {scale * lengths.max():.3g}σ"
        yield f"bonds of the file that are too long for the model ({which}) are relaxed to {BOND_LENGTH}σ"
    tree = cKDTree(box.fold(positions), boxsize=box.period)
    if close := (int(tree.count_neighbors(tree, _OVERLAP / scale)) - len(positions)) // 2:
        which = counted(close, "pair")
        yield f"beads of the file overlap ({which}), so pushing them apart decides how their chains are entangled"


def _of_strands(network: Network) -> Iterator[str]:
    if (mean := network.structure()["mean_strand_length"]) < LEAST_LENGTH - 0.5:
        yield f"the file's strands have {mean:.2g} beads on average, and N and R_max are those of {LEAST_LENGTH}"


def warnings(data: Data, network: Network, beads: Array, positions: Array, distinct_bonds: int) -> Iterator[str]:
    """`beads` are the atoms that the washed `network` has, and `positions` are theirs."""
    yield from _of_forces(data, beads, network)
    yield from _of_contents(data, beads, distinct_bonds)
    yield from _of_geometry(data, network, positions)
    yield from _of_strands(network)
