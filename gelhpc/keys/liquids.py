"""Turn the keys of a liquid into the ions that a model gets. All ways to write one liquid share their jobs."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from importlib import resources
from typing import Any, NamedTuple

import yaml

from gelhpc.keys import concentrations, hints, lists, medium_names, remembered_liquids, solutes
from gelhpc.keys.remembered_liquids import EITHER_SIGN, Memory, Question
from gelhpc.keys.values import InNanometres, RefusalError, scalar, to_12_digits
from gelhpc.phrasing import shown
from gelhpc.physics import acids, buffers, speciation, units
from gelhpc.physics.parameters import Gel
from gelhpc.physics.salts import ionic_strength
from gelhpc.physics.solution import Amounts, Ions, Liquid, neutral

_parse_solutes = lists.Mappings(concentrations.salt, example="{NaCl: 0.1, CaCl2: 5 mM}")
#: A valence that carries under this share of the charge, even next to a chain, is not simulated.
_TRACE = 1e-3
#: The concentration of the counterions next to a chain, in mol/L.
_NEAR_CHAIN = 2.0
#: A stated pH may be this far from that of a strong acid or base. Activities alone move it by up to 0.15.
_PH_TOLERANCE = 0.2
#: So many g/L raise the density of water by about 1 %.
_LIGHT = 15.0
#: One value of each key, by its name.
Values = Mapping[str, Any]


class LiquidError(ValueError):
    """The values of one case do not go together. `key` names the one that the user should change."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Medium(NamedTuple):
    """A named liquid, with the source of its recipe."""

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
    total = sum(grams.values())
    return max((total - grams[name] for name in grams if name not in solutes.UNCHARGED), default=0)


def parse_salts(value: Any) -> tuple[Amounts, ...]:
    """Return each mixture, without the solutes that have no charge."""
    is_by_weight = any(unit in str(value).replace(" ", "") for unit in concentrations.BY_WEIGHT)
    mixtures = []
    for mixture in _parse_solutes(value):
        for name, amount in mixture:
            if name in solutes.UNCHARGED and amount:
                remembered_liquids.note(
                    f"{name} has no charge, and is left out with all that it does to the solvent's quality"
                )
        if is_by_weight and _grams_beside(mixture) > _LIGHT:
            problem = "each wt% is converted as if it were alone in water, which gives too few moles in this mixture"
            remembered_liquids.note(f"{problem}; give them in g/L or M")
        mixtures.append(tuple((name, amount) for name, amount in mixture if name not in solutes.UNCHARGED))
    return tuple(dict.fromkeys(mixtures))


@cache
def medium(text: str) -> Medium:
    """Return the medium of a known name, such as ``10x PBS``."""
    name, strength = medium_names.split(text)
    path = resources.files(__package__) / "media" / f"{medium_names.usual(name)}.yaml"
    recipe = yaml.safe_load(path.read_text("utf-8"))
    salts = parse_salts(recipe["salts"])[0]
    if strength == 1:
        return Medium(recipe["name"], recipe["source"], salts)
    salts = tuple((formula, to_12_digits(strength * amount)) for formula, amount in salts)
    times = f"{strength:f}".rstrip("0").rstrip(".")
    return Medium(f"{times}x {recipe['name']}", f"{times} times {recipe['source']}", salts)


def parse_medium(value: Any) -> str:
    """Return the usual name of the medium that the user has written."""
    text = scalar(value)
    if with_ph := medium_names.with_ph(text):
        raise RefusalError(f"{shown(value)} holds a pH; write `medium: {with_ph[0]}` and `ph: {with_ph[1]}`", value)
    name, strength = medium_names.split(text)
    if not medium_names.is_medium(text):
        hint = hints.suggestion(name, [medium(known).name for known in medium_names.MEDIA])
        if strength != 1:
            hint = hint.replace("did you mean ", f"did you mean {strength:g}x ")
        raise RefusalError(f"{shown(value)} is unknown; any other liquid is written under `salts`; {hint}", value)
    if not strength:
        raise RefusalError(f"{shown(value)} holds no salt; write `water`", value)
    if medium_names.usual(name) == "dpbs" and "without" not in name and "/" not in name:
        remembered_liquids.note("DPBS is read as `DPBS without Ca and Mg`; write that, or `DPBS with Ca and Mg`")
    return medium(text).name


