"""A gel's reactions are defined here, with the kinds and the numbers of particles that a run starts with."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import expit

from gelhpc.physics.parameters import Gel
from gelhpc.physics.partition import MixedGroups, donnan_partition
from gelhpc.physics.salts import neutral_counts
from gelhpc.physics.solution import Kind, neutral_group
from gelhpc.physics.units import Array
from gelhpc.systems import force_field
from gelhpc.systems.force_field import BOUND, CHARGED, IONISABLE, NEUTRAL, ForceField, Titration
from gelhpc.systems.system import Reaction

#: The indices of the two kinds of ion in a 1:1 salt.
CATION = 0
ANION = 1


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
    field = force_field.of(gel)
    groups = _groups(gel, beads)
    charged_groups = groups[_evenly_spread(first_charges(gel, beads, volume), len(groups))]
    kinds = np.full(beads, field.index(NEUTRAL))
    if gel.is_weak:
        kinds[groups] = field.index(IONISABLE)
    kinds[charged_groups] = field.index(CHARGED)
    return kinds


def _first_ionisations(gel: Gel, beads: int, volume: float) -> list[float]:
    """Return about how far each of a polymer's acids and bases ionises, by Donnan's equilibrium."""
    assert gel.polymer
    groups = donnan_partition(gel, gel.charge * beads / gel.polymer.beads_per_chain / volume).groups
    assert isinstance(groups, MixedGroups)
    # The chain's own net charge adds about this potential.
    potential = 0.5 * gel.bjerrum_length * groups.charge(gel.charge / gel.polymer.beads_per_chain)[0]
    return [float(share) for share in groups.ionisations(potential)]


def polymer_kinds(gel: Gel, kinds: Array, volume: float) -> Array:
    """Return the species with which beads of these `kinds` of the polymer start a run."""
    assert gel.polymer
    field = force_field.of(gel)
    species = np.array([field.index(bead.name) for bead in gel.polymer.beads])[kinds]
    for titration, ionisation in zip(field.titrations, _first_ionisations(gel, len(kinds), volume), strict=True):
        groups = np.flatnonzero(species == field.index(titration.uncharged))
        species[groups[_evenly_spread(round(ionisation * len(groups)), len(groups))]] = field.index(titration.charged)
    return np.asarray(species)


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
        field = force_field.of(gel)
        for titration in field.titrations:
            all_reactions += _ionisations(field, titration, gel.solution.kinds, log_activities)
        all_reactions += _transfers(field)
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


def _ionisations(
    field: ForceField, titration: Titration, kinds: Sequence[Kind], log_activities: Array
) -> Iterator[Reaction]:
    """Yield one reaction for each kind of ion, in which |z| groups ionise as a counterion comes or a co-ion goes.

    ln K = |z| ln(α₀/(1 − α₀)) ± ln a, where α₀ is the ionisation of a lone group in the reservoir

    Any ion can balance the new charges. H⁺ alone is often so scarce that the gel would never titrate.
    """
    charged, ionisable = field.index(titration.charged), field.index(titration.uncharged)
    for ion, kind in enumerate(kinds):
        group_count = abs(kind.charge)
        before = (ionisable,) * group_count
        after = (charged,) * group_count
        log_ionising = group_count * titration.logit
        is_counterion = kind.charge * titration.sign < 0
        if is_counterion:
            yield Reaction(before, (*after, ion), log_ionising + log_activities[ion])
        else:
            yield Reaction((*before, ion), after, log_ionising - log_activities[ion])


def _transfers(field: ForceField) -> Iterator[Reaction]:
    """Yield one reaction for each two acids or bases, in which a proton goes from one to the other.

    It needs no ion, so it also works in a gel that holds hardly any.
    """
    for first, second in itertools.combinations(field.titrations, 2):
        if first.sign == second.sign:
            before, after = (first.uncharged, second.charged), (first.charged, second.uncharged)
        else:
            before, after = (first.uncharged, second.uncharged), (first.charged, second.charged)
        log_constant = first.logit - first.sign * second.sign * second.logit
        yield Reaction(tuple(map(field.index, before)), tuple(map(field.index, after)), log_constant)


def _bindings(gel: Gel, mu_excess: Array, log_activities: Array) -> Iterator[Reaction]:
    """Yield the reactions in which a pair of charged groups becomes bound, as n counterions of one kind leave.

    ln K = ln Σ K_j a_j − n ln a, with the sum over the ions j that bind

    Any counterions with two charges in all may leave in place of the ion that binds, which is often too scarce to be
    in the box.
    """
    solution = gel.solution
    charged, bound = map(force_field.of(gel).index, (CHARGED, BOUND))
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
    return _ions_around(gel, charged_count, gel.bead_charge, donnan_numbers)


def polymer_ions(gel: Gel, charge: int, beads: int, volume: float) -> dict[int, int]:
    """Return what `first_ions` does, for so many beads of a polymer that have this net `charge`."""
    assert gel.polymer
    free_volume = max(volume - 2 * beads, 1e-9)
    groups = gel.charge * beads / gel.polymer.beads_per_chain / max(1.0, gel.bjerrum_length * abs(charge) / beads)
    donnan_numbers = donnan_partition(gel, groups / free_volume).densities * free_volume
    if not gel.has_reservoir_ions:
        donnan_numbers = np.zeros(len(donnan_numbers))  # this realisation's sign may not be the typical one
    return _ions_around(gel, abs(charge), 1 if charge > 0 else -1, donnan_numbers)


def expected_particles(gel: Gel, beads: int, volume: float) -> tuple[int, int]:
    """Return roughly how many charged beads and how many ions a gel of so many beads has in this volume."""
    if not gel.polymer:
        return first_charges(gel, beads, volume), sum(first_ions(gel, beads, volume).values())
    chains = beads / gel.polymer.beads_per_chain
    weak = iter(_first_ionisations(gel, beads, volume))
    charged = [(bead, chains * amount * (next(weak) if bead.is_weak else 1)) for bead, amount in gel.polymer.groups]
    unit = math.gcd(*(kind.charge for kind in gel.solution.kinds))
    charge = unit * round(sum(bead.charge * count for bead, count in charged) / unit)
    return round(sum(count for _, count in charged)), sum(polymer_ions(gel, charge, beads, volume).values())


def _ions_around(gel: Gel, charged_count: int, sign: int, donnan_numbers: Array) -> dict[int, int]:
    """Return whole numbers of ions near Donnan's, which cancel so many charges of this sign."""
    # With these valences, the beads and the co-ions count as positive.
    valences = gel.solution.charges.astype(int) * sign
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
