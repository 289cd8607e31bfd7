"""The columns, tables and warnings that a row's frames give."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from gelhpc.analysis import fits
from gelhpc.analysis.averaging import Mean
from gelhpc.cases.columns import KEYS, state
from gelhpc.errors import DamagedFileError
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Quantity, Row, SweepFigure, Table, ValueAndError, complete
from gelhpc.measure.trajectory import Trajectory
from gelhpc.physics.units import Array
from gelhpc.structure import pairs, pores, strands

Structure = dict[str, Mean]


def surveyed(outcome: Outcome) -> list[tuple[Trajectory, Structure]]:
    """List the row's trajectories that can be read, each with its structure."""
    found = [(trajectory, trajectory.structure) for trajectory in outcome.trajectories]
    return [(trajectory, structure) for trajectory, structure in found if isinstance(structure, dict)]


def damage(outcome: Outcome) -> list[str]:
    errors = [trajectory.structure for trajectory in outcome.trajectories]
    remedy = "`gelhpc run` sets it aside and repeats those frames"
    return [f"{error}; {remedy}" for error in errors if isinstance(error, DamagedFileError)]


def missing_frames(outcome: Outcome) -> int:
    """Count the frames that are still to come. A row without an equilibrium or listed volumes gets none."""
    if not (outcome.is_ok or (outcome.case.extensions and outcome.curve)):
        return 0
    return outcome.frames_asked * len(outcome.case.extensions or [None]) - sum(map(len, outcome.trajectories))


def warnings(outcome: Outcome) -> Iterator[str]:
    if not outcome.frames_asked:
        return
    stored = sum(map(len, outcome.trajectories))
    if damage(outcome):
        yield "a file of frames is damaged, so their structure is left out until `gelhpc run` repeats them"
    elif missing := missing_frames(outcome):
        cause = "a job failed or is damaged" if outcome.frame_problems else "`gelhpc run` goes on"
        yield f"only {stored} of {stored + missing} frames are stored ({cause})"
    if not all(trajectory.is_settled for trajectory in outcome.trajectories):
        yield "the frames drift or change slowly, so their errors may be too small (a larger `trajectory` helps)"
    if stored and outcome.case.model.stands_for:
        yield "a cell's pores are those between parallel chains, so take a network's from `periodic_gel`"


def _between_extensions(outcome: Outcome, found: Sequence[tuple[Trajectory, float, float]]) -> ValueAndError:
    """Read a value at the equilibrium off the listed extensions around it."""
    result = outcome.equilibrium
    offsets = np.log([trajectory.extension / result.extension for trajectory, _, _ in found])
    # A stretch lies between two shapes of box, and only one of them has frames.
    if outcome.blend or not offsets.min() <= 0 <= offsets.max():
        return None
    nearest = np.sort(np.argsort(np.abs(offsets))[:4])
    offsets = offsets[nearest]
    values, errors = np.array([found[place][1:] for place in nearest]).T
    value, error = float(np.interp(0, offsets, values)), float(np.interp(0, offsets, errors))
    slope = float(np.polyfit(offsets, values, 1)[0]) if len(offsets) > 1 else 0.0
    if np.all((values > 0) & np.isfinite(errors)):
        (value, fitted_error), log_slope = fits.local_value(offsets, values, errors)
        # The same realisations stand at all extensions, so several of those do not lessen their error.
        error = max(error, fitted_error) if found[0][0].is_random else fitted_error
        slope = value * log_slope
    return value, math.hypot(error, slope * result.volume.error / result.volume.value / 3)


def _at_equilibrium(name: str, place: tuple[int, ...], outcome: Outcome) -> ValueAndError:
    found = [
        (trajectory, float(structure[name].value[place]), float(structure[name].error[place]))
        for trajectory, structure in surveyed(outcome)
        if structure[name].weight[place]
    ]
    if not found or not outcome.is_ok:
        return None
    return _between_extensions(outcome, found) if outcome.case.extensions else found[0][1:]


def _pore_diameter_nm(outcome: Outcome) -> ValueAndError:
    pair = _at_equilibrium("pore_diameter", (), outcome) if outcome.trajectories else None
    return [length * outcome.case.gel.units.nm for length in pair] if pair else None


def _has(column: str) -> Callable[[Sequence[Row]], bool]:
    return lambda rows: any(row[column] is not None for row in rows)


QUANTITIES = [
    Quantity(
        "radius_of_gyration",
        "σ",
        r"$R_\mathrm{g}$ of a strand",
        of_outcome=partial(_at_equilibrium, "radius_of_gyration", ()),
        figure=SweepFigure("radius_of_gyration", "A strand's radius of gyration"),
        in_documents=True,
    ),
    Quantity(
        "condensed_share",
        label="condensed share",
        of_outcome=partial(_at_equilibrium, "condensed_share", (strands.AT_TWO_DIAMETERS,)),
        figure=SweepFigure("condensed_share", "Share of the counterions within 2σ of a bead", may_be_logarithmic=False),
        in_documents=True,
    ),
    Quantity(
        "pore_diameter_nm",
        "nm",
        "pore diameter",
        of_outcome=_pore_diameter_nm,
        figure=SweepFigure("pore_diameter", "Mean pore diameter"),
        heading="pores (nm)",
        is_shown=_has("pore_diameter_nm"),
        in_documents=True,
    ),
]


