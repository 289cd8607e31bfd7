"""The density of one salt's solution at 25 °C is computed here, from the volumes of its ions."""

import math
from typing import NamedTuple

from gelhpc.physics import buffers
from gelhpc.physics.salts import written

#: Water's density in kg/L, and Debye and Hückel's A for volumes and B, as PHREEQC has them.
_WATER_DENSITY = 0.997043011742
_A = 1.887304786696
_B = 0.328490633983
#: What a mol/kg of ions adds to that density, by lowering the vapour pressure.
_COMPRESSION = 2.375e-8


class Volume(NamedTuple):
    """These are the four constants of an ion's volume."""

    #: The volume V₀ at infinite dilution, in mL/mol.
    dilute: float
    #: The ion's size a, in Å.
    size: float = 0.0
    #: The factor b and the power n of the rise with the ionic strength.
    rise: float = 0.0
    power: float = 0.5

    def at(self, ionic_strength: float, valence: int) -> float:
        """Return the mL that a mole of the ion adds to the water, at an ionic strength I in mol/kg.

        V = V₀ + ½z²A√I/(1 + aB√I) + bIⁿ
        """
        root = math.sqrt(ionic_strength)
        screening = valence**2 / 2 * _A * root / (1 + self.size * _B * root)
        return float(self.dilute + screening + self.rise * ionic_strength**self.power)


#: The mass in g/mol and the volume of the ions that stay apart, from the USGS's table phreeqc.dat.
#: Every digit counts, since stored jobs were made with them.
_UNPAIRED = {
    "Li": (6.939, Volume(-1.439516528, 0, -0.072975077, 1.26)),
    "Na": (22.9898, Volume(-1.522411905, 4, 0.807669210, 0.566)),
    "K": (39.102, Volume(8.979413103, 3.5, 0.423378475, 1)),
    "Mg": (24.312, Volume(-21.936766119, 5.5, 0.409925989, 1)),
    "Ca": (40.08, Volume(-18.255173484, 5, 0.356711936, 1)),
    "Sr": (87.62, Volume(-17.903127936, 5.26, 0.186495478, 1.97)),
    "Ba": (137.34, Volume(-12.861959927, 5, 0.822757835, 1)),
    "Cl": (35.453, Volume(18.044750475, 0, -0.043615823, 1)),
    "Br": (79.904, Volume(24.529432524, 0, -0.104107414, 1)),
    "NO3": (62.0067, Volume(29.459288179, 0, 0.0882, 1)),
}
#: Our fit to 78 solutes, from the CRC Handbook of Chemistry and Physics, 102nd edition, and from the correlations of
#: M. Laliberté, J. Chem. Eng. Data 54, 1725 (2009). It meets them within 0.7 % up to 10 wt%, and 3.2 % up to 30 wt%.
_FITTED = {
    "H": Volume(0.0),
    "NH4": Volume(17.4, 0, -0.87),
    "Cs": Volume(22.5, 0, -0.88),
    "Ag": Volume(-2.7, 0, 1.20),
    "Mn": Volume(-17.6, 5, 0.62),
    "Co": Volume(-30.1, 5, 5.46),
    "Ni": Volume(-30.9, 5, 1.58),
    "Cu": Volume(-28.4, 5, 2.72),
    "Zn": Volume(-32.1, 5, 6.53),
    "Cd": Volume(-16.8, 5, 1.74),
    "Pb": Volume(-10.0, 5, 0.13),
    "Al": Volume(-37.5, 5, -1.28),
    "Cr": Volume(-41.0, 5, 1.20),
    "OH": Volume(-4.9, 0, 1.86),
    "F": Volume(-1.0, 0, 0.34),
    "I": Volume(36.1, 0, -0.47),
    "SO4": Volume(15.3, 5, 4.93),
    "CO3": Volume(-6.0, 5, 4.06),
    "HCO3": Volume(19.2, 0, 5.93),
    "PO4": Volume(-24.2, 5, 0.45),
    "HPO4": Volume(6.8, 5, 0.79),
    "H2PO4": Volume(30.4, 0, 3.75),
    "H3PO4": Volume(47.3),
    "Acetate": Volume(42.7, 0, -0.77),
    "HAcetate": Volume(52.3),
    "Citrate": Volume(78.4, 5, 0.69),
    "H3Citrate": Volume(115.1),
    "Tris": Volume(91.8),
}
#: The volumes at infinite dilution, from PHREEQC's table core10.dat. No solution of these ions has been compared.
_DILUTE = {
    "SCN": Volume(35.6),
    "ClO4": Volume(44.1),
    "P2O7": Volume(21.3, 5),
    "Gd": Volume(-40.5, 5),
    "Th": Volume(-53.6, 5),
}
#: Guesses from the similar ions above. HEPES is given the volume that a gram of Tris and citric acid have on average.
_GUESSED = {
    "Rb": Volume(15.7),
    "Zr": _DILUTE["Th"],
    **dict.fromkeys(("Y", "La", "Ce"), _DILUTE["Gd"]),
    "HCitrate": Volume(90.6, 5),
    "H2Citrate": Volume(102.9),
    "H2CO3": Volume(50.0),
    "HTris": Volume(91.8),
    "Hepes": Volume(152.0),
    "HHepes": Volume(162.0),
}
_VOLUMES = {**{ion: volume for ion, (_, volume) in _UNPAIRED.items()}, **_FITTED, **_DILUTE, **_GUESSED}


