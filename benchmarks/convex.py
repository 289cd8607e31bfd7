"""Check the K that three wide volumes give for a convex P–V curve, against the slope through three close ones.

    python benchmarks/convex.py FOLDER

It takes about 10 core-minutes. The close volumes have a seed of their own, and their parabola has no prior.
"""

import math

import common
import numpy as np
import yaml
from scipy.special import expit, logit

import gelhpc
from gelhpc.analysis.curve import Curve
from gelhpc.analysis.equilibrium import local_fit
from gelhpc.measure.outcome import Outcome

GELS = (
    {"chain_length": 14, "charge_fraction": 0, "salt": 0},
    {"chain_length": 24, "charge_fraction": 0, "salt": 0},
    {"chain_length": 12, "charge_fraction": 0, "salt": 0, "load": "1500 kPa"},
    {"chain_length": 26, "charge_fraction": 0, "salt": 0, "load": "411 kPa"},
    {"chain_length": 12, "charge_fraction": 0.25, "salt": 0.5},
    {"chain_length": 14, "charge_fraction": 0.5, "salt": 0.25, "load": "1200 kPa"},
)
#: The volumes' distances in x from the emulator's equilibrium. The wide ones are the planner's first.
WIDE = (-0.3, 0, 0.3)
CLOSE = (-0.08, 0, 0.08)


def simulated(name: str, steps: tuple[float, ...], time: int, seed: int) -> list[Outcome]:
    sweeps = []
    for gel in GELS:
        middle = logit(gelhpc.solve("emulator", **gel)["extension"])
        sweeps.append(gel | {"extension": expit(middle + np.array(steps)).round(4).tolist()})
    keys = {"model": "periodic_gel", "sampling_time": time, "seed": seed, "sweeps": sweeps}
    return common.run(common.folder(), yaml.safe_dump(keys), name).outcomes


def close_modulus(curve: Curve) -> common.Pair:
    """Return K and its error, from a parabola through the work (P_gel − P_res)·V against ln V."""
    log_volumes = np.log(curve.volumes / curve.volumes.mean())
    work, errors = curve.overpressure * curve.volumes, curve.error * curve.volumes
    parabola, covariance = np.polyfit(log_volumes, work, 2, w=1 / errors, cov="unscaled")
    root = min(np.roots(parabola), key=abs).real
    gradient = np.array([2 * root, 1, 0]) / (curve.volumes.mean() * math.exp(root))
    return float(-gradient @ parabola), math.sqrt(gradient @ covariance @ gradient)


def main() -> None:
    distances: dict[bool, list[float]] = {True: [], False: []}
    for wide, close in zip(simulated("wide", WIDE, 4000, 1), simulated("close", CLOSE, 16000, 2), strict=True):
        reference = close_modulus(close.curve)
        line = f"{wide.case.title}: close volumes to {100 * reference[1] / reference[0]:.1f} %"
        for may_be_convex, found in distances.items():
            modulus = local_fit(wide.curve, may_be_convex).equilibrium().bulk_modulus
            found.append(common.errors_apart(modulus, reference))
            name = "convex priors" if may_be_convex else "priors at zero"
            line += f"; {name} {modulus.value / reference[0]:.3f} ± {modulus.error / reference[0]:.3f}"
        print(line)
    common.report("RMS distance of K, with priors at zero", common.root_mean_square(distances[False]))
    common.report("RMS distance of K", common.root_mean_square(distances[True]), high=1.6)
    common.finish()


if __name__ == "__main__":
    main()
