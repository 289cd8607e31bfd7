"""A buffered solution's species, by the USGS program PHREEQC. It is loaded only when a solution needs it.

The constants are those of its phreeqc.dat, with acetate and citrate from its minteq.v4.dat. Mol/L count as mol/kg.
"""

import re
import string
import threading
from functools import cache, lru_cache
from importlib import resources
from typing import Any, NamedTuple

from gelhpc.physics import buffers
from gelhpc.physics.salts import VALENCE
from gelhpc.physics.solution import Amounts, Ions
from gelhpc.physics.units import ZERO_CELSIUS

#: PHREEQC's names for components, where they are not ours.
_ELEMENTS = {"SO4": "S(6)", "CO3": "C(4)", "PO4": "P", "NH4": "N(-3)", "NO3": "N(5)", "Mn": "Mn(2)", "Cu": "Cu(2)"}
#: Ions that its tables lack. They only add their charge.
_LACKING = "Rb Cs Ag Co Ni Cr Y La Ce Gd Zr Th I ClO4 SCN P2O7"
_INERT = {ion: f"Inert{letter}" for ion, letter in zip(_LACKING.split(), string.ascii_lowercase, strict=False)}
#: Uptakes of a proton that it lacks too, with their pKa and kJ/mol.
#: From R. N. Goldberg, N. Kishore and R. M. Lennen, J. Phys. Chem. Ref. Data 31, 231 (2002).
_PROTONATIONS = {"H+ + Tris = HTris+": (8.072, -47.45), "H+ + Hepes- = HHepes": (7.564, -20.4)}
_PROTONATIONS |= {"H+ + HHepes = H2Hepes+": (3.0, 0.0)}
#: Minerals that take years to form at room temperature.
_SLOW = ("Dolomite", "Huntite")
_REPORT = """
SELECTED_OUTPUT; -reset false
USER_PUNCH
10 PUNCH -LA("H+"), RHO, -LK_SPECIES("OH-")
20 t = SYS("aq", n, name$, type$, amount)
30 PUNCH n
40 FOR i = 1 TO n: PUNCH name$(i), MOL(name$(i)): NEXT i
50 t = SYS("phases", n, name$, type$, amount)
60 FOR i = 1 TO n: PUNCH name$(i), amount(i): NEXT i
END
"""
_LOCK = threading.Lock()


class SpeciationError(ValueError):
    pass


class Speciated(NamedTuple):
    ph: float
    #: With the uncharged ones, and neutral to rounding.
    ions: Ions
    #: Minerals in which it is supersaturated, the most first.
    solids: tuple[str, ...]
    #: In kg/L.
    density: float
    pkw: float


def _charged(name: str, valence: int) -> str:
    return name + (f"{valence:+d}".removesuffix("1") if valence else "")


def _carboxylates(elements: set[str]) -> list[str]:
    """Their entries give no ion size, which would mean Debye's limiting law. Without that line, Davies's holds."""
    table = (resources.files("phreeqc") / "databases" / "minteq.v4.dat").read_text("latin-1")
    table = table.partition("\nSOLUTION_SPECIES")[2].partition("\nPHASES")[0]
    entries = re.findall(r"^(\S.* \+ .*(?:Citrate|Acetate).* = .*)\n\s+(log_k.*)\n\s+(delta_h.*)", table, re.MULTILINE)
    return ["\n".join(entry) for entry in entries if set(re.findall("[A-Z][a-z]*", entry[0])) <= elements]


