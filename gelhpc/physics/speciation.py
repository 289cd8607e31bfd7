"""The species of a buffered solution are computed here by the USGS's program PHREEQC, which is loaded only if needed.

The constants are those of its table phreeqc.dat. Acetate, citrate and five ions that this table lacks are from its
minteq.v4.dat. Mol/L count as mol/kg.
"""

import importlib
import re
import string
import threading
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib import resources
from typing import Any, NamedTuple

from gelhpc.physics import buffers
from gelhpc.physics.salts import VALENCE
from gelhpc.physics.solution import Amounts, Ions, neutral
from gelhpc.physics.units import ZERO_CELSIUS

INSTALL = "`pip install --only-binary :all: phreeqc`"
#: PHREEQC's names for components, where they are not ours.
_ELEMENTS = {"SO4": "S(6)", "CO3": "C(4)", "PO4": "P", "NH4": "N(-3)", "NO3": "N(5)", "Mn": "Mn(2)", "Cu": "Cu(2)"}
#: The ions that only minteq.v4.dat has, each with the species from which that table forms the others.
BORROWED = {"Ag": "Ag+", "Co": "Co+2", "Ni": "Ni+2", "Cr": "Cr(OH)2+", "I": "I-"}
#: The species that those ions may react with. The list leaves out every other oxidation state.
_PARTNERS = "H+ H2O F- Cl- Br- NO3- SO4-2 CO3-2 PO4-3 NH4+ Acetate- Citrate-3 Zn+2 Cd+2 Pb+2"
#: The ions that both tables lack. They only add their charge, each under a made-up name.
LACKING = ("Rb", "Cs", "Y", "La", "Ce", "Gd", "Zr", "Th", "ClO4", "SCN", "P2O7")
_INERT_NAME = {ion: f"Inert{letter}" for ion, letter in zip(LACKING, string.ascii_lowercase, strict=False)}
_ION_OF_INERT_NAME = {name: ion for ion, name in _INERT_NAME.items()}
#: The metals that each buffer is likely to bind, although neither table has a constant for the pair.
UNKNOWN_COMPLEXES = {
    "Tris": ("Ag", "Mn", "Co", "Ni", "Cu", "Zn", "Cd", "Pb", "Al", "Cr"),
    "PO4": ("Ag", "Mn", "Ni", "Cu", "Zn", "Cd", "Pb", "Al", "Sr", "Ba"),
    "CO3": ("Ag", "Al", "Cr"),
    "Acetate": ("Al",),
    "Citrate": ("Ag", "Cr"),
}
#: The uptakes of a proton that phreeqc.dat lacks too, each with its pKa and its enthalpy in kJ/mol.
#: They are from R. N. Goldberg, N. Kishore and R. M. Lennen, J. Phys. Chem. Ref. Data 31, 231 (2002).
_PROTONATIONS = {
    "H+ + Tris = HTris+": (8.072, -47.45),
    "H+ + Hepes- = HHepes": (7.564, -20.4),
    "H+ + HHepes = H2Hepes+": (3.0, 0.0),
}
#: The solids of common metals that only minteq.v4.dat has.
_MINERALS = ("Brucite", "Portlandite", "Cu(OH)2", "Malachite", "Cu3(PO4)2", "Zn3(PO4)2:4H2O", "Pb3(PO4)2")
#: The minerals that take years to form at room temperature.
_SLOW_MINERALS = ("Dolomite", "Huntite", "Bunsenite", "CoO", "Cr2O3")
#: The two lines under each reaction in minteq.v4.dat that hold its constants.
_CONSTANTS = r"\n\s+log_k.*\n\s+delta_h.*"
#: This makes PHREEQC put out one row: the pH, the density, the number of species, each species with its molality, and
#: each phase with its saturation index.
_REPORT = """
SELECTED_OUTPUT; -reset false
USER_PUNCH
10 PUNCH -LA("H+"), RHO
20 t = SYS("aq", n, name$, type$, amount)
30 PUNCH n
40 FOR i = 1 TO n: PUNCH name$(i), MOL(name$(i)): NEXT i
50 t = SYS("phases", n, name$, type$, amount)
60 FOR i = 1 TO n: PUNCH name$(i), amount(i): NEXT i
END
"""
#: All threads share one instance of the program.
_LOCK = threading.Lock()


