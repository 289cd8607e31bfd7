"""One row of the results: a gel, a model of it, and how well it is to be known."""

import math
from dataclasses import dataclass, field
from typing import Any

from gelhpc.campaign.schema import MEAN_FIELD_MODELS
from gelhpc.physics import units
from gelhpc.physics.parameters import DIAMOND, Gel
from gelhpc.storage.workspace import Job
from gelhpc.systems import periodic_gel, single_chain

#: The modules that describe the particle models. They have the same functions.
GEOMETRIES: dict[str, Any] = {"single_chain": single_chain, "periodic_gel": periodic_gel}
#: Beyond this the bonds themselves stretch, and the planner does not look for a crossing.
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
    #: As asked for. `gel` holds what a whole number of charged beads makes of it.
    nominal_fraction: float = field(default=math.nan, compare=False)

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

    def _solution(self) -> dict[str, Any]:
        # JSON has no infinity.
        permittivity = self.gel.permittivity if math.isfinite(self.gel.permittivity) else "inf"
        return {"salt": self.gel.salt, "permittivity": permittivity}

    def _run(self) -> dict[str, Any]:
        run = {"engine": self.engine, "time_step": self.time_step, "seed": self.seed}
        return {**run, "reservoir_pairs": self.reservoir_pairs} if self.gel.salt else run

    def family(self) -> dict[str, Any]:
        """The state point that all the case's own jobs share."""
        gel = self.gel
        shared = {
            "model": self.model,
            "chain_length": gel.chain_length,
            "charge_fraction": gel.charge_fraction,
        }
        shared |= self._solution()
        if self.model != "periodic_gel":
            shared["diamond_parameter"] = gel.diamond_parameter
        if self.model == "pb":
            shared["monomer_profile"] = gel.monomer_profile
        return shared if self.is_mean_field else shared | self._run()

    def curve_job(self) -> Job:
        return Job.of(self.family() | ({"extensions": list(self.extensions)} if self.extensions else {}))

    def volume_job(self, extension: float, replica: int = 0) -> Job:
        return Job.of({**self.family(), "extension": extension, "replica": replica})

    def reservoir_family(self) -> dict[str, Any]:
        return {"model": "reservoir", **self._solution(), **self._run()}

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
    )


def title(statepoint: dict[str, Any]) -> str:
    """A job or a family in a few words."""
    gel, parts = gel_of(statepoint), [statepoint["model"]]
    if gel.chain_length:
        parts += [f"N={gel.chain_length}", f"f={gel.charge_fraction:.4g}"]
    parts.append(f"{gel.salt:g} M")
    usual = {"permittivity": units.WATER_PERMITTIVITY, "diamond_parameter": DIAMOND, "engine": "builtin"}
    usual |= {"monomer_profile": "rectangular", "time_step": 0.01, "seed": 1, "extension": None, "replica": 0}
    names = {"permittivity": "ε_r", "diamond_parameter": "A", "monomer_profile": "profile"}
    parts += [
        f"{names.get(key, key)}={statepoint[key]}" for key in usual if statepoint.get(key, usual[key]) != usual[key]
    ]
    return " ".join(parts)
