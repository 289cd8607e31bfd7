"""A figure of your own, of the salt inside the gel against its swelling: python salt_uptake.py [CAMPAIGN]"""

import sys
from itertools import groupby
from operator import itemgetter

from matplotlib.figure import Figure

import gelhpc

#: 1 mol/L in σ⁻³.
MOLAR = 0.02694238

figure = Figure(figsize=(5.5, 4), layout="constrained")
axes = figure.subplots()
rows = [row for row in gelhpc.load_results(*sys.argv[1:]).pressures if row["salt_M"]]
for (model, length, fraction, salt), curve in groupby(
    rows, itemgetter("model", "chain_length", "charge_fraction", "salt_M")
):
    chains = 16 if model == "periodic_gel" else 1
    points = [(row["Q_m"], row["coions"] / (chains * row["volume_per_chain"] * MOLAR * salt)) for row in curve]
    style = "o" if model in ("single_chain", "periodic_gel") else "-"
    axes.plot(*zip(*points, strict=True), style, label=f"{model}, N={length}, f={fraction:g}, {salt:g} M")
axes.set(xlabel="$Q_m$ (g/g)", ylabel="salt inside / salt outside")
axes.legend()
figure.savefig("salt_uptake.png", dpi=150)
print("wrote salt_uptake.png")
