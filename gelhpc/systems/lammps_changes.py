"""The model changes much of the system in a LAMMPS data file. Each change is a warning in the rows that rest on it."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gelhpc.formats.lammps.data_file import Data
from gelhpc.formats.lammps.lines import as_number
from gelhpc.phrasing import counted
from gelhpc.physics.interactions import BOND_LENGTH, FENE_MAX_LENGTH, FENE_STIFFNESS, WCA_CUTOFF
from gelhpc.physics.network import LEAST_LENGTH, Network
from gelhpc.physics.units import Array
from gelhpc.systems import relaxing
from gelhpc.systems.box import Box

#: The distance in σ under which two beads overlap.
_OVERLAP = 0.7
#: The sections that make chains stiff, each with the noun for one of its rows.
_STIFFENING = {"Angles": "angle", "Dihedrals": "dihedral", "Impropers": "improper"}
#: These sections change no equilibrium, or are covered by another warning.
_HARMLESS = ("Masses", "Velocities", "Molecules", "Labels", "Coeffs")


class Change(str):
    """A change is a warning that holds only without some key, or only with it."""

    key = ""
    needs_key = False

    def unless(self, key: str) -> "Change":
        self.key = key
        return self

    def only_with(self, key: str) -> "Change":
        self.key, self.needs_key = key, True
        return self


def holding(changes: Iterable[str], keys: Collection[str]) -> tuple[str, ...]:
    """Return those of a file's warnings that hold in a campaign which uses these keys."""
    return tuple(
        change for change in changes if not isinstance(change, Change) or (change.key in keys) == change.needs_key
    )


class _Force(NamedTuple):
    """This is one of the model's forces, as a section of coefficients would state it."""

    name: str
    #: The key with which the user states this force.
    key: str
    #: The number of columns that stand before the coefficients, and name the types.
    type_columns: int
    coefficients: tuple[float, ...]

    def is_stated_by(self, rows: list[list[str]]) -> bool:
        return all(
            abs((as_number(word) or 0) - coefficient) < 0.01
            for row in rows
            for word, coefficient in zip(row[self.type_columns :], self.coefficients, strict=False)
        )


_MODEL_FORCES = {
    "Bond Coeffs": _Force("FENE bonds", "bond", 1, (FENE_STIFFNESS, FENE_MAX_LENGTH, 1, 1)),
    "Pair Coeffs": _Force("forces between beads", "beads", 1, (1, 1, WCA_CUTOFF)),
    "PairIJ Coeffs": _Force("forces between beads", "beads", 2, (1, 1, WCA_CUTOFF)),
}


def warnings(
    data: Data, network: Network, beads: Array, positions: Array, distinct_bond_count: int, charge_unit: float
) -> tuple[str, ...]:
    """Say what the model changes of a file.

    `beads` are the file's atoms that the washed `network` has, and `positions` are theirs. The charges in `data` have
    been divided by the `charge_unit`.
    """
    changes = [
        *_changed_forces(data),
        *_merged_types(data, beads, network),
        *_dropped_columns_and_sections(data, beads),
        *_removed_contents(data, beads, distinct_bond_count),
        *_changed_geometry(data, network, positions),
    ]
    mean_length = network.structure()["mean_strand_length"]
    if mean_length < LEAST_LENGTH - 0.5:
        changes.append(
            f"the file's strands have {mean_length:.2g} beads on average, and N and R_max are those of {LEAST_LENGTH}"
        )
    if charge_unit != 1:
        changes.append(
            f"the file's charges of ±{charge_unit:.4g} are taken as one elementary charge, "
            "and the campaign's `permittivity` sets their strength"
        )
    return tuple(changes)


def _changed_forces(data: Data) -> Iterator[str]:
    stiffening = {name: counted(data.ignored[name], noun) for name, noun in _STIFFENING.items() if name in data.ignored}
    if stiffening:
        dropped = f"the stiffness of the file's {' and '.join(stiffening.values())} is dropped"
        yield Change(f"{dropped}, so its chains are fully flexible").unless("bending")
    if torsions := [amount for name, amount in stiffening.items() if name != "Angles"]:
        yield Change(f"the stiffness of the file's {' and '.join(torsions)} is dropped").only_with("bending")
    if data.angle_types > 1:
        yield Change(f"the file's {data.angle_types} types of angles become one").only_with("bending")
    for section, rows in data.coefficients.items():
        force = _MODEL_FORCES.get(section)
        if force and not force.is_stated_by(rows):
            yield Change(f"the file's {section} are replaced by the model's own {force.name}").unless(force.key)


