"""Print how much more a polydisperse gel swells, by the PB model: python polydisperse.py"""

import gelhpc

MEAN = 64
lengths = [5, 10, 20, 32, 64, 96, 150, 250, 350]
volumes = [gelhpc.solve("pb", length, charge_fraction=0.5, salt=0.1)["volume_per_chain"] for length in lengths]
distributions = {
    "monodisperse": {MEAN: 1},
    "Poisson": gelhpc.poisson(MEAN),
    "Edgecombe": gelhpc.edgecombe(MEAN),
    "Flory–Schulz": gelhpc.flory_schulz(MEAN),
}
for name, distribution in distributions.items():
    result = gelhpc.polydisperse_swelling(lengths, volumes, distribution)
    print(f"{name:13} Q_m = {result.q_m:5.1f}, from {result.coverage:.1%} of the chains")
