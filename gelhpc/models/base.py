"""What a model says of itself."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gelhpc.physics.cell import Cell
from gelhpc.physics.mixing import mixing_pressure
from gelhpc.physics.network import Network
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import CUBE
from gelhpc.physics.units import Array
from gelhpc.systems.system import Configuration, System

#: Groups of keys, from which a model lists those that it takes.
GEL = frozenset({"model", "chain_length", "charge_fraction", "salt", "extension", "monomer_mass"})
GEL |= {"temperature", "bead_size", "charge_sign", "monomer", "crosslinker", "neutralisation", "polymer_density"}
CHEMISTRY = frozenset({"salts", "medium", "pka", "ph", "ionisable_group", "binding"})
SOLVED = frozenset({"bath", "chi"})
MECHANICS = frozenset({"load", "stretch", "bonded_at"})
RUN = frozenset({"permittivity", "engine", "time_step", "seed", "reservoir_pairs"})
PARTICLES = GEL | CHEMISTRY | MECHANICS | RUN | {"attraction", "ion_diameters", "reservoir_pressure", "estimator"}
PARTICLES |= {"target_error", "modulus_error", "shear_error", "sampling_time", "replica_length", "schedule"}
BUILDER = frozenset({"strands", "functionality", "strand_lengths", "conversion", "prepared_at", "realisations"})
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
    #: One chain between walls, whose R_e is imposed; or a network, which may be the one that others are judged by.
    in_cell: bool = False
    is_network: bool = False
    is_reference: bool = False
    #: Then a row rests on realisations, whose extensions have scales of their own.
    is_random: bool = False
    volume_per_chain: Callable[[Gel, float], float] = field(
        default=lambda gel, extension: Cell.of(gel, extension).volume
    )

    def flat_extension(self, gel: Gel) -> float:
        """Where a gel with held edges has no volume left; 0 if it has some at any extension."""
        if not gel.shape.least_cube:
            return 0.0
        low, high = (self.volume_per_chain(gel.as_cube, extension) ** (1 / 3) for extension in (0.0, 1.0))
        return float(max((gel.shape.least_cube ** (1 / 3) - low) / (high - low), 0.0))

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
    #: The share of the groups that hold an ion. They count as ionised.
    bound: float = 0.0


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

    def on_free_faces(self, gel: Gel, extension: float, load: float = 0.0) -> MeanFieldPoint:
        """With the overpressure of mixing too, on those faces that can move, less the `load` on them."""
        found, shape = self.point(gel, extension), gel.shape
        uneven = 0.0 if shape == CUBE else shape.free_share * shape.anisotropy(found.volume) * found.shear
        return found._replace(overpressure=found.overpressure + mixing_pressure(gel, found.volume) + uneven - load)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Particles(Model):
    """A model that an engine samples, in a box of so many `chains`."""

    chains: Callable[[Gel], float]
    bead_count: Callable[[Gel], int]
    #: Where the box is full: of coils, or if so asked, of a melt.
    full_extension: Callable[[Gel, bool], float]
    straight_extension: Callable[[Gel], float]
    system: Callable[[Gel, float, float | Sequence[float]], System]
    configuration: Callable[[Gel, System, np.random.Generator], Configuration]
    #: The mean pressure, from the pressure tensor's diagonal and the normal force on the wall.
    pressure: Callable[[Gel, float, Array, Array], Array]
    #: From the same: in a stretched gel or a film P_x − P_z, and elsewhere G, if the box shows it.
    shear: Callable[[Gel, float, Array, Array], Array | None] = field(default=lambda *_: None)
    #: The friction after the first heat has gone, and that where the engine or the gel needs more to stay cool.
    frictions: tuple[float, float] = (0.2, 0.2)
    #: The share of a chain's equilibration that this model can spare, and the fewest intervals of a pilot.
    head_start: float = 0.0
    least_pilot: int = 100
    #: Of the chains that set the time of equilibration.
    slowest_length: Callable[[Gel], float] = field(default=lambda gel: gel.chain_length)
    #: Of a random model: one realisation's network, and the share of its straight extension that it will reach.
    network: Callable[[Gel], Network | None] = field(default=lambda gel: None)
    likely_share: Callable[[Gel, float], float] = field(default=lambda gel, of_cell: of_cell)
    #: The variance of the mean of P·V, times the sampled time, for each particle. Measured at the reference points.
    noise: float

    def least_extension(self, gel: Gel, collapsed: bool = False) -> float:
        """A gel may be as dense as a melt in a poor solvent, or once its counterions have `collapsed` it."""
        return self.full_extension(gel, collapsed or bool(gel.attraction))
