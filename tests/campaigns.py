"""Whole campaigns drawn at random, and what must hold for each. `benchmarks/properties.py` draws many more.

A new key joins `DRAWS`, or a test fails.
"""

import contextlib
import csv
import io
import json
import math
import random
import re
import sys
import warnings
from dataclasses import fields
from functools import partial
from pathlib import Path
from unittest import mock

import remedies

from gelhpc import InputError, cli
from gelhpc.campaign.loading import load
from gelhpc.keys.polymers import ONE_KIND
from gelhpc.measure import verdict
from gelhpc.results import descriptions

DATA = Path(__file__).parent / "data"
MEAN_FIELD, PARTICLES = ["pb", "donnan", "katchalsky", "emulator"], ["single_chain", "periodic_gel", "network"]
BUILDER = ("strands", "functionality", "strand_lengths", "conversion", "prepared_at", "realisations")
MIXTURES = [{"KCl": 0.05}, {"NaCl": "20 mM", "CaCl2": "2 mM"}, {"Na2SO4": "10 mM"}, "0.1 M NaCl + 1 mM MgCl2"]
MIXTURES += [{"CaCl2·2H2O": "0.5 g/L", "Tris": "10 mM", "TrisHCl": "20 mM"}, "50 mM NaAcetate + 1 wt% NaCl"]
CYCLES = [{"feed": 0.1, "product": 0.07}, {"feed": 0.05, "product": 0.04}, {"feed": "PBS", "product": "90 % of feed"}]
#: For each key: the chance that it is drawn, ordinary values, and extreme ones.
DRAWS = {
    "model": (1, MEAN_FIELD, ["PB", ["pb", "donnan"]]),
    "chain_length": (1, [10, 40, 64, [20, 40, 80, 160]], [4, 5, 2000, 100_000]),
    "charge_fraction": (1, [0.25, 0.5, 1, "1/8"], [0, 1e-9, 0.001, [0.1, 0.101]]),
    "salt": (0.7, [0, 0.01, "100 mM", {"from": "10 mM", "to": 0.1, "points": 2}], [1e-30, "1 nM", 5]),
    "salts": (0, MIXTURES, [{"La2(SO4)3": "2 mM"}, {"ThCl4": 0.4}, {"Na4P2O7": 1e-9}, {"NaCl": 0}, {"CaCl2": 0}]),
    "pka": (0.25, [4, 4.5, 6], [-10, 24]),
    "ph": (0, [3, 5, 7, 9], [0, 14]),
    "ionisable_group": (0, ["acid", "base"], []),
    "attraction": (0.1, [0.3, 1], [0, 1e-9, 2]),
    "ion_diameters": (0.1, [{"Na": 1.2}, {"Cl": 0.8}], [{"Na": 2.5, "Cl": 2.5}, {"Na": 0.7}, {"H": 2}]),
    "permittivity": (0.3, [40, 60, 160], [2, 20, 1e12, "inf"]),
    "diamond_parameter": (0.2, [1, 1.8], [0.3, 5]),
    "monomer_profile": (0.2, ["cosine", "rectangular"], []),
    "engine": (0.1, ["builtin"], ["espresso"]),
    "reservoir_pressure": (0.2, ["ideal", "measured", "paper"], []),
    "load": (0.15, ["2 kPa", "0.3 psi", [0, "20 kPa"]], [0, "1e-6 Pa", "1000 MPa"]),
    "stretch": (0.15, [1.2, 0.8, [1, 1.5]], [1, 1.0001, 0.1, 2.5, 1000]),
    "bonded_at": (0.12, [10, 20], [0.1, 300, 1e6]),
    "medium": (0.15, ["PBS", "hard_water", "saline"], ["seawater", ["saline", "PBS"]]),
    "temperature": (0.2, ["37 °C", "280 K"], ["0 °C", "100 °C"]),
    "bead_size": (0.15, ["0.25 nm", "0.4 nm"], ["0.15 nm", "1.5 nm"]),
    "charge_sign": (0.1, ["positive", "negative"], []),
    "binding": (0.2, [{"Ca": 3}, {"Ca": 1.5, "Mg": 1}], [{"Ca": 12}, {"Ca": -5}, {"SO4": 2}, {"Na": 1}]),
    "bath": (0.15, ["500 mL/g", "2 L/g"], ["1 mL/g", "1e9 L/g"]),
    "monomer": (0.15, ["acrylic acid", "DMAEMA"], ["AMPS", "APTAC", "acrylamide"]),
    "crosslinker": (0.15, ["1 mol%", "1.3 %"], ["12.5 mol%", "0.0005 mol%", "1 wt% MBA"]),
    "neutralisation": (0.15, ["75 %", 0.3], [0, 1]),
    "polymer_density": (0.1, [1.2, "1.6 g/mL"], [0.5, 5]),
    "chi": (0.2, [0.4, 0.7], [-1, 0.5, 3]),
    "comonomer": (0.06, ["acrylamide", "HEMA"], ["AMPS"]),
    "made_at": (0.06, ["20 wt%", "1 M"], ["0.1 wt%", "20 M"]),
    "crosslinker_efficiency": (0.08, [0.3, "60 %"], [0.001, 1]),
    "entanglements": (0.08, [0.002, 0.01], [0, 0.1]),
    "chi_bound": (0.06, [0.6, 0.9], [-1, 3]),
    "sample": (0.02, ["A", "B"], []),
    "worksheet": (0.02, ["May", 1], []),
    "rod_width": (0.15, ["paper", "simulated"], []),
    "strands": (0.06, [16, 24], [8, 9]),
    "functionality": (0.06, [3, 4], [8]),
    "strand_lengths": (0.06, ["poisson", "flory_schulz", "edgecombe"], ["equal"]),
    "conversion": (0.06, [0.95, "100 %"], [0.01, 0.6]),
    "prepared_at": (0.06, [0.5, 0.7], [0.001, 1]),
    "realisations": (0.06, [1, 2], [3]),
    "network_file": (0.03, [str(DATA / "network.data")], [str(DATA / "uptake.csv"), "missing.data"]),
    "measurements": (0.12, [str(DATA / "uptake.csv"), str(DATA / "calcium.csv")], []),
    "fit": (0, [["chain_length"], ["chi"], "auto"], [["charge_fraction", "bath"], "monomer_mass"]),
    "time_step": (0.15, [0.008, 0.01], [0.05]),
    "seed": (0.3, [2, 3], [0, 10**12 - 1]),
    "extension": (0.25, ["auto", [0.3, 0.5, 0.7, 0.9], [0.6, 0.75, 0.9]], [0.001, 0.999, [0.7, 0.7001], [0.6, 1.2]]),
    "target_error": (0.2, [0.03, 0.05], [1e-5, 0.5]),
    "modulus_error": (0.1, [0.2, 0.3], [1e-3, 1]),
    "shear_error": (0.15, [0.2, 0.3], [1e-3, 1]),
    "sampling_time": (0.2, [400, 600], [1, 25]),
    "estimator": (0.2, ["fit", "paper"], []),
    "reservoir_pairs": (0.1, [32, 40], []),
    "replica_length": (0.1, [2, 8], [10_000]),
    "trajectory": (0.25, [3, 8], [0, 1]),
    "schedule": (0.2, ["lean", "wide"], []),
    "monomer_mass": (0.2, [72, "207 g/mol"], [1, 1e5]),
    "name": (0.1, ["a gel", "another"], ["=1+1 <b>$x^$", "гель"]),
    "max_core_hours": (0.05, [1, 2], [1e-6, "inf"]),
    "gpu": (0.05, ["auto", "false"], ["true"]),
    "chain_length_distribution": (0.1, [{20: 1, 40: 2}, {30: 1}], [{1: 1}, {100_000: 1e12}]),
    "poisson_ratio": (0.15, [0, 0.25], [-0.99, 0.5]),
    "desalination": (0.1, CYCLES, [{"feed": 5, "product": 1e-6, "compression": 1000}]),
    "sweeps": (0.1, [[{}, {"charge_fraction": 0.75}], [{}, {"chain_length": 9}]], [[{"modulus_error": 0.5}]]),
    "cluster": (0.2, [{"ranks": 2}, {"ranks": 4, "threads": 2}], [{"ranks": 10**6, "threads": 1024, "walltime": "1m"}]),
}
_STRONG = {"A": {"charge": -1}, "K": {"charge": 1, "mass": 150}}
_WEAK = {"A": {"pka": 4.5}, "K": {"pka": 8, "group": "base"}}
_ODD = [{"A": {"charge": -2, "diameter": 1.3}, "K": {"attraction": 0.5}}, {"A": {"diameter": 2.5}, "K": {"charge": 2}}]
#: These keys are drawn together, for a share of the campaigns.
POLYMER = {
    "sequence": (0.8, ["A2 N K A N", "(A K A)2"], ["A", "A[N K] N3", "K[A][A] N2 (A", "N200000", "A K X"]),
    "beads": (0, [_STRONG, _WEAK], [*_ODD, {"A": {"pka": 24}, "K": {"pka": -10, "diameter": 0.7}}]),
    "junction": (0.3, ["A", "K"], ["X"]),
    "bending": (0.4, [1, 4], [0, 100]),
    "bond": (
        0.3,
        [{"stiffness": 300, "rest_length": 0.9}, {"stiffness": 40, "range": 1.4}],
        [{"stiffness": 1}, {"stiffness": 5000, "rest_length": 4, "range": 0.3}, {"stiffness": 1, "range": 0.3}],
    ),
    "cells": (0.1, [1, 2], []),
}
DRAWS |= POLYMER
#: Keys that are refused beside another, or by a kind of model.
RIVALS = {"desalination": ("load", "stretch", "bonded_at", "bath"), "stretch": ("load", "bonded_at", "extension")}
RIVALS |= {"pka": ("charge_sign",), "crosslinker": ("chain_length",)}
RIVALS |= {"neutralisation": ("charge_fraction",), "monomer": ("charge_sign", "ionisable_group")}
MEAN_FIELD_ONLY, PARTICLES_ONLY = ("bath", "chi", "chi_bound"), ("attraction", "ion_diameters")
#: Another value of these must move the numbers of any charged gel in salt water.
MOVING = ["chain_length", "salt", "salts", "pka", "ph", "permittivity", "diamond_parameter", "monomer_profile"]
MOVING += ["attraction", "ion_diameters", "time_step", "seed", "monomer_mass", "poisson_ratio", "estimator"]
MOVING += ["load", "stretch", "bonded_at", "medium", "temperature", "bead_size", "binding"]
MOVING += ["bending", "bond", "crosslinker", "neutralisation", "chi", "rod_width", *BUILDER]
#: The columns that repeat a key, and may so hold its ``inf``.
ECHOES = {"permittivity", "from"}


