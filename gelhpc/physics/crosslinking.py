"""These functions lead from the crosslinker in a recipe to N, the monomers between two crosslinks."""

#: The efficiency and the entanglements are those of a gel that is made at this many mol/L of monomers.
REFERENCE_MOLARITY = 2.0
#: The density of water at room temperature, in kg/L.
_WATER_DENSITY = 0.997
#: The formulas of the common crosslinkers with two vinyl groups.
CROSSLINKERS = {"MBA": "C7H10N2O2", "EGDMA": "C10H14O4", "EGDA": "C8H10O4", "DVB": "C10H10", "BDDA": "C10H14O4"}


def molarity(mass_share: float, monomer_mass: float, density: float) -> float:
    """Return the mol/L of monomers that make up this share of a mixture's mass, if the volumes add up.

    >>> round(molarity(0.2, 71.08, 1.3), 2)
    2.94
    """
    litres_per_kg = mass_share / density + (1 - mass_share) / _WATER_DENSITY
    return 1000 * mass_share / monomer_mass / litres_per_kg


def efficiency_at(efficiency: float, made_at: float) -> float:
    """Return the efficiency in a mixture of `made_at` mol/L, from that at the reference.

    A chain's end meets its own chain equally often at any concentration, and other chains in proportion to it. So the
    odds that a crosslinker is not lost to a loop are in that proportion. ``benchmarks/recipes.py dilution`` tests it.

    >>> efficiency_at(0.5, 2.0), efficiency_at(0.5, 6.0), efficiency_at(1.0, 0.1)
    (0.5, 0.75, 1.0)
    """
    joining = efficiency * made_at / REFERENCE_MOLARITY
    return joining / (joining + (1 - efficiency))


def chain_length(mol_percent: float, efficiency: float, entanglements: float, made_at: float | None) -> float:
    """Return N from 1/N = 2ex + n. Each crosslinker joins four ends, and so makes two chains.

    >>> chain_length(1, 1, 0, None), round(chain_length(1, 0.25, 0.005, None))
    (50.0, 100)
    """
    if made_at:
        efficiency = efficiency_at(efficiency, made_at)
        entanglements *= made_at / REFERENCE_MOLARITY
    return 50 / (efficiency * mol_percent + 50 * entanglements)
