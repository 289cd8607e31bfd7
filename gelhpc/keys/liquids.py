"""From the keys of a liquid to the ions that a model gets. All ways to write one liquid share their jobs."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from importlib import resources
from typing import Any, NamedTuple

import yaml

from gelhpc.keys import concentrations, hints, lists, medium_names, remembered_liquids, solutes
from gelhpc.keys.values import InNanometres, RefusalError, scalar, shown
from gelhpc.physics import acids, buffers, speciation, units
from gelhpc.physics.parameters import Gel
from gelhpc.physics.salts import ionic_strength
from gelhpc.physics.solution import Amounts, Ions, Liquid, neutral

_parse_solutes = lists.Mappings(concentrations.salt, example="{NaCl: 0.1, CaCl2: 5 mM}")
#: A valence that carries under this share of the charge, even next to a chain, is not simulated.
_TRACE = 1e-3
#: Counterions next to a chain, in mol/L.
_NEAR_CHAIN = 2.0
#: How far a stated pH may be from that of a strong acid or base. Activities alone move it by up to 0.15.
_PH_TOLERANCE = 0.2
#: So many g/L raise the density of water by about 1 %.
_LIGHT = 15.0
#: One value of each key.
Values = Mapping[str, Any]


class LiquidError(ValueError):
    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Medium(NamedTuple):
    name: str
    source: str
    salts: Amounts


def _grams_beside(mixture: Amounts) -> float:
    """Return the most g/L of other solutes that any salt of this mixture has beside it."""
    grams = {
        name: amount * buffers.molar_mass(solutes.UNCHARGED.get(name, name))
        for name, amount in mixture
        if amount and name not in buffers.UNFORMED
    }
    return max((sum(grams.values()) - own for name, own in grams.items() if name not in solutes.UNCHARGED), default=0)


def parse_salts(value: Any) -> tuple[Amounts, ...]:
    """Each mixture, without the solutes that have no charge."""
    mixtures = []
    is_by_weight = any(unit in str(value).replace(" ", "") for unit in concentrations.BY_WEIGHT)
    for mixture in _parse_solutes(value):
        for name in (name for name, amount in mixture if name in solutes.UNCHARGED and amount):
            remembered_liquids.note(
                f"{name} has no charge, and is left out with all that it does to the solvent's quality"
            )
        if is_by_weight and _grams_beside(mixture) > _LIGHT:
            problem = "each wt% is converted as if it were alone in water, which gives too few moles in this mixture"
            remembered_liquids.note(f"{problem}; give them in g/L or M")
        mixtures.append(tuple(one for one in mixture if one[0] not in solutes.UNCHARGED))
    return tuple(dict.fromkeys(mixtures))


@cache
def medium(text: str) -> Medium:
    """The medium of a known name, such as ``10x PBS``."""
    name, strength = medium_names.split(text)
    path = resources.files(__package__) / "media" / f"{medium_names.ALIASES.get(name, name)}.yaml"
    found = yaml.safe_load(path.read_text("utf-8"))
    salts = parse_salts(found["salts"])[0]
    if strength == 1:
        return Medium(found["name"], found["source"], salts)
    salts = tuple((formula, float(f"{strength * amount:.11e}")) for formula, amount in salts)
    written = f"{strength:f}".rstrip("0").rstrip(".")
    return Medium(f"{written}x {found['name']}", f"{written} times {found['source']}", salts)


def parse_medium(value: Any) -> str:
    name, strength = medium_names.split(scalar(value))
    usual = medium_names.ALIASES.get(name, name)
    if with_ph := medium_names.with_ph(scalar(value)):
        raise RefusalError(f"{shown(value)} holds a pH; write `medium: {with_ph[0]}` and `ph: {with_ph[1]}`", value)
    if usual not in medium_names.MEDIA:
        hint = hints.suggestion(name, [medium(one).name for one in medium_names.MEDIA])
        if strength != 1:
            hint = hint.replace("did you mean ", f"did you mean {strength:g}x ")
        raise RefusalError(f"{shown(value)} is unknown; any other liquid is written under `salts`; {hint}", value)
    if not strength:
        raise RefusalError(f"{shown(value)} holds no salt; write `water`", value)
    if usual == "dpbs" and "without" not in name and "/" not in name:
        remembered_liquids.note("DPBS is read as `DPBS without Ca and Mg`; write that, or `DPBS with Ca and Mg`")
    return medium(scalar(value)).name


def _recipe(name: str | None, salts: Amounts, salt: float) -> Amounts:
    """All that a medium and `salts` or `salt` put into a litre."""
    total = dict(medium(name).salts) if name else {}
    for formula, amount in salts or [("NaCl", salt)]:
        total[formula] = float(f"{total.get(formula, 0.0) + amount:.11e}")
    return tuple(sorted((formula, amount) for formula, amount in total.items() if amount))


def _has_adjuster(salts: Amounts) -> bool:
    return any(formula in buffers.ADJUSTERS for formula, _ in salts)


def has_ph(values: Values) -> bool:
    """Whether the liquid has a pH: a given one, or that of a buffer, an acid or a base."""
    if values["ph"] is not None:
        return True
    salts = _recipe(values["medium"], values["salts"], values["salt"])
    return _has_adjuster(salts) or buffers.can_buffer(salts)


def is_speciated(gel: Gel) -> bool:
    """Whether PHREEQC gave its species. Those of salt water with a strong acid or base are gelhpc's own."""
    if not gel.ions:
        return False
    if buffers.has_buffer(gel.salts, gel.temperature) or (gel.is_weak and buffers.can_buffer(gel.salts)):
        return True
    return _has_adjuster(gel.salts) and not acids.stays_dissociated(gel.salts, gel.temperature)