def _types_matter(types: Array, charges: Array, network: Network) -> bool:
    """Tell whether the beads' types say more than which beads are crosslinkers, and which are charged."""
    type_indices = np.unique(types, return_inverse=True)[1]
    is_branch_point = np.bincount(network.bonds.ravel()) > 2
    # A type marks the crosslinker if most of its beads are branch points.
    marks_crosslinker = np.bincount(type_indices, is_branch_point) > np.bincount(type_indices) / 2
    monomers = np.column_stack([charges, type_indices])[~marks_crosslinker[type_indices]]
    return len(np.unique(monomers, axis=0)) > len(np.unique(monomers[:, 0]))


def _merged_types(data: Data, beads: Array, network: Network) -> Iterator[str]:
    types = data.types[beads]
    if _types_matter(types, np.rint(data.charges[beads]), network):
        merged = f"the file's {len(np.unique(types))} types of beads become one, apart from their charges"
        yield Change(merged).unless("beads")
    bond_types = np.unique(data.bond_types[np.isin(data.bonds[:, 0], beads)])
    if len(bond_types) > 1:
        yield f"the file's {len(bond_types)} types of bonds become one"


def _dropped_columns_and_sections(data: Data, beads: Array) -> Iterator[str]:
    if "diameter" in data.properties and np.ptp(data.properties["diameter"][beads]) > 0:
        yield Change("the file's beads differ in diameter, and all get the same").unless("beads")
    if any(data.properties[name][beads].any() for name in ("mux", "muy", "muz") if name in data.properties):
        yield "the dipoles of the file's beads are dropped"
    unknown = [name for name in data.ignored if not name.endswith((*_HARMLESS, *_STIFFENING))]
    if unknown:
        yield f"these sections of the file are not read: {', '.join(unknown[:5]).replace(';', ',')}"


def _removed_contents(data: Data, beads: Array, distinct_bond_count: int) -> Iterator[str]:
    is_bonded = np.bincount(data.bonds.ravel(), minlength=len(data.charges)) > 0
    is_on_free_chain = is_bonded.copy()
    is_on_free_chain[beads] = False
    if is_on_free_chain.any():
        amount = counted(int(is_on_free_chain.sum()), "bead")
        if charged_count := np.count_nonzero(data.charges[is_on_free_chain]):
            amount += f", {charged_count:,} of them charged"
        yield f"the file's free chains are washed out ({amount})"

    # Monovalent counterions come back as they were, as far as the chains need them.
    unbonded_charges = data.charges[~is_bonded]
    gel_sign = np.sign(data.charges[beads].sum())
    is_counterion = (np.abs(unbonded_charges + gel_sign) < 1e-4) & (unbonded_charges != 0)
    needed_count = round(abs(data.charges[is_bonded].sum()))
    replaced_count = len(unbonded_charges) - min(int(np.count_nonzero(is_counterion)), needed_count)
    if replaced_count:
        yield f"the campaign's liquid replaces the file's own salt or solvent ({counted(replaced_count, 'atom')})"

    repeated_count = len(data.bonds) - distinct_bond_count
    if repeated_count:
        yield f"bonds that the file repeats count once ({repeated_count:,} of them)"


def _changed_geometry(data: Data, network: Network, positions: Array) -> Iterator[str]:
    if data.tilt:
        yield f"the file's box is tilted by {100 * data.tilt:.2g} % and is set upright, which shears its network"

    box = Box.of(data.edges)
    lengths = box.distances(positions, network.bonds)
    typical = float(np.median(lengths))
    if relaxing.is_in_diameters(box, len(positions), lengths):
        scale = 1.0
        if typical > 1.2 * BOND_LENGTH or typical < _OVERLAP:
            relaxed = f"the file's bonds are typically {typical:.3g} long, and are relaxed to the model's {BOND_LENGTH}"
            yield Change(relaxed).unless("bond")
    else:
        scale = relaxing.scale(box, len(positions), lengths)
        if scale != 1:
            yield f"the file's bonds are typically {typical:.3g} long, so all its lengths are scaled by {scale:.3g}"

    too_long_count = np.count_nonzero(scale * lengths >= FENE_MAX_LENGTH)
    if too_long_count:
        amount = f"{too_long_count:,} of them, up to {scale * lengths.max():.3g}σ"
        yield f"bonds of the file that are too long for the model ({amount}) are relaxed to {BOND_LENGTH}σ"

    # The tree counts each pair twice, and each bead with itself.
    tree = box.tree(positions)
    overlap_count = (int(tree.count_neighbors(tree, _OVERLAP / scale)) - len(positions)) // 2
    if overlap_count:
        amount = counted(overlap_count, "pair")
        yield f"beads of the file overlap ({amount}), so pushing them apart decides how their chains are entangled"
