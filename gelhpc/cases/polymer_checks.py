"""Refuse a polymer, a stiffness or a bond that the other keys or the model cannot have."""

from typing import Any

from gelhpc import thresholds
from gelhpc.cases.case import Case
from gelhpc.keys.key import refusal_of
from gelhpc.models.base import Particles
from gelhpc.physics import chain


def _owner(keys: dict[Any, Any], *names: str) -> str:
    return next(name for name in names if name in keys)


def _check_one_kind(case: Case, keys: dict[Any, Any], source: str) -> None:
    """Binding and a closed bath are written for one kind of group."""
    for name, is_used in (("binding", case.gel.binding), ("bath", case.bath)):
        if is_used:
            problem = "is for a gel with one kind of charge, as `charge_fraction` gives it"
            raise refusal_of(source, keys, name, f"{problem}; delete it")


def _check_bonds(case: Case, keys: dict[Any, Any], source: str) -> None:
    gel = case.gel
    largest = max(chain.bonded_diameters(gel))
    if chain.steps_per_usual_step(gel) > thresholds.MOST_STEPS_PER_USUAL_STEP:
        problem = f"beads of {largest:g}σ drive this bond to the end of its range"
        remedy = f"use `bond: {{stiffness: 300, rest_length: {largest:g}}}`"
        raise refusal_of(source, keys, _owner(keys, "bond", "beads"), f"{problem}; {remedy}")
    # Only a random network has entanglements that it could lose.
    if case.model.realisation and (barrier := chain.crossing_barrier(gel)) < thresholds.LEAST_CROSSING_BARRIER:
        problem = f"chains with this bond pass through each other over a barrier of only {barrier:.0f} kT"
        remedy = f"use `bond: {{stiffness: 600, rest_length: {0.8 * largest:.2g}}}`, or `model: periodic_gel`"
        raise refusal_of(source, keys, _owner(keys, "bond", "beads"), f"{problem}, and would untangle; {remedy}")


def check(case: Case, keys: dict[Any, Any], source: str) -> None:
    gel = case.gel
    if gel.polymer:
        _check_one_kind(case, keys, source)
    if isinstance(case.model, Particles) and not gel.has_usual_chains:
        _check_bonds(case, keys, source)
    if gel.bending and gel.network_file and (fault := gel.network_file.details.angle_fault):
        raise refusal_of(source, keys, "bending", f"needs the angles of {gel.network_file}, which has in {fault}")
