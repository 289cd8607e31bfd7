"""This module holds the parameters that define one gel."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from gelhpc.physics import interactions
from gelhpc.physics.interactions import BOND_LENGTH, KREMER_GREST, Spring
from gelhpc.physics.network import Imported
from gelhpc.physics.polymer import Polymer
from gelhpc.physics.shape import CUBE, Shape
from gelhpc.physics.solution import Amounts, Ions, Solution, pkw_at, solution_of
from gelhpc.physics.units import SIGMA_NM, TEMPERATURE_K, WATER_PERMITTIVITY, Units, bjerrum_length
from gelhpc.thresholds import STRONG_COUPLING

#: The largest RMS error of the electrostatic force, in kT/σ.
FORCE_ACCURACY = 1e-3
#: The factor A in V_chain = R_e³/A, for a stretched diamond lattice.
DIAMOND = math.sqrt(27.0) / 4.0


@lru_cache(maxsize=1024)
def _mean_bond_length(spring: Spring, polymer: Polymer | None) -> float:
    sizes = Counter(polymer.backbone_diameters if polymer else (1.0,))
    total = sum(count * interactions.mean_length(spring, size) for size, count in sizes.items())
    return round(total / sizes.total(), 3)


@dataclass(frozen=True)
class Gel:
    """A `Gel` describes a gel and the solution around it. `gelhpc.keys` explains each field that is also a key."""

    #: The number N of beads in a chain. It is a whole number in a simulation.
    chain_length: Any
    charge_fraction: float
    #: The concentration of NaCl in mol/L, or the ionic strength of `salts` if those are given.
    salt: float
    permittivity: float = WATER_PERMITTIVITY
    diamond_parameter: float = DIAMOND
    monomer_profile: str = "rectangular"
    pka: float | None = None
    ph: float | None = None
    ionisable_group: str = "acid"
    salts: Amounts = ()
    attraction: float = 0.0
    ion_diameters: Amounts = ()
    #: The temperature in K.
    temperature: float | None = None
    #: The bead's diameter σ in nm.
    bead_size: float = SIGMA_NM
    charge_sign: str = "negative"
    binding: Amounts = ()
    chi: float | None = None
    rod_width: str = "paper"
    strands: int = 128
    functionality: int = 4
    strand_lengths: str = "equal"
    conversion: float = 1.0
    prepared_at: float = 0.2
    network_file: Imported | None = None
    bending: float = 0.0
    bond: Spring = KREMER_GREST
    cells: int = 1
    chi_bound: float | None = None

    # The fields from here on have no key.

    #: What `beads`, `sequence` and `junction` say, unless the fields above say it all. With a polymer,
    #: `charge_fraction` is the size of all its charges over N, and `pka`, `charge_sign` and `attraction` are not used.
    polymer: Polymer | None = None
    #: The seed and the number of one realisation. If it is None, the gel stands for all realisations.
    realisation: tuple[int, int] | None = None
    #: A dry monomer's volume in σ³, which is set together with `chi`.
    dry_volume: float = 0.0
    #: The share of a weak gel's groups that it brings into a closed bath as their salt.
    neutralised: float = 1.0
    #: The dissolved species, if `salts` holds a buffer, an acid or a base, or if they are what is left of a closed
    #: bath. `ph` is then the pH of those species.
    ions: Ions = ()
    #: The shape of the box, which follows from `stretch`, `bonded_at` and `shear_error`.
    shape: Shape = CUBE

    @property
    def as_cube(self) -> "Gel":
        return replace(self, shape=CUBE)

    @property
    def solution(self) -> Solution:
        salts = self.salts or (("NaCl", self.salt),)
        return solution_of(salts, self.ph, self.ion_diameters, self.ions, self.units.molar, pkw_at(self.temperature))

    @property
    def units(self) -> Units:
        return Units(self.bead_size, self.temperature or TEMPERATURE_K)

    @property
    def has_reservoir_ions(self) -> bool:
        return self.salt > 0 or self.is_weak

    @property
    def is_weak(self) -> bool:
        """A weak gel's groups titrate, while a strong gel's are always charged."""
        return bool(self.polymer.weak) if self.polymer else self.pka is not None

    @property
    def is_simple(self) -> bool:
        """A simple gel is the paper's: it is strong and anionic, in a 1:1 salt of the beads' size."""
        if self.polymer:
            return False
        return not (self.is_weak or self.salts or self.ion_diameters or self.ions or self.bead_charge > 0)

    @property
    def has_usual_chains(self) -> bool:
        """The usual chains are the paper's: flexible, evenly charged, and with Kremer and Grest's bonds."""
        return not (self.polymer or self.bending) and self.bond == KREMER_GREST

    @property
    def bead_charge(self) -> int:
        """Return the sign of the gel's net charge, which its co-ions share."""
        if self.polymer:
            return 1 if self.polymer.net_charge(self.ph) > 0 else -1
        return 1 if self.ionisable_group == "base" or self.charge_sign == "positive" else -1

    @property
    def ionisation_logit(self) -> float:
        """Return ln(α/(1 − α)), where α is the degree of ionisation of a lone group in the reservoir."""
        if self.pka is None or self.ph is None:
            return math.inf
        return self.bead_charge * math.log(10) * (self.pka - self.ph)

    @property
    def binding_strengths(self) -> dict[str, float]:
        """Return the binding constant K times the reservoir's concentration, for each ion that binds."""
        if not self.binding:
            return {}
        concentrations = self.solution.concentrations()
        return {ion: 10**log_k * concentrations[ion] / self.units.molar for ion, log_k in self.binding}

    @property
    def charge(self) -> float:
        """Return Q = fN, the number of a chain's groups that are charged or can be."""
        return self.charge_fraction * self.chain_length

    @property
    def salt_density(self) -> float:
        """Return `salt` as a number density in σ⁻³."""
        return self.salt * self.units.molar

    @property
    def bjerrum_length(self) -> float:
        return bjerrum_length(self.permittivity, self.temperature, self.bead_size)

    @property
    def coupling(self) -> float:
        """Return the energy in kT that binds the most highly charged counterion or bead to a bead that is σ away."""
        beads = [bead.charge for bead, _ in self.polymer.groups] if self.polymer else [self.bead_charge]
        partners = [*beads, *(kind.charge for kind in self.solution.kinds)]
        return self.bjerrum_length * max((-bead * partner for bead in beads for partner in partners), default=0)

    @property
    def is_ampholyte(self) -> bool:
        return bool(self.polymer and self.polymer.has_both_signs)

    @property
    def is_strongly_coupled(self) -> bool:
        """Tell whether charges may pull the chains together: those of their counterions, or their own of both signs."""
        if self.is_ampholyte:
            return self.bjerrum_length > 0
        return self.charge > 0 and self.coupling >= STRONG_COUPLING

    @property
    def well_depth(self) -> float:
        """Return the depth in kT of the deepest well between two beads."""
        return max(bead.attraction for bead in self.polymer.beads) if self.polymer else self.attraction

    @property
    def may_collapse(self) -> bool:
        return bool(self.well_depth) or self.is_strongly_coupled

    @property
    def bond_length(self) -> float:
        """Return b, the mean length in σ of the backbone's bonds in a free neutral chain."""
        if self.polymer is None and self.bond is KREMER_GREST:
            return BOND_LENGTH  # a solver asks for this at every step
        return _mean_bond_length(self.bond, self.polymer)

    @property
    def bond_scale(self) -> float:
        """Return b over that of the usual chain."""
        return self.bond_length / BOND_LENGTH

    @property
    def contour_length(self) -> float:
        """Return a chain's contour length in σ, R_max = (N − 1)b."""
        return (self.chain_length - 1) * self.bond_length
