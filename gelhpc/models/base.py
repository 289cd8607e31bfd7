"""What a model says of itself."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

#: Groups of keys, from which a model lists those that it takes.
GEL = frozenset({"model", "chain_length", "charge_fraction", "salt", "extension", "monomer_mass"})
CHEMISTRY = frozenset({"salts", "pka", "ph", "ionisable_group"})
RUN = frozenset({"permittivity", "engine", "time_step", "seed", "reservoir_pairs"})
PARTICLES = GEL | CHEMISTRY | RUN | {"attraction", "ion_diameters", "reservoir_pressure", "estimator"}
PARTICLES |= {"target_error", "modulus_error", "sampling_time", "replica_length", "schedule"}
#: What a model without particles has in place of these keys.
IDEAL: dict[str, Any] = {"engine": "none", "reservoir_pressure": "ideal"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model:
    name: str
    #: For figures, and the sentence for the report's methods.
    label: str
    summary: str = ""
    #: Colour, marker and dashes. The colours in use are from Okabe and Ito's palette.
    look: tuple[str, str, str] = ("#CC79A7", "P", "-.")
    keys: frozenset[str] = GEL
    #: Keys that it does not take, and holds at another value than their default.
    fixed: Mapping[str, Any] = field(default_factory=dict)
    #: One chain between walls, whose R_e is imposed; or a network, against which other models are judged.
    in_cell: bool = False
    is_network: bool = False

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:
        from gelhpc.models import named

        return named, (self.name,)


class MeanFieldPoint(NamedTuple):
    """One point of a mean-field P–V curve."""

    #: P_gel − P_res. It is kept apart from P_res, which can be many orders of magnitude larger.
    overpressure: float
    volume: float
    #: The number of each kind of ion in that volume.
    ions: Array
    ionisation: float = 1.0
    #: What is G at the crossing: (R_e/3V) ∂F/∂R_e at constant volume.
    shear: float = math.nan


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MeanField(Model):
    """A model that is solved. Its functions take a gel and an extension."""

    point: Callable[[Gel, float], MeanFieldPoint]
    #: Where an equilibrium lies outside the model's own range.
    warning: Callable[[Gel, float], str | None] | None = None
    #: How many extensions are tried in the search for crossings, and whether a loop means two phases.
    scan_points: int = 16
    has_phases: bool = True
    fixed: Mapping[str, Any] = field(default_factory=IDEAL.copy)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Particles(Model):
    """A model that an engine samples, in a box of so many `chains`."""

    chains: int
    bead_count: Callable[[int], int]
    volume_per_chain: Callable[[Gel, float], float]
    least_extension: Callable[[Gel], float]
    straight_extension: Callable[[Gel], float]
    system: Callable[[Gel, float, float | Sequence[float]], System]
    configuration: Callable[[Gel, System, np.random.Generator], Configuration]
    #: P_gel from the pressure tensor's diagonal and the normal force on the wall.
    pressure: Callable[[Gel, float, Array, Array], Array]
    #: P_side from that force, in a cell.
    side_pressure: Callable[[Gel, float, Array], Array] | None = None
    #: The friction after the first heat has gone, and that where the engine or the gel needs more to stay cool.
    frictions: tuple[float, float] = (0.2, 0.2)
    #: The share of a chain's equilibration that this model can spare, and the fewest stretches of a pilot.
    head_start: float = 0.0
    least_pilot: int = 100
    #: The variance of the mean of P·V, times the sampled time, for each particle. Measured at the reference points.
    noise: float
