"""The shear modulus G of a simulated network, from boxes that are sheared by a small, finite strain.

A cell shows G in its own curve, and needs none of this. A flaw in a sheared box sets the row's `shear_status`, and
leaves its swelling as it is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis import shear
from gelhpc.analysis.series import Estimate
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.measure import verdict
from gelhpc.measure.outcome import Outcome, joined
from gelhpc.models.base import Shearing
from gelhpc.rows.kind import Parts, Planning, Rounds, RowKind
from gelhpc.storage.blocks import INTERVAL

#: The strains that all campaigns choose from, so that they can share jobs.
_STRAINS = (0.01, 0.02, 0.03, 0.045, 0.06, 0.08, 0.1, 0.125)
#: A sheared box's target for R_eq. It must only find its crossing well enough for G, which has a target of its own.
_BOX_TARGET = 0.05
#: One box's target for G over the row's. Two boxes are averaged, so this leaves room for the strain's bias.
_BOX_SHEAR_TARGET = 1.3
#: Each box's share of G = (2 C′ + 3 C₄₄)/5, which is the average over all directions of a cubic lattice.
_SHARES_OF_G = (0.2, 0.2, 0.3, 0.3)


def strain_bias(strain: float, extension: float) -> float:
    """Return the relative error that this strain gives a diamond's modulus, at this share of its straight extension."""
    slack = max(1 - extension, thresholds.STRAIN_BIAS_LEAST_SLACK)
    return thresholds.STRAIN_BIAS * (strain / slack) ** 2


def _shearing(case: Case) -> Shearing:
    assert case.model.shearing
    return case.model.shearing


def _sheared(box: Case, strain: float) -> list[Case]:
    return [box.shaped(shape) for shape in _shearing(box).shapes(box.gel, strain)]


def _likely_bias(case: Case, strain: float) -> float:
    typical = case.model.typical(case.gel, case.nominal_fraction)
    extension = thresholds.TAUTER_THAN_PB * ladder.pb_extension(typical, case.reduced_load)
    return strain_bias(strain, extension) * _shearing(case).relative_bias


def strain_of(case: Case) -> float:
    """Return the largest strain whose bias is likely to be a small part of the case's target."""
    allowed = min(case.shear_error or 0.0, thresholds.LOOSEST_SHEAR_ERROR) / _shearing(case).bias_margin
    return max((strain for strain in _STRAINS if _likely_bias(case, strain) <= allowed), default=_STRAINS[0])


def likely_bias(case: Case) -> float:
    """Return the relative error that the case's strain is likely to give its G."""
    return _likely_bias(case, strain_of(case))


def status_of(moduli: dict[str, Estimate], remedy: str = "sample longer") -> tuple[str, str]:
    """Return the status and its detail, by whether each of these named moduli is clearly positive."""
    for name, (value, error) in moduli.items():
        margin = thresholds.MODULUS_CLEAR_ERRORS * error
        if value < -margin:
            return "unstable", f"{name} is negative, so the network buckles; use more charge, less salt or less load"
        if value < margin:
            return "too_noisy", f"{name} cannot be told from zero; {remedy}, or use more charge or less salt"
    return "ok", ""


class LatticeShear(RowKind):
    """A periodic gel with its moduli C′ and C₄₄, and their average G. Each of four sheared boxes has a whole curve."""

    def applies_to(self, case: Case) -> bool:
        return case.needs_sheared_boxes and case.model.sheared_curves is not None

    def first_parts(self, case: Case) -> list[Case]:
        return [case, *filter(ladder.has_room, lattice_boxes(case))]

    def assemble(self, case: Case, parts: Parts) -> Outcome:
        gel, *boxes = (parts.outcome(part) for part in self.first_parts(case))
        result = gel.equilibrium
        if gel.is_ok:
            status, detail = _lattice_status(boxes)
            result = replace(result, shear_status=status, shear_detail=detail)
        if result.shear_status == "ok":
            c_prime, c44 = _cubic_moduli(boxes)
            result = replace(result, c_prime=c_prime, c44=c44, shear_modulus=_mean_modulus(boxes, _SHARES_OF_G))
        row = joined(gel, result, [gel, *boxes])
        row.target_met = row.meets_targets(case.shear_error)
        return row


def lattice_boxes(case: Case) -> list[Case]:
    """Return two boxes for C′, and then two for C₄₄."""
    assert case.shear_error
    box = replace(
        case,
        extensions=None,
        estimator="fit",
        scan_from=None,
        target_error=_BOX_TARGET,
        modulus_error=None,
        shear_error=_BOX_SHEAR_TARGET * case.shear_error,
    )
    return _sheared(box, strain_of(case))


def _lattice_status(boxes: Sequence[Outcome]) -> tuple[str, str]:
    if len(boxes) < len(_SHARES_OF_G):
        return "no_room", "a sheared box of these chains has no room; use a longer chain"
    for box in boxes:
        if not box.is_ok:
            return box.equilibrium.status, f"in a sheared box, {box.equilibrium.detail}"
    c_prime, c44 = _cubic_moduli(boxes)
    return status_of({"C′": c_prime, "C₄₄": c44})


