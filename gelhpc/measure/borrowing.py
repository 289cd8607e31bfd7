"""A curve that has no crossing of its own may get one from a single volume, and from the guide of its case."""

from collections.abc import Sequence
from dataclasses import replace

from gelhpc import thresholds
from gelhpc.analysis import guide as guides
from gelhpc.analysis.guide import Guide
from gelhpc.measure import contents, verdict
from gelhpc.measure.outcome import Outcome

#: These statuses say only that a curve's own volumes are too few, and nothing against any of them.
_TOO_FEW_VOLUMES = ("no_crossing", "too_coarse", "too_noisy", "too_short")


def guide_of(outcomes: Sequence[Outcome]) -> Guide | None:
    """Return the shape that these curves share, if enough of them are ``ok``."""
    good = [outcome for outcome in outcomes if outcome.is_ok]
    fits = [outcome.fit for outcome in good if outcome.fit]
    if len(fits) < thresholds.LEAST_GUIDING_CURVES:
        return None
    return Guide.of(fits, contents.slopes(good))


def with_borrowed_crossing(outcome: Outcome, guide: Guide) -> Outcome:
    """Return the outcome with the crossing that its nearest sound volume gives, or as it is if there is none."""
    curve, reservoir = outcome.curve, outcome.reservoir
    has_whole_curve = outcome.fit and outcome.fit.used.sum() >= thresholds.LEAST_FIT_VOLUMES
    if curve is None or (outcome.is_ok and has_whole_curve):
        return outcome
    status = outcome.equilibrium.status
    if status == "failed":  # a failed job may have stored enough, and one volume alone never has a crossing
        status = verdict.of_samples(outcome.case, outcome.points, reservoir).equilibrium.status
    if status not in ("ok", *_TOO_FEW_VOLUMES):
        return outcome
    is_reservoir_sound = not reservoir or verdict.reservoir_status(reservoir) == "ok"
    steps = [
        guides.step_from(curve, index, guide)
        for index, extension in enumerate(curve.extension)
        if is_reservoir_sound and verdict.volume_status(outcome.points[extension], reservoir) == "ok"
    ]
    if not steps and not outcome.problems:
        return verdict.with_flaw_of_jobs(outcome)
    near = [step for step in steps if abs(step.length) <= thresholds.LONGEST_BORROWED_STEP]
    if not near:
        return outcome
    step = min(near, key=lambda step: step.error)
    return replace(
        outcome,
        case=replace(outcome.case, guide=guide),
        equilibrium=guides.equilibrium_after(curve, step, guide),
        interpolated=None,
        fit=None,
        step=step,
        doubted=[],
    )
