"""A gel's contents are its ionisation and its ions. This module gives them along the curve and at equilibrium."""

import math
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis import fits
from gelhpc.analysis.curve import UNKNOWN
from gelhpc.analysis.guide import ContentSlopes, Step
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.analysis.series import Estimate, Sample
from gelhpc.measure import curves, solved_values
from gelhpc.measure.averages import NET_CHARGE as NET_CHARGE
from gelhpc.measure.averages import ionisation_name as ionisation_name
from gelhpc.measure.curves import Moved
from gelhpc.measure.outcome import Outcome
from gelhpc.physics.polymer import Polymer
from gelhpc.physics.units import Array

#: A rule that makes one value of the values that several contents have for the same quantity.
Rule = Callable[[Sequence[Moved]], Moved]
#: A solved value is moved by no error of a reservoir.
_NO_MODES = np.zeros(0)


class Contents(NamedTuple):
    """The contents of a gel at one extension."""

    extension: float
    volume: float
    ionisation: Moved
    #: The density of each of the solution's kinds of ion, in σ⁻³ of the whole gel.
    densities: list[Moved]
    #: The share of the groups that hold an ion, if any can.
    bound: Moved | None = None
    #: A weak polymer's net charge, and the ionisation of each of its acids and bases.
    of_polymer: Mapping[str, Moved] = MappingProxyType({})


def _of_solved_polymer(polymer: Polymer, ionisations: Array) -> dict[str, Moved]:
    shares = {bead: float(share) for (bead, _), share in zip(polymer.weak, ionisations, strict=True)}
    charge = sum(bead.charge * amount * shares.get(bead, 1.0) for bead, amount in polymer.groups)
    values = {ionisation_name(bead.name): share for bead, share in shares.items()}
    values[NET_CHARGE] = charge / polymer.beads_per_chain
    return {name: Moved(value, 0.0, _NO_MODES) for name, value in values.items()}


def _solved(solution: dict[str, Array], polymer: Polymer | None, prefix: str = "") -> list[Contents]:
    """List the contents along a mean-field curve, or with the prefix ``crossing_`` at its crossings."""
    if not solution:
        return []
    volumes = solution[prefix + "volume"]

    def with_errors(name: str) -> tuple[Array, Array]:
        return solution[prefix + name], solved_values.errors_of(solution, prefix + name)

    def shares(name: str) -> list[Moved]:
        return [Moved(value, error, _NO_MODES) for value, error in zip(*with_errors(name), strict=True)]

    densities, errors = (numbers / volumes[:, None] for numbers in with_errors("ions"))
    if prefix:
        errors = solved_values.density_errors_at_crossing(solution, errors)
    ionisations = shares("ionisation")
    bound = shares("bound") if "bound" in solution else None
    contents = []
    for index, extension in enumerate(solution[prefix + "extension"]):
        inside = [Moved(*pair, _NO_MODES) for pair in zip(densities[index], errors[index], strict=True)]
        of_polymer = _of_solved_polymer(polymer, solution[prefix + "ionisations"][index]) if polymer else {}
        held = bound[index] if bound else None
        contents.append(Contents(extension, volumes[index], ionisations[index], inside, held, of_polymer))
    return contents


def _sampled(outcome: Outcome, extension: float) -> Contents:
    case = outcome.case
    moved = curves.moved(case, extension, outcome.points[extension], outcome.reservoir)
    volume = case.volume_per_chain(extension)
    box_volume = volume * case.chains
    ions = [moved[f"ions_{kind}"] for kind in range(len(case.gel.solution.kinds))]
    densities = [Moved(number / box_volume, error / box_volume, shared / box_volume) for number, error, shared in ions]
    of_polymer = {name: value for name, value in moved.items() if name.startswith((NET_CHARGE, ionisation_name("")))}
    return Contents(extension, volume, moved["ionisation"], densities, moved.get("bound_share"), of_polymer)


def along(outcome: Outcome) -> list[Contents]:
    """List the contents at each point of the outcome's curve."""
    if outcome.curve:
        return [_sampled(outcome, extension) for extension in outcome.curve.extension]
    return _solved(outcome.solution, outcome.case.gel.polymer)


