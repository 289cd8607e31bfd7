"""What a job costs, by a fixed model. The planner needs only ratios, and must not depend on timing."""

from typing import Any

from gelhpc.campaign.case import GEOMETRIES, gel_of
from gelhpc.campaign.schema import MEAN_FIELD_MODELS
from gelhpc.storage.blocks import STRETCH
from gelhpc.systems import chemistry

_CURVE_SECONDS = 0.2


def particles(statepoint: dict[str, Any]) -> tuple[int, int]:
    """Roughly how many particles the job holds, and how many of them are charged."""
    gel = gel_of(statepoint)
    if statepoint["model"] == "reservoir":
        return 2 * statepoint["reservoir_pairs"], 2 * statepoint["reservoir_pairs"]
    geometry = GEOMETRIES[statepoint["model"]]
    beads = geometry.bead_count(gel.chain_length)
    volume = geometry.CHAINS * geometry.volume_per_chain(gel, statepoint["extension"])
    ions = sum(chemistry.first_ions(gel, beads, volume).values())
    return beads + ions, chemistry.first_charges(gel, beads, volume) + ions


def stretch_seconds(statepoint: dict[str, Any]) -> float:
    """CPU seconds for one stretch on a 2 GHz server core."""
    if statepoint["model"] in MEAN_FIELD_MODELS:
        return _CURVE_SECONDS
    count, charged = particles(statepoint)
    if statepoint["permittivity"] == "inf":
        charged = 0
    in_cell = statepoint["model"] == "single_chain"
    if statepoint["engine"] == "espresso":
        microseconds = 30 + 0.5 * count + (3.0 if in_cell else 4.0) * charged
    elif in_cell:
        microseconds = 2 + 0.05 * count + min(0.02 * charged + 3.5e-4 * charged**2, 30 + 0.35 * charged)
    else:
        microseconds = 0.06 * count + (20 + 0.26 * charged if charged else 5)
    if statepoint.get("attraction"):
        microseconds += 0.1 * count
    return 1e-6 * microseconds * STRETCH / statepoint["time_step"]


def memory_bytes(statepoint: dict[str, Any]) -> float:
    """Of one rank: the interpreter with its libraries, and the particles with their lists and mesh."""
    return 3.5e8 + (0 if statepoint["model"] in MEAN_FIELD_MODELS else 6e3 * particles(statepoint)[0])
