"""Rows on what two phases share: ions between the gel and its reservoir, and two volumes of one gel."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from gelhpc.measure import contents, curves
from gelhpc.measure.contents import Contents
from gelhpc.measure.outcome import Outcome
from gelhpc.physics import units
from gelhpc.physics.salts import VALENCE
from gelhpc.results import columns
from gelhpc.results.columns import Row


def case_row(outcome: Outcome, values: Row) -> Row:
    row = columns.state(outcome.case) | values
    return columns.complete(row, list(row))


def _ion_rows(outcome: Outcome, points: Iterable[Contents | None]) -> Iterator[Row]:
    solution, mu = outcome.case.gel.solution, curves.mu_of(outcome.reservoir)
    outside, named = solution.densities(mu), solution.concentrations(mu)
    for point in filter(None, points):
        for ion, kind in solution.kind_of.items():
            inside, molar = point.densities[kind], named[ion] / units.MOLAR
            if not outside[kind]:
                continue
            partition, error = inside.value / outside[kind], inside.total_error / outside[kind]
            values = {"extension": point.extension, "volume_per_chain": point.volume, "ion": ion}
            values |= {"valence": VALENCE[ion], "partition": partition, "partition_error": error}
            values |= {"reservoir_M": molar, "inside_M": partition * molar, "inside_error_M": error * molar}
            yield case_row(outcome, values)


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
            load, load_error = (units.PRESSURE_KPA * number for number in phases.overpressure)
            found.append(case_row(outcome, values | {"overpressure_kPa": load, "overpressure_error_kPa": load_error}))
    return found
