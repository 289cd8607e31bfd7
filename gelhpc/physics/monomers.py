"""The common monomers of gels are listed here. Their masses and densities follow from their formulas."""

from functools import cache
from typing import NamedTuple

#: The volume of each atom in Å³, from the crystals of D. W. M. Hofmann, Acta Cryst. B 58, 489 (2002).
#: For a polymer they are an estimate.
_ATOMIC_VOLUMES = {"C": 13.87, "H": 5.08, "N": 11.8, "O": 11.39, "S": 25.2, "Cl": 25.8, "Na": 26.0}
#: The density of 1 u/Å³, in kg/L.
_UNIT_DENSITY = 1.66054
#: The rounded density of sodium polyacrylate, in kg/L.
POLYMER_DENSITY = 1.5


@cache
def _mass_and_volume(text: str) -> tuple[float, float]:
    from molmass import Formula

    formula = Formula(text)
    atoms = formula.composition()
    return formula.mass, sum(_ATOMIC_VOLUMES[symbol] * element.count for symbol, element in atoms.items())


class Monomer(NamedTuple):
    #: The charge of its group, when that is ionised. It is 0 for a neutral monomer.
    sign: int
    #: The formula of its sodium salt or its chloride, or that of a neutral monomer itself.
    salt: str
    #: The formula of its uncharged form, if its group is weak.
    uncharged: str | None = None
    #: A typical pKa for such a weak group. It is good to about half a unit.
    pka: float | None = None

    def mass_and_density(self, neutralised: float) -> tuple[float, float]:
        """Return the mean mass in u and the density in kg/L, if the share `neutralised` is salt.

        A strong monomer is always taken as its salt.
        """
        forms = ((neutralised, self.salt), (1 - neutralised, self.uncharged or self.salt))
        mass = 0.0
        volume = 0.0
        for share, text in forms:
            own_mass, own_volume = _mass_and_volume(text)
            mass += share * own_mass
            volume += share * own_volume
        return mass, _UNIT_DENSITY * mass / volume


#: Acrylic acid has the pKa that is usually quoted for its polymer. Methacrylic acid has that of isobutyric acid, its
#: repeat unit, in PHREEQC's minteq.v4.dat. DMAEMA has the pH at which its gels collapse in
#: doi:10.1007/s00289-011-0559-z.
MONOMERS = {
    "acrylic acid": Monomer(-1, "C3H3NaO2", "C3H4O2", 4.5),
    "methacrylic acid": Monomer(-1, "C4H5NaO2", "C4H6O2", 4.85),
    "AMPS": Monomer(-1, "C7H12NNaO4S"),
    "styrene sulfonate": Monomer(-1, "C8H7NaO3S"),
    "APTAC": Monomer(1, "C9H19ClN2O"),
    "DMAEMA": Monomer(1, "C8H16ClNO2", "C8H15NO2", 8.0),
    "acrylamide": Monomer(0, "C3H5NO"),
    "dimethylacrylamide": Monomer(0, "C5H9NO"),
    "HEMA": Monomer(0, "C6H10O3"),
    "vinylpyrrolidone": Monomer(0, "C6H9NO"),
    "ethylene glycol": Monomer(0, "C2H4O"),  # the repeat unit, which has lost a water
}


def mixed(first: tuple[float, float], second: tuple[float, float], share: float) -> tuple[float, float]:
    """Return the mean mass and the density of two monomers with these, if the `first` has this mole fraction."""
    masses = share * first[0], (1 - share) * second[0]
    return sum(masses), sum(masses) / (masses[0] / first[1] + masses[1] / second[1])
