"""From the keys of a liquid to the ions that a model gets. All ways to write one liquid share their jobs."""

from dataclasses import replace
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

import yaml

from gelhpc.config import concentrations, hints, lists
from gelhpc.config.values import InNanometres, RefusalError, choice
from gelhpc.physics import buffers, speciation, units
from gelhpc.physics.parameters import Gel
from gelhpc.physics.salts import SALTS, ionic_strength
from gelhpc.physics.solution import Amounts, Ions

parse_salts = lists.amounts(concentrations.salt, "{NaCl: 0.1, CaCl2: 5 mM}")
#: A valence that carries under this share of the charge, even next to a chain, is not simulated.
_TRACE = 1e-3
#: Counterions next to a chain, in mol/L.
_NEAR_CHAIN = 2.0


class LiquidError(ValueError):
    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Medium(NamedTuple):
    name: str
    source: str
    salts: Amounts


@cache
def medium(name: str) -> Medium:
    found = yaml.safe_load((resources.files(__package__) / "media" / f"{name.lower()}.yaml").read_text("utf-8"))
    return Medium(found["name"], found["source"], parse_salts(found["salts"])[0])


def parse_medium(value: Any) -> str:
    try:
        return medium(choice(*hints.MEDIA, sea_water="seawater", phosphate_buffered_saline="pbs")(value)).name
    except RefusalError as error:
        raise RefusalError(f"{error}; any other liquid is written under `salts`", value) from None


def _recipe(gel: Gel, name: str | None) -> Amounts:
    total = dict(medium(name).salts) if name else {}
    for formula, amount in gel.salts or [("NaCl", gel.salt)]:
        total[formula] = float(f"{total.get(formula, 0.0) + amount:.11e}")
    return tuple(sorted((formula, amount) for formula, amount in total.items() if amount))


def _is_buffered(salts: Amounts, temperature: float | None) -> bool:
    """Without a temperature, salts such as Na₃PO₄ are taken as they stand, so that stored jobs keep their ids."""
    return any(
        formula in buffers.BUFFERS or (temperature and SALTS.get(formula, {}).keys() & buffers.UNCHARGED.keys())
        for formula, _ in salts
    )


def _without_traces(gel: Gel) -> Ions:
    """Each valence costs a simulation its own moves, and its own chemical potential."""
    gain = max(1.0, _NEAR_CHAIN / gel.salt)
    weights: dict[int, float] = {}
    for _, z, c in gel.ions:
        weights[z] = weights.get(z, 0.0) + z * z * c * (gain ** (abs(z) - 1) if z * gel.bead_charge < 0 else 1)
    kept = {1, -1, *(z for z, weight in weights.items() if weight > _TRACE * gel.salt)}
    kept |= {z for name, z, _ in gel.ions if name in dict(gel.binding)}
    return speciation.neutral(tuple(ion for ion in gel.ions if ion[1] in kept))


def _speciated(gel: Gel, salts: Amounts, key: str, simulated: bool) -> Gel:
    if gel.ph is None and (unformed := [formula for formula, _ in salts if formula in buffers.UNFORMED]):
        raise LiquidError(key, f"{unformed[0]} has no pH of its own; add `ph`, or name its salts, like Na2HPO4")
    try:
        found = speciation.speciate(salts, gel.units.kelvin, gel.ph)
    except speciation.SpeciationError as error:
        raise LiquidError(key, f"{error}; use less of it, or a pH nearer to 7") from None
    strength = float(f"{sum(z * z * c for _, z, c in found.ions) / 2:.5g}")
    gel = replace(gel, salt=strength, salts=salts, ions=found.ions, ph=found.ph)
    return replace(gel, ions=_without_traces(gel)) if simulated else gel


def _plain(gel: Gel, salts: Amounts, key: str) -> Gel:
    if adjusters := [formula for formula, _ in salts if formula in buffers.ADJUSTERS]:
        raise LiquidError(key, f"{adjusters[0]!r} {hints.ACID_OR_BASE}")
    if gel.is_weak and gel.ph is None:
        remedy = "add `ph: 7` or your own value, or a buffer, or delete `pka` for a strong gel"
        raise LiquidError("pka", f"needs `ph`; {remedy}")
    if gel.ph is not None and not gel.is_weak:
        remedy = "add `pka: 4.5` or your own value, or delete `ph` for a strong gel"
        remedy += ", which feels an acid or a base only as so much more salt"
        raise LiquidError("ph", f"needs `pka` or a buffer; {remedy}")
    if gel.salts or salts != _recipe(gel, None):
        gel = replace(gel, salt=ionic_strength(salts), salts=() if set(dict(salts)) == {"NaCl"} else salts)
    return gel


def _diameters(gel: Gel) -> Amounts:
    sizes = []
    for ion, size in gel.ion_diameters:
        if isinstance(size, InNanometres):
            size = float(f"{size * (units.SIGMA_NM / gel.bead_size):.11e}")
        if not 0.7 <= size <= 2.5:
            problem = f"that of {ion} is out of range; use 0.7 to 2.5 σ"
            raise LiquidError("ion_diameters", f"{problem}, where σ is {gel.bead_size:g} nm")
        sizes += [(ion, size)] * (size != 1 and ion in gel.solution.kind_of)
    return tuple(sizes)


def _binding(gel: Gel) -> Amounts:
    for ion, _ in gel.binding:
        if buffers.BUFFER_IONS.get(ion, buffers.VALENCE.get(ion)) != -2 * gel.bead_charge:
            like = "Ca or Mg" if gel.bead_charge < 0 else "SO4 or HPO4"
            raise LiquidError("binding", f"{ion} is no divalent counterion of this gel; name one, like {like}")
    present = gel.solution.concentrations()
    return tuple((ion, strength) for ion, strength in gel.binding if present.get(ion) and gel.charge)


def dissolved(gel: Gel, name: str | None, simulated: bool) -> Gel:
    """With the medium of that name, and its buffers speciated."""
    if not (name or gel.salts or gel.is_weak or gel.ph is not None or gel.ion_diameters or gel.binding):
        return gel  # the usual case, of which a campaign may hold a million
    salts, key = _recipe(gel, name), "salts" if gel.salts or not name else "medium"
    gel = _speciated(gel, salts, key, simulated) if _is_buffered(salts, gel.temperature) else _plain(gel, salts, key)
    if gel.salt > 5:
        raise LiquidError(key, "has an ionic strength over 5 mol/L; use less, or add the unit mM")
    if gel.ion_diameters or gel.binding:
        gel = replace(gel, ion_diameters=_diameters(gel), binding=_binding(gel))
    return replace(gel, charge_sign="negative") if gel.is_weak else gel
