"""Copy what a campaign has measured from its workspace into the tables."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import gelhpc
from gelhpc import models
from gelhpc.cases.jobs import Job
from gelhpc.measure import curves, verdict
from gelhpc.measure.outcome import Outcome
from training import table
from training.table import Row

#: The shares of four sheared boxes in an average over all directions. Two boxes give C′, and the other two C₄₄.
_ALL_DIRECTIONS = (0.2, 0.2, 0.3, 0.3)


def _reservoir_name(outcome: Outcome) -> str:
    return Job.at(outcome.case.reservoir).id[:8] if outcome.reservoir else ""


def _boxes(outcome: Outcome) -> Iterator[Row]:
    """Yield a row for each volume of one curve."""
    case, curve, gel = outcome.case, outcome.curve, outcome.case.gel
    if curve is None:
        return
    valences = gel.solution.charges * gel.bead_charge
    for index, extension in enumerate(curve.extension):
        averages = outcome.points[extension]
        moved = curves.moved(case, extension, averages, outcome.reservoir)
        measured: dict[str, Sequence[float]] = {
            "overpressure": (curve.overpressure[index] + case.reduced_load, curve.error[index]),
            "end_to_end": averages.values["end_to_end"],
        }
        for name, kinds in (("coions", valences > 0), ("divalent_counterions", valences == -2)):
            ions = [moved[f"ions_{kind}"] for kind in np.flatnonzero(kinds)]
            if ions and outcome.reservoir:
                error = math.hypot(*(ion.total_error for ion in ions))
                measured[name] = sum(ion.value for ion in ions) / case.chains, error / case.chains
        if gel.is_weak:
            measured["ionisation"] = moved["ionisation"].value, moved["ionisation"].total_error
        if gel.shape.strain:
            measured["c44" if gel.shape.turned else "c_prime"] = averages.values["shear"]
        row = table.state_of(gel) | {
            "volume": case.volume_per_chain(extension),
            "strain": abs(gel.shape.strain),
            "status": verdict.volume_status(averages, outcome.reservoir),
            "reservoir": _reservoir_name(outcome),
            "reservoir_error": float(np.linalg.norm(curve.shared_error[index])),
        }
        for name, (value, error) in measured.items():
            row[name], row[f"{name}_error"] = value, error
        yield row


def _averaged(boxes: Sequence[Row]) -> Row:
    """Join four sheared boxes at one volume into one row. It has the flaw of any of them."""
    row = dict(min(boxes, key=lambda box: box["status"] == "ok"))
    for name in ("overpressure", "end_to_end", "coions", "divalent_counterions", "ionisation", "c_prime", "c44"):
        having = [(share, box) for share, box in zip(_ALL_DIRECTIONS, boxes, strict=True) if name in box]
        if total := sum(share for share, _ in having):
            row[name] = sum(share * box[name] for share, box in having) / total
            row[f"{name}_error"] = math.hypot(*(share * box[f"{name}_error"] for share, box in having)) / total
    return row


def _points(outcome: Outcome) -> Iterator[Row]:
    gel, *sheared = outcome.per_curve
    yield from _boxes(gel)
    boxes = [row for box in sheared[:4] for row in _boxes(box)]
    if len(boxes) == len(_ALL_DIRECTIONS):
        yield _averaged(boxes)


def _reservoir(outcome: Outcome) -> Row:
    assert outcome.reservoir
    gel = outcome.case.gel
    row = table.state_of(gel) | {"reservoir": _reservoir_name(outcome)}
    for name in ("mu_excess", "excess_pressure"):
        row[name], row[f"{name}_error"] = outcome.reservoir.values[name]
    return row


def _rows(campaign: Path) -> dict[str, list[Row]]:
    """Return a campaign's rows for each table. A box that two of its cases share counts once."""
    results = gelhpc.load_results(campaign)
    of_gels = [outcome for outcome in results.outcomes if outcome.case.model is models.REFERENCE]
    points = {
        (outcome.case.family, point["volume"], point["strain"]): point
        for outcome in of_gels
        for point in _points(outcome)
    }
    equilibria = [
        row | table.state_of(outcome.case.gel) | {"load": outcome.case.load, "stretch": outcome.case.stretch}
        for outcome, row in zip(results.outcomes, results.equilibria, strict=True)
        if row["status"] == "ok" and table.set_of({"campaign": campaign.stem}) != "fit"
    ]
    reservoirs = {_reservoir_name(outcome): _reservoir(outcome) for outcome in of_gels if outcome.reservoir}
    return {"points": list(points.values()), "equilibria": equilibria, "reservoirs": list(reservoirs.values())}


def collect(campaign: Path) -> int:
    """Replace a campaign's rows in the tables by those of its workspace. Return their number.

    A campaign that has not run there leaves the tables as they are.
    """
    found = _rows(campaign)
    count = sum(map(len, found.values()))
    if not count:
        return 0
    for name, rows in found.items():
        others = [row for row in table.read(name) if row["campaign"] != campaign.stem]
        own = [row | {"campaign": campaign.stem} for row in rows]
        table.write(name, sorted(others + own, key=lambda row: row["campaign"]))
    return count
