"""Tables of what two phases share: the ions of a gel and its reservoir, and two volumes of one gel that coexist."""

import math
from collections.abc import Iterable, Iterator, Sequence

from gelhpc.analysis.coexistence import Coexistence
from gelhpc.measure import charges, contents, curves
from gelhpc.measure.contents import Contents
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row
from gelhpc.measure.tabulate import case_row
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array


def _binding_strengths(gel: Gel, mu: Array) -> dict[str, float]:
    """Return K times the activity in the reservoir, for each ion that binds."""
    solution = gel.solution
    return {
        ion: strength * math.exp(solution.log_coefficients(mu)[solution.kind_of[ion]])
        for ion, strength in gel.binding_strengths.items()
    }


def _bound_concentration(outcome: Outcome, gel: Gel, point: Contents, share: float) -> tuple[float, float]:
    """Return the mol/L of an ion that are bound, with the error. The ion has this `share` among the bound ones."""
    if not share:
        return 0.0, 0.0
    # Each ion holds two groups.
    of_chains = share * gel.charge / (2 * point.volume * gel.units.molar)
    capacity = of_chains * outcome.case.beads_per_chain / gel.chain_length
    bound, error = contents.bound_share(point)
    return capacity * bound, capacity * error


def _ion_rows(outcome: Outcome, points: Sequence[Contents]) -> Iterator[Row]:
    """Yield a row for each of these points of a curve and each ion that the reservoir has."""
    gel = outcome.gel
    solution = gel.solution
    mu = curves.liquid_mu(outcome.case, outcome.reservoir, gel)
    strengths = _binding_strengths(gel, mu)
    outside = solution.densities(mu)
    concentrations = solution.concentrations(mu)
    for point in points:
        for ion, kind in solution.kind_of.items():
            if not outside[kind]:
                continue
            inside = point.densities[kind]
            partition, error = inside.value / outside[kind], inside.total_error / outside[kind]
            molar = concentrations[ion] / gel.units.molar
            share = strengths[ion] / sum(strengths.values()) if ion in strengths else 0.0
            bound, bound_error = _bound_concentration(outcome, gel, point, share)
            values = {
                "extension": point.extension,
                "volume_per_chain": point.volume,
                "ion": ion,
                "valence": solution.valence[ion],
                "partition": partition,
                "partition_error": error,
                "reservoir_M": molar,
                "inside_M": partition * molar,
                "inside_error_M": error * molar,
                "bound_M": bound,
                "bound_error_M": bound_error,
            }
            yield case_row(outcome, values)


def partitions(outcomes: Iterable[Outcome]) -> list[Row]:
    """Return a row for each ion in each gel at equilibrium."""
    rows: list[Row] = []
    for outcome in outcomes:
        if outcome.case.gel.has_reservoir_ions and (held := contents.at_equilibrium(outcome)):
            rows += _ion_rows(outcome, [held])
    return rows


def partition_curves(outcomes: Iterable[Outcome]) -> list[Row]:
    """Return a row for each ion at each volume. A strong gel in NaCl gets none, since its co-ions say it all."""
    rows: list[Row] = []
    for outcome in outcomes:
        if outcome.case.gel.has_reservoir_ions and not outcome.case.gel.is_simple:
            rows += _ion_rows(outcome, contents.along(outcome))
    return rows


def _coexistence_row(outcome: Outcome, phases: Coexistence) -> Row:
    kilopascal = outcome.case.gel.units.kpa
    # The curve has the case's load subtracted.
    load = phases.overpressure.value + outcome.case.reduced_load
    values = {
        "stable_state": phases.stable,
        "equilibrated": all(point.status == "ok" for point in outcome.points.values()),
        "collapsed_volume": phases.collapsed.value,
        "collapsed_volume_error": phases.collapsed.error,
        "swollen_volume": phases.swollen.value,
        "swollen_volume_error": phases.swollen.error,
        "overpressure": load,
        "overpressure_error": phases.overpressure.error,
        "overpressure_kPa": kilopascal * load,
        "overpressure_error_kPa": kilopascal * phases.overpressure.error,
    }
    return case_row(outcome, values)


def coexistence(outcomes: Iterable[Outcome]) -> list[Row]:
    """Return a row for each curve with a loop: its two volumes, and the load under which they coexist."""
    return [_coexistence_row(outcome, outcome.phases) for outcome in outcomes if outcome.phases]


def ionisations(outcomes: Iterable[Outcome]) -> list[Row]:
    """Return the rows of ``ionisations.csv``."""
    rows = []
    for outcome in outcomes:
        for name, pka, group, (share, error) in charges.ionisations(outcome):
            cells = {"bead": name, "bead_group": group, "bead_pka": pka, "ionisation": share, "ionisation_error": error}
            rows.append(case_row(outcome, cells))
    return rows