def draw(seed, particles):
    rng = random.Random(seed)
    extreme = rng.choice([0, 0.15, 0.4])

    def value(key):
        _, ordinary, extremes = DRAWS[key]
        return rng.choice(extremes if extremes and rng.random() < extreme else ordinary)

    keys = {key: value(key) for key, (chance, _, _) in DRAWS.items() if key not in POLYMER and rng.random() < chance}
    if "desalination" in keys:
        keys.pop("salt", None)
    elif "salt" not in keys:
        keys["salts"] = value("salts")
    if "pka" in keys:
        keys |= {key: value(key) for key in ["ph", "ionisable_group"][: rng.randint(1, 2)]}
    if "measurements" in keys and rng.random() < 0.7:
        keys["fit"] = value("fit")
    if "binding" in keys and "desalination" not in keys and rng.random() < 0.8:
        keys = {key: one for key, one in keys.items() if key != "salt"} | {"salts": rng.choice(MIXTURES[1::3])}
    if "comonomer" in keys and rng.random() < 0.8:
        keys["monomer"] = "APTAC"
    if "chi_bound" in keys and rng.random() < 0.8:
        keys["chi"] = value("chi")
    if keys.keys() & {"made_at", "crosslinker_efficiency", "entanglements"} and rng.random() < 0.8:
        keys["crosslinker"] = value("crosslinker")
    if rng.random() < 0.7:  # most campaigns should get past the refusals
        for key, rivals in RIVALS.items():
            keys = {name: one for name, one in keys.items() if key not in keys or name not in rivals}
        keys = {
            name: one for name, one in keys.items() if name not in (MEAN_FIELD_ONLY if particles else PARTICLES_ONLY)
        }
    if particles:
        model = rng.choices(PARTICLES, [4, 1, 2])[0]
        keys |= {"model": model, "chain_length": rng.randint(*(7, 12) if model == "single_chain" else (4, 6))}
        if model == "network":  # the default ones are too large
            small = ("strands", "prepared_at", "realisations")
            keys = {key: value(key) for key in BUILDER if key in small or rng.random() < 0.4} | keys
        if model == "network" and rng.random() < 0.25:
            keys = {key: one for key, one in keys.items() if key not in (*BUILDER, "chain_length")}
            keys["network_file"] = value("network_file")
        keys.pop("crosslinker", None)  # its chains would be long
        keys = {"reservoir_pairs": 32} | ({} if "target_error" in keys else {"sampling_time": 400}) | keys
    if rng.random() < 0.3:
        keys |= {key: value(key) for key, (chance, _, _) in POLYMER.items() if rng.random() < chance}
        if "sequence" in keys:
            keys["beads"] = value("beads")
        if "sequence" in keys and rng.random() < 0.8:
            keys = {key: one for key, one in keys.items() if key not in (*ONE_KIND, "sweeps")}
        if not particles and rng.random() < 0.8:
            keys = {key: one for key, one in keys.items() if key not in ("bending", "bond")}
    return keys


