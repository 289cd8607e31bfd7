"""A gel's species, and their reactions with the reservoir.

Species are the solution's kinds of ion, then the neutral bead, the charged bead, and in a weak gel the bead that
can ionise but has not. Last comes the bead that shares a bound ion with its neighbour, if ions bind.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import expit

from gelhpc.physics.parameters import Gel
from gelhpc.physics.partition import donnan_partition
from gelhpc.physics.salts import neutral_counts
from gelhpc.physics.solution import Kind, neutral_group
from gelhpc.physics.units import Array
from gelhpc.systems.system import Reaction, Species

#: The two kinds of ion in a 1:1 salt.
CATION, ANION = range(2)


def ion_species(kinds: Sequence[Kind]) -> tuple[Species, ...]:
    def name(kind: Kind) -> str:
        valence = f"_{abs(kind.charge)}{'+' if kind.charge > 0 else '-'}" * (abs(kind.charge) > 1)
        return ("cation" if kind.charge > 0 else "anion") + valence + f"_d{kind.diameter:g}" * (kind.diameter != 1)

    return tuple(Species(name(kind), kind.charge, diameter=kind.diameter) for kind in kinds)


def species(gel: Gel) -> tuple[Species, ...]:
    beads = [("neutral_bead", 0), ("charged_bead", gel.bead_charge), *[("ionisable_bead", 0)] * gel.is_weak]
    beads += [("bound_bead", 0)] * bool(gel.binding)
    return ion_species(gel.solution.kinds) + tuple(Species(*bead, bound=True) for bead in beads)


def bead_species(gel: Gel) -> range:
    """The indices of the neutral, the charged and the ionisable bead."""
    return range(len(gel.solution.kinds), len(gel.solution.kinds) + 3)


def charged_beads(beads: int, charge_fraction: float) -> int:
    return round(charge_fraction * beads)


def _spread(some: int, among: int) -> Array:
    return np.arange(some) * among // max(some, 1)


def _groups(gel: Gel, beads: int) -> Array:
    if gel.network_file and gel.network_file.charges.any():
        return np.flatnonzero(gel.network_file.charges)
    return _spread(charged_beads(beads, gel.charge_fraction), beads)


def bead_kinds(gel: Gel, beads: int, volume: float) -> Array:
    """Evenly spread groups, and among those evenly spread charges.

    >>> bead_kinds(Gel(6, 0.5, 0.1), 6, 100.0).tolist()
    [3, 2, 3, 2, 3, 2]
    """
    neutral, charged, ionisable = bead_species(gel)
    groups = _groups(gel, beads)
    kinds = np.full(beads, neutral)
    kinds[groups] = ionisable
    kinds[groups[_spread(first_charges(gel, beads, volume), len(groups))]] = charged
    return kinds


def reactions(gel: Gel, mu_excess: float | Sequence[float]) -> tuple[Reaction, ...]:
    """With `mu_excess` of the solution's basis groups."""
    if not gel.has_reservoir_ions:
        return ()
    kinds, log_activity = gel.solution.kinds, gel.solution.log_activities(np.atleast_1d(mu_excess))
    found = list(exchanges(kinds, log_activity))
    if gel.is_weak:
        # Any ion can balance the new charges. H⁺ alone is often so scarce that the gel would never titrate.
        _, charged, ionisable = bead_species(gel)
        for ion, kind in enumerate(kinds):
            before, after = (ionisable,) * abs(kind.charge), (charged,) * abs(kind.charge)
            ionising = abs(kind.charge) * gel.ionisation_logit
            if kind.charge * gel.bead_charge < 0:
                found.append(Reaction(before, (*after, ion), ionising + log_activity[ion]))
            else:
                found.append(Reaction((*before, ion), after, ionising - log_activity[ion]))
    return (*found, *_bindings(gel, np.atleast_1d(mu_excess)))


