"""Check fits to series of recipes, their ranges, and their cost.

    python benchmarks/recipes.py FOLDER [series] [polyacrylate] [coverage] [dilution] [cost]

`dilution` takes seconds, and each other part one to five core-minutes. `cost` needs a quiet machine.
"""

import itertools
import sys
import time
from collections.abc import Iterable, Sequence
from typing import Any

import common
import numpy as np

import gelhpc
from gelhpc.resources import campaign_templates
from gelhpc.systems import endlinking

TEMPLATES = campaign_templates()["superabsorbent"].parent
COPOLYMER = {"monomer": "APTAC", "comonomer": "acrylamide"}
POLYACRYLATE = {"monomer": "acrylic acid", "neutralisation": "75 %", "crosslinker": "1 mol%"}
HEADER = "crosslinker (mol%),charged (mol%),NaCl (M),uptake"
#: A recipe's mol% of crosslinker and of charged monomer, and its liquid's mol/L of NaCl.
Conditions = tuple[float, float, float]


def measured(name: str) -> list[list[str]]:
    """Return the cells of a template's sheet, without its comments and headings."""
    lines = [line for line in (TEMPLATES / name).read_text().splitlines() if not line.startswith("#")]
    return [line.split(",") for line in lines[1:]]


def fitted(header: str, rows: Iterable[Sequence[Any]], keys: dict[str, Any]) -> gelhpc.Results:
    sheet = common.folder() / "sheet.csv"
    sheet.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return gelhpc.run({"model": "pb", "measurements": sheet, "fit": "auto"} | keys, progress=False)


def keys_of(conditions: Sequence[Any]) -> dict[str, Any]:
    crosslinker, charged, salt = conditions[:3]
    return {"crosslinker": f"{crosslinker} mol%", "charge_fraction": f"{charged} %", "salt": salt}


def holds(row: dict[str, Any], uptake: float) -> bool:
    return bool(row["uptake_low"] <= uptake <= row["uptake_high"])


def series() -> None:
    """Predict each of the four measured recipes from the other three."""
    rows = measured("recipes.csv")
    for words, more in (
        ("", {}),
        (", with the emulator", {"model": "emulator"}),
        (", all made at 2 M", {"made_at": "2 M"}),
    ):
        for row in rows:
            others = [other for other in rows if other is not row]
            (found,) = fitted(HEADER, others, COPOLYMER | keys_of(row) | more).equilibria
            held = "holds" if holds(found, float(row[3])) else "misses"
            what = f"{row[:2]}{words}: {found['uptake_low']:.3g} to {found['uptake_high']:.3g} {held} it; the ratio"
            common.report(what, found["uptake"] / float(row[3]), *(() if "made_at" in more else (0.8, 1.2)))


def polyacrylate() -> None:
    header, rows = "NaCl (mM),CaCl2 (mM),uptake", measured("superabsorbent.csv")
    liquids = [{"salt": f"{na} mM"} if na else {"salts": {"CaCl2": f"{ca} mM"}} for na, ca, _ in rows]
    found = fitted(header, [row for row in rows if row[0]], POLYACRYLATE | {"sweeps": liquids}).equilibria
    for row, (sodium, calcium, uptake) in zip(found, rows, strict=True):
        what = f"from NaCl alone, {sodium or calcium} mM: {row['uptake_low']:.3g} to {row['uptake_high']:.3g}"
        common.report(f"{what} holds {uptake}", holds(row, float(uptake)), low=1)
        if sodium:
            reach = max(row["uptake_high"] - row["uptake"], row["uptake"] - row["uptake_low"]) / row["uptake"]
            common.report("  its reach", reach, high=0.2)
    results = fitted(header, rows, POLYACRYLATE)
    print([(row["parameter"], row["value"]) for row in results.fit])
    print("from the others", [round(row["ratio_from_others"], 2) for row in results.measurements])
    common.report("all twelve: the largest miss", max(abs(row["ratio"] - 1) for row in results.measurements), high=0.1)


