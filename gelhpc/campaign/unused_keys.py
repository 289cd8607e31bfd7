"""Keys and values that are accepted but change nothing. The user is told of each, and why."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from gelhpc import models
from gelhpc.cases import parts
from gelhpc.cases.case import Case
from gelhpc.keys.declarations import takers
from gelhpc.keys.key import refusal

#: A test that a case must pass for a key to matter, and what to say if none does.
Need = tuple[Callable[[Case], Any], str]
TEMPERATURE = "changes kT, the permittivity and the buffers, but not the solvent's quality, `pka` or `binding`"
_SALTED: Need = (lambda case: case.gel.has_reservoir_ions, "without salt there is no reservoir")
_AIMED: Need = (lambda case: not case.sampling_time, "`sampling_time` replaces it; a sweep's `target_error` lifts that")
_CURVE: Need = (lambda case: len(case.extensions or "auto") > 1, "one extension has no crossing to aim at")
_ISOTROPIC: Need = (lambda case: not case.is_deformed, "a stretched gel or a film has a stress in place of moduli")
_CHARGED: Need = (lambda case: case.gel.charge_fraction, "no bead can ionise at this `charge_fraction`")


def _can_widen(case: Case) -> bool:
    if case.sampling_time:
        return not case.extensions or case.pilot_intervals() >= 2 * case.short_run()
    return len(case.extensions or "auto") > 1


def _is_as_made(case: Case) -> bool:
    """Whether the neutralisation sets the gel's charge, its mass or density, or what it brings into a closed bath."""
    return not case.gel.is_weak or bool(case.bath) or bool({"monomer_mass", "polymer_density"} & {*case.implied})


_NEEDS: dict[str, tuple[Need, ...]] = {
    **dict.fromkeys(("reservoir_pressure", "reservoir_pairs"), (_SALTED,)),
    "target_error": (_AIMED, _CURVE),
    "modulus_error": (_AIMED, _CURVE, _ISOTROPIC),
    "shear_error": ((lambda case: not case.sampling_time or parts.is_sheared(case), _AIMED[1]), _CURVE),
    "poisson_ratio": (_ISOTROPIC,),
    "replica_length": (_AIMED, _CURVE, (lambda case: not case.is_wide, "`schedule: wide` keeps all replicas short")),
    "schedule": ((_can_widen, "`extension` lists the volumes, and each is one short run"),),
    "pka": (_CHARGED, (lambda case: case.gel.is_weak, "the liquid has no pH; give it a `ph` or a buffer")),
    "ionisable_group": (_CHARGED,),
    "neutralisation": ((_is_as_made, "the pH decides the charge, and only `monomer` makes it count in the mass"),),
    "binding": (_CHARGED, (lambda case: case.gel.binding, "the solution holds none of these ions")),
    "gpu": ((lambda case: case.family.engine == "espresso", "only `engine: espresso` can use a GPU"),),
}


def _why_unused(key: str, cases: Sequence[Case]) -> str | None:
    if not cases:
        return "every sweep overrides it"
    if takers(key) and not (cases := [case for case in cases if key in case.model.keys]):
        return f"it needs `model:` {models.either(takers(key))}"
    for passes, reason in _NEEDS.get(key, ()):
        if not (cases := [case for case in cases if passes(case)]):
            return reason
    return None


def _absent_ions(cases: Sequence[Case], sized: set[str]) -> set[str]:
    return sized - {ion for case in cases for ion, amount in case.gel.solution.concentrations().items() if amount}


def unused(given: Sequence[tuple[Any, Any, Sequence[Case]]], source: str) -> Iterator[str]:
    """`given` holds each key as it stands in the file, with its parsed value and the cases that it applies to."""
    for key, value, cases in given:
        if reason := _why_unused(key, cases):
            yield str(refusal(source, key, f"has no effect, since {reason}"))
        elif key == "ion_diameters" and any(case.gel.has_reservoir_ions for case in cases):
            for ion in sorted(_absent_ions(cases, {ion for sizes in value for ion, _ in sizes})):
                yield str(refusal(source, key, f"that of {ion} has no effect, since the solution holds none"))
        elif key == "binding":
            named = {ion for strengths in value for ion, _ in strengths}
            for ion in sorted(named - {ion for case in cases for ion, _ in case.gel.binding}):
                yield str(refusal(source, key, f"that of {ion} has no effect, since the solution holds none"))
        elif key == "temperature" and len(value) > 1:
            yield str(refusal(source, key, TEMPERATURE))


def unused_options(keys: dict[Any, Any], cases: Sequence[Case], source: str) -> Iterator[str]:
    for key in keys:
        if key in ("gpu", "poisson_ratio") and (reason := _why_unused(key, cases)):
            yield str(refusal(source, key, f"has no effect, since {reason}"))
        if (
            key == "chain_length_distribution"
            and len(cells := {c.gel.chain_length for c in cases if not c.model.is_random}) < 2
        ):
            why = "it needs two or more values of `chain_length`" if cells else "a network has `strand_lengths`"
            yield str(refusal(source, key, f"has no effect, since {why}"))
        if (
            key == "desalination"
            and "compression" in map(str.lower, keys[key])
            and all(c.extensions and c.scan_from for c in cases)
        ):
            yield str(refusal(source, key, "its `compression` has no effect, since `extension` lists the volumes"))