def command(*arguments):
    """In this process, where any warning is an error. Returns the exit status and all that was said."""
    said = io.StringIO()
    with mock.patch.object(sys, "argv", ["gelhpc", *map(str, arguments)]), warnings.catch_warnings():
        warnings.simplefilter("error")
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said), mock.patch("signal.signal"):
            return cli.main(), said.getvalue()


def _write(folder, keys):
    folder.mkdir(parents=True, exist_ok=True)
    lines = (f"{key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items())
    (folder / "campaign.yaml").write_text("".join(lines), encoding="utf-8")


def _rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _read(folder, keys):
    """Returns "ok" if the campaign is accepted, or else "refused" with the message, which must name its place."""
    _write(folder, keys)
    try:
        load(folder)
    except InputError as error:
        place = rf"campaign.yaml(:\d+)?: ({'|'.join(DRAWS)}): |csv: (row \d+:|is no workbook,) "
        assert re.search(rf"({place}).*; ", str(error)), error
        return "refused", str(error)
    return "ok", ""


def _run(folder, keys, walltime, figures):
    """Returns the rows of equilibria.csv, of a campaign that is not refused."""
    _write(folder, keys)
    limit = ["--walltime", walltime] if walltime else []
    if threads := keys.get("cluster", {}).get("threads"):
        status, script = command("submit", folder, "--dry-run")
        assert status == cli.DONE and f"--cpus-per-task={threads}\n" in script, script
    status, said = command("run", folder, "--workers", 1, *limit, "--figures" if figures else "--no-figures")
    assert "--debug" not in said and "a fault in gelhpc" not in said and status != cli.BAD_INPUT, said
    if threads and keys["model"] not in PARTICLES:
        assert "cluster: threads: has no effect" in said, said
    if "Stopped early" in said:
        assert command("analyze", folder, "--no-figures")[0] in (cli.DONE, cli.FAILED)
    for path in (folder / "results").glob("*.csv"):
        for row in _rows(path):
            assert not [key for key, cell in row.items() if re.search(r"\b(nan|inf)\b", cell) and key not in ECHOES], (
                row
            )
        assert descriptions.UNKNOWN.words not in path.with_suffix(descriptions.SUFFIX).read_text(), path
    assert not re.search(r"\bnan\b", said), said
    rows = _rows(folder / "results" / "equilibria.csv")
    for row in rows:
        assert row["status"] in verdict.STATUSES and "a fault in gelhpc" not in row["detail"], row
        stress = "stress_kPa" if float(row["stretch"]) != 1 else None
        if row["bonded_at"]:
            stress = "film_stress_kPa"
        names = ("r_eq", "Q_m") if stress else ("r_eq", "Q_m", "bulk_modulus")
        numbers = [row[name + error] for name in names for error in ("", "_error")]
        assert not stress or (bool(row[stress]), row["bulk_modulus"]) == (row["status"] == "ok", ""), row
        if row["status"] == "ok":
            assert all(0 <= float(number) < math.inf for number in numbers), row
            assert all(map(float, numbers if row["engine"] != "none" else numbers[::2])), row
        else:
            assert not any(numbers) and "; " in row["detail"], row
        if status == cli.DONE and keys.get("trajectory") and row["status"] == "ok" and row["engine"] != "none":
            assert row["radius_of_gyration"] or "extension" in keys, row
    assert status != cli.DONE or not {row["status"] for row in rows} & {"incomplete", "failed"}, said
    return rows


def _meaning(folder, keys):
    """All that a campaign can act on, and what it says of itself; ``None`` if it is refused."""
    _write(folder, keys)
    try:
        campaign = load(folder)
    except InputError:
        return None
    cases = []
    measured = [campaign.experiment.at(one.values) for one in campaign.experiment.data] if campaign.experiment else []
    for case in (*campaign.cases, *measured):
        idle = {"nominal_fraction"}
        if case.sampling_time:
            idle |= {"target_error", "modulus_error"}
        if not case.gel.has_reservoir_ions:
            idle |= {"reservoir_pairs", "reservoir_pressure"}
        values = {one.name: getattr(part, one.name) for part in (case.family, case) for one in fields(part)}
        cases.append({name: value for name, value in values.items() if name not in idle | {"family", "values"}})
    return (cases, campaign.options, campaign.cluster, campaign.desalination), " ".join(campaign.notes)


def check(folder, seed, particles=False, walltime="60s", figures=False):
    """Follows the remedies until the campaign is accepted, runs it, and returns the statuses."""
    keys = remedies.repaired(draw(seed, particles), partial(_read, folder))
    if not particles and any(case.model.name in PARTICLES for case in load(folder).cases):
        return []  # a remedy has led to a simulation, which these draws may make far too large
    rows = _run(folder, keys, walltime, figures)
    meaning, told = _meaning(folder, keys)
    rng, movers = random.Random(seed), []
    for key in set(keys) - {"model", "charge_fraction", "sweeps"}:
        for other in [value for value in DRAWS[key][1] if value != keys[key] and keys[key] in DRAWS[key][1]][:1]:
            if (changed := _meaning(folder, keys | {key: other})) and f" {key}: " not in told + changed[1]:
                assert changed[0] != meaning, f"{key} has no effect in {keys}"
                if key in MOVING:
                    movers.append((key, other))
    ordinary = all(value in DRAWS[key][1] or key in ("model", "chain_length") for key, value in keys.items())
    if movers and ordinary and "fit" not in keys and all(row["status"] == "ok" for row in rows):
        key, other = rng.choice(sorted(movers, key=str))
        results = ("r_eq", "Q_m", "shear_modulus", "ionisation")
        after = _run(folder, keys | {key: other}, walltime, False)
        assert [[row[c] for c in results] for row in after] != [[row[c] for c in results] for row in rows], (key, keys)
    return [row["status"] for row in rows]


def small_simulation(seed):
    """Returns the keys of an ordinary simulation that takes a few seconds."""
    rng = random.Random(seed)
    model = {1: "periodic_gel", 2: "network"}.get(seed % 8, "single_chain")
    keys = {"model": model, "chain_length": rng.randint(*(8, 14) if model == "single_chain" else (6, 8))}
    keys |= {"charge_fraction": rng.choice([0.5, 0.75, 1]), "salt": 0, "seed": rng.randint(1, 99)}
    # Every fourth is cut short or looks in the wrong place, so that it has a remedy to follow.
    keys |= {3: {"sampling_time": 20}, 7: {"extension": [0.9, 0.95]}}.get(seed % 8, {"target_error": 0.05})
    if model != "single_chain":
        keys["permittivity"] = "inf"  # the mesh would take most of the time
    if model == "network":
        keys |= {"strands": rng.choice([16, 24]), "prepared_at": 0.7, "realisations": 1}
    elif model == "single_chain" and rng.random() < 0.5:
        keys |= {"salt": rng.choice(["20 mM", 0.1]), "reservoir_pairs": 32}
    for key in ("load", "permittivity", "temperature", "charge_sign", "bead_size", "monomer_mass", "estimator"):
        if rng.random() < 0.25:
            keys[key] = DRAWS[key][1][rng.randrange(2)]
    return keys


def check_simulation(folder, seed):
    """Runs a small simulation to its end, and follows any remedy to a result. Returns its first status."""

    def attempt(keys):
        if (said := _read(folder, keys))[0] != "ok":
            return said
        (row,) = _run(folder, keys, None, False)
        return row["status"], row["detail"]

    return remedies.follow(small_simulation(seed), attempt)[0]
