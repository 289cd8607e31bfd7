"""Print a campaign's results as a table: python table.py [CAMPAIGN]"""

import sys

import gelhpc

results = gelhpc.load_results(*sys.argv[1:])
print("model", "N", "f", "salt (M)", "R_eq (nm)", "error", "K (kPa)", "error", sep="\t")
for row in results.equilibria:
    state = [row[key] for key in ("model", "chain_length", "charge_fraction", "salt_M")]
    columns = ("r_eq_nm", "r_eq_error_nm", "bulk_modulus_kPa", "bulk_modulus_error_kPa")
    numbers = [f"{row[key]:.4g}" for key in columns] if row["status"] == "ok" else [row["status"]]
    print(*state, *numbers, sep="\t")
