"""The realisations of a random network. Each is an ordinary case, and a network from a file is the only one."""

import math
from dataclasses import replace

from gelhpc.cases.case import Case

#: With fewer, too many rows would stop because their scatter is small by chance.
_FIRST = 8


def is_fixed(case: Case) -> bool:
    """Whether their number is not the planner's to choose."""
    has_target = not case.sampling_time and len(case.extensions or "auto") > 1
    return bool(case.gel.network_file or case.realisations or not has_target)


def least(case: Case) -> int:
    return 1 if case.gel.network_file else case.realisations or _FIRST


def numbered(case: Case, number: int) -> Case:
    """From 1 on. It has the nearest number of charges that the ions can neutralise."""
    if case.gel.network_file:
        return case
    gel = replace(case.gel, realisation=(case.family.seed, number))
    beads, unit = case.geometry.bead_count(gel), math.gcd(*(kind.charge for kind in gel.solution.kinds))
    charges = unit * min(round(gel.charge_fraction * beads / unit), beads // unit)
    return replace(case, family=replace(case.family, gel=replace(gel, charge_fraction=charges / max(beads, 1))))


def number_of(case: Case) -> int | None:
    return case.gel.realisation[1] if case.gel.realisation else None