def _recipe(medium_name: str | None, salts: Amounts, salt: float) -> Amounts:
    """Return all that a medium and `salts` or `salt` put into a litre."""
    total = dict(medium(medium_name).salts) if medium_name else {}
    for formula, amount in salts or [("NaCl", salt)]:
        total[formula] = to_12_digits(total.get(formula, 0.0) + amount)
    return tuple(sorted((formula, amount) for formula, amount in total.items() if amount))


def _has_adjuster(salts: Amounts) -> bool:
    """Tell whether an acid or a base is among the salts."""
    return any(formula in buffers.ADJUSTERS for formula, _ in salts)


def has_own_ph(medium_name: str | None, salts: Amounts, salt: float = 0.0) -> bool:
    """Tell whether a buffer, an acid or a base gives this liquid a pH."""
    recipe = _recipe(medium_name, salts, salt)
    return _has_adjuster(recipe) or buffers.can_buffer(recipe)


def has_ph(values: Values) -> bool:
    """Tell whether the liquid has a pH, be it a given one or its own."""
    return values["ph"] is not None or has_own_ph(values["medium"], values["salts"], values["salt"])


def is_speciated(gel: Gel) -> bool:
    """Tell whether PHREEQC gave the species. gelhpc itself gives those of salt water with a strong acid or base."""
    if not gel.ions:
        return False
    if buffers.has_buffer(gel.salts, gel.temperature) or (gel.is_weak and buffers.can_buffer(gel.salts)):
        return True
    return _has_adjuster(gel.salts) and not acids.stays_dissociated(gel.salts, gel.temperature)


def _without_traces(liquid: Liquid, bead_charge: int, binding: tuple[str, ...]) -> Ions:
    """Leave out the valences that hardly count. Each costs a simulation its own moves and chemical potential."""
    # Next to a chain, a counterion is enriched by this gain to the power of its valence.
    gain = max(1.0, _NEAR_CHAIN / liquid.strength)
    weights: dict[int, float] = defaultdict(float)
    for _, valence, concentration in liquid.ions:
        is_counterion = valence * bead_charge < 0 or bead_charge == EITHER_SIGN
        enrichment = gain ** (abs(valence) - 1) if is_counterion else 1
        weights[valence] += valence * valence * concentration * enrichment
    kept = {1, -1}
    kept.update(valence for valence, weight in weights.items() if weight > _TRACE * liquid.strength)
    kept.update(valence for name, valence, _ in liquid.ions if name in binding)
    return neutral(tuple(ion for ion in liquid.ions if ion[1] in kept))


def _by_phreeqc(question: Question, ph: float | None) -> Liquid:
    species = speciation.speciate(question.salts, question.temperature or units.TEMPERATURE_K, ph)
    strength = sum(valence * valence * concentration for _, valence, concentration in species.ions) / 2
    liquid = Liquid(species.ph, float(f"{strength:.5g}"), species.ions)
    if question.simulated_charge:
        return liquid._replace(ions=_without_traces(liquid, question.simulated_charge, question.binding))
    return liquid


