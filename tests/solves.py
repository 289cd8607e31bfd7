"""Single mean-field solves drawn at random, and what must hold for each. `benchmarks/properties.py` draws many more.

Values come from the ranges that laboratories use, and many keys are drawn together. A fifth of the draws are solved
again with one mistake. Every remedy is followed.
"""

import math
import random
import warnings

import campaigns
import remedies

import gelhpc
from gelhpc import models
from gelhpc.campaign import saving
from gelhpc.keys.declarations import all_keys
from gelhpc.measure import verdict

#: A file of a network is a mistake in every way at once, so `campaigns` draws it.
KEYS = [key.name for key in all_keys() if key.name not in ("model", "network_file")]
WEAK_MONOMERS, STRONG_MONOMERS = ["acrylic acid", "methacrylic acid", "DMAEMA"], ["AMPS", "styrene sulfonate", "APTAC"]
SALTS = ["KCl", "LiCl", "NaNO3", "NaBr", "Na2SO4", "CaCl2", "MgCl2", "MgSO4", "ZnCl2", "LaCl3", "NH4Cl"]
BUFFERS = {"acetate": (4, 5.6), "phosphate": (6, 8), "citrate": (3, 6), "Tris": (7, 9), "HEPES": (7, 8)}
SHARE_OF_MISTAKES = 0.2


def between(rng, low, high):
    return float(f"{rng.uniform(low, high):.3g}")


def decades(rng, low, high):
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")


def _polymer(rng, has_chemistry):
    """Returns the keys, and whether the gel is cationic."""
    keys = {"chain_length": rng.choice([round, float])(decades(rng, 10, 500))}
    if rng.random() < 0.25:
        keys = {"crosslinker": f"{decades(rng, 0.1, 10)} mol%"}
    if rng.random() < 0.3:
        monomer = keys["monomer"] = rng.choice(WEAK_MONOMERS + STRONG_MONOMERS)
        if monomer in WEAK_MONOMERS:
            keys["neutralisation"] = f"{rng.randint(10, 100)} %"
        return keys, monomer in ("DMAEMA", "APTAC")
    keys["charge_fraction"] = rng.choice([between(rng, 0.02, 1), between(rng, 0.02, 1), 0.5, 1, 1, 0])
    is_cationic = rng.random() < 0.15
    if has_chemistry and rng.random() < 0.25:
        keys |= {"pka": between(rng, 3, 9), "ph": between(rng, 2, 11)}
        keys["ionisable_group"] = "base" if is_cationic else "acid"
    elif is_cationic:
        keys["charge_sign"] = "positive"
    return keys, is_cationic


def _liquid(rng, has_chemistry, is_cationic):
    kind = rng.choices(["NaCl", "water", "mixture", "medium", "buffer"], [10, 1, 4, 2, 2])[0]
    salt = decades(rng, 1e-4, 1)
    if kind == "water":
        return {"salt": 0}
    if kind == "NaCl" or not has_chemistry:
        return {"salt": rng.choice([salt, f"{1000 * salt:g} mM", f"{58.44 * salt:.3g} g/L"])}
    if kind == "medium":
        return {"medium": rng.choice(["saline", "PBS", "seawater", "hard_water"])}
    if kind == "buffer":
        name = rng.choice(list(BUFFERS))
        return {"salts": {"NaCl": salt, name: decades(rng, 0.002, 0.1)}, "ph": between(rng, *BUFFERS[name])}
    salts = {name: decades(rng, 1e-4, 0.05) for name in rng.sample(SALTS, rng.randint(1, 2))}
    keys = {"salts": salts | ({"NaCl": salt} if rng.random() < 0.7 else {})}
    if rng.random() < 0.5:
        keys["binding"] = {"SO4" if is_cationic else rng.choice(["Ca", "Mg"]): between(rng, 0, 4)}
    return keys


