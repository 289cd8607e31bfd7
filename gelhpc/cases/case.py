"""A case is one row of the results: a gel, a model of it, and how well it is to be known."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from gelhpc import thresholds
from gelhpc.analysis.guide import Guide
from gelhpc.cases.desalination import Desalination
from gelhpc.cases.jobs import Job, amounts_text, conditions, title
from gelhpc.keys.beads import Entries
from gelhpc.models.base import Model, Particles
from gelhpc.models.point import Point
from gelhpc.models.reservoir import Reservoir
from gelhpc.physics import units
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import CUBE, Shape
from gelhpc.physics.solution import Amounts
from gelhpc.storage.blocks import INTERVAL


@dataclass(frozen=True, slots=True)
class Case:
    """One value of each key. Most fields are named like their keys, which `gelhpc.keys.declarations` describes.

    Two cases are equal if they ask for the same row, whatever their targets. Keys that the model does not take hold
    their defaults, so that they make no difference either.
    """

    #: What all of the case's own jobs share.
    family: Point
    extensions: tuple[float, ...] | None
    reservoir_pressure: str
    sampling_time: float | None
    estimator: str
    monomer_mass: float
    #: The load in kPa.
    load: float
    stretch: float
    bonded_at: float | None
    medium: str | None
    #: The closed bath's liquid in mL/g.
    bath: float | None
    monomer: str | None
    #: The dry polymer's density in kg/L.
    polymer_density: float
    realisations: int | None
    beads: Entries | None
    sequence: str | None
    junction: str
    comonomer: str | None
    sample: str | None
    target_error: float = field(compare=False)
    modulus_error: float | None = field(compare=False)
    shear_error: float | None = field(compare=False)
    replica_length: int = field(compare=False)
    schedule: str = field(compare=False)
    trajectory: int = field(compare=False)
    crosslinker: float | None = field(compare=False)
    neutralisation: float | None = field(compare=False)
    made_at: str | None = field(compare=False)
    crosslinker_efficiency: float = field(compare=False)
    entanglements: float = field(compare=False)
    #: The charge fraction that was asked for. `gel` holds what a whole number of charged beads makes of it.
    nominal_fraction: float = field(compare=False)
    #: What `salt` or `salts` adds to a medium.
    added: Amounts = field(default=(), compare=False)
    #: The keys that were not given, but follow from others.
    implied: tuple[str, ...] = field(default=(), compare=False)
    #: The value of each key, which a campaign with measurements keeps to make the case again with other parameters.
    values: dict[str, Any] | None = field(default=None, compare=False, repr=False)
    #: True if a fit has set some of the keys.
    is_fitted: bool = field(default=False, compare=False)
    #: The campaign's desalination cycle.
    desalination: Desalination | None = field(default=None, compare=False)
    #: A part of a desalinating row needs its curve from this extension up to the crossing.
    scan_from: float | None = field(default=None, compare=False)
    #: A part of an ensemble needs at least so many intervals of the reservoir, whose error all realisations share.
    least_reservoir: int = field(default=0, compare=False)
    #: The extension around which a part's first volumes lie, where another part has shown that.
    guess: float | None = field(default=None, compare=False)
    #: True if the first volumes lie around the PB model's crossing, where a new row's would lie around the emulator's.
    starts_from_pb: bool = field(default=False, compare=False)
    #: The intervals of production with which the volumes of a part begin, in place of a pilot's.
    first_production: int | None = field(default=None, compare=False)
    #: The shape of other curves, along which a part may step from one volume to its crossing, and how far in ln V.
    guide: Guide | None = field(default=None, compare=False, repr=False)
    longest_step: float = field(default=0.0, compare=False)

    @property
    def model(self) -> Model:
        return self.family.model

    @property
    def gel(self) -> Gel:
        return self.family.gel

    @property
    def geometry(self) -> Particles:
        """The model of a simulated case, with all that only a model of particles offers."""
        return self.family.geometry

    @property
    def realisation(self) -> int | None:
        """The number of the random network that this case is, counted from 1. Any other case has none."""
        return self.gel.realisation[1] if self.gel.realisation else None

    @property
    def title(self) -> str:
        """The case in a few words, for messages."""
        family = self.family if self.gel.shape == CUBE else self.shaped(CUBE).family
        return " ".join([title(family, self.liquid), *conditions(self)])

    @property
    def liquid(self) -> str | None:
        """The name of the case's medium with what is added to it, if it has a medium."""
        return " + ".join(filter(None, (self.medium, amounts_text(self.added, "M")))) or None

    @property
    def has_imperfect_network(self) -> bool:
        """True if some crosslinker is lost, or if entanglements add to it."""
        return bool(self.crosslinker_efficiency < 1 or self.entanglements)

    # The gel's shape, and what holds it

    def shaped(self, shape: Shape) -> "Case":
        return replace(self, family=replace(self.family, gel=replace(self.gel, shape=shape)))

    def as_film(self, bonded_at: float) -> "Case":
        """Return this case as a film that was bonded at this Q_m."""
        volume = float(f"{bonded_at / self.mass_swelling(1.0):.11e}")
        return replace(self, bonded_at=bonded_at).shaped(Shape(bonded_volume=volume))

    @property
    def is_deformed(self) -> bool:
        """A stretched gel or a film is anisotropic, and has a stress in place of moduli."""
        return self.stretch != 1 or bool(self.bonded_at)

    @property
    def reduced_load(self) -> float:
        """The load in kT/σ³."""
        return self.load / self.gel.units.kpa

    @property
    def bath_volume(self) -> float:
        """The closed bath's volume for each chain in σ³, or 0 in a reservoir."""
        return float(f"{self.bath / self.mass_swelling(1.0):.14e}") if self.bath else 0.0

    # Volumes and masses

    @property
    def chains(self) -> float:
        return self.model.chains(self.gel)

    @property
    def beads_per_chain(self) -> float:
        return self.model.beads_per_chain(self.gel)

    def volume_per_chain(self, extension: float) -> float:
        return float(self.model.volume_per_chain(self.gel, extension))

    def mass_swelling(self, volume_per_chain: float) -> float:
        """Return Q_m, the gel's mass over the dry polymer's."""
        return units.mass_swelling(volume_per_chain, self.beads_per_chain, self.monomer_mass, self.gel.bead_size)

    def uptake(self, mass_swelling: float) -> float:
        """Return the liquid in g/g, which is Q_m less the polymer's own volume."""
        return mass_swelling - 1 / self.polymer_density

    # The jobs

    @property
    def curve(self) -> Point:
        """The state point of a mean-field case's one job."""
        return replace(
            self.family,
            extensions=self.extensions,
            scan_from=None if self.extensions else self.scan_from,
            load=self.load,
            stretch=self.stretch,
            bath_volume=self.bath_volume,
        )

    def volume_job(self, extension: float, replica: int = 0) -> Job:
        return Job.at(self.family.at(extension, replica))

    @property
    def reservoir(self) -> Reservoir:
        return Reservoir.of(self.family)

    @property
    def measures_reservoir_pressure(self) -> bool:
        """The paper takes the reservoir's pressure as ideal, except in a poorer dielectric than water."""
        if self.reservoir_pressure == "paper":
            return self.gel.permittivity < units.WATER_PERMITTIVITY
        return self.reservoir_pressure == "measured"

    # Targets, and the length of runs

    @property
    def has_whole_curve(self) -> bool:
        """A case that lists a single extension has no curve, and so no crossing to aim at."""
        return not self.extensions or len(self.extensions) > 1

    @property
    def needs_sheared_boxes(self) -> bool:
        """A network's own box does not show G. So if `shear_error` asks for G, it comes from sheared boxes."""
        return bool(self.shear_error and self.model.shearing and not self.is_deformed and self.has_whole_curve)

    @property
    def shear_target(self) -> float | None:
        """The target for the shear of this very curve. An undeformed network leaves that to its sheared boxes."""
        if self.model.shearing and self.gel.shape == CUBE:
            return None
        return self.shear_error

    def targets_met_by(self, r_eq_error: float, modulus_error: float) -> bool:
        """Say whether these relative errors of R_eq and K meet the case's targets."""
        return r_eq_error <= self.target_error and modulus_error <= (self.modulus_error or math.inf)

    @property
    def is_wide(self) -> bool:
        return self.schedule == "wide"

    def shortest_run(self) -> int:
        """Return the fewest intervals of production that pass the checks. That will do for one of many in a mean."""
        return max(math.ceil(thresholds.LEAST_SAMPLED_TIME / INTERVAL), self.family.equilibration_intervals())

    def short_run(self) -> int:
        """Return the fewest intervals of production whose error bar is good enough to steer by.

        A wide schedule takes fewer, since its further volumes make up for that.
        """
        equilibrations = 1 if self.is_wide else 2
        return max(self.geometry.least_pilot, equilibrations * self.family.equilibration_intervals())

    def pilot_intervals(self) -> int:
        """Return the intervals of production with which each volume starts."""
        return max(2, math.ceil(self.sampling_time / INTERVAL)) if self.sampling_time else self.short_run()
