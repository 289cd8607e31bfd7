"""The realisations of a random network. Each is an ordinary case, and a network from a file is its own only one."""

from collections.abc import Sequence
from dataclasses import replace

from gelhpc import thresholds
from gelhpc.analysis.curve import Equilibrium
from gelhpc.analysis.guide import Guide
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.measure.outcome import Outcome

#: One in so many realisations has a curve of its own, so that K sharpens with their number too.
_ONE_LEADS_IN = 8


def has_fixed_count(case: Case) -> bool:
    """The number of realisations is fixed by a file, by the key `realisations`, or by the lack of a target."""
    return bool(case.gel.network_file or case.realisations or case.sampling_time or not case.has_whole_curve)


def least_count(case: Case) -> int:
    if case.gel.network_file:
        return 1
    return case.realisations or thresholds.FIRST_REALISATIONS


def can_follow(case: Case) -> bool:
    """Say whether the first realisations can show the others where to look for their crossings.

    They cannot where the user fixes the runs, where a gel may have two states, or where a row has several boxes.
    """
    has_fixed_runs = case.extensions or case.sampling_time
    return not (has_fixed_runs or case.gel.may_collapse or case.stretch != 1 or case.gel.network_file)


def may_borrow(case: Case) -> bool:
    """Say whether most realisations may do with one volume. They may not where the row needs each one's own curve."""
    needs_curves = case.modulus_error or case.scan_from or case.is_deformed or has_fixed_count(case)
    return can_follow(case) and not needs_curves


def leads(number: int | None) -> bool:
    """Say whether this realisation always has a curve of its own. The first few do, and an eighth of a large number."""
    if number is None or number <= thresholds.GUIDING_REALISATIONS:
        return True
    return number > _ONE_LEADS_IN * thresholds.GUIDING_REALISATIONS and number % _ONE_LEADS_IN == 0


def with_guide(realisation: Case, guide: Guide | None) -> Case:
    return realisation if leads(realisation.realisation) else replace(realisation, guide=guide)


def numbered(case: Case, number: int) -> Case:
    """Return one realisation, counted from 1."""
    assert case.model.realisation
    gel = case.model.realisation(case.gel, case.family.seed, number)
    return replace(case, family=replace(case.family, gel=gel))


def first(case: Case, count: int) -> list[Case]:
    return [numbered(case, number) for number in range(1, count + 1)]


def name_of(realisation: Case) -> str:
    return f"realisation {realisation.realisation}" if realisation.realisation else "the file's network"


def _why_it_cannot_run(realisation: Case) -> Equilibrium | None:
    network = realisation.model.network(realisation.gel)
    assert network
    name = name_of(realisation)
    if network.dimensions < 3:
        if realisation.gel.network_file:
            remedy = "link it through the box along all three"
        else:
            remedy = "raise `conversion`, `prepared_at` or `strands`"
        return Equilibrium("not_percolating", f"{name} spans the box in {network.dimensions} of 3 directions; {remedy}")
    if not ladder.has_room(realisation):
        return Equilibrium("no_crossing", f"no box has room for {name}; use longer strands or less charge")
    return None


def obstacle(batch: Sequence[Case]) -> Outcome | None:
    """Return the row that says why one of these realisations cannot be run, or ``None`` if all can."""
    flaws = [_why_it_cannot_run(realisation) for realisation in batch]
    first_flaw = next((flaw for flaw in flaws if flaw), None)
    if first_flaw is None:
        return None
    outcomes = [Outcome(realisation, flaw or first_flaw) for realisation, flaw in zip(batch, flaws, strict=True)]
    return Outcome(batch[0], first_flaw, realisations=outcomes)