def _drawn(rng: np.random.Generator, count: int) -> list[Conditions]:
    columns = rng.choice([0.5, 1, 2, 4], count), rng.choice([20, 40, 60, 80], count), 10 ** rng.uniform(-2, -0.3, count)
    return [(x, f, round(salt, 4)) for x, f, salt in zip(*(column.tolist() for column in columns), strict=True)]


def _true_gel(rng: np.random.Generator, model: str) -> dict[str, Any]:
    numbers = rng.uniform([0.2, 0.001, 0.3], [0.8, 0.008, 0.48]).tolist()
    names = ("crosslinker_efficiency", "entanglements", "chi")
    return COPOLYMER | {"model": model, "made_at": "20 wt%"} | dict(zip(names, numbers, strict=True))


def _weighed(rng: np.random.Generator, gel: dict[str, Any], drawn: list[Conditions], noise: float) -> list[Any]:
    uptakes = [gelhpc.solve(**gel | keys_of(one))["uptake"] for one in drawn]
    return [(*one, uptake * np.exp(noise * rng.normal())) for one, uptake in zip(drawn, uptakes, strict=True)]


def coverage(fits: int = 40) -> None:
    """Fit made-up series of 4 to 12 points with 2 to 8 % of noise, which the sheet does not state."""
    for truth, model in (("donnan", "donnan"), ("emulator", "donnan"), ("donnan", "emulator")):
        held = []
        for seed in range(100, 100 + fits):
            rng = np.random.default_rng(seed)
            gel, noise = _true_gel(rng, truth), rng.uniform(0.02, 0.08)
            known, new = (_weighed(rng, gel, _drawn(rng, count), noise) for count in (rng.integers(4, 13), 12))
            asked = {"model": model, "made_at": "20 wt%", "sweeps": [keys_of(row) for row in new]}
            found = fitted(HEADER, known, COPOLYMER | asked).equilibria
            held.append(np.mean([holds(row, point[3]) for row, point in zip(found, new, strict=True)]))
        error = np.std(held, ddof=1) / np.sqrt(fits)
        common.report(f"{model} fitted to {truth}: the share held, ± {error:.3f}", np.mean(held), 0.85, 0.95)


def dilution() -> None:
    """See how the odds against a loop rise with the density at which our random networks are linked."""
    densities = np.array([0.05, 0.1, 0.2, 0.4])
    for length in (10, 40):
        mixtures = (endlinking.Mixture(length, 1000, 4, "equal", 1.0, density, (1, 1)) for density in densities)
        loops = np.array([endlinking.linked(mixture).is_loop.mean() for mixture in mixtures])
        exponent = np.polyfit(np.log(densities), np.log((1 - loops) / loops), 1)[0]
        common.report(f"N = {length}, loops {loops.round(3)}: the odds' power of the density", exponent, 0.7, 1.3)


def _cost_with(chi: float) -> None:
    rng = np.random.default_rng(1)
    drawn = list(itertools.product([0.5, 1, 2, 3, 5], [20, 40, 60, 80], [0.01, 0.03, 0.1, 0.2, 0.5]))
    gel = _true_gel(rng, "pb") | {"chi": chi}
    rows = _weighed(rng, gel, drawn, 0.03)  # type: ignore[arg-type]
    solve = common.seconds_per_solve()
    began = time.process_time()
    results = fitted(HEADER, rows, COPOLYMER | {"made_at": "20 wt%"} | keys_of(drawn[0]))
    common.report(f"χ = {chi}: 100 rows over 20 recipes, in solves", (time.process_time() - began) / solve, high=1000)
    print(len(results.measurements), f"rows of measurements.csv make it {(time.process_time() - began) / solve:.0f}")


def cost() -> None:
    """A poor solvent costs more, since each gel may have a second state there."""
    for chi in (0.4, 0.65):
        _cost_with(chi)


if __name__ == "__main__":
    common.folder().mkdir(parents=True, exist_ok=True)
    common.run_parts([series, polyacrylate, coverage, dilution, cost], sys.argv[2:])