def _bindings(gel: Gel, mu_excess: Array) -> Iterator[Reaction]:
    """Any counterions may leave in place of the ion that binds, which is often too scarce to be in the box."""
    solution, charged, bound = gel.solution, bead_species(gel)[1], len(species(gel)) - 1
    coefficients = np.exp(solution.log_coefficients(mu_excess))
    strength = sum(one * coefficients[solution.kind_of[ion]] for ion, one in gel.binding_strengths.items())
    for ion, kind in enumerate(solution.kinds if gel.binding else ()):
        if count := {-1: 2, -2: 1}.get(kind.charge * gel.bead_charge):
            log_constant = math.log(strength) - count * solution.log_activities(mu_excess)[ion]
            yield Reaction((charged, charged, *[ion] * count), (bound, bound), float(log_constant), paired=True)


def pairs(gel: Gel, strands: Array | Sequence[Array], beads: int) -> Array:
    """Each two groups that follow each other on a strand. Nodes, and a strand's odd group, have no partner."""
    is_group = np.bincount(_groups(gel, beads), minlength=beads) > 0
    own = [strand[is_group[strand]] for strand in strands] if gel.binding else []
    return np.array([pair for one in own for pair in zip(one[::2], one[1::2], strict=False)], dtype=int).reshape(-1, 2)


def exchanges(kinds: Sequence[Kind], log_activity: Array) -> tuple[Reaction, ...]:
    """Each neutral group comes and goes, and each two kinds of one sign replace each other.

    The second needs no co-ions and starts from where an ion sits, so it also frees ions bound to the chain.
    """
    sides: list[tuple[tuple[int, ...], tuple[int, ...]]] = []
    for a, b in itertools.combinations(range(len(kinds)), 2):
        if kinds[a].charge * kinds[b].charge < 0:
            sides.append(((), neutral_group(kinds, a, b)))
        else:
            leaving, coming = neutral_counts(kinds[a].charge, kinds[b].charge)
            sides.append(((a,) * leaving, (b,) * coming))
    return tuple(
        Reaction(old, new, float(log_activity[list(new)].sum() - log_activity[list(old)].sum())) for old, new in sides
    )


def first_charges(gel: Gel, beads: int, volume: float) -> int:
    """The charged beads that a run starts with."""
    groups = charged_beads(beads, gel.charge_fraction)
    if not gel.is_weak:
        return groups
    logit = donnan_partition(gel, groups / volume).ionisation_logit
    # Charged neighbours along the chain oppose ionisation, by about this much.
    neighbours = 1.5 * gel.bjerrum_length * gel.charge_fraction
    return round(groups * float(expit(logit - neighbours * expit(logit - neighbours / 2))))


def first_ions(gel: Gel, beads: int, volume: float) -> dict[int, int]:
    """Donnan's ion numbers for the charge that does not condense, which start a run near its equilibrium."""
    charged, room = first_charges(gel, beads, volume), max(volume - 2 * beads, 1e-9)
    free = charged_beads(beads, gel.charge_fraction) / max(1.0, gel.bjerrum_length * gel.charge_fraction)
    numbers = donnan_partition(gel, free / room).densities * room
    if gel.is_simple:
        return {CATION: charged + round(numbers[ANION]), ANION: round(numbers[ANION])}
    valences = gel.solution.charges.astype(int) * gel.bead_charge  # so that co-ions count as positive
    counts = np.where(valences > 0, np.rint(numbers), 0).astype(int)
    counter = np.where(valences < 0, numbers + 1e-300, 0)
    counts += (counter / -(counter @ valences) * (charged + counts @ valences)).astype(int)
    return dict(enumerate((counts + _neutralising(valences, charged + counts @ valences)).tolist()))


def _neutralising(valences: Array, excess: int) -> Array:
    """The fewest ions that cancel a charge of `excess`."""
    for count in range(abs(excess) + 8):
        for chosen in itertools.combinations_with_replacement(range(len(valences)), count):
            if valences[list(chosen)].sum() == -excess:
                return np.bincount(np.array(chosen, dtype=int), minlength=len(valences))
    raise ValueError("no whole number of these ions makes the gel neutral")