def _species(formula: str) -> list[tuple[str, int, int]]:
    """Return what a formula dissolves into, by name, valence and number. A buffer keeps the formula's protons.

    >>> _species("Na2HPO4"), _species("Ca(OH)2")
    ([('Na', 1, 2), ('HPO4', -2, 1)], [('Ca', 2, 1), ('OH', -1, 2)])
    """
    components = buffers.INGREDIENTS[formula]
    free_protons = -sum(count * buffers.valence(component) for component, count in components.items())
    species = []
    for component, count in components.items():
        held_protons = free_protons // count if component in buffers.UNCHARGED and free_protons > 0 else 0
        free_protons -= held_protons * count
        name = written("H", held_protons) + component if held_protons else component
        species.append((name, buffers.valence(component) + held_protons, count))
    if free_protons > 0:
        species.append(("H", 1, free_protons))
    elif free_protons < 0:
        species.append(("OH", -1, -free_protons))
    return species


def is_unpaired(formula: str) -> bool:
    """Tell whether a salt's ions stay apart, as those of NaCl do. Its density is then PHREEQC's own."""
    return all(name in _UNPAIRED for name, _, _ in _species(formula))


def is_measured(formula: str) -> bool:
    """Tell whether the volumes of all ions of a salt rest on measured solutions."""
    return all(name in _UNPAIRED or name in _FITTED for name, _, _ in _species(formula))


def of_solution(formula: str, molality: float) -> float:
    """Return the density in kg/L of a solution with m moles of a salt in a kilogram of water.

    ρ = (1000 + m M)/(1000/ρ_water + m V), where a mole of the salt has the mass M in g and the volume V in mL

    >>> round(of_solution("NaCl", 1.9), 3)
    1.069
    """
    species = _species(formula)
    ionic_strength = molality * sum(valence**2 * count for _, valence, count in species) / 2
    molar_volume = 0.0
    for name, valence, count in species:
        molar_volume += count * _VOLUMES[name].at(ionic_strength, valence)
    if is_unpaired(formula):
        molar_mass = sum(count * _UNPAIRED[name][0] for name, _, count in species)
    else:
        molar_mass = buffers.molar_mass(formula)
    water_density = _WATER_DENSITY + _COMPRESSION * molality * sum(count for _, _, count in species)
    return (1000 + molality * molar_mass) / (1000 / water_density + molality * molar_volume)