class SpeciationError(ValueError):
    """PHREEQC is missing, or cannot compute a liquid."""


class Speciated(NamedTuple):
    """This is a liquid as PHREEQC finds it."""

    ph: float
    #: All its species, also the uncharged ones. Their charges cancel, to rounding.
    ions: Ions
    #: The minerals in which it is supersaturated, the most supersaturated first.
    solids: tuple[str, ...]
    #: Its density in kg/L.
    density: float


class _Output(NamedTuple):
    """This is what `_REPORT` puts out, under PHREEQC's own names."""

    ph: float
    density: float
    molalities: list[tuple[str, float]]
    saturation_indices: list[tuple[str, float]]


@cache
def is_installed() -> bool:
    try:
        importlib.import_module("phreeqc")
    except ImportError:
        return False
    return True


def _with_charge(name: str, valence: int) -> str:
    """Write a species as PHREEQC does.

    >>> _with_charge("Tris", 0), _with_charge("Acetate", -1), _with_charge("La", 3)
    ('Tris', 'Acetate-', 'La+3')
    """
    if not valence:
        return name
    return name + f"{valence:+d}".removesuffix("1")


def _name_and_valence(species: str) -> tuple[str, int]:
    """Return our name and the valence of a species that PHREEQC has written.

    >>> _name_and_valence("HPO4-2"), _name_and_valence("H2(Citrate)-"), _name_and_valence("CO2")
    (('HPO4', -2), ('H2Citrate', -1), ('CO2', 0))
    """
    name = species
    valence = 0
    if charge := re.search(r"([+-])(\d?)$", species):
        name = species[: charge.start()]
        valence = int(charge[1] + (charge[2] or "1"))
    if name in _ION_OF_INERT_NAME:
        return _ION_OF_INERT_NAME[name], valence
    return re.sub(r"\((\w+ate)\)(?!\d)", r"\1", name), valence


def _species_on(side: str) -> set[str]:
    """Return the species on one side of a reaction.

    >>> sorted(_species_on("2 Co+2 + H2O"))
    ['Co+2', 'H2O']
    """
    return {term.split()[-1] for term in side.split(" + ")}


def _is_reaction_of_borrowed_ion(species: set[str]) -> bool:
    borrowed = set(BORROWED.values())
    return bool(species & borrowed) and species <= borrowed.union(_PARTNERS.split())


def _minteq_species(table: str) -> Iterator[str]:
    """Yield the entries that form species from acetate, citrate or a borrowed ion."""
    known_elements = {"O", *buffers.ORGANIC, *(VALENCE.keys() - {*LACKING, *BORROWED})}
    for entry in re.finditer(rf"^([^#\s].*) = (.*){_CONSTANTS}", table, re.MULTILINE):
        left, right = entry.groups()
        if left == right:
            continue  # This only declares a master species.
        reactants = _species_on(left)
        has_carboxylate = "Citrate-3" in reactants or "Acetate-" in reactants
        has_known_elements = set(re.findall("[A-Z][a-z]*", left)) <= known_elements
        if (has_carboxylate and has_known_elements) or _is_reaction_of_borrowed_ion(reactants):
            yield entry[0]


def _minteq_phases(table: str) -> Iterator[str]:
    """Yield the entries of the `_MINERALS`, and of the solids of borrowed ions."""
    for entry in re.finditer(rf"^([^#\s]\S*)\n\s+\S+(?: \+ (.*))? = (.*){_CONSTANTS}", table, re.MULTILINE):
        mineral, other_reactants, products = entry.groups()
        dissolved = _species_on(products) | _species_on(other_reactants or "H2O")
        if mineral in _MINERALS or _is_reaction_of_borrowed_ion(dissolved):
            yield entry[0]


def _from_minteq() -> list[str]:
    """Return the lines that we take from minteq.v4.dat.

    Each entry is cut off behind its constants. Its next line gives an ion size of 0, which would mean Debye's limiting
    law. Without that line, Davies's equation holds.
    """
    table = (resources.files("phreeqc") / "databases" / "minteq.v4.dat").read_text("latin-1")
    species, _, phases = table.partition("\nSOLUTION_SPECIES")[2].partition("\nPHASES")
    return [*_minteq_species(species), "PHASES", *_minteq_phases(phases)]


