"""Compare the two estimators on the stored samples: python refit.py [CAMPAIGN]"""

import sys

import gelhpc


def result(row: dict) -> str:
    """Write a row's R_eq and K, or its status if it has no equilibrium."""
    text = f"R_eq = {row['r_eq']:.2f} ± {row['r_eq_error']:.2f} σ" if row["status"] == "ok" else row["status"]
    if row["bulk_modulus_kPa"] is not None:  # a stretched gel or a film has none
        text += f", K = {row['bulk_modulus_kPa']:.0f} ± {row['bulk_modulus_error_kPa']:.0f} kPa"
    return text


path = sys.argv[1] if len(sys.argv) > 1 else None
by_fit = gelhpc.load_results(path, estimator="fit")
by_paper = gelhpc.load_results(path, estimator="paper")
keys = ["model", "chain_length", "nominal_charge_fraction", "salt_M"]
keys += [key for key in by_fit.varied if key not in keys]

compared = 0
for fit_row, paper_row in zip(by_fit.equilibria, by_paper.equilibria, strict=True):
    if paper_row["estimator"] != "paper":
        continue  # a mean-field model has no estimator, and a random network has only the fit
    compared += 1
    print(", ".join(f"{key} = {fit_row[key]}" for key in keys if fit_row[key] is not None))
    print(f"  fit   {result(fit_row)}")
    print(f"  paper {result(paper_row)}")
if compared:
    print("The fit's ± is one standard error. The paper's is a bound.")
else:
    print("This campaign has no single_chain or periodic_gel, so there is nothing to compare.")
