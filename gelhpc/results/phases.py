"""Rows on what two phases share: ions between the gel and its reservoir, and two volumes of one gel."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from gelhpc.measure import contents, curves
from gelhpc.measure.contents import Contents
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row
from gelhpc.measure.tabulate import case_row


def _ion_rows(outcome: Outcome, points: Iterable[Contents | None]) -> Iterator[Row]:
    gel, mu = outcome.gel, curves.mu_of(outcome.reservoir)
    solution, strengths = gel.solution, gel.binding_strengths
    strengths = {
        ion: one * math.exp(solution.log_coefficients(mu)[solution.kind_of[ion]]) for ion, one in strengths.items()
    }
    outside, named = solution.densities(mu), solution.concentrations(mu)
    for point in filter(None, points):
        for ion, kind in solution.kind_of.items():
            inside, molar = point.densities[kind], named[ion] / gel.units.molar
            if not outside[kind]:
                continue
            partition, error = inside.value / outside[kind], inside.total_error / outside[kind]
            values = {"extension": point.extension, "volume_per_chain": point.volume, "ion": ion}
            values |= {"valence": solution.valence[ion], "partition": partition, "partition_error": error}
            values |= {"reservoir_M": molar, "inside_M": partition * molar, "inside_error_M": error * molar}
            share = strengths[ion] / sum(strengths.values()) if ion in strengths else 0.0
            sites = (
                share
                * gel.charge
                / (2 * point.volume * gel.units.molar)
                * outcome.case.beads_per_chain
                / gel.chain_length
            )
            bound, bound_error = contents.bound_share(point) if share else (0.0, 0.0)
            yield case_row(outcome, values | {"bound_M": sites * bound, "bound_error_M": sites * bound_error})


def partitions(outcomes: Iterable[Outcome]) -> list[Row]:
    salty = (outcome for outcome in outcomes if outcome.case.gel.has_reservoir_ions)
    return [row for outcome in salty for row in _ion_rows(outcome, [contents.at_equilibrium(outcome)])]


def partition_curves(outcomes: Iterable[Outcome]) -> list[Row]:
    """A strong gel in NaCl needs none: its co-ions in ``pressures.csv`` say it all."""
    mixed = (one for one in outcomes if one.case.gel.has_reservoir_ions and not one.case.gel.is_simple)
    return [row for outcome in mixed for row in _ion_rows(outcome, contents.along(outcome))]


def coexistence(outcomes: Iterable[Outcome]) -> list[Row]:
    found = []
    for outcome in outcomes:
        if phases := outcome.phases:
            phases = replace(
                phases,
                overpressure=phases.overpressure._replace(value=phases.overpressure.value + outcome.case.reduced_load),
            )
            values: Row = {"stable_state": phases.stable}
            values["equilibrated"] = all(point.status == "ok" for point in outcome.points.values())
            for name, (value, error) in {
                "collapsed_volume": phases.collapsed,
                "swollen_volume": phases.swollen,
                "overpressure": phases.overpressure,
            }.items():
                values |= {name: value, f"{name}_error": error}
            load, load_error = (outcome.case.gel.units.kpa * number for number in phases.overpressure)
            found.append(case_row(outcome, values | {"overpressure_kPa": load, "overpressure_error_kPa": load_error}))
    return found