def _with_error(column: str, mean: Mean, place: int | tuple[int, int]) -> Row:
    return {column: mean.value[place], f"{column}_error": mean.error[place]}


def _length(column: str, length: float, trajectory: Trajectory) -> Row:
    return {column: round(length, 9), f"{column}_nm": round(length * trajectory.first_job.point.gel.units.nm, 9)}


def _up_to_last(is_wanted: Array) -> range:
    """Return the places up to the one after the last that is marked, where a curve has reached its end."""
    return range(min(np.flatnonzero(is_wanted).max(initial=-2) + 2, len(is_wanted)))


def pair_rows(trajectory: Trajectory, structure: Structure) -> Iterator[Row]:
    species = trajectory.first_job.point.system().species
    names = pairs.pair_names([kind.name for kind in species], [kind.bound for kind in species])
    mean = structure["pair_correlation"]
    distances = [_length("distance", middle, trajectory) for middle in (pairs.EDGES[1:] + pairs.EDGES[:-1]) / 2]
    for pair, shell in np.argwhere(mean.weight).tolist():
        partners = dict(zip(("first", "second"), names[pair], strict=True))
        yield partners | distances[shell] | _with_error("g", mean, (pair, shell))


def scattering_rows(trajectory: Trajectory, structure: Structure) -> Iterator[Row]:
    point = trajectory.first_job.point
    names = [*(kind.name for kind in point.system().species), pairs.ALL_BEADS]
    mean, wave_numbers = structure["structure_factor"], structure["wave_number"].value
    for group, place in sorted(np.argwhere(mean.weight).tolist(), key=lambda pair: (-pair[0], wave_numbers[pair[1]])):
        wave = {"q": wave_numbers[place], "q_per_nm": wave_numbers[place] / point.gel.units.nm}
        yield {"species": names[group]} | wave | _with_error("S", mean, (group, place))


def gyration_rows(trajectory: Trajectory, structure: Structure) -> Iterator[Row]:
    mean, edges = structure["gyration_share"], strands.GYRATION_EDGES
    density = Mean(mean.value / np.diff(edges), mean.error / np.diff(edges), mean.weight)
    is_seen = mean.value > 0
    for place in _up_to_last(is_seen)[max(int(is_seen.argmax()) - 1, 0) :]:
        radius = _length("radius", (edges[place] + edges[place + 1]) / 2, trajectory)
        yield radius | _with_error("probability_density", density, place)


def condensation_rows(trajectory: Trajectory, structure: Structure) -> Iterator[Row]:
    mean = structure["condensed_share"]
    is_open = np.abs(mean.value - 1) > 1e-9
    is_open[strands.AT_TWO_DIAMETERS - 1] = mean.weight.any()
    for place in _up_to_last(is_open):
        yield _length("distance", strands.DISTANCES[place], trajectory) | _with_error("condensed_share", mean, place)


def pore_rows(trajectory: Trajectory, structure: Structure) -> Iterator[Row]:
    partition, share = structure["partition"], structure["pore_share"]
    for place in _up_to_last((partition.value > 0) | (share.value > 0)):
        radius = _length("radius", pores.RADII[place], trajectory)
        yield radius | _with_error("partition", partition, place) | _with_error("pore_share", share, place)


def _table(rows_of: Callable[[Trajectory, Structure], Iterator[Row]], outcomes: list[Outcome]) -> Iterator[Row]:
    """Yield a long table. Its rows name their gel by its place in ``equilibria.csv``, and by the keys that vary."""
    if not any(outcome.trajectories for outcome in outcomes):
        return
    states = [state(outcome.case, KEYS) for outcome in outcomes]
    named = [key for key in KEYS if key == "model" or len({cells[key] for cells in states} - {None}) > 1]
    for number, (outcome, cells) in enumerate(zip(outcomes, states, strict=True)):
        for trajectory, structure in surveyed(outcome):
            gel = {"row": number} | {key: cells[key] for key in named} | {"extension": trajectory.extension}
            for values in rows_of(trajectory, structure):
                row = gel | values
                yield complete(row, list(row))


TABLES = [
    Table("pair_correlations", partial(_table, pair_rows)),
    Table("structure_factors", partial(_table, scattering_rows)),
    Table("gyration", partial(_table, gyration_rows)),
    Table("condensation", partial(_table, condensation_rows)),
    Table("pores", partial(_table, pore_rows)),
]
