"""Campaigns with lists, drawn at random. Every listed value must give a row of its own, or be named to the user."""

import random
from pathlib import Path

import campaigns
import remedies
import solves

from gelhpc import InputError
from gelhpc.campaign import loading
from gelhpc.keys.declarations import AXES

#: Values that differ little or only in their spelling, and values that some models or gels make the same.
NEAR = {
    "chain_length": [40, "40.0", 41],
    "charge_fraction": [0.5, "1/2", 0.501, 0],
    "neutralisation": ["75 %", 0.75, 0.751],
    "crosslinker": ["1 mol%", "1.001 mol%", "3 mol%"],
    "salt": [0.1, "100 mM", 0],
    "salts": [{"NaCl": 0.1}, {"NaCl": "100 mM"}, {"NaCl": 0.1, "KCl": 0}, {"NaCl": 0.1, "glucose": 0.005}],
    "medium": ["PBS", "1x PBS", "water"],
    "temperature": ["37 °C", "310.15 K"],
    "binding": [{"Ca": 3}, {"Ca": 3, "Zn": 1}, {"Mg": 2}],
    "ion_diameters": [{"Na": 1}, {"Cl": 1}, {"Na": 1.2}],
}


def draw(seed):
    rng = random.Random(seed)
    keys = solves.ordinary(rng)
    if rng.random() < 0.4:
        keys = remedies.without(keys, "chi", "bath", "stretch", "bonded_at")
        keys["model"] = rng.choice(["single_chain", ["pb", "single_chain"], "periodic_gel"])
    if rng.random() < 0.25:
        keys |= {"measurements": str(campaigns.DATA / "uptake.csv")}
        keys |= rng.choice([{}, {"fit": "chain_length"}, {"fit": ["crosslinker", "chi"]}, {"fit": "charge_fraction"}])
    names = [key.name for key in AXES if key.name not in ("model", "network_file")]
    for name in rng.sample([name for name in names if name in keys], 1) + rng.sample(names, rng.randint(0, 2)):
        values = NEAR.get(name, []) + [one for one in campaigns.DRAWS[name][1] if not isinstance(one, list)]
        values = [one for one in values if "points" not in str(one)]
        keys[name] = rng.sample(values, min(len(values), rng.randint(2, 3)))
    return keys


def _read(keys):
    return loading.of_keys(keys, Path(), "test")


def _attempt(keys):
    try:
        _read(keys)
    except InputError as error:
        return "refused", str(error)
    return "ok", ""


def check(seed):
    """Leaves each value out in turn. Returns for each whether it was "read" or "named"."""
    keys = remedies.repaired(draw(seed), _attempt)
    campaign, endings = _read(keys), []
    for key in AXES:
        name, values = key.name, keys.get(key.name)
        for index in range(len(values)) if isinstance(values, list) and len(values) > 1 else ():
            fewer = keys | {name: values[:index] + values[index + 1 :]}
            if _attempt(fewer)[0] == "refused" or set(_read(fewer).cases) != set(campaign.cases):
                endings.append("read")
                continue
            if campaign.experiment and campaign.experiment.parameters and len(key.parse(values)) == 1:
                continue  # one start for a fit, written twice
            is_named = any(note.startswith(f"test: {name}: ") for note in campaign.notes)
            assert is_named, f"{values[index]} in `{name}` is dropped in silence, from {keys}\n{campaign.notes}"
            endings.append("named")
    return endings
