"""The Kremer–Grest bead-spring model, and the parameters that define one gel."""

import math
from dataclasses import dataclass, replace

from gelhpc.physics import units
from gelhpc.physics.shape import CUBE, Shape
from gelhpc.physics.solution import Amounts, Solution, solution_of

BOND_LENGTH = 0.966
FENE_STIFFNESS = 30.0
FENE_MAX_LENGTH = 1.5
WCA_CUTOFF = 2.0 ** (1 / 6)
#: Where the attraction between beads has fallen to zero.
ATTRACTION_CUTOFF = 1.5
#: The largest RMS error of the electrostatic force, in kT/σ.
FORCE_ACCURACY = 1e-3
#: A in V_chain = R_e³/A, for a stretched diamond lattice.
DIAMOND = math.sqrt(27.0) / 4.0


@dataclass(frozen=True)
class Gel:
    """A gel and the solution around it. `config.keys` describes each field, as the key of its name."""

    chain_length: int
    charge_fraction: float
    #: NaCl in mol/L; with `salts`, their ionic strength.
    salt: float
    permittivity: float = units.WATER_PERMITTIVITY
    diamond_parameter: float = DIAMOND
    monomer_profile: str = "rectangular"
    pka: float | None = None
    ph: float | None = None
    ionisable_group: str = "acid"
    salts: Amounts = ()
    attraction: float = 0.0
    ion_diameters: Amounts = ()
    #: No key: it follows from `stretch`, `bonded_at` and `shear_error`.
    shape: Shape = CUBE

    @property
    def as_cube(self) -> "Gel":
        return replace(self, shape=CUBE)

    @property
    def solution(self) -> Solution:
        return solution_of(self.salts or (("NaCl", self.salt),), self.ph, self.ion_diameters)

    @property
    def has_reservoir_ions(self) -> bool:
        return self.salt > 0 or self.is_weak

    @property
    def is_weak(self) -> bool:
        return self.pka is not None

    @property
    def is_simple(self) -> bool:
        """A strong gel in a 1:1 salt of the beads' size, as in the paper."""
        return not (self.is_weak or self.salts or self.ion_diameters)

    @property
    def bead_charge(self) -> int:
        return 1 if self.ionisable_group == "base" else -1

    @property
    def ionisation_logit(self) -> float:
        """ln(α/(1 − α)) of a lone group in the reservoir."""
        if self.pka is None or self.ph is None:
            return math.inf
        return self.bead_charge * math.log(10) * (self.pka - self.ph)

    @property
    def charge(self) -> float:
        """Q = fN, the number of a chain's groups that are charged or can be."""
        return self.charge_fraction * self.chain_length

    @property
    def salt_density(self) -> float:
        """`salt` in σ⁻³."""
        return self.salt * units.MOLAR

    @property
    def bjerrum_length(self) -> float:
        return units.bjerrum_length(self.permittivity)

    @property
    def contour_length(self) -> float:
        """R_max = (N − 1)b."""
        return (self.chain_length - 1) * BOND_LENGTH
