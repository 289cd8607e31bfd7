"""The base classes, which say what a model offers to the rest of gelhpc.

A model is one object. Its fields are the facts and functions that it declares, and its methods are behaviours with
a default that suits most models. Code outside this package calls these, and does not ask what kind a model is.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gelhpc import engines
from gelhpc.analysis import coexistence
from gelhpc.analysis.curve import Scale
from gelhpc.models import approximations
from gelhpc.models.key_groups import GEL, WITHOUT_PARTICLES
from gelhpc.models.wording import MEAN_FIELD, Wording
from gelhpc.physics import chain
from gelhpc.physics.cell import Cell, affine_pressure
from gelhpc.physics.elasticity import stretching_force
from gelhpc.physics.mixing import mixing_pressure
from gelhpc.physics.network import Network
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import CUBE, Shape
from gelhpc.physics.units import Array
from gelhpc.systems.chemistry import charged_beads
from gelhpc.systems.system import Configuration, System


@dataclass(frozen=True, kw_only=True)
class Shearing:
    """The sheared boxes from which a network's G is measured."""

    #: Gives the boxes' shapes, from the gel and the size of the strain.
    shapes: Callable[[Gel, float], list[Shape]]
    #: Gives the sentence for the report's methods.
    sentence: Callable[[Gel], str]
    #: The bias that a finite strain gives G, over the bias that it gives the diamond lattice's.
    relative_bias: float
    #: G's target must be at least so many times that bias.
    bias_margin: int


class Bulk(NamedTuple):
    """How far a liquid is from ideal."""

    #: The excess chemical potential of each basis group. An ideal liquid needs none.
    mu_excess: Array = np.zeros(0)
    excess_pressure: float = 0.0


def cell_volume(gel: Gel, extension: float) -> float:
    return Cell.of(gel, extension).volume


def cell_length(gel: Gel, extension: float) -> float:
    return Cell.of(gel, extension).length


def cell_elastic_pressure(gel: Gel, extension: float) -> float:
    return affine_pressure(0.0, stretching_force(gel, extension) / Cell.of(gel, extension).cap_area)


def stiffened(gel: Gel, extension: float) -> float:
    """Return roughly the extension of this gel's chains, where flexible ones without side chains have this one."""
    if gel.has_usual_chains:
        return extension
    odds = extension / (1 - extension) * chain.stiffness(gel) ** 0.6
    return float(odds / (1 + odds))


