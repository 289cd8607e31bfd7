"""``summary.csv`` has the keys that vary, and then the main results. It leaves out each column that says nothing."""

from collections.abc import Sequence

from gelhpc.measure.quantity import Row, error_column

_RESULTS = (
    *("Q_m", "uptake", "r_eq_nm", "bulk_modulus_kPa", "shear_modulus_kPa", "stress_kPa", "film_stress_kPa"),
    *("ionisation", "bound_share", "ph_inside", "donnan_potential_mV", "monomer_concentration_M", "bath_salt_M"),
    *("radius_of_gyration", "condensed_share", "pore_diameter_nm"),
)
#: A gel to which one of these results does not apply has this value.
_TRIVIAL = {"stress_kPa": 0.0, "ionisation": 1.0, "bound_share": 0.0}
#: What stands for no warning, so that no cell is empty without need.
_NO_WARNING = "none"


def _says_something(rows: Sequence[Row], column: str) -> bool:
    return any(row[column] not in (None, _TRIVIAL.get(column)) for row in rows)


def rows_of(equilibria: Sequence[Row], keys: Sequence[str]) -> list[Row]:
    """Return a row for each of ``equilibria.csv``. `keys` are the columns that tell its rows apart."""
    columns = [*(keys or ["model"])]
    for result in _RESULTS:
        if _says_something(equilibria, result):
            columns.append(result)
            # A theory's errors are all 0.
            if any(row.get(error_column(result)) for row in equilibria):
                columns.append(error_column(result))
    columns.append("status")
    if any(row["shear_status"] not in (None, "ok") for row in equilibria):
        columns.append("shear_status")
    rows = [{column: row[column] for column in columns} for row in equilibria]
    if any(row["warning"] for row in equilibria):
        for row, whole in zip(rows, equilibria, strict=True):
            row["warning"] = whole["warning"] or _NO_WARNING
    return rows
