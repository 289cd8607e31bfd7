"""A campaign that lists its extensions is shown the pressures at them, beside its equilibria or in their place."""

from collections.abc import Iterator, Sequence

from gelhpc.measure import averages
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row, error_column
from gelhpc.report import text
from gelhpc.results.main_tables import pressure_rows
from gelhpc.results.tables import Tables

HEADING = "Pressures at the listed extensions"
ONE_EXTENSION = "One extension gives a pressure and no equilibrium, which `extension: auto` finds."
#: The columns that are shown with their errors, and their headings.
_VALUES = {"pressure": "P_gel (kT/σ³)", "pressure_kPa": "P_gel (kPa)", "overpressure_kPa": "P_gel − P_res (kPa)"}


def _is_one_point(outcome: Outcome) -> bool:
    """Say whether the case asks for one pressure and has it, so that it lacks no equilibrium."""
    has_pressure = bool(outcome.curve or outcome.solution)
    return len(outcome.case.extensions or ()) == 1 and has_pressure and outcome.equilibrium.status == "no_crossing"


def equilibria(results: Tables) -> list[Row]:
    """Give the rows of ``equilibria.csv``, without the empty ones of cases that ask for one pressure."""
    pairs = zip(results.equilibria, results.outcomes, strict=True)
    return [row for row, outcome in pairs if not _is_one_point(outcome)]


def _remedy(outcome: Outcome, row: Row) -> str:
    """Say what to do about a flawed pressure, unless its case has that status and says so itself."""
    if row["status"] in ("ok", outcome.equilibrium.status):
        return ""
    family = outcome.case.family
    if row["status"] == "reservoir_moved":
        return f"this pressure may be biased; start afresh with `seed: {family.seed + 1}`"
    time = max(4 * row["sampled_time"], 8 * averages.least_time(family))
    two_digits = float(f"{time:.1e}")
    return f"this pressure's error bar may not hold; set `sampling_time: {two_digits:.0f}`"


def _points(outcome: Outcome) -> Iterator[Row]:
    """Yield a curve's rows of ``pressures.csv``, each with its overpressure and with the remedy for its status."""
    kilopascal = outcome.case.gel.units.kpa
    for place, row in enumerate(pressure_rows(outcome)):
        error = float(outcome.curve.total_error[place]) if outcome.curve else 0.0
        excess = row["pressure"] - row["reservoir_pressure"]
        overpressure = {"overpressure_kPa": excess * kilopascal, "overpressure_error_kPa": error * kilopascal}
        yield row | overpressure | {"detail": _remedy(outcome, row)}


def pressures(results: Tables) -> list[Row]:
    """Give the rows of the listed extensions. Each has its case's warning if `equilibria` leaves that case out."""
    points = []
    for row, outcome in zip(results.equilibria, results.outcomes, strict=True):
        if outcome.case.extensions:
            warning = row["warning"] if _is_one_point(outcome) else ""
            points += [point | {"warning": warning} for curve in outcome.per_realisation for point in _points(curve)]
    return points


def table(rows: Sequence[Row]) -> tuple[text.Header, text.Body]:
    """Give the headline columns of the rows from `pressures`."""
    keys = text.shown_keys(rows)
    places = ["realisation", "extension"] if any(row["realisation"] for row in rows) else ["extension"]
    header = ["model", *text.key_headings(keys), *places, "Q_m", *_VALUES.values(), "status"]
    body = []
    for row in rows:
        exact = [text.plain(row[column]) for column in (*keys, *places, "Q_m")]
        values = [text.with_error(row[column], row[error_column(column)]) for column in _VALUES]
        body.append([row["model"], *exact, *values, row["status"]])
    return header, body
