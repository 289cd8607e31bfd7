"""What the sheared boxes of a lattice and of a random network have in common: their strain, and their flaws."""

from collections.abc import Callable

from gelhpc import thresholds
from gelhpc.analysis.series import Estimate
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.measure import verdict
from gelhpc.measure.outcome import Outcome
from gelhpc.models.base import Shearing, stiffened
from gelhpc.rows.kind import Parts

#: The strains that all campaigns choose from, so that they can share jobs.
_STRAINS = (0.01, 0.02, 0.03, 0.045, 0.06, 0.08, 0.1, 0.125)
#: The results look at so many of the extensions at which boxes have run, the nearest to the crossing first.
_MOST_SETS = 6
NO_RESULT = "a sheared box has no result; set a longer `sampling_time`, or a smaller `shear_error`"


def strain_bias(strain: float, extension: float) -> float:
    """Return the relative error that this strain gives a diamond's modulus, at this share of its straight extension."""
    slack = max(1 - extension, thresholds.STRAIN_BIAS_LEAST_SLACK)
    return thresholds.STRAIN_BIAS * (strain / slack) ** 2


def _shearing(case: Case) -> Shearing:
    assert case.model.shearing
    return case.model.shearing


def sheared(box: Case, row: Case) -> list[Case]:
    """Return this box in each of its model's sheared shapes, at the strain that the row's target allows."""
    return [box.shaped(shape) for shape in _shearing(box).shapes(box.gel, strain_of(row))]


def _likely_bias(case: Case, strain: float) -> float:
    typical = case.model.typical(case.gel, case.nominal_fraction)
    extension = thresholds.TAUTER_THAN_PB * stiffened(typical, ladder.pb_extension(typical, case.reduced_load))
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


def extension_for(crossing: float) -> float:
    """Return the extension at which boxes are sheared. It is rounded, since it enters a job's id."""
    return float(f"{crossing:.4g}")


def sets_near(crossing: float, boxes_at: Callable[[float], list[Case]], parts: Parts) -> list[list[Outcome]]:
    """Return the sets of boxes at one volume that lie nearest to the crossing, and of those the sound ones if any.

    Runs with other targets may have left boxes at other extensions.
    """
    begun = parts.begun_extensions(boxes_at(crossing)[0])
    nearest = sorted(begun, key=lambda extension: abs(extension - crossing))[:_MOST_SETS] or [crossing]
    sets = [[parts.outcome(box) for box in boxes_at(extension)] for extension in nearest]
    return [boxes for boxes in sets if not any(flaw_of(box) for box in boxes)] or sets


def flaw_of(box: Outcome) -> str | None:
    """Return the status of a box at one volume, or ``None`` if its samples can be used."""
    if not box.points:
        return "failed" if box.problems else "incomplete"
    (averages,) = box.points.values()
    status = verdict.volume_status(averages, box.reservoir)
    return None if status == "ok" else status
