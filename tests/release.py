"""Describes what a version offers to other people's programs, so that later versions can be held to it.

    python tests/release.py WORKSPACE > tests/data/interface-VERSION.json

Run it with the released code on the path. WORKSPACE is a folder in which that code has run every `*.yaml`.
"""

import csv
import inspect
import json
import re
import sys
import tempfile
from pathlib import Path

import campaigns

import gelhpc
from gelhpc.campaign import options, saving
from gelhpc.cases.desalination import Desalination
from gelhpc.cases.jobs import Job
from gelhpc.keys.declarations import all_keys
from gelhpc.keys.groups import keys_of
from gelhpc.measure import verdict
from gelhpc.models.base import MeanField
from gelhpc.resources import campaign_templates
from gelhpc.rows import main_curve

COMMANDS = ("init", "plan", "run", "status", "analyze", "solve", "submit", "export", "dashboard", "doctor")
CYCLE = {
    "model": "donnan",
    "chain_length": 40,
    "charge_fraction": 0.5,
    "desalination": {"feed": 0.05, "product": 0.035},
}
#: Between them, these set every key that enters a state point.
STATES = [
    {"model": ["pb", "donnan", "katchalsky"], "load": "2 kPa", "chi": 0.45, "bath": "500 mL/g"},
    {"model": ["pb", "katchalsky"], "stretch": 1.2, "permittivity": 60, "diamond_parameter": 1.8},
    {"model": "pb", "monomer_profile": "cosine", "rod_width": "simulated", "extension": [0.3, 0.5, 0.7]},
    {"model": ["pb", "single_chain", "periodic_gel"], "bonded_at": 15, "charge_sign": "positive"},
    {"model": ["pb", "single_chain"], "temperature": "37 °C", "bead_size": "0.25 nm"},
    {"model": ["pb", "single_chain"], "salt": None, "salts": {"NaCl": 0.1, "CaCl2": "2 mM"}, "binding": {"Ca": 3}},
    {"model": ["pb", "single_chain"], "pka": 7.5, "ph": 7, "ionisable_group": "base", "temperature": "280 K"},
    {"model": ["pb", "single_chain"], "salt": None, "medium": ["saline", "PBS", "seawater", "hard_water"]},
    {"model": ["pb", "single_chain"], "salt": None, "salts": {"NaCl": 0.15, "Tris": "10 mM"}, "ph": 7.4, "pka": 4.5},
    {"model": ["pb", "single_chain"], "salt": ["0.9 wt%", "9 g/L"]},
    {"model": ["pb", "single_chain"], "chain_length": None, "crosslinker": "1.3 mol%", "monomer": "AMPS"},
    {"model": "donnan", "charge_fraction": None, "neutralisation": "75 %", "monomer": "acrylic acid", "chi": 0.5},
    {"model": "pb", "chain_length": {"from": 10, "to": 100, "points": 4, "scale": "log"}},
    {"model": "pb", "salt": None, "desalination": {"feed": 0.1, "product": 0.07}},
    {"model": "single_chain", "attraction": 0.5, "ion_diameters": {"Na": 1.2}, "time_step": 0.008, "seed": 3},
    {"model": "periodic_gel", "engine": "espresso", "reservoir_pairs": 40},
    {"model": "network", "strands": 24, "functionality": 3, "strand_lengths": "poisson", "conversion": 0.95},
    {"model": "network", "prepared_at": 0.5, "realisations": 2},
    {"model": "network", "chain_length": None, "network_file": str(campaigns.DATA / "network.data")},
]


def job_ids(state):
    keys = {"chain_length": 20, "charge_fraction": 0.5, "salt": "20 mM"} | state
    jobs = []
    for case in saving.prepare(keys, None, "test").cases:
        if isinstance(case.model, MeanField):
            jobs.append(Job.at(main_curve(case).curve))
            continue
        jobs.append(case.volume_job(0.5, 1))
        if case.gel.has_reservoir_ions:
            jobs.append(Job.at(case.reservoir))
    return [job.id[:8] for job in jobs]


def arguments(function):
    """Each argument's name, whether it can be given by position, and its default if it has one."""
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def flags(command):
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", campaigns.command(command, "--help")[1])))


def keys():
    blocks = {"campaign": options.Options, "cluster": options.Cluster, "desalination": Desalination}
    names = {block: [key.name for key in keys_of(fields)] for block, fields in blocks.items()}
    names["campaign"] += [key.name for key in all_keys()]
    return names


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def columns(workspace):
    """Of every table that the workspace and a desalination cycle have."""
    found = {}
    with tempfile.TemporaryDirectory() as scratch:
        gelhpc.run(CYCLE, scratch, workers=1, figures=False, progress=False)
        for path in sorted([*Path(workspace).glob("results*/*.csv"), *Path(scratch).glob("results/*.csv")]):
            with path.open(encoding="utf-8") as file:
                found[path.stem] = next(csv.reader(file))
    return found


def describe(workspace):
    public = {name: getattr(gelhpc, name) for name in gelhpc.__all__}
    return {
        "names": sorted(public),
        "functions": {name: arguments(one) for name, one in public.items() if inspect.isfunction(one)},
        "results": [name for name in dir(gelhpc.load_results(workspace)) if not name.startswith("_")],
        "flags": {command: flags(command) for command in COMMANDS},
        "keys": keys(),
        "templates": sorted(campaign_templates()),
        "statuses": list(verdict.STATUSES),
        "columns": columns(workspace),
        "status_fields": sorted(gelhpc.status(workspace)),
        "plan_fields": sorted(gelhpc.plan(workspace, trial=False)),
        "jobs": [job_ids(state) for state in STATES],
    }


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(part)}" for name, part in describe(sys.argv[1]).items())
    print("{\n" + ",\n".join(lines) + "\n}")