def _merged(outcome: Outcome, sources: Sequence[Contents], of_densities: Rule, of_shares: Rule) -> Contents:
    """Make the contents at the outcome's equilibrium from these, by one rule for densities and one for shares."""
    by_kind = zip(*(source.densities for source in sources), strict=True)
    bound = [source.bound for source in sources if source.bound]
    of_polymer = {}
    for name in sources[0].of_polymer:
        rule = of_densities if name == NET_CHARGE else of_shares
        of_polymer[name] = rule([source.of_polymer[name] for source in sources])
    return Contents(
        of_polymer=of_polymer,
        extension=outcome.equilibrium.extension,
        volume=outcome.equilibrium.volume.value,
        ionisation=of_shares([source.ionisation for source in sources]),
        densities=[of_densities(densities) for densities in by_kind],
        bound=of_shares(bound) if bound else None,
    )


def _at_equilibria(outcomes: Sequence[Outcome]) -> list[Contents]:
    """List the contents of those outcomes that have an equilibrium."""
    return [contents for outcome in outcomes if (contents := at_equilibrium(outcome))]


def _between_boxes(outcome: Outcome) -> Contents:
    """Interpolate a stretched gel's contents between its two boxes.

    A stretch is only known as well as the free gel, which lets it slip along the line between the boxes.
    """
    (low_share, low_box), (high_share, high_box) = outcome.blend
    free, stretched = outcome.parts[0].equilibrium.volume, outcome.equilibrium.volume
    spacing = math.log(high_box.case.gel.shape.aspect / low_box.case.gel.shape.aspect)
    volume_error = math.hypot(free.error / free.value, stretched.error / stretched.value)
    slip = volume_error / (thresholds.STRETCH_VOLUME_PER_ASPECT * spacing)

    def interpolated(values: Sequence[Moved]) -> Moved:
        low, high = values
        return Moved(
            low_share * low.value + high_share * high.value,
            math.hypot(low_share * low.error, high_share * high.error, slip * (high.value - low.value)),
            low_share * low.shared + high_share * high.shared,
        )

    return _merged(outcome, _at_equilibria([low_box, high_box]), interpolated, interpolated)


def _mean_of_realisations(realisations: Sequence[Moved]) -> Moved:
    values, errors, shared = zip(*realisations, strict=True)
    sample = Sample.of(values, errors)
    return Moved(sample.mean, sample.error(), np.mean(shared, axis=0))


def _complement(share: Moved) -> Moved:
    return Moved(1 - share.value, share.error, -share.shared)


def _at_crossing(outcome: Outcome, fit: LocalFit) -> Contents:
    """Read the contents off the volumes that the fit has used."""
    extensions = fit.curve.extension[fit.used]
    offsets = fit.curve.x(extensions) - fit.curve.x(outcome.equilibrium.extension)

    def fitted(series: Sequence[Moved]) -> Moved:
        values, errors, shared = (np.array(column) for column in zip(*series, strict=True))
        if np.all(values < 0):  # a net charge
            size = fitted([Moved(-value, error, -modes) for value, error, modes in series])
            return Moved(-size.value, size.error, -size.shared)
        shared_at_root = np.array([np.interp(0, offsets, mode) for mode in shared.T])
        if not np.all((values > 0) & np.isfinite(errors)):  # they have no logarithm to fit
            return Moved(float(np.interp(0, offsets, values)), float(np.interp(0, offsets, errors)), shared_at_root)
        (value, error), log_slope = fits.local_value(offsets, values, errors)
        slope = value * log_slope
        root_error, root_moves = fit.root_errors()
        return Moved(value, math.hypot(error, slope * root_error), shared_at_root + slope * root_moves)

    def fitted_share(series: Sequence[Moved]) -> Moved:
        """Fit the groups' rarer state, since that is the one which changes smoothly on a logarithmic scale."""
        if series[0].value > 0.5:
            return _complement(fitted([_complement(share) for share in series]))
        return fitted(series)

    return _merged(outcome, [_sampled(outcome, extension) for extension in extensions], fitted, fitted_share)