def _additions() -> list[str]:
    """Return the lines that add our further elements and reactions to phreeqc.dat."""
    # Each element has the name by which PHREEQC knows it, its master species, and a formula for its mass.
    elements = [(name, _with_charge(name, valence), name) for name, (valence, _) in buffers.ORGANIC.items()]
    elements += [(name, _with_charge(name, VALENCE[ion]), ion) for ion, name in _INERT_NAME.items()]
    elements += [(ion, master, ion) for ion, master in BORROWED.items()]
    lines = ["SOLUTION_MASTER_SPECIES"]
    for name, master, formula in elements:
        mass = buffers.molar_mass(formula)
        lines.append(f"{name} {master} 0 {mass} {mass}")
    lines.append("SOLUTION_SPECIES")
    lines += [f"{master} = {master}\nlog_k 0" for _, master, _ in elements]
    lines += [f"{reaction}\nlog_k {pka}\ndelta_h {heat} kJ" for reaction, (pka, heat) in _PROTONATIONS.items()]
    return lines + _from_minteq()


@cache
def _program() -> Any:
    """Return PHREEQC with all tables loaded."""
    if not is_installed():
        raise SpeciationError(f"PHREEQC is not installed; {INSTALL}")
    import phreeqc

    program = phreeqc.Phreeqc()
    program.LoadBuiltInDatabase("phreeqc.dat")
    error_count = program.RunString("\n".join([*_additions(), "KNOBS; -iterations 400", "END"]))
    if error_count:
        raise SpeciationError(f"PHREEQC refuses its tables: {program.GetErrorString()}")
    return program


def _run(totals: dict[str, float], kelvin: float, ph: float, balancing: str | None) -> _Output:
    """Compute one solution. PHREEQC makes it neutral by varying the `balancing` component, or else the pH."""
    lines = ["SOLUTION 1", "units mol/kgw", f"temp {kelvin - ZERO_CELSIUS}"]
    if balancing is None:
        lines.append(f"pH {ph} charge")
    else:
        lines.append(f"pH {ph}")
        totals = {balancing: 1e-3, **totals}  # The search needs an amount to start from.
    for component, amount in totals.items():
        name = _INERT_NAME.get(component) or _ELEMENTS.get(component, component)
        lines.append(f"{name} {amount!r} charge" if component == balancing else f"{name} {amount!r}")

    with _LOCK:
        program = _program()
        error_count = program.RunString("\n".join([*lines, _REPORT]))
        if error_count:
            raise SpeciationError("PHREEQC finds no composition for it")
        row = [program.GetSelectedOutputValue(1, column) for column in range(program.GetSelectedOutputColumnCount())]
    actual_ph, density, species_count, *listed = row
    named = [(name, value) for name, value in zip(listed[::2], listed[1::2], strict=False) if name]
    return _Output(actual_ph, density, named[: int(species_count)], named[int(species_count) :])


def _at_ph(totals: dict[str, float], kelvin: float, ph: float | None) -> _Output:
    as_mixed = _run(totals, kelvin, 7.0, None)
    if ph is None or abs(ph - as_mixed.ph) <= 1e-4:
        return as_mixed
    try:
        return _run(totals, kelvin, ph, "Na" if ph > as_mixed.ph else "Cl")
    except SpeciationError:
        if abs(ph - as_mixed.ph) > 1e-3:
            raise
        return as_mixed  # This is the liquid's own pH, to the digits that we print.


@lru_cache(maxsize=4096)
def speciate(salts: Amounts, kelvin: float, ph: float | None = None) -> Speciated:
    """Return the liquid at its own pH, or brought to a `ph` by HCl or NaOH. No gas comes or goes."""
    totals = {component: amount for component, amount in buffers.components(salts).items() if amount}
    output = _at_ph(totals, kelvin, ph)

    species = [(*_name_and_valence(name), float(f"{amount:.4e}")) for name, amount in output.molalities]
    trace = 1e-12 * sum(amount for _, _, amount in species)
    # Water and its gases are made of no component, and are left out with the traces.
    ions = [
        (name, valence, amount)
        for name, valence, amount in species
        if name in ("H", "OH") or (amount > trace and buffers.made_of(name))
    ]
    solids = tuple(
        name
        for name, index in output.saturation_indices
        if index > 0 and "(g)" not in name and name not in _SLOW_MINERALS
    )
    return Speciated(round(output.ph, 3) if ph is None else ph, neutral(tuple(sorted(ions))), solids, output.density)