def _cubic_moduli(boxes: Sequence[Outcome]) -> tuple[Estimate, Estimate]:
    """Return C′ and C₄₄."""
    return _mean_modulus(boxes[:2], (0.5, 0.5)), _mean_modulus(boxes[2:], (0.5, 0.5))


def _mean_modulus(boxes: Sequence[Outcome], shares: Sequence[float]) -> Estimate:
    """Average the boxes' moduli. The reservoir's errors and the strain's bias move all alike, and do not shrink."""
    weights = np.array(shares)
    values, errors = np.array([box.equilibrium.shear_modulus for box in boxes]).T
    reservoir_errors = np.array([shear.moves(box.fit)[1, 1:] for box in boxes if box.fit])
    own_variances = np.maximum(errors**2 - np.sum(reservoir_errors**2, axis=1), 0.0)
    value = float(weights @ values)
    case = boxes[0].case
    tautness = boxes[0].equilibrium.extension / case.geometry.straight_extension(case.gel)
    common_errors = np.append(weights @ reservoir_errors, value * strain_bias(case.gel.shape.strain, tautness))
    return Estimate(value, math.sqrt(np.square(weights) @ own_variances + common_errors @ common_errors))


@dataclass
class NetworkShear(RowKind):
    """One realisation of a random network with its G. Its boxes are sheared at one volume, which is near the crossing.

    An ensemble sets the fields, to say how much time each of its realisations gets.
    """

    #: The case whose targets the unsheared curve must meet, where that is not the row's own.
    unsheared: Case | None = None
    #: The factor on the time of the sheared boxes.
    time_factor: float = 1.0
    #: The boxes' extension, by realisation. They stay where they began, even if the crossing is found more sharply.
    extensions: dict[int | None, float] = field(default_factory=dict)

    def applies_to(self, case: Case) -> bool:
        return case.needs_sheared_boxes and case.model.sheared_boxes is not None

    def first_parts(self, case: Case) -> list[Case]:
        return [case, *network_boxes(case, ladder.middle_extension(case))]

    def rounds(self, case: Case, parts: Planning) -> Rounds:
        """Find the crossing, and shear the network there. Boxes that have not settled are run twice as long."""
        yield from parts.run([self.unsheared or case])
        gel = parts.outcome(case)
        if not gel.is_ok:
            return
        extension = self.extensions.setdefault(case.realisation, float(f"{gel.equilibrium.extension:.4g}"))
        doubling = 1
        while True:
            boxes = network_boxes(case, extension, self.time_factor * doubling)
            yield from parts.run(boxes)
            if case.sampling_time or doubling >= thresholds.MOST_SHEARED_BOX_DOUBLING:
                return
            if not any(_flaw(parts.outcome(box)) in ("not_equilibrated", "inconsistent") for box in boxes):
                return
            doubling *= 2

    def assemble(self, case: Case, parts: Parts) -> Outcome:
        gel = parts.outcome(case)
        if not gel.is_ok:
            return gel
        result = gel.equilibrium
        boxes = _nearest_boxes(case, result.extension, parts)
        if flaws := [flaw for box in boxes if (flaw := _flaw(box))]:
            detail = "a sheared box has no result; set a longer `sampling_time`, or a smaller `shear_error`"
            return joined(gel, replace(result, shear_status=flaws[0], shear_detail=detail), [gel, *boxes])
        (extension,) = boxes[0].points
        values, errors = np.array([box.points[extension].values["shear"] for box in boxes]).T
        # G changes about as much as the volume, so the boxes' distance from the true crossing is an error too.
        distance = math.hypot(3 * math.log(extension / result.extension), result.volume.error / result.volume.value)
        modulus = Estimate(float(values.mean()), math.hypot(*errors / len(boxes), distance * values.mean()))
        return joined(gel, replace(result, shear_modulus=modulus, shear_status="ok"), [gel, *boxes])


def network_boxes(case: Case, extension: float, time_factor: float = 1.0) -> list[Case]:
    """Return a random network's sheared boxes. Each runs `time_factor` times as long as a volume does at first."""
    time = time_factor * INTERVAL * case.pilot_intervals()
    box = replace(case, extensions=(extension,), sampling_time=time, scan_from=None, shear_error=None)
    return _sheared(box, strain_of(case))


def _nearest_boxes(case: Case, crossing: float, parts: Parts) -> list[Outcome]:
    """Return the sheared boxes nearest to the crossing that have a result, or else the nearest ones.

    Runs with other targets may have left boxes at other extensions. The three nearest sets are tried.
    """
    begun = parts.begun_extensions(network_boxes(case, crossing)[0])
    nearest = sorted(begun, key=lambda extension: abs(extension - crossing))[:3] or [crossing]
    candidates = [[parts.outcome(box) for box in network_boxes(case, extension)] for extension in nearest]
    sound = [boxes for boxes in candidates if not any(_flaw(box) for box in boxes)]
    return (sound or candidates)[0]


def _flaw(box: Outcome) -> str | None:
    """Return the status of a box at one volume, or ``None`` if its samples can be used."""
    if not box.points:
        return "failed" if box.problems else "incomplete"
    (averages,) = box.points.values()
    status = verdict.volume_status(averages, box.reservoir)
    return None if status == "ok" else status