def slopes(outcomes: Sequence[Outcome]) -> ContentSlopes:
    """Return how the contents of these gels change with ln V, between the two volumes around each one's crossing.

    The gels' contents are averaged first, since a rare ion may be missing from some.
    """
    pairs = [_around_crossing(outcome) for outcome in outcomes]
    width = float(np.mean([math.log(larger.volume / smaller.volume) for smaller, larger in pairs]))
    values = [[_numbers(contents) for contents in pair] for pair in pairs]
    in_smaller, in_larger = np.mean(values, axis=0)
    ionisation, bound = (in_larger - in_smaller)[:2] / width
    densities = zip(in_smaller[2:], in_larger[2:], strict=True)
    log_densities = [
        math.log(larger / smaller) / width if min(smaller, larger) > 0 else 0.0 for smaller, larger in densities
    ]
    of_polymer = tuple(
        float(np.mean([larger.of_polymer[name].value - smaller.of_polymer[name].value for smaller, larger in pairs]))
        / width
        for name in pairs[0][0].of_polymer
    )
    return ContentSlopes(float(ionisation), float(bound), tuple(log_densities), of_polymer)


def _around_crossing(outcome: Outcome) -> list[Contents]:
    assert outcome.fit
    extensions = outcome.fit.curve.extension
    above = int(np.clip(np.searchsorted(extensions, outcome.equilibrium.extension), 1, len(extensions) - 1))
    return [_sampled(outcome, extension) for extension in extensions[above - 1 : above + 1]]


def _numbers(contents: Contents) -> list[float]:
    """List the ionisation, the bound share and the densities."""
    bound = contents.bound.value if contents.bound else 0.0
    return [contents.ionisation.value, bound, *(density.value for density in contents.densities)]


def _after_step(outcome: Outcome, step: Step, slopes: ContentSlopes) -> Contents:
    """Carry the contents of one volume along this step to the crossing."""

    def share(start: Moved, slope: float) -> Moved:
        error = math.hypot(start.error, slope * step.error)
        return Moved(start.value + slope * step.length, error, start.shared + slope * step.moves)

    def density(start: Moved, log_slope: float) -> Moved:
        factor = math.exp(log_slope * step.length)
        _, error, shared = share(start, start.value * log_slope)
        return Moved(factor * start.value, factor * error, factor * shared)

    sampled = _sampled(outcome, step.start)
    of_polymer = zip(sampled.of_polymer.items(), slopes.of_polymer, strict=True)
    return Contents(
        extension=outcome.equilibrium.extension,
        volume=outcome.equilibrium.volume.value,
        ionisation=share(sampled.ionisation, slopes.ionisation),
        densities=[density(*pair) for pair in zip(sampled.densities, slopes.log_densities, strict=True)],
        bound=share(sampled.bound, slopes.bound) if sampled.bound else None,
        of_polymer={name: share(start, slope) for (name, start), slope in of_polymer},
    )


def at_equilibrium(outcome: Outcome) -> Contents | None:
    """Return the contents at equilibrium, if there is one. Their errors include that of where it lies."""
    if not outcome.is_ok:
        return None
    if outcome.realisations:
        return _merged(outcome, _at_equilibria(outcome.realisations), _mean_of_realisations, _mean_of_realisations)
    if outcome.blend:
        return _between_boxes(outcome)
    if outcome.fit:
        return _at_crossing(outcome, outcome.fit)
    if outcome.step and outcome.case.guide:
        return _after_step(outcome, outcome.step, outcome.case.guide.contents)
    return _solved(outcome.solution, outcome.case.gel.polymer, "crossing_")[0]


def ionisation(contents: Contents | None) -> Estimate:
    return as_share(contents.ionisation) if contents else UNKNOWN


def bound_share(contents: Contents | None) -> Estimate:
    return as_share(contents.bound) if contents and contents.bound else UNKNOWN


def as_share(share: Moved) -> Estimate:
    return Estimate(min(max(share.value, 0.0), 1.0), share.total_error)
