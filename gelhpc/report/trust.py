"""This module decides which numbers people are shown, and says whose they are. The CSV files keep every number."""

from collections.abc import Sequence

from gelhpc.measure.quantity import Row, error_column
from gelhpc.models import MODELS
from gelhpc.report.remarks import joined

#: These columns rest on the model's G: the first in a free gel, and the second in a deformed one.
_MODULI = ("shear_modulus", "shear_modulus_kPa", "young_modulus_kPa", "poisson_ratio_drained")
_STRESSES = ("stress_kPa", "film_stress_kPa")
#: A table has this in place of a number that is left out. It is not empty, so that the reader looks for the warning.
LEFT_OUT = "–"
#: A cell's swelling and moduli differ from a simulated network's by up to these factors. See docs/validation.md.
_SWELLING_FACTOR = "twofold"
_MODULUS_FACTOR = "severalfold"


def left_out(row: Row) -> tuple[str, ...]:
    """Name the columns of this row that rest on a slack or negative G."""
    shear = row.get("shear_modulus_kPa")
    is_positive_or_unknown = shear is None or shear > 0
    if is_positive_or_unknown and row.get("shear_status") != "slack":
        return ()
    is_deformed = row.get("bonded_at") or row.get("stretch") not in (None, 1)
    return _STRESSES if is_deformed else _MODULI


def shown(row: Row) -> Row:
    """Return the row without the numbers that are `left_out`."""
    return row | {column: None for name in left_out(row) for column in (name, error_column(name))}


def lacks_prediction(row: Row) -> bool:
    """Say whether a row of ``measurements.csv`` sets a slack or negative G beside a measured one."""
    return row["quantity"] in left_out(row | {"shear_modulus_kPa": row["predicted"]})


def compared(row: Row) -> Row:
    """Return a row of ``measurements.csv`` without its prediction, if that rests on a slack or negative G."""
    if lacks_prediction(row):
        return row | {"predicted": None, "predicted_error": None, "ratio": None}
    return row


def cell_models(rows: Sequence[Row]) -> list[str]:
    """Name the models of these rows in which one chain stands for the network."""
    models = dict.fromkeys(row["model"] for row in rows if row["status"] == "ok")
    return [name for name in models if MODELS[name].stands_for]


def _fitted_models(rows: Sequence[Row]) -> list[str]:
    """Name the models of these rows that are fitted to simulations."""
    models = dict.fromkeys(row["model"] for row in rows if row["status"] == "ok")
    return [name for name in models if MODELS[name].fitted_to]


def whose_numbers(rows: Sequence[Row]) -> str:
    """Say which numbers are not those of a simulated network. The text is empty if all are."""
    fits = [
        f"{name} is a fit to simulations of `{MODELS[name].fitted_to}`. Its errors say how far they may lie from it."
        for name in _fitted_models(rows)
    ]
    return "\n".join(filter(None, [*_of_ranges(rows), *fits, _of_cells(rows)]))


def _of_ranges(rows: Sequence[Row]) -> list[str]:
    if all(row.get("uptake_low") is None for row in rows):
        return []
    named = filter(None, (row["measure_next"] for row in rows))
    advice = [f"To narrow these ranges most, weigh {conditions}." for conditions in named]
    return ["The range beside each uptake is meant to hold nine in ten measurements.", *advice]


def _of_cells(rows: Sequence[Row]) -> str:
    names = cell_models(rows)
    if not names:
        return ""
    subject = f"{joined(names)} let" if len(names) > 1 else f"{names[0]} lets"
    if all(row["fitted"] for row in rows):
        factors = f"K and G can differ {_MODULUS_FACTOR}"
    else:
        factors = f"Q_m can differ {_SWELLING_FACTOR}, and K and G {_MODULUS_FACTOR}"
    return (
        f"{subject} one chain stand for the gel, so each number is that model's own.\n"
        f"In a simulated network (`model: {MODELS[names[0]].stands_for}`), {factors}."
    )


def footnote(rows: Sequence[Row], column: str) -> str:
    """Say under a figure of this column that a cell's numbers are not a network's, where that holds."""
    cells = cell_models(rows)
    if not cells:
        return ""
    if column.endswith("_kPa"):
        factor = _MODULUS_FACTOR
    elif column in ("Q_m", "volume_per_chain") and not all(row["fitted"] for row in rows):
        factor = _SWELLING_FACTOR
    else:
        return ""
    is_mixed = any(row["model"] not in cells for row in rows if row["status"] == "ok")
    whose = f"{joined([MODELS[name].label for name in cells])}: a" if is_mixed else "A"
    return f"{whose} cell model's own values. A network's can differ {factor}."
