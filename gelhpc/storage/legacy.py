"""What only the workspaces of earlier releases need.

Every function here takes and returns plain data, so that any layer may call it. A new workspace needs none of them.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from gelhpc._version import __version__

#: A file without the attribute ``gelhpc_arrays`` has at least these arrays, once its job has stored anything.
_ARRAYS_OF_A_SIMULATION = ("duration", "pressure_tensor", "pressure_kinetic", "counts", "wall_force")
_ARRAYS_OF_A_CURVE = ("extension", "overpressure", "volume", "coions", "crossing_extension", "crossing_volume")
#: The first release had other frictions, and did not redraw the bonds' velocities.
_FIRST_RELEASE = "0.1.0"


def unlisted_arrays(intervals: int, has_checkpoint: bool) -> tuple[str, ...]:
    """Return the arrays that a job's file must have, if it was written before files listed their arrays."""
    if not intervals:
        return ()
    return _ARRAYS_OF_A_SIMULATION if has_checkpoint else _ARRAYS_OF_A_CURVE


def network_files_as_keys(project_document: Mapping[str, Any]) -> dict[str, str] | None:
    """Return the network files' digests by name, if the project document has the names as keys, and else ``None``.

    Early releases stored them so. signac cannot write such a document, since it allows no dot in a key.
    """
    stored = project_document.get("network_files")
    return stored if isinstance(stored, dict) else None


def first_release_friction(provenance: Mapping[str, Any], model_name: str) -> float | None:
    """Return the friction in 1/τ with which the first release sampled a job, or ``None`` if a later one stored it."""
    if provenance.get("gelhpc") != _FIRST_RELEASE:
        return None
    return 0.03 if model_name == "periodic_gel" else 0.2


def redrew_bond_velocities(provenance: Mapping[str, Any]) -> bool:
    """Say whether the built-in engine that stored a job redrew the bonds' velocities, as all but the first do."""
    return provenance.get("gelhpc") != _FIRST_RELEASE


def exchanged_ions_on_gpu(provenance: Mapping[str, Any]) -> bool:
    """Say whether a job exchanged ions by the energies of ESPResSo's GPU solver, which gives wrong numbers of ions.

    Version 0.3 did so. Later versions also store the timings that chose the device, and are known by those.
    """
    tuning = provenance.get("tuning", {})
    solver = tuning.get("p3m") or {}
    return bool(solver.get("gpu")) and "seconds_per_tau" not in tuning


def is_all_by_other_releases(first_version: str | None, versions: Iterable[str | None]) -> bool:
    """Say whether another release has begun a curve, and this one has added nothing to it.

    `first_version` is that of the job with which the curve begins, and `versions` are those of all its jobs.
    """
    return first_version not in (None, __version__) and __version__ not in versions