def periodic_step_microseconds(engine: str, particles: int, charged: int, coupling: float) -> float:
    """Return what one time step of a periodic box takes on a 2 GHz server core.

    `charged` counts the particles that feel Coulomb forces, and `coupling` is the factor by which the strength of
    those forces makes them dearer.
    """
    if engine == "espresso":
        return 30 + 0.5 * particles + 4.0 * charged
    electrostatics = 4 + 0.045 * charged if charged else 1
    return 0.05 * particles + coupling * electrostatics


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model:
    """Every model offers these facts and behaviours. The defaults are those of one chain in a cell."""

    name: str
    #: The model's name in figures.
    label: str
    #: The sentence that introduces the model in the report's methods.
    summary: str = ""
    wording: Wording = field(default_factory=Wording)
    #: The colour, marker and dashes of its lines. The colours in use are from Okabe and Ito's palette.
    look: tuple[str, str, str] = ("#CC79A7", "P", "-.")
    #: The keys that it takes.
    keys: frozenset[str] = GEL
    #: The keys that it does not take but has a value of its own for, with those values.
    fixed: Mapping[str, Any] = field(default_factory=dict)
    #: The name of the network that its one chain stands for. A model that is itself a network has none.
    stands_for: str | None = "periodic_gel"
    #: The name of the model to whose simulations it is fitted, if it is a fit.
    fitted_to: str | None = None
    #: True if its beads have a volume of their own, also without `chi`.
    has_solid_beads: bool = False

    #: Gives V_chain in σ³, from a gel and an extension.
    volume_per_chain: Callable[[Gel, float], float] = cell_volume
    #: Gives the length of its box or cell along z. A model that has neither gives None.
    box_length: Callable[[Gel, float], float | None] = cell_length
    #: Gives the number of chains to which its numbers of ions and beads refer.
    chains: Callable[[Gel], float] = lambda gel: 1
    #: Gives the extension at which its chains lie straight.
    straight_extension: Callable[[Gel], float] = lambda gel: 1.0
    #: Gives warnings on what it neglects, from the gel in its given liquid and in what is left of a closed bath.
    neglected: Callable[[Gel, Gel], Iterable[str]] = lambda *_: ()
    #: Gives a warning if an equilibrium at this extension lies outside the model's own range.
    warning: Callable[[Gel, float], str | None] = lambda gel, extension: None
    #: Names what puts an equilibrium at this extension far outside the simulations that the model is fitted to.
    beyond_data: Callable[[Gel, float], list[str]] = lambda gel, extension: []
    #: Gives its own theory of a gel's liquid. A simulated reservoir takes the place of that.
    bulk: Callable[[Gel], Bulk] = lambda gel: Bulk()
    #: Gives the microseconds of one time step, from the arguments of `periodic_step_microseconds`.
    step_microseconds: Callable[[str, int, int, float], float] = periodic_step_microseconds
    #: Gives the most threads that a job can keep busy, from its engine's name and its number of particles.
    useful_threads: Callable[[str, int], int] = engines.useful_threads

    #: The boxes that give a lattice's C′ and C₄₄. They have whole curves if the gel may collapse.
    sheared_curves: Shearing | None = None
    #: The boxes that give a random network's G, all at one volume near the crossing.
    sheared_boxes: Shearing | None = None
    #: Gives the gel of one realisation, from the gel, the seed and a number from 1 on. A regular model has none.
    realisation: Callable[[Gel, int, int], Gel] | None = None
    #: Gives the beads and bonds of a realisation or of a file. For any other gel it gives None.
    network: Callable[[Gel], Network | None] = lambda gel: None

    @property
    def shearing(self) -> Shearing | None:
        """The boxes that give G, of either kind. It is None where the model's own curve shows G."""
        return self.sheared_curves or self.sheared_boxes

    def beads_per_chain(self, gel: Gel) -> float:
        """Return a chain's beads, with its share of the junctions where these are beads."""
        return gel.chain_length

    def net_charge(self, gel: Gel) -> float:
        """Return the mean charge of a bead, if all groups are charged."""
        if gel.polymer:
            return gel.polymer.net_charge(None) / gel.polymer.beads_per_chain
        return gel.bead_charge * gel.charge_fraction

    def flat_extension(self, gel: Gel) -> float:
        """Return the extension at which a gel with held edges has no volume left, or 0 if it always has some."""
        if not gel.shape.least_cube:
            return 0.0
        # A cube's edge is linear in the extension.
        edge_at_0 = self.volume_per_chain(gel.as_cube, 0.0) ** (1 / 3)
        edge_at_1 = self.volume_per_chain(gel.as_cube, 1.0) ** (1 / 3)
        return float(max((gel.shape.least_cube ** (1 / 3) - edge_at_0) / (edge_at_1 - edge_at_0), 0.0))

    def largest_bonded_volume(self, gel: Gel) -> float:
        """Return the largest V_chain at which a film can have been bonded."""
        return self.volume_per_chain(gel.as_cube, 1.0)

    def typical(self, gel: Gel, nominal_fraction: float) -> Gel:
        """Return the gel that stands for all realisations, which has the charge fraction that was asked for."""
        return gel

    def likely_extension(self, gel: Gel, cell_extension: float) -> float:
        """Return the extension that the model is likely to reach where the PB model reaches `cell_extension`."""
        return cell_extension

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:
        """Send a model to another process by its name."""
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
    #: (R_e/3V) ∂F/∂R_e at constant volume, which at the crossing is G.
    shear: float = math.nan
    #: The share of the groups that hold an ion. They count as ionised.
    bound: float = 0.0
    #: The ionisation of each of a polymer's acids and bases.
    ionisations: Array = np.zeros(0)


