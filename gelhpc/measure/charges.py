"""A gel's net charge, and the ionisation of each of its named acids and bases."""

from collections.abc import Iterator
from typing import NamedTuple

from gelhpc.analysis.series import Estimate, Sample
from gelhpc.measure import contents
from gelhpc.measure.contents import Contents
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import ValueAndError
from gelhpc.physics import sequence


class Ionisation(NamedTuple):
    name: str
    pka: float
    #: "acid" or "base".
    group: str
    share: Estimate


def net_charge(outcome: Outcome, held: Contents | None) -> ValueAndError:
    """Return the mean charge of a bead. `held` are the gel's contents, which only a weak or a binding gel needs."""
    gel = outcome.case.gel
    if not (gel.is_weak or gel.binding):
        charges = [part.case.model.net_charge(part.case.gel) + 0.0 for part in outcome.per_realisation]
        if len(charges) == 1:
            return charges[0], 0.0
        sample = Sample.of(charges, [0.0])
        return sample.mean, sample.error() if len(set(charges)) > 1 else 0.0
    if held is None:
        return None
    if gel.polymer:
        charge = held.of_polymer[contents.NET_CHARGE]
        return charge.value, charge.total_error
    ionised = contents.ionisation(held) if gel.is_weak else Estimate(1.0, 0.0)
    bound = contents.bound_share(held) if gel.binding else Estimate(0.0, 0.0)
    # The two errors may go together, so they are added.
    full = gel.bead_charge * gel.charge_fraction
    return full * (ionised.value - bound.value) + 0.0, abs(full) * (ionised.error + bound.error)


def at_equilibrium(outcome: Outcome) -> ValueAndError:
    if not outcome.is_ok:
        return None
    gel = outcome.case.gel
    return net_charge(outcome, contents.at_equilibrium(outcome) if gel.is_weak or gel.binding else None)


def ionisations(outcome: Outcome) -> Iterator[Ionisation]:
    """Yield the ionisation at equilibrium of each named acid and base."""
    case = outcome.case
    held = contents.at_equilibrium(outcome) if case.beads and case.gel.is_weak else None
    if held is None or case.beads is None:
        return
    if polymer := case.gel.polymer:
        for bead, _ in polymer.weak:
            assert bead.pka is not None
            share = contents.as_share(held.of_polymer[contents.ionisation_name(bead.name)])
            yield Ionisation(bead.name, bead.pka, "base" if bead.charge > 0 else "acid", share)
        return
    # The model has taken its one kind of group for the gel's own.
    used = sequence.census(sequence.parse(case.sequence or ""))
    for entry in case.beads.entries:
        if entry.name in used and entry.pka is not None and entry.pka == case.gel.pka:
            yield Ionisation(entry.name, entry.pka, case.gel.ionisable_group, contents.ionisation(held))
