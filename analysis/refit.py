"""Compare the two estimators on the stored samples: python refit.py [CAMPAIGN]"""

import sys

import gelhpc

for estimator in ("fit", "paper"):
    for row in gelhpc.load_results(*sys.argv[1:], estimator=estimator).equilibria:
        if row["estimator"] and row["status"] == "ok":
            print(
                f"{estimator:5} {row['model']}",
                f"N={row['chain_length']} f={row['charge_fraction']:g} {row['salt_M']:g} M:",
                f"R_eq = {row['r_eq']:.2f} ± {row['r_eq_error']:.2f},",
                f"K = {row['bulk_modulus_kPa']:.0f} ± {row['bulk_modulus_error_kPa']:.0f} kPa",
            )
