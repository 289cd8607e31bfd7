"""Media and buffers against PHREEQC's other tables, closed baths, and what a laboratory's liquid costs.

    python benchmarks/liquids.py FOLDER [PART ...]

The parts are species, baths, solving and simulating. They take about five minutes.
"""

import random
import sys
import time
from pathlib import Path

import common
import numpy as np
import phreeqc

import gelhpc
from gelhpc.keys import liquids
from gelhpc.physics import buffers, speciation

GEL = {"model": "pb", "chain_length": 40, "charge_fraction": 0.5}
MEDIA = ("saline", "PBS", "hard_water", "seawater")
BUFFERS = {
    "phosphate": {"Na2HPO4": 0.01, "NaH2PO4": 0.01},
    "carbonate": {"NaHCO3": 0.025, "Na2CO3": 0.025},
    "acetate": {"NaAcetate": 0.05, "HAcetate": 0.05},
    "citrate": {"Na3Citrate": 0.006, "H3Citrate": 0.004},
    "Tris": {"Tris": 0.025, "TrisHCl": 0.025},
    "HEPES": {"HEPES": 0.01, "NaHEPES": 0.01},
}
_ELEMENTS = {"SO4": "S(6)", "CO3": "C(4)", "PO4": "P"}
#: No table has these two, so they are given as in gelhpc. Only their speciation is then checked.
_OWN = """SOLUTION_MASTER_SPECIES; Tris Tris 0 121 121; Hepes Hepes- 0 237 237
SOLUTION_SPECIES; Tris = Tris; Hepes- = Hepes-
Tris + H+ = HTris+; log_k 8.072; delta_h -47.45 kJ
Hepes- + H+ = HHepes; log_k 7.564; delta_h -20.4 kJ
"""


def by_phreeqc(table: str, salts: tuple, celsius: int) -> dict[str, float]:
    (program := phreeqc.Phreeqc()).LoadBuiltInDatabase(table)
    totals = buffers.components(salts)
    amounts = "; ".join(f"{_ELEMENTS.get(one, one)} {amount}" for one, amount in totals.items())
    script = f"SOLUTION; units mol/kgw; temp {celsius}; pH 7 charge; {amounts}\nSELECTED_OUTPUT; -reset false; -pH; -mu"
    assert not program.RunString(_OWN * bool(totals.keys() & {"Tris", "Hepes"}) + script), program.GetErrorString()
    return {name: values[0] for name, values in program.GetSelectedOutput().items()}


def species() -> None:
    recipes = {name: ({"medium": name}, liquids.medium(name).salts) for name in MEDIA}
    recipes |= {name: ({"salts": salts}, tuple(salts.items())) for name, salts in BUFFERS.items()}
    for name, (keys, salts) in recipes.items():
        own = ["minteq.v4.dat"] if name in ("acetate", "citrate") else ["phreeqc.dat", "minteq.v4.dat"]
        for table in own + ["pitzer.dat"] * (name == "seawater"):
            for celsius in (25, 37):
                row, theirs = (
                    gelhpc.solve(**GEL, **keys, temperature=f"{celsius} °C"),
                    by_phreeqc(table, salts, celsius),
                )
                what, (ph, share) = f"{name}, {celsius} °C, {table}", (0.1, 0.03) if table == own[0] else (np.inf,) * 2
                if row["ph"]:
                    common.report(f"{what}: pH {row['ph']:.2f}, less theirs", row["ph"] - theirs["pH"], -ph, ph)
                common.report(
                    f"{what}: I {row['salt_M']:.4g} over theirs", row["salt_M"] / theirs["mu"], 1 - share, 1 + share
                )


def baths() -> None:
    """Random closed baths: the worst balance of any component, from the rows alone."""
    rng, worst, statuses = random.Random(1), 0.0, []
    for _ in range(150):
        keys = {"model": rng.choice(["pb", "donnan"]), "chain_length": rng.choice([20, 50, 200])}
        keys |= {"charge_fraction": rng.uniform(0.05, 1), "bath": f"{(bath := round(10 ** rng.uniform(1.5, 6)))} mL/g"}
        keys |= {"salts": {"CaCl2": float(f"{10 ** rng.uniform(-6, -1):.3g}")}, "binding": {"Ca": rng.randint(-1, 8)}}
        keys |= rng.choice(
            [{}, {"medium": rng.choice(MEDIA)}, {"medium": "PBS", "pka": 5}, {"pka": 5, "ph": rng.randint(2, 12)}]
        )
        results = gelhpc.run(keys, progress=False)
        (row,), (outcome,) = results.equilibria, results.outcomes
        statuses.append(row["status"])
        if row["status"] != "ok":
            continue
        gel, inside = outcome.case.gel, {one["ion"]: one["inside_M"] + one["bound_M"] for one in results.partitions}
        before = [(ion, c) for ion, _, c in gel.ions] or [
            (i, c / gel.units.molar) for i, c in gel.solution.concentrations().items()
        ]
        after = [(ion, c * (bath - row["Q_m"]) + inside.get(ion, c) * row["Q_m"]) for ion, _, c in outcome.gel.ions]
        for one in {one for ion, _ in after for one in buffers.made_of(ion)}:
            given, found = (sum(n * buffers.made_of(ion).get(one, 0) for ion, n in side) for side in (before, after))
            worst = max(worst, abs(found / (bath * given + (one == "Na") * 1000 * row["charge_fraction"] / 94) - 1))
    print({status: statuses.count(status) for status in set(statuses)})
    common.report("worst balance", worst, high=1e-9)
    common.report("failures", statuses.count("failed"), high=0)


def solving() -> None:
    """In turns, and with PHREEQC's tables loaded anew each time."""
    asked = {"mixed salt": {"salts": {"NaCl": 0.1, "CaCl2": 0.005}}}
    asked |= {name: {"medium": name, "temperature": "37 °C"} for name in MEDIA}
    seconds: dict[str, list[float]] = {name: [] for name in asked}
    for _ in range(7):
        for name, keys in asked.items():
            speciation.speciate.cache_clear()
            speciation._program.cache_clear()
            began = time.thread_time()
            gelhpc.solve(**GEL, **keys)
            seconds[name].append(time.thread_time() - began)
    for name in MEDIA:
        common.report(f"{name} over mixed salt", np.median(seconds[name]) / np.median(seconds["mixed salt"]), high=2)


def simulating() -> None:
    """A weak single chain to 1 %, with its reservoir, over five seeds."""
    keys = GEL | {"model": "single_chain", "charge_fraction": 1, "pka": 4.5, "temperature": "37 °C"}
    pbs, seconds = gelhpc.solve(**keys | {"model": "pb", "medium": "PBS"}), {"PBS": 0.0, "NaCl": 0.0}
    for seed in range(1, 6):
        for name, liquid in (("PBS", {"medium": "PBS"}), ("NaCl", {"salt": pbs["salt_M"], "ph": pbs["ph"]})):
            folder = Path(sys.argv[1], f"{name}-{seed}")
            (row,) = gelhpc.run(keys | liquid | {"seed": seed}, folder, 1, figures=False, progress=False).equilibria
            assert row["target_met"], row
            seconds[name] += 3600 * gelhpc.status(folder)["core_hours"]
    common.report(f"PBS over NaCl ({seconds['PBS'] / 5:.1f} s a gel)", seconds["PBS"] / seconds["NaCl"], high=3)


if __name__ == "__main__":
    for part in sys.argv[2:] or ("species", "baths", "solving", "simulating"):
        globals()[part]()
    common.finish()
