"""One row of the results: a gel, a model of it, and how well it is to be known."""

import math
from dataclasses import dataclass, field
from typing import Any

from gelhpc.campaign import bath
from gelhpc.campaign.schema import MEAN_FIELD_MODELS
from gelhpc.physics import units
from gelhpc.physics.parameters import DIAMOND, Gel
from gelhpc.physics.solution import Amounts
from gelhpc.storage.workspace import Job
from gelhpc.systems import periodic_gel, single_chain

#: The modules that describe the particle models. They have the same functions.
GEOMETRIES: dict[str, Any] = {"single_chain": single_chain, "periodic_gel": periodic_gel}
#: Beyond this share of a straight chain's length the bonds themselves stretch, and no crossing is looked for.
MOST_EXTENSION = 0.97


@dataclass(frozen=True, slots=True)
class Case:
    """Keys that do not apply to a model hold their defaults, so that equal cases compare equal."""

    model: str
    gel: Gel
    engine: str = "none"
    extensions: tuple[float, ...] | None = None
    reservoir_pressure: str = "ideal"
    time_step: float = 0.01
    seed: int = 1
    reservoir_pairs: int = 128
    sampling_time: float | None = None
    estimator: str = "fit"
    monomer_mass: float = units.MONOMER_MASS
    target_error: float = field(default=0.01, compare=False)
    modulus_error: float | None = field(default=None, compare=False)
    #: A run this many equilibrations long has paid for its start, and more samples go to a new replica.
    replica_length: int = field(default=16, compare=False)
    #: As asked for. `gel` holds what a whole number of charged beads makes of it.
    nominal_fraction: float = field(default=math.nan, compare=False)
    #: The curve is also wanted from this extension up to the crossing.
    scan_from: float | None = field(default=None, compare=False)

    @property
    def is_mean_field(self) -> bool:
        return self.model in MEAN_FIELD_MODELS

    @property
    def geometry(self) -> Any:
        return GEOMETRIES[self.model]

    @property
    def measures_reservoir_pressure(self) -> bool:
        if self.reservoir_pressure == "paper":
            return self.gel.permittivity < units.WATER_PERMITTIVITY
        return self.reservoir_pressure == "measured"

    def targets_met_by(self, r_eq_error: float, modulus_error: float) -> bool:
        """Both errors are relative."""
        return r_eq_error <= self.target_error and modulus_error <= (self.modulus_error or math.inf)

    def volume_per_chain(self, extension: float) -> float:
        return float(self.geometry.volume_per_chain(self.gel, extension))

    @property
    def beads_per_chain(self) -> float:
        """With the chain's share of the nodes, where these are beads."""
        length = self.gel.chain_length
        return length if self.is_mean_field else self.geometry.bead_count(length) / self.geometry.CHAINS

    def _solvent(self) -> dict[str, Any]:
        # JSON has no infinity.
        return {"permittivity": self.gel.permittivity if math.isfinite(self.gel.permittivity) else "inf"}

    def _chemistry(self) -> dict[str, Any]:
        """Keys that are not in use are left out, so that a new key changes no job's id."""
        gel = self.gel
        keys = {"salts": dict(gel.salts), "ion_diameters": dict(gel.ion_diameters), "attraction": gel.attraction}
        weak = {"pka": gel.pka, "ph": gel.ph, "ionisable_group": gel.ionisable_group} if gel.is_weak else {}
        return {"salt": gel.salt, **weak, **{key: value for key, value in keys.items() if value}}

    def _run(self) -> dict[str, Any]:
        run = {"engine": self.engine, "time_step": self.time_step, "seed": self.seed}
        return {**run, "reservoir_pairs": self.reservoir_pairs} if self.gel.has_reservoir_ions else run

    def family(self) -> dict[str, Any]:
        """The state point that all the case's own jobs share."""
        gel = self.gel
        shared = {
            "model": self.model,
            "chain_length": gel.chain_length,
            "charge_fraction": gel.charge_fraction,
        }
        shared |= self._chemistry() | self._solvent()
        if self.model != "periodic_gel":
            shared["diamond_parameter"] = gel.diamond_parameter
        if self.model == "pb":
            shared["monomer_profile"] = gel.monomer_profile
        return shared if self.is_mean_field else shared | self._run()

    def curve_job(self) -> Job:
        if self.extensions:
            return Job.of(self.family() | {"extensions": list(self.extensions)})
        return Job.of(self.family() | ({"scan_from": self.scan_from} if self.scan_from else {}))

    def volume_job(self, extension: float, replica: int = 0) -> Job:
        return Job.of({**self.family(), "extension": extension, "replica": replica})

    def reservoir_family(self) -> dict[str, Any]:
        return {"model": "reservoir", **bath.keys(self.gel, self.reservoir_pairs), **self._solvent(), **self._run()}

    def reservoir_job(self, replica: int = 0) -> Job:
        return Job.of({**self.reservoir_family(), "replica": replica})


def family_of(statepoint: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in statepoint.items() if key not in ("extension", "replica")}


def gel_of(statepoint: dict[str, Any]) -> Gel:
    """For a reservoir, only the salt and the permittivity mean anything."""
    return Gel(
        statepoint.get("chain_length", 0),
        statepoint.get("charge_fraction", 0.0),
        statepoint["salt"],
        float(statepoint["permittivity"]),
        statepoint.get("diamond_parameter", DIAMOND),
        statepoint.get("monomer_profile", "rectangular"),
        statepoint.get("pka"),
        statepoint.get("ph"),
        statepoint.get("ionisable_group", "acid"),
        tuple(sorted(statepoint.get("salts", {}).items())),
        statepoint.get("attraction", 0.0),
        tuple(sorted(statepoint.get("ion_diameters", {}).items())),
    )


def amounts_text(amounts: Amounts, unit: str) -> str:
    """
    >>> amounts_text((("CaCl2", 0.005), ("NaCl", 0.1)), "M")
    'CaCl2 0.005 M + NaCl 0.1 M'
    """
    return " + ".join(f"{name} {amount:g} {unit}" for name, amount in amounts)


def title(statepoint: dict[str, Any]) -> str:
    """A job or a family in a few words."""
    gel, parts = gel_of(statepoint), [statepoint["model"]]
    if gel.chain_length:
        parts += [f"N={gel.chain_length}", f"f={gel.charge_fraction:.4g}"]
    parts.append(amounts_text(gel.salts, "M") or f"{gel.salt:g} M")
    if gel.is_weak:
        parts.append(f"{gel.ionisable_group} pKa={gel.pka:g} pH={gel.ph:g}")
    if gel.ion_diameters:
        parts.append(amounts_text(gel.ion_diameters, "σ"))
    if "ions" in statepoint:
        ions = (f"{count}×{z:+d}" + f"/{size:g}σ" * (size != 1) for z, size, count in statepoint["ions"])
        parts.append(f"({' '.join(ions)})")
    usual = {"permittivity": units.WATER_PERMITTIVITY, "diamond_parameter": DIAMOND, "engine": "builtin"}
    usual |= {"monomer_profile": "rectangular", "time_step": 0.01, "seed": 1}
    usual |= {"attraction": 0.0, "extension": None, "replica": 0}
    names = {"permittivity": "ε_r", "diamond_parameter": "A", "monomer_profile": "profile"}
    parts += [
        f"{names.get(key, key)}={statepoint[key]}" for key in usual if statepoint.get(key, usual[key]) != usual[key]
    ]
    return " ".join(parts)
