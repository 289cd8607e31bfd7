"""One row of the results: a gel, a model of it, and how well it is to be known."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from gelhpc.cases.jobs import Job, amounts_text, title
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
    """Keys that its model does not take hold their defaults, so that equal cases compare equal."""

    #: What all its own jobs share.
    family: Point
    extensions: tuple[float, ...] | None
    reservoir_pressure: str
    sampling_time: float | None
    estimator: str
    monomer_mass: float
    #: In kPa.
    load: float
    stretch: float
    bonded_at: float | None
    medium: str | None
    #: In mL/g.
    bath: float | None
    monomer: str | None
    #: In kg/L.
    polymer_density: float
    realisations: int | None
    target_error: float = field(compare=False)
    modulus_error: float | None = field(compare=False)
    shear_error: float | None = field(compare=False)
    replica_length: int = field(compare=False)
    schedule: str = field(compare=False)
    crosslinker: float | None = field(compare=False)
    neutralisation: float | None = field(compare=False)
    #: As asked for. `gel` holds what a whole number of charged beads makes of it.
    nominal_fraction: float = field(compare=False)
    #: What `salt` or `salts` adds to a medium; and the keys that were not given, but follow from others.
    added: Amounts = field(default=(), compare=False)
    implied: tuple[str, ...] = field(default=(), compare=False)
    #: Beside measurements: one value of each key, from which the case can be made again with other parameters.
    values: dict[str, Any] | None = field(default=None, compare=False, repr=False)
    #: The curve is also wanted from this extension up to the crossing.
    scan_from: float | None = field(default=None, compare=False)
    #: Intervals of the reservoir, whose error many realisations share.
    least_reservoir: int = field(default=0, compare=False)
    #: Whether a fit has set some of its keys.
    is_fitted: bool = field(default=False, compare=False)

    @property
    def model(self) -> Model:
        return self.family.model

    @property
    def gel(self) -> Gel:
        return self.family.gel

    @property
    def is_mean_field(self) -> bool:
        return self.family.is_mean_field

    @property
    def geometry(self) -> Particles:
        return self.family.geometry

    @property
    def realisation(self) -> int | None:
        """The number of the random network that this case is, counted from 1. Any other case has none."""
        return self.gel.realisation[1] if self.gel.realisation else None

    @property
    def has_whole_curve(self) -> bool:
        """A case that lists a single extension has no curve, and so no crossing to aim at."""
        return not self.extensions or len(self.extensions) > 1

    @property
    def needs_sheared_boxes(self) -> bool:
        """A network's own box does not show G. So if `shear_error` asks for G, it comes from sheared boxes."""
        return bool(self.shear_error and self.model.is_network and not self.is_deformed and self.has_whole_curve)

    @property
    def title(self) -> str:
        acts = [f"load={self.load:g} kPa"] * bool(self.load) + [f"stretch={self.stretch:g}"] * (self.stretch != 1)
        acts += [f"bonded_at={self.bonded_at:g}"] if self.bonded_at else []
        acts += [f"bath={self.bath:g} mL/g"] if self.bath else []
        acts += [f"of {self.monomer}"] if self.monomer else []
        family = self.family if self.gel.shape == CUBE else self.shaped(CUBE).family
        return " ".join([title(family, self.liquid), *acts])

    def shaped(self, shape: Shape) -> "Case":
        return replace(self, family=replace(self.family, gel=replace(self.gel, shape=shape)))

    def as_film(self, bonded_at: float) -> "Case":
        """Returns this case as a film that was bonded at this Q_m."""
        volume = float(f"{bonded_at / self.mass_swelling(1.0):.11e}")
        return replace(self, bonded_at=bonded_at).shaped(Shape(bonded_volume=volume))

    @property
    def reduced_load(self) -> float:
        return self.load / self.gel.units.kpa

    def mass_swelling(self, volume_per_chain: float) -> float:
        return units.mass_swelling(volume_per_chain, self.beads_per_chain, self.monomer_mass, self.gel.bead_size)

    def uptake(self, mass_swelling: float) -> float:
        """Q_m less the polymer's own volume."""
        return mass_swelling - 1 / self.polymer_density

    @property
    def bath_volume(self) -> float:
        """For each chain; 0 where the reservoir is unlimited."""
        return float(f"{self.bath / self.mass_swelling(1.0):.14e}") if self.bath else 0.0

    @property
    def liquid(self) -> str | None:
        """A medium with what is added to it."""
        return " + ".join(filter(None, (self.medium, amounts_text(self.added, "M")))) or None

    @property
    def is_deformed(self) -> bool:
        """Then it is anisotropic, and has a stress in place of moduli."""
        return self.stretch != 1 or bool(self.bonded_at)

    @property
    def shear_target(self) -> float | None:
        """That of this very curve. An undeformed network leaves it to its parts."""
        return self.shear_error if self.model.in_cell or self.gel.shape != CUBE else None

    @property
    def reservoir(self) -> Reservoir:
        return Reservoir.of(self.family)

    @property
    def curve(self) -> Point:
        """A mean-field case's one state point."""
        scan_from = None if self.extensions else self.scan_from
        return replace(
            self.family,
            extensions=self.extensions,
            scan_from=scan_from,
            load=self.load,
            stretch=self.stretch,
            bath_volume=self.bath_volume,
        )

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
    def chains(self) -> float:
        return self.geometry.chains(self.gel)

    @property
    def beads_per_chain(self) -> float:
        """With the chain's share of the nodes, where these are beads."""
        return self.gel.chain_length if self.is_mean_field else self.geometry.bead_count(self.gel) / self.chains

    @property
    def is_wide(self) -> bool:
        return self.schedule == "wide"

    def short_run(self) -> int:
        """The fewest intervals of production whose error bar is good enough to steer by.

        A wide schedule takes the least that the verdict allows, since its further volumes make up for that.
        """
        return max(self.geometry.least_pilot, (1 if self.is_wide else 2) * self.family.equilibration_intervals())

    def pilot_intervals(self) -> int:
        """The production that each volume starts with."""
        return max(2, math.ceil(self.sampling_time / INTERVAL)) if self.sampling_time else self.short_run()

    def volume_job(self, extension: float, replica: int = 0) -> Job:
        return Job.at(self.family.at(extension, replica))
