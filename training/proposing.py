"""Choose the next simulations: those that take most off the emulator's errors for the time that they cost."""

import math
from typing import Any, NamedTuple

import numpy as np
import yaml

from gelhpc.models import periodic_gel
from gelhpc.models.periodic_gel import CHAINS
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import WATER_PERMITTIVITY, Array
from training import answers
from training.answers import Answers
from training.fitting import ROUGHNESS, Posterior

#: The errors are summed over so many gels, and so many others may be simulated. Both take these shares of their free
#: volumes in turn.
_GELS = 550
_SHARES = (1, 1, 1, 1.3, 0.6, 1, 1, 0.35, 1, 0.2, 0.1)
#: The errors of Q_m, K and G count in units of these.
_UNITS = (0.02, 0.08, 0.08)
#: Most questions are about the free gel, so the errors of any other count only so much.
_WEIGHT_IF_NOT_FREE = 0.1
#: The CPU seconds of one particle for one τ, on one core.
_SECONDS = 2.9e-6
#: G is measured in four boxes, beside the gel's three. Its error is so many times that of one box's pressure.
_BOXES_FOR_G = 7
_NOISE_OF_G = 2.3
#: The least share of its free volume at which a gel is sheared. Under it, the lattice buckles too slowly to average.
_LEAST_SHEARED_SHARE = 0.3


class _Option(NamedTuple):
    sweep: dict[str, Any]
    seconds: float
    #: The slopes of what it would measure along the deviates, each over its expected error.
    slopes: Array


def _keys(gel: Gel) -> dict[str, Any]:
    keys = {"chain_length": gel.chain_length, "charge_fraction": gel.charge_fraction, "salt": gel.salt}
    if gel.salts:
        del keys["salt"]
        keys["salts"] = dict(gel.salts)
    if gel.permittivity != WATER_PERMITTIVITY:
        keys["permittivity"] = gel.permittivity
    return keys | {"pka": gel.pka, "ph": gel.ph} if gel.is_weak else keys


def _options(gels: Answers, index: int, share: float) -> list[_Option]:
    """List one box of a gel and, unless the gel is slack or hard pressed, the seven boxes that give its G."""
    gel, volume = gels.points.gels[index], float(gels.points.volumes[index])
    overpressure, shear, coions, _, ionisation = gels.values[:, index].tolist()
    extension = (volume / periodic_gel.volume_per_chain(gel, 1.0)) ** (1 / 3)
    least = periodic_gel.MODEL.least_extension(gel)
    if extension < least + 0.002:
        return []
    # A shorter run cannot average the lattice's slowest mode.
    time = 200 * round(max(3000, 90 * gel.chain_length) / 200)
    particles = CHAINS * (gel.chain_length + gel.charge * ionisation + 2 * coions)
    dearer = (1 + gel.salt / 2) * max(gel.coupling / 2.4, 1) ** 1.7
    seconds = _SECONDS * dearer * particles * (time + 8 * gel.chain_length + 300)
    noise = math.sqrt(periodic_gel.MODEL.noise * (1 + 2 * gel.salt) * particles / time) / (CHAINS * volume)
    stiffness = float(gels.stiffness[index])

    def of_pressure(boxes: int) -> Array:
        return np.asarray(gels.pressure_slopes[index] / math.hypot(noise / stiffness / boxes**0.5, ROUGHNESS[0]))

    keys = _keys(gel) | {"sampling_time": time}
    options = [_Option(keys | {"extension": [round(extension, 3)]}, seconds, of_pressure(1)[None])]
    straight = periodic_gel.MODEL.straight_extension(gel)
    around = [round(straight / (1 + (straight / extension - 1) * math.exp(-step)), 3) for step in (-0.24, 0, 0.24)]
    if _LEAST_SHEARED_SHARE < share <= 1 and around[0] > least + 0.002:
        load = {"load": f"{overpressure * gel.units.kpa:.3g} kPa"} if share < 1 else {}
        of_shear = gels.shear_slopes[index] / math.hypot(_NOISE_OF_G * noise / shear, ROUGHNESS[1])
        of_modulus = gels.modulus_slopes[index] / math.hypot(2 * noise / stiffness, 2 * ROUGHNESS[0])
        slopes = np.array([of_pressure(_BOXES_FOR_G), of_modulus, of_shear])
        options.append(_Option(keys | load | {"extension": around, "shear_error": 0.1}, _BOXES_FOR_G * seconds, slopes))
    return options


def chosen(posterior: Posterior, seconds: float, seed: int) -> list[dict[str, Any]]:
    """Return the sweeps of a campaign that takes about so many CPU seconds. Each choice allows for the earlier ones."""
    shares = np.resize(_SHARES, _GELS)
    draw = answers.drawn_rare_gels if posterior.fit.rare else answers.drawn_gels
    judged = answers.at_shares(posterior.fit, draw(_GELS, seed), shares)
    each = zip((judged.pressure_slopes, judged.modulus_slopes, judged.shear_slopes), _UNITS, strict=True)
    weights = np.where(shares == 1, 1, _WEIGHT_IF_NOT_FREE)
    importance = sum(slopes.T * weights @ slopes / unit**2 for slopes, unit in each)
    offered = answers.at_shares(posterior.fit, draw(_GELS, seed + 1000), shares)
    options = [option for index, share in enumerate(shares) for option in _options(offered, index, share)]
    covariance = posterior.covariance
    sweeps = []
    while options := [option for option in options if option.seconds <= seconds]:
        stacked = np.vstack([option.slopes for option in options])
        moves = stacked @ covariance
        gains = np.sum(moves @ importance * moves, axis=1) / (1 + np.sum(moves * stacked, axis=1))
        owners = np.repeat(np.arange(len(options)), [len(option.slopes) for option in options])
        best = options.pop(int(np.argmax(np.bincount(owners, gains) / [option.seconds for option in options])))
        for slopes in best.slopes:
            move = covariance @ slopes
            covariance = covariance - np.outer(move, move) / (1 + slopes @ move)
        sweeps.append(best.sweep)
        seconds -= best.seconds
    return sweeps


def campaign_text(sweeps: list[dict[str, Any]]) -> str:
    lines = [yaml.safe_dump(sweep, default_flow_style=True, sort_keys=False, width=1000) for sweep in sweeps]
    head = "# States where the emulator was least sure, as `python -m training propose` chose them.\n"
    return head + "model: periodic_gel\nsweeps:\n" + "".join(f"  - {line}" for line in lines)