def ordinary(rng):
    """Keys that can stand together."""
    model = rng.choices(["pb", "donnan", "katchalsky", "emulator"], [4, 5, 1, 5])[0]
    polymer, is_cationic = _polymer(rng, model != "katchalsky")
    keys = {"model": model} | polymer | _liquid(rng, model != "katchalsky", is_cationic)
    holds = [{"load": f"{decades(rng, 0.1, 100)} kPa"}, {"stretch": between(rng, 0.6, 1.7)}]
    holds.append({"bonded_at": decades(rng, 2, 30)})
    if rng.random() < 0.35:
        keys |= rng.choice(holds)
    optional = {
        "chi": (0.35, between(rng, 0, 1)),
        "bath": (0.2, f"{decades(rng, 20, 5000)} mL/g"),
        "temperature": (0.2, f"{rng.randint(4, 80)} °C"),
        "bead_size": (0.15, f"{between(rng, 0.25, 0.6)} nm"),
        "monomer_mass": (0.1, rng.randint(70, 300)),
        "polymer_density": (0.1, between(rng, 1, 1.8)),
        "diamond_parameter": (0.1, between(rng, 1, 2.5)),
    }
    if model != "donnan":
        optional["permittivity"] = (0.15, rng.randint(30, 120))
    if model == "pb":
        optional |= {"monomer_profile": (0.15, "cosine"), "rod_width": (0.2, "simulated")}
    return keys | {key: value for key, (chance, value) in optional.items() if rng.random() < chance}


def with_a_mistake(rng, keys):
    """One key is added, pushed to an extreme, put out of range, misspelled or left out."""
    keys, kind = dict(keys), rng.choices(["added", "extreme", "range", "spelling", "missing"], [5, 5, 2, 1, 1])[0]
    key = rng.choice([key for key in keys if key != "model"])
    if kind == "missing":
        del keys[key]
    elif kind == "spelling" and len(key) > 3:
        keys[key[0] + key[2] + key[1] + key[3:]] = keys.pop(key)
    elif kind == "range" and isinstance(keys[key], int | float):
        keys[key] = rng.choice([-100, 1e7])
    else:
        key = rng.choice(KEYS)
        _, usual, extremes = campaigns.DRAWS[key]
        keys[key] = rng.choice(extremes if kind == "extreme" and extremes else usual)
        if key != "extension" and (isinstance(keys[key], list) or "points" in str(keys[key])):
            keys[key] = usual[0]  # `solve` takes one value
    return keys


def check_row(row):
    assert row["status"] in verdict.STATUSES
    if row["status"] != "ok":
        assert row["r_eq"] is row["Q_m"] is row["uptake"] is None, row
        return
    assert all(0 < row[name] < math.inf for name in ("r_eq", "Q_m", "volume_per_chain")), row
    if row["bonded_at"] or row["stretch"] != 1:
        assert math.isfinite(row["film_stress_kPa" if row["bonded_at"] else "stress_kPa"]), row
    else:
        assert 0 < row["bulk_modulus"] < math.inf, row
    assert 0 <= row["ionisation"] <= 1 and 0 <= row["bound_share"] <= 1, row
    assert row["Q_m"] < (row["bath_mL_per_g"] or math.inf), row
    assert row["Q_m"] * row["polymer_density"] > 1 or "dry polymer" in row["warning"], row


def _rows(keys):
    """A remedy may turn a solve into a campaign. Of its simulations, only the keys are checked here."""
    if keys["model"] in campaigns.MEAN_FIELD and "sweeps" not in keys:
        return [gelhpc.solve(**keys)]
    cases = saving.prepare(keys, None, "run").cases
    return gelhpc.run(keys, progress=False).equilibria if all(case.model in models.solvable() for case in cases) else []


def attempt(keys):
    """Returns "ok", another status or "refused", and the message that should lead on from there."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            rows = _rows(keys)
    except gelhpc.InputError as error:
        return "refused", str(error)
    for row in rows:
        check_row(row)
    return next(((row["status"], row["detail"]) for row in rows if row["status"] != "ok"), ("ok", ""))


def check(seed):
    """Returns each draw's kind, its first ending, and the number of steps from there to a result."""
    rng = random.Random(seed)
    ending, steps, working = remedies.follow(ordinary(rng), attempt)
    endings = [("ordinary", ending, steps)]
    if rng.random() < SHARE_OF_MISTAKES:
        ending, steps, _ = remedies.follow(with_a_mistake(rng, working), attempt)
        endings.append(("mistaken", ending, steps))
    return endings