def _speciated(gel: Gel, salts: Amounts, key: str, simulated: bool, memory: Memory) -> Liquid:
    """Return the liquid as PHREEQC gives it, or as the workspace remembers it. A refusal names `key`."""
    unformed = [formula for formula, _ in salts if formula in buffers.UNFORMED]
    if gel.ph is None and unformed:
        remedy = f"add `ph: 7` or your own value, or name its salts, like {buffers.EXAMPLES[unformed[0]]}"
        raise LiquidError(key, f"{unformed[0]} has no pH of its own; {remedy}")
    question = Question(salts, gel.temperature, gel.ph)
    if simulated:
        present = buffers.components(salts).keys()
        binding = tuple(ion for ion, _ in gel.binding if buffers.made_of(ion).keys() <= present)
        question = question._replace(simulated_charge=EITHER_SIGN if gel.polymer else gel.bead_charge, binding=binding)
    try:
        return memory.liquid(question, partial(_by_phreeqc, question))
    except speciation.SpeciationError as error:
        if speciation.is_installed():
            raise LiquidError(key, f"{error}; use less of it, or a pH nearer to 7") from None
        remedy = f"{speciation.INSTALL}, or write NaCl of its ionic strength as `salt`, with `ph` for a weak gel"
        raise LiquidError(key, f"this liquid needs the package phreeqc, which is not installed; {remedy}") from None


def _disagreement(salts: Amounts, stated_ph: float, mixed_ph: float) -> str | None:
    """Say how the stated pH differs from that which the acid or the base makes, or return None if they agree."""
    if abs(stated_ph - mixed_ph) <= _PH_TOLERANCE:
        return None
    adjusters = " + ".join(f"{name} {amount:g} M" for name, amount in salts if name in buffers.ADJUSTERS)
    return f"is {stated_ph:g}, but {adjusters} makes it {mixed_ph:.2f}"


def _buffered(gel: Gel, salts: Amounts, key: str, simulated: bool, memory: Memory) -> Liquid:
    """Return a liquid with a buffer. HCl or NaOH brings it to a stated pH, even if it lists an acid or a base."""
    liquid = _speciated(gel, salts, key, simulated, memory)
    can_be_mixed = not any(formula in buffers.UNFORMED for formula, _ in salts)
    if gel.ph is not None and _has_adjuster(salts) and can_be_mixed:
        mixed = _speciated(replace(gel, ph=None), salts, key, simulated, memory)
        if problem := _disagreement(salts, gel.ph, mixed.ph):
            added = "HCl" if gel.ph < mixed.ph else "NaOH"
            remembered_liquids.note(f"ph: {problem}, so {added} is added on top")
    return liquid


def _with_acid_or_base(gel: Gel, salts: Amounts, key: str, simulated: bool, memory: Memory) -> Liquid:
    """Return a liquid whose pH an acid or a base sets. A stated pH must agree, and is then taken as measured."""
    if acids.stays_dissociated(salts, gel.temperature):
        mixed = acids.as_mixed(salts, gel.temperature)
    else:
        mixed = _speciated(replace(gel, ph=None), salts, key, simulated, memory)
    if gel.ph is None:
        return mixed
    if problem := _disagreement(salts, gel.ph, mixed.ph):
        raise LiquidError("ph", f"{problem}; delete `ph`, or correct that amount")
    return mixed._replace(ph=gel.ph)


def _in_plain_salts(gel: Gel, salts: Amounts, has_beads: bool) -> Gel:
    """Return the gel in salts that need no speciation. NaCl alone is stored as `salt`, however it was written."""
    if gel.is_weak and gel.ph is None:
        remedy = "add `ph: 7` or your own value, or a buffer, or delete `pka` for a strong gel"
        raise LiquidError("pka", f"needs `ph`; {remedy}")
    if gel.ph is not None and not gel.is_weak and has_beads:
        raise LiquidError("ph", "needs a bead with a `pka`, or a buffer; give one of the `beads` that, or delete `ph`")
    if gel.ph is not None and not gel.is_weak:
        remedy = "add `pka: 4.5` or your own value, or delete `ph` for a strong gel"
        remedy += ", which feels an acid or a base only as so much more salt"
        raise LiquidError("ph", f"needs `pka` or a buffer; {remedy}")
    if not gel.salts and salts == _recipe(None, (), gel.salt):
        return gel
    is_only_nacl = [formula for formula, _ in salts] == ["NaCl"]
    return replace(gel, salt=ionic_strength(salts), salts=() if is_only_nacl else salts)


