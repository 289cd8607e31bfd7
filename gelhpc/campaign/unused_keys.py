"""Some keys and values are accepted but change nothing. The user gets a note on each, which says why."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from gelhpc import models
from gelhpc.cases.case import Case
from gelhpc.keys import needs, polymers
from gelhpc.keys.declarations import BY_NAME, takers
from gelhpc.keys.key import Need, refusal

_NEEDS_OF_OPTIONS = {
    "poisson_ratio": (needs.MODULI,),
    "gpu": (Need(lambda case: case.family.engine == "espresso", "only `engine: espresso` can use a GPU"),),
}


@dataclass
class Use:
    """A use is one place where a campaign gives a key: at its top level, or in one sweep."""

    #: The key as it stands in the file, which knows its line.
    key: Any
    #: The parsed values. There are none if every sweep overrides the key.
    value: Any = ()
    #: The cases for which this value holds.
    cases: list[Case] = field(default_factory=list)


def _unmet(key_needs: Iterable[Need], cases: Sequence[Case]) -> str | None:
    """Return why no case meets all these needs, or ``None`` if one does."""
    for need in key_needs:
        cases = [case for case in cases if need.is_met(case)]
        if not cases:
            return need.reason
    return None


def _why_key_is_unused(use: Use) -> str | None:
    if not use.cases:
        return "every sweep overrides it"
    taking = [case for case in use.cases if use.key in case.model.keys]
    if not taking:
        return f"it needs `model:` {models.either(takers(use.key))}"
    return _unmet(BY_NAME[use.key].needs, taking)


def _absent_ions(use: Use) -> list[str]:
    """Return the ions that this use of `ion_diameters` or `binding` names, but that none of its solutions holds."""
    if use.key == "ion_diameters" and any(case.gel.has_reservoir_ions for case in use.cases):
        solutions = (case.gel.solution.concentrations() for case in use.cases)
        present = {ion for solution in solutions for ion, amount in solution.items() if amount}
    elif use.key == "binding":
        present = {ion for case in use.cases for ion, _ in case.gel.binding}
    else:
        return []
    named = {ion for mapping in use.value for ion, _ in mapping}
    return sorted(named - present)


def _unused_beads(use: Use) -> list[str]:
    """Return the kinds that this use of `beads` names, but that no sequence or junction has. A file refuses them."""
    if use.key != "beads" or any(case.gel.network_file for case in use.cases):
        return []
    sequences = {case.sequence for case in use.cases if case.sequence}
    return polymers.unused_beads(use.value, sequences, {case.junction for case in use.cases})


def unused(uses: Iterable[Use], source: str) -> Iterator[str]:
    """Yield a note for each key of the cases that has no effect, or has less than the user may think."""
    for use in uses:
        if reason := _why_key_is_unused(use):
            yield str(refusal(source, use.key, f"has no effect, since {reason}"))
            continue
        for ion in _absent_ions(use):
            yield str(refusal(source, use.key, f"that of {ion} has no effect, since the solution holds none"))
        for name in _unused_beads(use):
            yield str(refusal(source, use.key, f"{name} has no effect, since no `sequence` or `junction` has it"))
        sweep_note = BY_NAME[use.key].sweep_note
        if sweep_note and len(use.value) > 1:
            yield str(refusal(source, use.key, sweep_note))


def _why_distribution_is_unused(cases: Sequence[Case]) -> str | None:
    """Return why `chain_length_distribution` has no rows to average, or ``None`` if it has."""
    if all(case.sequence for case in cases):
        return "a `sequence` that is cut to other lengths is another polymer; use `model: network`"
    lengths = {case.gel.chain_length for case in cases if "strand_lengths" not in case.model.keys}
    if not lengths:
        return "a network has `strand_lengths`"
    if len(lengths) == 1:
        return "it needs two or more values of `chain_length`"
    return None


def _why_option_is_unused(name: str, cases: Sequence[Case]) -> str | None:
    if name == "chain_length_distribution":
        return _why_distribution_is_unused(cases)
    return _unmet(_NEEDS_OF_OPTIONS.get(name, ()), cases)


def _is_compression_unused(desalination: dict[Any, Any], cases: Sequence[Case]) -> bool:
    is_given = any(name.lower() == "compression" for name in desalination)
    return is_given and all(case.extensions and case.desalination and not case.desalination.is_closed for case in cases)


def unused_options(given: dict[Any, Any], cases: Sequence[Case], source: str) -> Iterator[str]:
    """Yield a note for each option that has no effect. `given` has the keys of the campaign's top level."""
    for key, value in given.items():
        if reason := _why_option_is_unused(key, cases):
            yield str(refusal(source, key, f"has no effect, since {reason}"))
        if key == "desalination" and _is_compression_unused(value, cases):
            yield str(refusal(source, key, "its `compression` has no effect, since `extension` lists the volumes"))
