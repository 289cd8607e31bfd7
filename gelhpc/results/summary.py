"""``summary.csv`` has the keys that vary, and then the main results. It leaves out each column that says nothing."""

from collections.abc import Sequence

from gelhpc.measure.averages import ionisation_name
from gelhpc.measure.charges import Ionisation
from gelhpc.measure.quantity import Row, complete, error_column

_RESULTS = (
    *("Q_m", "uptake", "r_eq_nm", "bulk_modulus_kPa", "shear_modulus_kPa", "stress_kPa", "film_stress_kPa"),
    *(
        "ionisation",
        "net_charge",
        "bound_share",
        "ph_inside",
        "donnan_potential_mV",
        "monomer_concentration_M",
        "bath_salt_M",
    ),
    *("radius_of_gyration", "condensed_share", "pore_diameter_nm"),
)
#: A gel to which one of these results does not apply has this value.
_TRIVIAL = {"stress_kPa": 0.0, "ionisation": 1.0, "bound_share": 0.0}
#: What stands for no warning, so that no cell is empty without need.
_NO_WARNING = "none"


def _says_something(rows: Sequence[Row], column: str) -> bool:
    if column == "net_charge" and not any(row["beads"] for row in rows):
        return False  # it only repeats f and the ionisation
    return any(row.get(column) not in (None, _TRIVIAL.get(column)) for row in rows)


def _with_ionisations(row: Row, kinds: Sequence[Ionisation]) -> Row:
    cells = {}
    for kind in kinds:
        cells[ionisation_name(kind.name)], cells[error_column(ionisation_name(kind.name))] = kind.share
    return row | complete(cells, list(cells))


def rows_of(equilibria: Sequence[Row], keys: Sequence[str], ionisations: Sequence[Sequence[Ionisation]]) -> list[Row]:
    """Return a row for each of ``equilibria.csv``, given its named acids and bases. `keys` tell the rows apart."""
    columns = [*(keys or ["model"])]
    results = list(_RESULTS)
    if any(len(kinds) > 1 for kinds in ionisations):
        equilibria = [_with_ionisations(row, kinds) for row, kinds in zip(equilibria, ionisations, strict=True)]
        names = sorted({ionisation_name(kind.name) for kinds in ionisations for kind in kinds})
        place = results.index("ionisation")
        results[place : place + 1] = names
    for result in results:
        if _says_something(equilibria, result):
            columns.append(result)
            if result in ("Q_m", "uptake") and _says_something(equilibria, "uptake_low"):
                # After a fit, the range takes the place of these two errors.
                columns += ["uptake_low", "uptake_high"] if result == "uptake" else []
            # A theory's errors are all 0.
            elif any(row.get(error_column(result)) for row in equilibria):
                columns.append(error_column(result))
    columns.append("status")
    if any(row["shear_status"] not in (None, "ok") for row in equilibria):
        columns.append("shear_status")
    rows = [{column: row.get(column) for column in columns} for row in equilibria]
    if any(row["warning"] for row in equilibria):
        for row, whole in zip(rows, equilibria, strict=True):
            row["warning"] = whole["warning"] or _NO_WARNING
    return rows
