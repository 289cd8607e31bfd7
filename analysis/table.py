"""Print a campaign's results as a table: python table.py [CAMPAIGN]"""

import sys

import gelhpc

path = sys.argv[1] if len(sys.argv) > 1 else None
results = gelhpc.load_results(path)
# `varied` names every key in which the cases differ, so no two lines look alike.
keys = ["model", "chain_length", "nominal_charge_fraction", "salt_M"]
keys += [key for key in results.varied if key not in keys]
values = ["r_eq_nm", "r_eq_error_nm", "bulk_modulus_kPa", "bulk_modulus_error_kPa", "Q_m", "Q_m_error"]
columns = [*keys, *values, "status", "warning"]


def written(cell: object) -> str:
    """Write a cell. It stays empty if the row lacks that value, as a stretched gel lacks K."""
    if cell is None:
        return ""
    return f"{cell:.4g}" if isinstance(cell, float) else str(cell)


print(*columns, sep="\t")
for row in results.equilibria:
    print(*(written(row[column]) for column in columns), sep="\t")