def _in_liquid(gel: Gel, values: Values, key: str, simulated: bool) -> Gel:
    salts = _recipe(values["medium"], gel.salts, gel.salt)
    needs_ph = gel.is_weak and gel.ph is None
    if buffers.has_buffer(salts, gel.temperature) or (needs_ph and buffers.can_buffer(salts)):
        liquid = _buffered(gel, salts, key, simulated, values["memory"])
    elif _has_adjuster(salts):
        liquid = _with_acid_or_base(gel, salts, key, simulated, values["memory"])
    elif gel.ph is not None and values["monomer"] and not gel.is_weak:
        liquid = acids.adjusted(salts, gel.temperature, gel.ph)
    else:
        return _in_plain_salts(gel, salts, bool(gel.polymer or values["sequence"]))
    return replace(gel, salt=liquid.strength, salts=salts, ions=liquid.ions, ph=liquid.ph)


def _diameters(gel: Gel) -> Amounts:
    """Return the diameters in the gel's own σ, for those ions that are present and differ from a bead."""
    sizes = []
    for ion, size in gel.ion_diameters:
        if isinstance(size, InNanometres):
            size = to_12_digits(size * (units.SIGMA_NM / gel.bead_size))
        if not 0.7 <= size <= 2.5:
            problem = f"that of {ion} is out of range; use 0.7 to 2.5 σ"
            raise LiquidError("ion_diameters", f"{problem}, where σ is {gel.bead_size:g} nm")
        if size != 1 and ion in gel.solution.kind_of:
            sizes.append((ion, size))
    return tuple(sizes)


def _binding(gel: Gel) -> Amounts:
    """Return log K for those ions that are present and find groups to bind to."""
    if gel.polymer:
        return gel.binding  # it is refused
    for ion, _ in gel.binding:
        if buffers.BUFFER_IONS.get(ion, buffers.VALENCE.get(ion)) != -2 * gel.bead_charge:
            examples = "Ca or Mg" if gel.bead_charge < 0 else "SO4 or HPO4"
            raise LiquidError("binding", f"{ion} is no divalent counterion of this gel; name one, like {examples}")
    present = gel.solution.concentrations()
    return tuple((ion, log_k) for ion, log_k in gel.binding if present.get(ion) and gel.charge)


def _check_strength(gel: Gel, values: Values, key: str) -> None:
    if gel.salt <= 5:
        return
    if key == "medium" and values["salt"] > gel.salt / 2:
        key = "salt"
    remedy = "dilute it" if key == "medium" else "use less, or add the unit mM"
    raise LiquidError(key, f"has an ionic strength over 5 mol/L; {remedy}")


def dissolved(gel: Gel, values: Values, simulated: bool) -> Gel:
    """Return the gel in the liquid that these values state, with its medium added and its buffers speciated."""
    if not (values["medium"] or gel.salts or gel.is_weak or gel.ph is not None or gel.ion_diameters or gel.binding):
        return gel  # the usual case, of which a campaign may hold a million
    key_to_blame = "medium" if values["medium"] and not gel.salts else "salts"
    gel = _in_liquid(gel, values, key_to_blame, simulated)
    _check_strength(gel, values, key_to_blame)
    if gel.ion_diameters or gel.binding:
        gel = replace(gel, ion_diameters=_diameters(gel), binding=_binding(gel))
    if not gel.is_weak:
        return gel
    if values["bath"] and values["neutralisation"] is not None:
        gel = replace(gel, neutralised=values["neutralisation"])
    return replace(gel, charge_sign="negative")  # a weak gel has its sign from `ionisable_group`
