"""Check sequences, stiff chains, side chains and other bonds against LAMMPS and ESPResSo, and over many seeds.

    python benchmarks/polymers.py FOLDER [frozen] [means] [stiff-errors] [ampholyte-errors] [ampholytes] [speed]

`frozen` takes seconds, and each other part 2 to 20 core-minutes. `speed` needs a quiet machine and GROMACS.
"""

import contextlib
import math
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import common
import gromacs
import lammps_polymers
import numpy as np
import points
import yaml
from gromacs_baseline import Launch, Peer, require_vector_build

import gelhpc
from gelhpc import engines
from gelhpc.campaign import loading
from gelhpc.engines.espresso import discovery
from gelhpc.engines.protocol import Engine, State
from gelhpc.errors import InputError
from gelhpc.models.point import Point
from gelhpc.resources import campaign_templates
from gelhpc.systems.system import System

ANION, CATION = {"charge": -1}, {"charge": 1}
STIFF = {"beads": {"A": ANION}, "sequence": "N3 A6 N3", "bending": 3}
#: Each gel is periodic, and without salt.
GELS: dict[str, dict[str, Any]] = {
    "stiff block copolymer": STIFF | {"extension": 0.8965},
    "bottlebrush": {"beads": {"A": ANION}, "sequence": "(N[N A] N)4", "extension": 0.9},
    "harmonic bonds": {
        "chain_length": 10,
        "charge_fraction": 0.5,
        "bond": {"stiffness": 20, "rest_length": 1.2},
        "extension": 0.7,
    },
    "everything at once": {
        "beads": {
            "A": {"charge": -2, "diameter": 1.3},
            "K": CATION | {"attraction": 0.3},
            "H": {"attraction": 0.8, "diameter": 0.8},
        },
        "sequence": "N (A K)2 H[N K] N H",
        "junction": "A",
        "bending": 2,
        "bond": {"stiffness": 10, "rest_length": 1, "range": 2},
        "extension": 0.7,
    },
}
WEAK = {"beads": {"A": {"pka": 4.5}, "B": {"pka": 7.5, "group": "base"}}, "sequence": "(A B)6"}


def run(name: str, keys: dict[str, Any]) -> gelhpc.Results:
    return common.run(common.folder() / name.replace(" ", "-"), yaml.safe_dump({"model": "periodic_gel"} | keys))


def point_of(keys: dict[str, Any]) -> Point:
    (case,) = loading.of_keys({"model": "periodic_gel", "salt": 0} | keys, Path(), "benchmark").cases
    return case.family.at(keys["extension"])


def settled(point: Point, intervals: int, mu_excess: tuple[float, ...] = ()) -> tuple[System, Engine]:
    system = point.system(mu_excess)
    state = State(point.configuration(system, np.random.default_rng(1)))
    for interval in range(intervals):
        engine = engines.start("builtin", system, state, point.dynamics(intervals=interval))
        engine.advance(10, interval)
        state = engine.state()
    engine = engines.start("builtin", system, state, point.dynamics())
    engine.calibrate()
    return system, engine


def _has_espresso() -> bool:
    try:
        return bool(discovery.interpreter())
    except InputError:
        print("ESPResSo is not found, so it is left out")
        return False


def frozen() -> None:
    names = ["builtin", "espresso"] if _has_espresso() else ["builtin"]
    for gel, keys in GELS.items():
        point = point_of(keys)
        system, engine = settled(point, 3)
        particles = engine.state().configuration
        forces, energy, virial = lammps_polymers.frozen(system, particles)
        charges = np.count_nonzero(system.charges[particles.kinds])
        for name in names:
            with contextlib.closing(engines.start(name, system, State(particles), point.dynamics())) as ours:
                ours.calibrate()
                found = ours.evaluate()
            our_virial = sum(tensor for part, tensor in found.virials.items() if part != "kinetic")
            force_error = math.sqrt(np.sum((found.forces - forces) ** 2) / charges)
            common.report(f"{gel}, {name} less LAMMPS: RMS force in kT/σ", force_error, high=1e-3)
            common.report("  energy in kT for each charge", abs(found.energy - energy) / charges, high=1e-3)
            common.report("  virial in kT for each charge", np.abs(our_virial - virial).max() / charges, high=1e-3)


