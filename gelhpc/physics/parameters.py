"""The Kremer–Grest bead-spring model, and the parameters that define one gel."""

import math
from dataclasses import dataclass

from gelhpc.physics import units

BOND_LENGTH = 0.966
FENE_STIFFNESS = 30.0
FENE_MAX_LENGTH = 1.5
WCA_CUTOFF = 2.0 ** (1 / 6)
#: The largest RMS error of the electrostatic force, in kT/σ.
FORCE_ACCURACY = 1e-3
#: A in V_chain = R_e³/A, for a stretched diamond lattice.
DIAMOND = math.sqrt(27.0) / 4.0


@dataclass(frozen=True)
class Gel:
    """A gel and the salt solution around it.

    Attributes
    ----------
    chain_length
        N, the beads between two crosslinks.
    charge_fraction
        f, the share of beads that carry −1.
    salt
        The reservoir's 1:1 salt, in mol/L.
    permittivity
        ε_r of the solvent; ``inf`` switches electrostatics off.
    diamond_parameter
        A, which sets the cell's volume.
    monomer_profile
        The PB model's radial monomer density, ``rectangular`` or ``cosine``.
    """

    chain_length: int
    charge_fraction: float
    salt: float
    permittivity: float = units.WATER_PERMITTIVITY
    diamond_parameter: float = DIAMOND
    monomer_profile: str = "rectangular"

    @property
    def charge(self) -> float:
        """Q = fN, the chain's charge in units of −e."""
        return self.charge_fraction * self.chain_length

    @property
    def salt_density(self) -> float:
        """Ion pairs per σ³ in the reservoir."""
        return self.salt * units.MOLAR

    @property
    def bjerrum_length(self) -> float:
        return units.bjerrum_length(self.permittivity)

    @property
    def contour_length(self) -> float:
        """R_max = (N − 1)b."""
        return (self.chain_length - 1) * BOND_LENGTH
