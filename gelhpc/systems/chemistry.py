"""A gel's species are defined here, with their reactions and the numbers that a run starts with.

The species stand in this order:

1. the solution's kinds of ion
2. the neutral bead, and the charged bead
3. in a weak gel, the bead that can ionise but has not
4. if ions bind, the bead that shares a bound ion with its neighbour

A *group* is a bead that is charged, or can be.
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

#: The indices of the two kinds of ion in a 1:1 salt.
CATION = 0
ANION = 1


def _ion_name(kind: Kind) -> str:
    """Name a kind of ion.

    >>> _ion_name(Kind(-1)), _ion_name(Kind(2, 1.5))
    ('anion', 'cation_2+_d1.5')
    """
    name, sign = ("cation", "+") if kind.charge > 0 else ("anion", "-")
    if abs(kind.charge) > 1:
        name += f"_{abs(kind.charge)}{sign}"
    if kind.diameter != 1:
        name += f"_d{kind.diameter:g}"
    return name


def ion_species(kinds: Sequence[Kind]) -> tuple[Species, ...]:
    return tuple(Species(_ion_name(kind), kind.charge, diameter=kind.diameter) for kind in kinds)


def species(gel: Gel) -> tuple[Species, ...]:
    """Return the ions and the beads of a gel, in the order that the module describes."""
    beads = [Species("neutral_bead", 0, bound=True), Species("charged_bead", gel.bead_charge, bound=True)]
    if gel.is_weak:
        beads.append(Species("ionisable_bead", 0, bound=True))
    if gel.binding:
        beads.append(Species("bound_bead", 0, bound=True))
    return (*ion_species(gel.solution.kinds), *beads)


def bead_species(gel: Gel) -> range:
    """Return the indices of the neutral, the charged and the ionisable bead. Only a weak gel has the third."""
    ion_count = len(gel.solution.kinds)
    return range(ion_count, ion_count + 3)


def charged_beads(beads: int, charge_fraction: float) -> int:
    """Return the number of groups among so many beads."""
    return round(charge_fraction * beads)


def _evenly_spread(count: int, among: int) -> Array:
    """Return `count` indices that are evenly spread over `range(among)`."""
    return np.arange(count) * among // max(count, 1)


def _groups(gel: Gel, beads: int) -> Array:
    """Return the beads that are groups: those that a file has charged, or else evenly spread ones."""
    if gel.network_file and gel.network_file.charges.any():
        return np.flatnonzero(gel.network_file.charges)
    return _evenly_spread(charged_beads(beads, gel.charge_fraction), beads)


def bead_kinds(gel: Gel, beads: int, volume: float) -> Array:
    """Return the species of each bead at the start of a run. The charges are evenly spread among the groups.

    >>> bead_kinds(Gel(6, 0.5, 0.1), 6, 100.0).tolist()
    [3, 2, 3, 2, 3, 2]
    """
    neutral, charged, ionisable = bead_species(gel)
    groups = _groups(gel, beads)
    charged_groups = groups[_evenly_spread(first_charges(gel, beads, volume), len(groups))]
    kinds = np.full(beads, neutral)
    kinds[groups] = ionisable
    kinds[charged_groups] = charged
    return kinds


def pairs(gel: Gel, strands: Array | Sequence[Array], beads: int) -> Array:
    """Return the pairs of groups that can bind an ion: the first two on a strand, the next two, and so on.

    A junction has no partner, and neither has the last of an odd number of groups.
    """
    partners: list[tuple[int, int]] = []
    if gel.binding:
        is_group = np.zeros(beads, dtype=bool)
        is_group[_groups(gel, beads)] = True
        for strand in strands:
            groups = strand[is_group[strand]]
            partners += zip(groups[::2], groups[1::2], strict=False)
    return np.array(partners, dtype=int).reshape(-1, 2)


def reactions(gel: Gel, mu_excess: float | Sequence[float]) -> tuple[Reaction, ...]:
    """Return a gel's reactions with the reservoir. `mu_excess` has μ_ex of the reservoir's basis groups."""
    if not gel.has_reservoir_ions:
        return ()
    potentials = np.atleast_1d(mu_excess)
    log_activities = gel.solution.log_activities(potentials)
    all_reactions = list(exchanges(gel.solution.kinds, log_activities))
    if gel.is_weak:
        all_reactions += _ionisations(gel, log_activities)
    if gel.binding:
        all_reactions += _bindings(gel, potentials, log_activities)
    return tuple(all_reactions)


def exchanges(kinds: Sequence[Kind], log_activities: Array) -> tuple[Reaction, ...]:
    """Return one reaction for each two kinds of ion, which exchanges them with the reservoir.

    ln K = Σ ln a(products) − Σ ln a(reactants)

    A cation and an anion come and go as a neutral group. Two kinds of one sign replace each other. That needs no
    co-ions and starts from where an ion sits, so it also frees ions that cling to the chain.
    """
    all_exchanges = []
    for first, second in itertools.combinations(range(len(kinds)), 2):
        reactants: tuple[int, ...]
        if kinds[first].charge * kinds[second].charge < 0:
            reactants = ()
            products = neutral_group(kinds, first, second)
        else:
            leaving, coming = neutral_counts(kinds[first].charge, kinds[second].charge)
            reactants = (first,) * leaving
            products = (second,) * coming
        log_constant = log_activities[list(products)].sum() - log_activities[list(reactants)].sum()
        all_exchanges.append(Reaction(reactants, products, float(log_constant)))
    return tuple(all_exchanges)


def _ionisations(gel: Gel, log_activities: Array) -> Iterator[Reaction]:
    """Yield one reaction for each kind of ion, in which |z| groups ionise as a counterion comes or a co-ion goes.

    ln K = |z| ln(α₀/(1 − α₀)) ± ln a, where α₀ is the ionisation of a lone group in the reservoir

    Any ion can balance the new charges. H⁺ alone is often so scarce that the gel would never titrate.
    """
    _, charged, ionisable = bead_species(gel)
    for ion, kind in enumerate(gel.solution.kinds):
        group_count = abs(kind.charge)
        before = (ionisable,) * group_count
        after = (charged,) * group_count
        log_ionising = group_count * gel.ionisation_logit
        is_counterion = kind.charge * gel.bead_charge < 0
        if is_counterion:
            yield Reaction(before, (*after, ion), log_ionising + log_activities[ion])
        else:
            yield Reaction((*before, ion), after, log_ionising - log_activities[ion])


def _bindings(gel: Gel, mu_excess: Array, log_activities: Array) -> Iterator[Reaction]:
    """Yield the reactions in which a pair of charged groups becomes bound, as n counterions of one kind leave.

    ln K = ln Σ K_j a_j − n ln a, with the sum over the ions j that bind

    Any counterions with two charges in all may leave in place of the ion that binds, which is often too scarce to be
    in the box.
    """
    solution = gel.solution
    _, charged, _ = bead_species(gel)
    bound = len(species(gel)) - 1
    coefficients = np.exp(solution.log_coefficients(mu_excess))
    total_strength = sum(
        strength * coefficients[solution.kind_of[name]] for name, strength in gel.binding_strengths.items()
    )
    for ion, kind in enumerate(solution.kinds):
        counter_charge = -kind.charge * gel.bead_charge
        if counter_charge not in (1, 2):
            continue
        leaving = (ion,) * (2 // counter_charge)
        log_constant = math.log(total_strength) - len(leaving) * log_activities[ion]
        yield Reaction((charged, charged, *leaving), (bound, bound), float(log_constant), paired=True)


def first_charges(gel: Gel, beads: int, volume: float) -> int:
    """Return the number of charged beads that a run starts with. A weak gel's follows from Donnan's ionisation."""
    group_count = charged_beads(beads, gel.charge_fraction)
    if not gel.is_weak:
        return group_count
    logit = donnan_partition(gel, group_count / volume).ionisation_logit
    # Fully charged neighbours along the chain oppose ionisation, by about so many kT.
    repulsion = 1.5 * gel.bjerrum_length * gel.charge_fraction
    rough_ionisation = expit(logit - repulsion / 2)
    return round(group_count * float(expit(logit - repulsion * rough_ionisation)))


def first_ions(gel: Gel, beads: int, volume: float) -> dict[int, int]:
    """Return the number of each kind of ion that starts a run near its equilibrium, and makes the box neutral.

    The co-ions are Donnan's for the charge that does not condense, which is Q/max(1, λ_B f) by Manning's rule.
    """
    charged_count = first_charges(gel, beads, volume)
    free_volume = max(volume - 2 * beads, 1e-9)
    uncondensed = charged_beads(beads, gel.charge_fraction) / max(1.0, gel.bjerrum_length * gel.charge_fraction)
    donnan_numbers = donnan_partition(gel, uncondensed / free_volume).densities * free_volume
    if gel.is_simple:
        coion_count = round(donnan_numbers[ANION])
        return {CATION: charged_count + coion_count, ANION: coion_count}

    # With these valences, the beads and the co-ions count as positive.
    valences = gel.solution.charges.astype(int) * gel.bead_charge
    counts = np.where(valences > 0, np.rint(donnan_numbers), 0).astype(int)
    # The counterions share the opposite charge in Donnan's proportions, and a few more ions make up for the rounding.
    proportions = np.where(valences < 0, donnan_numbers + 1e-300, 0)
    positive_charge = charged_count + counts @ valences
    counts += (proportions / -(proportions @ valences) * positive_charge).astype(int)
    counts += _neutralising(valences, charged_count + counts @ valences)
    return dict(enumerate(counts.tolist()))


def _neutralising(valences: Array, excess: int) -> Array:
    """Return the number of each kind among the fewest ions that cancel a charge of `excess`."""
    for count in range(abs(excess) + 8):
        for chosen in itertools.combinations_with_replacement(range(len(valences)), count):
            if valences[list(chosen)].sum() == -excess:
                return np.bincount(np.array(chosen, dtype=int), minlength=len(valences))
    raise ValueError("no whole number of these ions makes the gel neutral")
