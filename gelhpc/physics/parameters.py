"""This module holds the constants of the Kremer–Grest bead-spring model, and the parameters that define one gel.

The built-in engine compiles these constants into its kernels, so any change of this file has them compiled anew.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

from gelhpc.physics.network import Imported
from gelhpc.physics.shape import CUBE, Shape
from gelhpc.physics.solution import Amounts, Ions, Solution, pkw_at, solution_of
from gelhpc.physics.units import SIGMA_NM, TEMPERATURE_K, WATER_PERMITTIVITY, Units, bjerrum_length
from gelhpc.thresholds import STRONG_COUPLING

#: The mean length b of a bond in σ.
BOND_LENGTH = 0.966
#: The FENE spring's constant in kT/σ², and the length in σ at which its energy diverges.
FENE_STIFFNESS = 30.0
FENE_MAX_LENGTH = 1.5
#: The distance in σ at which the repulsion between beads ends.
WCA_CUTOFF = 2.0 ** (1 / 6)
#: The distance in σ at which the attraction between beads has fallen to zero.
ATTRACTION_CUTOFF = 1.5
#: The largest RMS error of the electrostatic force, in kT/σ.
FORCE_ACCURACY = 1e-3
#: The factor A in V_chain = R_e³/A, for a stretched diamond lattice.
DIAMOND = math.sqrt(27.0) / 4.0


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

    # The fields from here on have no key.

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
        return self.pka is not None

    @property
    def is_simple(self) -> bool:
        """A simple gel is the paper's: it is strong and anionic, in a 1:1 salt of the beads' size."""
        return not (self.is_weak or self.salts or self.ion_diameters or self.ions or self.bead_charge > 0)

    @property
    def bead_charge(self) -> int:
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
        """Return the energy in kT that binds the most highly charged counterion to a bead, at a distance of σ."""
        return self.bjerrum_length * max(-self.bead_charge * kind.charge for kind in self.solution.kinds)

    @property
    def is_strongly_coupled(self) -> bool:
        return self.charge > 0 and self.coupling >= STRONG_COUPLING

    @property
    def may_collapse(self) -> bool:
        return bool(self.attraction) or self.is_strongly_coupled

    @property
    def contour_length(self) -> float:
        """Return a chain's contour length in σ, R_max = (N − 1)b."""
        return (self.chain_length - 1) * BOND_LENGTH
