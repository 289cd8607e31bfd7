"""This module has the rules that only the workspaces of earlier releases need.

Every function here takes and returns plain data, so that any layer may call it. A new workspace needs none of them.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from gelhpc._version import __version__
from gelhpc.physics.units import Array

#: A file without the attribute ``gelhpc_arrays`` has at least these arrays, once its job has stored anything.
_ARRAYS_OF_A_SIMULATION = ("duration", "pressure_tensor", "pressure_kinetic", "counts", "wall_force")
_ARRAYS_OF_A_CURVE = ("extension", "overpressure", "volume", "coions", "crossing_extension", "crossing_volume")
#: The first release had other frictions, and did not redraw the bonds' velocities.
_FIRST_RELEASE = "0.1.0"
#: The versions that begin so simulated a whole curve of every box.
_SCANNING_RELEASES = ("0.1.", "0.2.", "0.3.", "0.4.")
#: The versions that begin so had no emulator.
_BEFORE_THE_EMULATOR = (*_SCANNING_RELEASES, "0.5.")
#: Before workspaces had liquids.json, these ions were speciated as if they reacted with nothing.
_WITHOUT_CHEMISTRY = frozenset({"Ag", "Co", "Ni", "Cr", "I"})


def unlisted_arrays(intervals: int, has_checkpoint: bool) -> tuple[str, ...]:
    """Return the arrays that a job's file must have, if it was written before files listed their arrays."""
    if not intervals:
        return ()
    return _ARRAYS_OF_A_SIMULATION if has_checkpoint else _ARRAYS_OF_A_CURVE


def completed_curve(
    stored: dict[str, Array], charge: float, solve_at: Callable[[Array], Mapping[str, Array]]
) -> dict[str, Array]:
    """Add what an early mean-field job lacks: G, and for a simple gel all ions but the co-ions.

    `charge` is that of one chain, and `solve_at` gives the model's arrays at any extensions.
    """
    if "crossing_shear" in stored:
        return stored
    coions = stored["coions"]
    at_crossings = solve_at(stored["crossing_extension"])
    lacking = {
        "ions": np.column_stack([coions + charge, coions]),
        "ionisation": np.ones(len(coions)),
        "crossing_ions": at_crossings["ions"],
        "crossing_ionisation": at_crossings["ionisation"],
        "crossing_shear": at_crossings["shear"],
    }
    return lacking | stored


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


def is_all_by_other_releases(first: Mapping[str, Any], provenances: Iterable[Mapping[str, Any]]) -> bool:
    """Say whether another release has begun a curve, and this one has added nothing to it.

    `first` is the provenance of the job with which the curve begins, and `provenances` are those of all its jobs.
    """
    if not first or first.get("gelhpc") == __version__:
        return False
    return all(provenance.get("gelhpc") != __version__ for provenance in provenances)


def beginner(provenance: Mapping[str, Any]) -> str | None:
    """Return the version that began a job. Before 0.5, a job kept only the version that wrote it last."""
    version: str | None = provenance.get("begun_by", provenance.get("gelhpc"))
    return version


def scanned_every_box(versions: Iterable[str]) -> bool:
    """Say whether one of these versions gave a whole curve to each realisation, and to each sheared lattice.

    Such a row goes on as it began, since its stored jobs are then all used, and a finished one needs no others.
    """
    return any(version.startswith(_SCANNING_RELEASES) for version in versions)


def started_from_pb(versions: Iterable[str]) -> bool:
    """Say whether one of these versions put a periodic gel's first volumes around the PB model's crossing."""
    return any(version.startswith(_BEFORE_THE_EMULATOR) for version in versions)


def wide_scatter_over_target(target_error: float, shear_error: float | None) -> float:
    """Return the scatter of one strand over its target, by which those versions sized a wide schedule's first batch."""
    return max(1.0 / (2 * target_error), 1.8 / shear_error if shear_error else 0.0)


def had_no_chemistry(components: Iterable[str]) -> bool:
    """Say whether a workspace without liquids.json has wrong species for a liquid with these components."""
    return not _WITHOUT_CHEMISTRY.isdisjoint(components)


def molarity_in_jobs(molarity: float, stored: Iterable[float]) -> float:
    """Return the mol/L that jobs without liquids.json have for a salt in wt%, or else `molarity` itself.

    An older table of densities may have given an amount that differs by under 0.1 %. Such an amount has six digits,
    and one that the user typed has fewer.
    """
    near = {amount for amount in stored if abs(amount - molarity) < 1e-3 * molarity}
    converted = sorted(amount for amount in near if amount != float(f"{amount:.3e}"))
    return min(converted, key=lambda amount: abs(amount - molarity), default=molarity)


def ran_unpruned(unpruned_digest: str, statepoints: Iterable[Mapping[str, Any]]) -> bool:
    """Say whether one of these jobs simulated a network file with a junction at every branch point.

    Early releases read files so. Their workspaces go on with those jobs, so that nothing is simulated again.
    """
    return any(statepoint.get("network_file") == unpruned_digest for statepoint in statepoints)


def unpruned_warning(chain_length: float) -> str:
    """Return the warning for the rows of such jobs. `chain_length` is the N that the file has in a new workspace."""
    return (
        "the stored jobs took each bead with three bonds for a junction, which leaves Q_m and the moduli right "
        f"and N, R_eq and the extension wrong, so run the campaign in a new folder to get N = {chain_length}"
    )