@cache
def _program() -> Any:
    import phreeqc

    (program := phreeqc.Phreeqc()).LoadBuiltInDatabase("phreeqc.dat")
    own = {name: (valence, buffers.molar_mass(name)) for name, (valence, _) in buffers.ORGANIC.items()}
    own |= {name: (VALENCE[ion], buffers.molar_mass(ion)) for ion, name in _INERT.items()}
    lines = ["SOLUTION_MASTER_SPECIES", *(f"{n} {_charged(n, z)} 0 {mass} {mass}" for n, (z, mass) in own.items())]
    lines += ["SOLUTION_SPECIES", *(f"{_charged(n, z)} = {_charged(n, z)}\nlog_k 0" for n, (z, _) in own.items())]
    lines += [f"{reaction}\nlog_k {pka}\ndelta_h {heat} kJ" for reaction, (pka, heat) in _PROTONATIONS.items()]
    lines += _carboxylates({"O", *buffers.ORGANIC, *(VALENCE.keys() - _INERT.keys())})
    if program.RunString("\n".join([*lines, "KNOBS; -iterations 400", "END"])):
        raise SpeciationError(f"PHREEQC refuses its tables: {program.GetErrorString()}")
    return program


def _run(totals: dict[str, float], kelvin: float, ph: float, balancing: str) -> list[Any]:
    lines = ["SOLUTION 1", "units mol/kgw", f"temp {kelvin - ZERO_CELSIUS}", f"pH {ph}" + " charge" * (not balancing)]
    for component, amount in (({balancing: 1e-3} if balancing else {}) | totals).items():
        name = _INERT.get(component) or _ELEMENTS.get(component, component)
        lines.append(f"{name} {amount!r}" + " charge" * (component == balancing))
    with _LOCK:
        program = _program()
        if program.RunString("\n".join([*lines, _REPORT])):
            raise SpeciationError("PHREEQC finds no composition for it")
        return [program.GetSelectedOutputValue(1, k) for k in range(program.GetSelectedOutputColumnCount())]


def _species(name: str) -> tuple[str, int]:
    """
    >>> _species("HPO4-2"), _species("H2(Citrate)-"), _species("CO2")
    (('HPO4', -2), ('H2Citrate', -1), ('CO2', 0))
    """
    bare, sign, size = re.fullmatch(r"(.*?)(?:([+-])(\d?))?", name).groups()  # type: ignore[union-attr]
    bare = next((ion for ion, inert in _INERT.items() if inert == bare), re.sub(r"\((\w+ate)\)(?!\d)", r"\1", bare))
    return bare, int(f"{sign}{size or 1}") if sign else 0


def neutral(ions: Ions) -> Ions:
    """The main ion takes up what rounding, or a dropped trace, leaves of the charge."""
    main = max(ions, key=lambda ion: (abs(ion[1]) * ion[2], ion[0]))
    amount = -sum(ion[1] * ion[2] for ion in ions if ion is not main) / main[1]
    return tuple((*ion[:2], float(f"{amount:.14e}")) if ion is main else ion for ion in ions)


@lru_cache(maxsize=4096)
def speciate(salts: Amounts, kelvin: float, ph: float | None = None) -> Speciated:
    """At its own pH, or at `ph` by HCl or NaOH. No gas comes or goes."""
    totals = {component: amount for component, amount in buffers.components(salts).items() if amount}
    row = _run(totals, kelvin, 7.0, "")
    if ph is not None and abs(ph - row[0]) > 1e-4:
        row = _run(totals, kelvin, ph, "Na" if ph > row[0] else "Cl")
    own_ph, density, pkw, count, *listed = row
    pairs = [(name, value) for name, value in zip(listed[::2], listed[1::2], strict=False) if name]
    species = [(*_species(name), float(f"{amount:.4e}")) for name, amount in pairs[: int(count)]]
    least = 1e-12 * sum(amount for *_, amount in species)
    ions = [one for one in species if one[0] in ("H", "OH") or (one[2] > least and buffers.made_of(one[0]))]
    solids = tuple(name for name, index in pairs[int(count) :] if index > 0 and "(g)" not in name and name not in _SLOW)
    return Speciated(
        round(own_ph, 3) if ph is None else ph, neutral(tuple(sorted(ions))), solids, density, round(pkw, 3)
    )