#: Arrays by name, each with a value for every point of a curve.
Columns = dict[str, Array]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MeanField(Model):
    """A model that is solved."""

    #: Gives the point of a gel's curve at an extension.
    point: Callable[[Gel, float], MeanFieldPoint]
    #: Gives the part of an undeformed gel's pressure that is the chains' tension, if the model keeps that apart.
    elastic_pressure: Callable[[Gel, float], float] | None = None
    #: The number of extensions that the search for crossings tries.
    scan_points: int = 16
    #: True if a loop in its curve means two phases. Otherwise a loop is a failure of the model.
    has_phases: bool = True
    #: True if a whole curve takes hardly longer than one point. Such a curve is solved anew in place of being stored.
    is_instant: bool = False
    #: True if it can have several kinds of group at once.
    mixes_groups: bool = False
    #: The name of the model that is advised where this one fails.
    fallback: str | None = None
    neglected: Callable[[Gel, Gel], Iterable[str]] = approximations.of_mean_field
    wording: Wording = MEAN_FIELD
    fixed: Mapping[str, Any] = field(default_factory=WITHOUT_PARTICLES.copy)

    def phases(self, volumes: Array, overpressure: Array) -> coexistence.Coexistence | None:
        """Return the states that coexist on a curve of this model, if any do."""
        if not self.has_phases:
            return None
        no_errors = np.zeros(len(volumes))
        return coexistence.maxwell(volumes, overpressure, no_errors, no_errors[:, None])

    def scale(self, gel: Gel) -> Scale:
        """Return the scale on which crossings are looked for."""
        return Scale(self.flat_extension(gel), self.straight_extension(gel))

    def on_free_faces(self, gel: Gel, extension: float, load: float = 0.0) -> MeanFieldPoint:
        """Return the point with the overpressure on the faces that can move, including mixing and less the load."""
        point = self.point(gel, extension)
        mixing = mixing_pressure(gel, point.volume, self.beads_per_chain(gel), point.bound)
        uneven = gel.shape.free_excess(point.volume) * point.shear if gel.shape != CUBE else 0.0
        return point._replace(overpressure=point.overpressure + mixing + uneven - load)

    def along(self, gel: Gel, extensions: Array, load: float = 0.0) -> Columns:
        """Return each field of `on_free_faces` at these extensions."""
        points = [self.on_free_faces(gel, float(extension), load) for extension in extensions]
        return {name: np.array([getattr(point, name) for point in points]) for name in MeanFieldPoint._fields}

    def further_columns(self, gel: Gel, extensions: Array, columns: Columns) -> Columns:
        """Return what else the model knows at these extensions, such as its errors. `columns` are from `along`."""
        return {}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Particles(Model):
    """A model that an engine samples."""

    bead_count: Callable[[Gel], int]
    #: Gives the extension at which the box is full of coils, or with True, full of a melt.
    full_extension: Callable[[Gel, bool], float]
    #: Gives what an engine needs to know of the box, from a gel, an extension and the reservoir's μ_ex.
    system: Callable[[Gel, float, float | Sequence[float]], System]
    #: Gives the particles with which a job in that box begins.
    configuration: Callable[[Gel, System, np.random.Generator], Configuration]

    #: Gives the mean pressure, from a gel, an extension, the pressure tensor's diagonal and the force on the wall.
    pressure: Callable[[Gel, float, Array, Array], Array]
    #: Gives P_x − P_z of a stretched gel or a film, and otherwise G if the box shows it. It takes the same arguments.
    shear: Callable[[Gel, float, Array, Array], Array | None] = lambda *_: None
    #: Gives the size of the stress from which a box of this shape measures its shear, over that shear.
    shear_signal: Callable[[Shape], float] = lambda shape: 1.0
    #: Gives the G that the walls alone may cause, from a gel, an extension and the reservoir's pressure.
    wall_shear: Callable[[Gel, float, float], float] = lambda *_: 0.0
    #: Gives R_e at each extension, where the box imposes it. Without this function R_e is measured.
    imposed_end_to_end: Callable[[Gel, Array], Array] | None = None
    #: True if the box may buckle. Its shear must then stop drifting and agree between replicas, as its pressure must.
    may_buckle: bool = False

    #: The friction once the heat of the start has gone.
    friction: float = 0.2
    #: The friction in its place, where the engine or the gel needs more to stay cool.
    cooling_friction: float = 0.2
    #: The share of a chain's equilibration that this model can spare.
    head_start: float = 0.0
    #: Gives the length of the chains that set the time of equilibration.
    slowest_length: Callable[[Gel], float] = lambda gel: gel.chain_length
    #: The fewest intervals of a pilot run.
    least_pilot: int = 100
    #: The variance of the mean of P·V, times the sampled time, for each particle. Measured at the reference points.
    noise: float
    has_solid_beads: bool = True
    #: The longest step that the search for the crossing may take towards larger boxes, in wings of the ladder.
    longest_outward_step: int = 3

    def beads_per_chain(self, gel: Gel) -> float:
        return self.bead_count(gel) / self.chains(gel)

    def least_extension(self, gel: Gel, collapsed: bool = False) -> float:
        """Return the least extension at which the box has room.

        A gel may be as dense as a melt in a poor solvent, or once its counterions have `collapsed` it.
        """
        return _full_extension(self, gel, collapsed or bool(gel.well_depth))

    def can_bind(self, gel: Gel) -> bool:
        """Say whether some strand has two groups, between which an ion could bind."""
        return len(self.system(gel, self.straight_extension(gel), ()).pairs) > 0

    def fixed_charges(self, gel: Gel) -> int:
        """Return the size of the beads' net charge, which the ions must neutralise exactly."""
        return charged_beads(self.bead_count(gel), abs(self.net_charge(gel)))

    def scale(self, gel: Gel, largest: float = 0.0) -> Scale:
        """Return the scale of the ladder and of the fit, once volumes go up to the extension `largest`.

        A network's strands are straight only beyond 1. That matters only near 1, and elsewhere all share one ladder.
        """
        is_near_one = max(largest, self.least_extension(gel) + 0.1) > 0.9
        straight = float(self.straight_extension(gel)) if is_near_one else 1.0
        return Scale(self.flat_extension(gel), straight)

    def first_guess(self, gel: Gel, nominal_fraction: float, pb_guess: Callable[[Gel], float]) -> float:
        """Return where the crossing is likely to lie, as a share of the way from the scale's low end to its high one.

        `pb_guess` gives that share for a gel in the PB model.
        """
        return stiffened(gel, pb_guess(gel))

    def search_limit(self, failed: Collection[float]) -> float:
        """Return the extension under which the search may add volumes, after jobs have failed at these extensions."""
        return 0.0 if failed else math.inf


@lru_cache(maxsize=4096)
def _full_extension(model: Particles, gel: Gel, as_melt: bool) -> float:
    return model.full_extension(gel, as_melt)