def _without_traces(liquid: Liquid, bead_charge: int, binding: tuple[str, ...]) -> Ions:
    """Each valence costs a simulation its own moves, and its own chemical potential."""
    gain = max(1.0, _NEAR_CHAIN / liquid.strength)
    weights: dict[int, float] = {}
    for _, z, c in liquid.ions:
        weights[z] = weights.get(z, 0.0) + z * z * c * (gain ** (abs(z) - 1) if z * bead_charge < 0 else 1)
    kept = {1, -1, *(z for z, weight in weights.items() if weight > _TRACE * liquid.strength)}
    kept |= {z for name, z, _ in liquid.ions if name in binding}
    return neutral(tuple(ion for ion in liquid.ions if ion[1] in kept))


def _by_phreeqc(question: remembered_liquids.Question, ph: float | None) -> Liquid:
    found = speciation.speciate(question.salts, question.temperature or units.TEMPERATURE_K, ph)
    liquid = Liquid(found.ph, float(f"{sum(z * z * c for _, z, c in found.ions) / 2:.5g}"), found.ions)
    if question.simulated_charge:
        return liquid._replace(ions=_without_traces(liquid, question.simulated_charge, question.binding))
    return liquid


def _speciated(gel: Gel, salts: Amounts, key: str, simulated: bool, memory: remembered_liquids.Memory) -> Liquid:
    if gel.ph is None and (unformed := [formula for formula, _ in salts if formula in buffers.UNFORMED]):
        like = buffers.EXAMPLES[unformed[0]]
        raise LiquidError(
            key, f"{unformed[0]} has no pH of its own; add `ph: 7` or your own value, or name its salts, like {like}"
        )
    question = remembered_liquids.Question(salts, gel.temperature, gel.ph)
    if simulated:
        present = buffers.components(salts).keys()
        binding = tuple(ion for ion, _ in gel.binding if buffers.made_of(ion).keys() <= present)
        question = question._replace(simulated_charge=gel.bead_charge, binding=binding)
    try:
        return memory.liquid(question, partial(_by_phreeqc, question))
    except speciation.SpeciationError as error:
        if speciation.is_installed():
            raise LiquidError(key, f"{error}; use less of it, or a pH nearer to 7") from None
        remedy = f"{speciation.INSTALL}, or write NaCl of its ionic strength as `salt`, with `ph` for a weak gel"
        raise LiquidError(key, f"this liquid needs the package phreeqc, which is not installed; {remedy}") from None


def _disagreement(salts: Amounts, stated: float, own: float) -> str | None:
    if abs(stated - own) <= _PH_TOLERANCE:
        return None
    adjusters = " + ".join(f"{name} {amount:g} M" for name, amount in salts if name in buffers.ADJUSTERS)
    return f"is {stated:g}, but {adjusters} makes it {own:.2f}"