def means() -> None:
    for gel, keys in GELS.items():
        (row,) = run(gel, keys | {"salt": 0, "sampling_time": 16000}).pressures
        point = point_of(keys)
        system, engine = settled(point, 30)
        theirs = lammps_polymers.means(system, engine.state().configuration, 2000, point.step)
        for column, other in zip(("pressure", "end_to_end"), theirs, strict=True):
            ours = common.with_error(row, column)
            words = f"{gel}, {column}: ours {ours[0]:.5g} ± {ours[1]:.2g}, LAMMPS {other[0]:.5g} ± {other[1]:.2g}"
            common.report(f"{words}, errors apart", common.errors_apart(ours, other), -3, 3)


def over_seeds(name: str, keys: dict[str, Any], columns: tuple[str, ...]) -> None:
    """Report how far each seed lies from the mean of the others, in its own errors."""
    rows = [row for row in run(name, keys | {"seed": list(range(1, 21))}).equilibria if row["status"] == "ok"]
    common.report(f"{name}: rows that are ok", len(rows), low=20)
    for column in columns:
        values, errors = np.transpose([common.with_error(row, column) for row in rows])
        distances = (values - values.mean()) / errors * math.sqrt(len(rows) / (len(rows) - 1))
        words = f"  {column} = {values.mean():.4g}, each ± {errors.mean():.2g}: RMS distance"
        common.report(words, common.root_mean_square(distances), 0.7, 1.3)


def stiff_errors() -> None:
    over_seeds("stiff gel", STIFF | {"salt": 0}, ("r_eq", "Q_m", "bulk_modulus"))


def ampholyte_errors() -> None:
    keys = WEAK | {"sequence": "(A B)4", "salt": 0.02, "ph": 4, "target_error": 0.02, "reservoir_pairs": 64}
    over_seeds("weak polyampholyte", keys, ("r_eq", "Q_m", "bulk_modulus", "net_charge"))


def _print(rows: list[dict[str, Any]], key: str) -> None:
    for row in rows:
        numbers = [
            f"{name} {row[name]:.4g} ± {row[name + '_error']:.2g}" for name in ("Q_m", "net_charge") if row["Q_m"]
        ]
        print(f"  {key} {row[key]:g}: {', '.join(numbers) or row['status']}")


def ampholytes() -> None:
    neutral = {"beads": {"A": ANION, "K": CATION}, "sequence": "(A3 K3)2", "target_error": 0.02}
    print("a neutral polyampholyte")
    _print(run("neutral", neutral | {"salt": [0, 0.3, 1.5]}).equilibria, "salt_M")
    print("the template `polyampholyte`, whose isoelectric point is at pH 6")
    rows = common.run(common.folder() / "weak", campaign_templates()["polyampholyte"].read_text()).equilibria
    _print([row for row in rows if row["model"] == "periodic_gel"], "ph")


def _seconds_per_tau(engine: Engine) -> float:
    began = time.perf_counter()
    for interval in range(20):
        engine.advance(10, interval)
    return (time.perf_counter() - began) / 200


def speed() -> None:
    """Time the gel point beside the same gel with bending and four kinds of bead, which have as many charges."""
    *_, extension, mu_excess = points.POINTS["gel"]
    usual = {"chain_length": 40, "salt": 0.01, "extension": extension}
    alike = {name: ANION | {"mass": mass} for name, mass in zip("ABCD", (72, 94, 113, 207), strict=True)}
    unlike = {
        "A": ANION,
        "B": ANION | {"diameter": 0.9},
        "C": ANION | {"diameter": 1.05},
        "D": ANION | {"attraction": 0.5},
    }
    _, plain = settled(point_of(usual | {"charge_fraction": 1}), 30, (mu_excess,))
    print(require_vector_build())
    for name, beads in (("of one size", alike), ("of three sizes, and with attraction", unlike)):
        point = point_of(usual | {"beads": beads, "sequence": "A B C D", "bending": 3})
        system, engine = settled(point, 30, (mu_excess,))
        peer = Peer(common.folder() / "gromacs", replace(system, reactions=()), engine.state().configuration)
        settings = gromacs.by_speed(peer, peer.candidates(), 10)[0]
        turns = [
            (_seconds_per_tau(plain), _seconds_per_tau(engine), peer.seconds_per_tau(settings, Launch(), 40))
            for _ in range(gromacs.TURNS)
        ]
        usual_time, ours, theirs = np.transpose(turns)
        common.report(f"four kinds {name}: a τ over the usual gel's", np.median(ours / usual_time), high=1.4)
        common.report("  GROMACS's time over ours", np.median(theirs / ours), low=3)


if __name__ == "__main__":
    common.folder()
    common.run_parts([frozen, means, stiff_errors, ampholyte_errors, ampholytes, speed], sys.argv[2:])
