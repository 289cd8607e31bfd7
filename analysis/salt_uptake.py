"""Draw a figure of your own, of the salt inside the gel against its swelling: python salt_uptake.py [CAMPAIGN]"""

import sys
import textwrap
from collections import defaultdict

from matplotlib.figure import Figure

import gelhpc


def label(row: dict, keys: list[str]) -> str:
    """Name a row's curve by its model and its values of these keys."""
    words = [row["model"]]
    for key in keys:
        if isinstance(row[key], float):
            words.append(f"{key} = {row[key]:.4g}")
        elif row[key] is not None:
            words.append(f"{key} = {row[key]}")
    # Matplotlib would read the text between two dollar signs as a formula.
    return textwrap.fill(", ".join(words), 100).replace("$", r"\$")


path = sys.argv[1] if len(sys.argv) > 1 else None
results = gelhpc.load_results(path)
# A curve is the rows that agree in every key that the campaign varies. Each realisation has its own.
keys = [key for key in (*results.varied, "realisation") if key != "model"]
curves = defaultdict(list)
for row in results.pressures:
    if row["coion_partition"] is not None:
        curve = tuple(row[key] for key in ["model", *keys])
        curves[curve].append(row)

figure = Figure(figsize=(7, 4))
axes = figure.subplots()
for rows in curves.values():
    rows.sort(key=lambda row: row["Q_m"])
    swelling = [row["Q_m"] for row in rows]
    salt = [row["coion_partition"] for row in rows]
    if rows[0]["engine"] == "none" and len(rows) > 1:  # a solved curve has no noise, so it is drawn as a line
        axes.errorbar(swelling, salt, fmt="-", label=label(rows[0], keys))
    else:
        errors = [row["coion_partition_error"] or 0 for row in rows]
        axes.errorbar(swelling, salt, errors, fmt="o", label=label(rows[0], keys))
axes.set(xlabel="$Q_m$ (g/g)", ylabel="co-ions inside / co-ions outside", xscale="log")
if curves:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1.02), fontsize=8)
figure.savefig("salt_uptake.png", dpi=150, bbox_inches="tight")
print(f"wrote salt_uptake.png, with {len(curves)} curves")
