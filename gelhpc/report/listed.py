"""The pressures that a campaign asks for with a list of extensions."""

from collections.abc import Iterator, Sequence

from gelhpc.measure import averages
from gelhpc.measure.outcome import Outcome
from gelhpc.report import text
from gelhpc.results.columns import Row, error_column
from gelhpc.results.main_tables import pressure_rows
from gelhpc.results.tables import Tables

HEADING = "Pressures at the listed extensions"
ONE_EXTENSION = "One extension gives a pressure and no equilibrium, which `extension: auto` finds."
_VALUES = {"pressure": "P_gel (kT/σ³)", "pressure_kPa": "P_gel (kPa)", "overpressure_kPa": "P_gel − P_res (kPa)"}


def _is_one_point(outcome: Outcome) -> bool:
    """Say whether the case asks for one pressure and has it, so that it lacks no equilibrium."""
    has_pressure = bool(outcome.curve or outcome.solution)
    return len(outcome.case.extensions or ()) == 1 and has_pressure and outcome.equilibrium.status == "no_crossing"


def equilibria(results: Tables) -> list[Row]:
    """Give the rows of ``equilibria.csv``, without the empty ones of cases that ask for one pressure."""
    return [row for row, one in zip(results.equilibria, results.outcomes, strict=True) if not _is_one_point(one)]


def _remedy(outcome: Outcome, row: Row) -> str:
    """Say what to do about a flawed pressure, unless its case has that status and says so itself."""
    if row["status"] in ("ok", outcome.equilibrium.status):
        return ""
    family = outcome.case.family
    if row["status"] == "reservoir_moved":
        return f"this pressure may be biased; start afresh with `seed: {family.seed + 1}`"
    time = max(4 * row["sampled_time"], 8 * averages.least_time(family))
    return f"this pressure's error bar may not hold; set `sampling_time: {float(f'{time:.1e}'):.0f}`"


def _points(outcome: Outcome) -> Iterator[Row]:
    kilopascal = outcome.case.gel.units.kpa
    for place, row in enumerate(pressure_rows(outcome)):
        error = float(outcome.curve.total_error[place]) if outcome.curve else 0.0
        excess = row["pressure"] - row["reservoir_pressure"]
        overpressure = {"overpressure_kPa": excess * kilopascal, "overpressure_error_kPa": error * kilopascal}
        yield row | overpressure | {"detail": _remedy(outcome, row)}


def pressures(results: Tables) -> list[Row]:
    """Give their rows of ``pressures.csv``. Each has its case's warning if `equilibria` leaves that case out."""
    found = []
    for row, outcome in zip(results.equilibria, results.outcomes, strict=True):
        if outcome.case.extensions:
            warning = row["warning"] if _is_one_point(outcome) else ""
            found += [point | {"warning": warning} for one in outcome.each for point in _points(one)]
    return found


def table(rows: Sequence[Row]) -> tuple[text.Header, text.Body]:
    keys = text.shown_keys(rows)
    keys += ["realisation", "extension"] if any(row["realisation"] for row in rows) else ["extension"]
    names = [text.SYMBOLS.get(key, "f" if key == "charge_fraction" else key) for key in keys]
    body = [
        [row["model"], *(text.plain(row[key]) for key in keys), text.plain(row["Q_m"])]
        + [text.with_error(row[name], row[error_column(name)]) for name in _VALUES]
        + [row["status"]]
        for row in rows
    ]
    return ["model", *names, "Q_m", *_VALUES.values(), "status"], body