def _at_stated_ph(own: Liquid, salts: Amounts, ph: float | None) -> Liquid:
    """An acid or a base sets the pH. One that is given beside it must agree, and is then taken as measured."""
    if ph is None:
        return own
    if problem := _disagreement(salts, ph, own.ph):
        raise LiquidError("ph", f"{problem}; delete `ph`, or correct that amount")
    return own._replace(ph=ph)


def _plain(gel: Gel, salts: Amounts) -> Gel:
    if gel.is_weak and gel.ph is None:
        remedy = "add `ph: 7` or your own value, or a buffer, or delete `pka` for a strong gel"
        raise LiquidError("pka", f"needs `ph`; {remedy}")
    if gel.ph is not None and not gel.is_weak:
        remedy = "add `pka: 4.5` or your own value, or delete `ph` for a strong gel"
        remedy += ", which feels an acid or a base only as so much more salt"
        raise LiquidError("ph", f"needs `pka` or a buffer; {remedy}")
    if gel.salts or salts != _recipe(None, (), gel.salt):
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
        if size != 1 and ion in gel.solution.kind_of:
            sizes.append((ion, size))
    return tuple(sizes)


def _binding(gel: Gel) -> Amounts:
    for ion, _ in gel.binding:
        if buffers.BUFFER_IONS.get(ion, buffers.VALENCE.get(ion)) != -2 * gel.bead_charge:
            like = "Ca or Mg" if gel.bead_charge < 0 else "SO4 or HPO4"
            raise LiquidError("binding", f"{ion} is no divalent counterion of this gel; name one, like {like}")
    present = gel.solution.concentrations()
    return tuple((ion, strength) for ion, strength in gel.binding if present.get(ion) and gel.charge)


def _in_liquid(gel: Gel, values: Values, key: str, simulated: bool) -> Gel:
    salts = _recipe(values["medium"], gel.salts, gel.salt)
    speciated = partial(_speciated, salts=salts, key=key, simulated=simulated, memory=values["memory"])
    needs_ph = gel.is_weak and gel.ph is None
    if buffers.has_buffer(salts, gel.temperature) or (needs_ph and buffers.can_buffer(salts)):
        liquid = speciated(gel)
        if gel.ph is not None and _has_adjuster(salts) and not dict(salts).keys() & buffers.UNFORMED.keys():
            own = speciated(replace(gel, ph=None))
            if problem := _disagreement(salts, gel.ph, own.ph):
                remembered_liquids.note(f"ph: {problem}, so {'HCl' if gel.ph < own.ph else 'NaOH'} is added on top")
    elif _has_adjuster(salts):
        is_strong = acids.stays_dissociated(salts, gel.temperature)
        own = acids.as_mixed(salts, gel.temperature) if is_strong else speciated(replace(gel, ph=None))
        liquid = _at_stated_ph(own, salts, gel.ph)
    elif gel.ph is not None and values["monomer"] and not gel.is_weak:
        liquid = acids.adjusted(salts, gel.temperature, gel.ph)
    else:
        return _plain(gel, salts)
    return replace(gel, salt=liquid.strength, salts=salts, ions=liquid.ions, ph=liquid.ph)


def dissolved(gel: Gel, values: Values, simulated: bool) -> Gel:
    """The gel in the liquid that these values state, with its medium added and its buffers speciated."""
    if not (values["medium"] or gel.salts or gel.is_weak or gel.ph is not None or gel.ion_diameters or gel.binding):
        return gel  # the usual case, of which a campaign may hold a million
    key = "salts" if gel.salts or not values["medium"] else "medium"
    gel = _in_liquid(gel, values, key, simulated)
    if gel.salt > 5:
        if key == "medium" and values["salt"] > gel.salt / 2:
            key = "salt"
        remedy = "dilute it" if key == "medium" else "use less, or add the unit mM"
        raise LiquidError(key, f"has an ionic strength over 5 mol/L; {remedy}")
    if gel.ion_diameters or gel.binding:
        gel = replace(gel, ion_diameters=_diameters(gel), binding=_binding(gel))
    if gel.is_weak and values["bath"] and values["neutralisation"] is not None:
        gel = replace(gel, neutralised=values["neutralisation"])
    return replace(gel, charge_sign="negative") if gel.is_weak else gel
