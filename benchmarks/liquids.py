"""Compare media and buffers with PHREEQC's other tables, check closed baths, and time a laboratory's liquids.

    python benchmarks/liquids.py FOLDER [PART ...]

The parts are species, baths, solving and simulating. They take about five minutes.
"""

import random
import sys
import time
from collections import Counter
from typing import Any

import common
import numpy as np
import phreeqc

import gelhpc
from gelhpc.api import Results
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
#: No table has Tris and HEPES, so they are given as in gelhpc. Only their speciation is then checked.
_TRIS_AND_HEPES = """SOLUTION_MASTER_SPECIES; Tris Tris 0 121 121; Hepes Hepes- 0 237 237
SOLUTION_SPECIES; Tris = Tris; Hepes- = Hepes-
Tris + H+ = HTris+; log_k 8.072; delta_h -47.45 kJ
Hepes- + H+ = HHepes; log_k 7.564; delta_h -20.4 kJ
"""


def by_phreeqc(table: str, salts: tuple[tuple[str, float], ...], celsius: int) -> tuple[float, float]:
    """Return the pH and the ionic strength."""
    totals = buffers.components(salts)
    amounts = "; ".join(f"{_ELEMENTS.get(name, name)} {amount}" for name, amount in totals.items())
    script = f"SOLUTION; units mol/kgw; temp {celsius}; pH 7 charge; {amounts}\nSELECTED_OUTPUT; -reset false; -pH; -mu"
    if "Tris" in totals or "Hepes" in totals:
        script = _TRIS_AND_HEPES + script
    program = phreeqc.Phreeqc()
    program.LoadBuiltInDatabase(table)
    if program.RunString(script):
        sys.exit(program.GetErrorString())
    output = program.GetSelectedOutput()
    return output["pH"][0], output["mu"][0]


def tables_for(liquid: str) -> list[str]:
    """Return PHREEQC's tables that have this liquid. Our numbers must agree with the first."""
    if liquid in ("acetate", "citrate"):
        return ["minteq.v4.dat"]
    if liquid == "seawater":
        return ["phreeqc.dat", "minteq.v4.dat", "pitzer.dat"]
    return ["phreeqc.dat", "minteq.v4.dat"]


def compare_species(liquid: str, keys: dict[str, Any], salts: tuple[tuple[str, float], ...]) -> None:
    tables = tables_for(liquid)
    for table in tables:
        ph_bound, share = (0.1, 0.03) if table == tables[0] else (np.inf, np.inf)
        for celsius in (25, 37):
            row = gelhpc.solve(**GEL, **keys, temperature=f"{celsius} °C")
            ph, strength = by_phreeqc(table, salts, celsius)
            what = f"{liquid}, {celsius} °C, {table}"
            if row["ph"]:
                common.report(f"{what}: pH {row['ph']:.2f}, less theirs", row["ph"] - ph, -ph_bound, ph_bound)
            common.report(f"{what}: I {row['salt_M']:.4g} over theirs", row["salt_M"] / strength, 1 - share, 1 + share)


def species() -> None:
    for name in MEDIA:
        compare_species(name, {"medium": name}, liquids.medium(name).salts)
    for name, salts in BUFFERS.items():
        compare_species(name, {"salts": salts}, tuple(salts.items()))


def random_bath(rng: random.Random) -> tuple[dict[str, Any], int]:
    """Return a campaign's keys, and its bath in mL/g."""
    keys: dict[str, Any] = {
        "model": rng.choice(["pb", "donnan"]),
        "chain_length": rng.choice([20, 50, 200]),
        "charge_fraction": rng.uniform(0.05, 1),
    }
    bath = round(10 ** rng.uniform(1.5, 6))
    keys["bath"] = f"{bath} mL/g"
    keys["salts"] = {"CaCl2": float(f"{10 ** rng.uniform(-6, -1):.3g}")}
    keys["binding"] = {"Ca": rng.randint(-1, 8)}
    chemistries: list[dict[str, Any]] = [
        {},
        {"medium": rng.choice(MEDIA)},
        {"medium": "PBS", "pka": 5},
        {"pka": 5, "ph": rng.randint(2, 12)},
    ]
    return keys | rng.choice(chemistries), bath


def components(amounts: dict[str, float]) -> dict[str, float]:
    """Return the amount of each component, such as Na or PO4, in these amounts of species."""
    totals: dict[str, float] = {}
    for ion, amount in amounts.items():
        for component, count in buffers.made_of(ion).items():
            totals[component] = totals.get(component, 0) + amount * count
    return totals


def worst_balance(results: Results, bath: float) -> float:
    """Return the largest relative change of a component's amount. Amounts are in mmol for each gram of dry gel."""
    (row,) = results.equilibria
    (outcome,) = results.outcomes
    gel = outcome.case.gel
    if gel.ions:
        poured = {ion: concentration for ion, _, concentration in gel.ions}
    else:
        poured = {ion: density / gel.units.molar for ion, density in gel.solution.concentrations().items()}
    before = components({ion: bath * concentration for ion, concentration in poured.items()})
    # The dry gel is the sodium salt, of 94 g/mol.
    before["Na"] = before.get("Na", 0) + 1000 * row["charge_fraction"] / 94

    inside = {part["ion"]: part["inside_M"] + part["bound_M"] for part in results.partitions}
    left = bath - row["Q_m"]
    after = components({ion: c * left + inside.get(ion, c) * row["Q_m"] for ion, _, c in outcome.gel.ions})
    return max(abs(amount / before[component] - 1) for component, amount in after.items())


def baths() -> None:
    """Check on random closed baths that no ion is lost."""
    rng = random.Random(1)
    statuses: Counter[str] = Counter()
    worst = 0.0
    for _ in range(150):
        keys, bath = random_bath(rng)
        results = gelhpc.run(keys, progress=False)
        status = results.equilibria[0]["status"]
        statuses[status] += 1
        if status == "ok":
            worst = max(worst, worst_balance(results, bath))
    print(dict(statuses))
    common.report("worst balance", worst, high=1e-9)
    common.report("failures", statuses["failed"], high=0)


def solving() -> None:
    """Time `pb` in each medium and in mixed salt. They take turns, and PHREEQC's tables are loaded anew each time."""
    asked: dict[str, dict[str, Any]] = {"mixed salt": {"salts": {"NaCl": 0.1, "CaCl2": 0.005}}}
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
    """Time a weak single chain to 1 %, with its reservoir, over five seeds."""
    keys = GEL | {"charge_fraction": 1, "pka": 4.5, "temperature": "37 °C"}
    pbs = gelhpc.solve(**keys, medium="PBS")
    compared = {"PBS": {"medium": "PBS"}, "NaCl": {"salt": pbs["salt_M"], "ph": pbs["ph"]}}
    seconds = dict.fromkeys(compared, 0.0)
    for seed in range(1, 6):
        for name, liquid in compared.items():
            folder = common.folder() / f"{name}-{seed}"
            campaign = keys | liquid | {"model": "single_chain", "seed": seed}
            (row,) = gelhpc.run(campaign, folder, workers=1, figures=False, progress=False).equilibria
            assert row["target_met"], row
            seconds[name] += 3600 * gelhpc.status(folder)["core_hours"]
    common.report(f"PBS over NaCl ({seconds['PBS'] / 5:.1f} s a gel)", seconds["PBS"] / seconds["NaCl"], high=3)


if __name__ == "__main__":
    common.run_parts([species, baths, solving, simulating], sys.argv[2:])
