"""The conversions of the public API. They check their arguments, which the formulas in `physics` leave to callers."""

from typing import Any

from gelhpc import arguments
from gelhpc.errors import InputError
from gelhpc.physics import elasticity, units


def _checked(function: str, name: str, value: Any, *bounds: float) -> Any:
    """Check an argument, and make a list an array. Anything else keeps its type, so that a pandas column stays one."""
    array = arguments.numbers(function, name, value, *bounds)
    return array if isinstance(value, list | tuple | range) else value


def mass_swelling(
    volume_per_chain: float,
    chain_length: float,
    monomer_mass: float = units.MONOMER_MASS,
    bead_size: float = units.SIGMA_NM,
) -> float:
    """Return Q_m, the mass of solvent at 1 kg/L over the mass of dry polymer.

    Each argument may also be a list or an array, with one value for every gel.

    Args:
        volume_per_chain: The gel's volume for each chain, in σ³.
        chain_length: The number of beads in a chain.
        monomer_mass: The mass of a monomer in u.
        bead_size: σ in nm.

    Returns:
        Q_m in g/g.

    Example:
        >>> round(mass_swelling(10_000, 64), 1)
        44.8
    """
    volume = _checked("mass_swelling", "volume_per_chain", volume_per_chain)
    chain_length = _checked("mass_swelling", "chain_length", chain_length, 0)
    monomer_mass = _checked("mass_swelling", "monomer_mass", monomer_mass, 0)
    bead_size = _checked("mass_swelling", "bead_size", bead_size, 0)
    try:
        return units.mass_swelling(volume, chain_length, monomer_mass, bead_size)
    except ValueError:
        raise InputError("mass_swelling: the lists differ in length; give one value of each for every gel") from None


def shear_over_bulk(poisson_ratio: float) -> float:
    """Return the ratio of an isotropic solid's shear modulus to its bulk modulus.

    Args:
        poisson_ratio: A number above −1 and up to 0.5, or a list or an array of such numbers.

    Returns:
        G/K.

    Example:
        >>> shear_over_bulk(0.25)
        0.6
    """
    return elasticity.shear_over_bulk(_checked("shear_over_bulk", "poisson_ratio", poisson_ratio, -1, 0.5))
