"""The warnings that say where the real polymer or liquid is not what the model makes of it."""

from collections.abc import Iterator

from gelhpc.cases.case import Case
from gelhpc.keys import liquids
from gelhpc.measure.outcome import Outcome
from gelhpc.models.approximations import multivalent
from gelhpc.models.base import MeanField
from gelhpc.physics import buffers, salts, sequence, speciation
from gelhpc.physics.monomers import MONOMERS
from gelhpc.physics.parameters import Gel

#: Davies's activity coefficients hold up to about this ionic strength, in mol/L.
_SPECIATED = 0.5
#: Within so many units of the pH, a pKa decides the charge. It is wide, since the pH in a gel is not the liquid's.
_NEAR_PKA = 2.5
#: Below this charge fraction, the few per cent of a weak monomer that ionise in salt water count.
_SELF_IONISED = 0.05
#: A closed bath's pH is warned of if the gel moves it by more than this.
_NOTABLE_PH_SHIFT = 0.3
#: The buffers' names in words.
_BUFFERS = {"PO4": "phosphate", "CO3": "carbonate", "Acetate": "acetate", "Citrate": "citrate", "Tris": "Tris"}


def _has_weak_monomer(case: Case) -> bool:
    return case.monomer is not None and bool(MONOMERS[case.monomer].uncharged)


def _of_monomer_mass(case: Case) -> Iterator[str]:
    """Warn of a partly charged gel whose beads all have the charged monomer's mass."""
    fraction = case.nominal_fraction
    if not (case.monomer and "monomer_mass" in case.implied and case.neutralisation is None and fraction < 1):
        return
    if case.comonomer or not MONOMERS[case.monomer].sign:
        return
    remedy = "name a copolymer's other monomer, like `comonomer: acrylamide`"
    if _has_weak_monomer(case) and not case.gel.network_file:
        remedy += ", or give a homopolymer `neutralisation` in place of `charge_fraction`"
    yield f"Q_m and the uptake count every bead as {case.monomer}, so {remedy}"


def _of_charge_without_ph(case: Case) -> Iterator[str]:
    if not _has_weak_monomer(case) or case.nominal_fraction >= _SELF_IONISED or case.gel.network_file:
        return
    if "ph" not in case.model.keys:
        remedy = "use `model: pb` with a `ph`"
    elif "bath" in case.model.keys:
        remedy = "give the liquid a `ph`, with `bath` if its volume is limited"
    else:
        remedy = "give the liquid a `ph`"
    yield f"{case.monomer} also ionises by itself, which matters at so little charge, so {remedy}"


def _of_charge_at_ph(case: Case, ph: float) -> Iterator[str]:
    pka = case.gel.pka
    if pka is None and case.neutralisation is not None:
        yield "the gel keeps its `neutralisation` whatever the pH, so add `pka` or `monomer` to let it titrate"
    if pka is not None and "pka" in case.implied and abs(ph - pka) < _NEAR_PKA:
        yield f"the charge rests on a typical pKa of {pka:g} for {case.monomer}, so give or fit your own `pka`"


def _of_recipe(case: Case) -> Iterator[str]:
    if case.crosslinker and not case.is_fitted:
        yield (
            "the recipe is not fitted, and a real gel may take up several times more or less, "
            "so weigh it in two liquids and add `measurements` with `fit`"
        )
    yield from _of_monomer_mass(case)
    if case.gel.ph is None:
        yield from _of_charge_without_ph(case)
    else:
        yield from _of_charge_at_ph(case, case.gel.ph)


def _of_sequence(case: Case) -> Iterator[str]:
    if not case.sequence or not isinstance(case.model, MeanField):
        return
    used = sequence.census(sequence.parse(case.sequence))
    if len(used) > 1:
        yield "a mean-field model sees only the sequence's mean composition, and no order"
    entries = case.beads.entries if case.beads else ()
    signs = {entry.charge > 0 for entry in entries if entry.charge and entry.name in used}
    if len(signs) == 2:
        yield "it also misses that charges of both signs attract each other, which shrinks a nearly neutral gel"


def _may_precipitate(gel: Gel) -> bool:
    """Say whether the liquid has silver, or a multivalent metal that may meet hydroxide or an anion like sulfate."""
    components = buffers.components(gel.salts)
    if "Ag" in components:
        return True
    metals = {ion for ion in components if buffers.valence(ion) > 1}
    if not metals:
        return False
    are_alkaline_earths = metals <= {"Mg", "Ca", "Sr", "Ba"}
    forms_hydroxide = gel.ph is not None and (gel.ph > 9 or not are_alkaline_earths)
    return forms_hydroxide or bool(components.keys() & {"SO4", "CO3", "PO4", "F"})


def _of_solids(case: Case) -> Iterator[str]:
    gel = case.gel
    if not _may_precipitate(gel):
        return
    if not speciation.is_installed():
        yield f"nothing has checked whether this liquid precipitates, which needs {speciation.INSTALL}"
        return
    try:
        solids = speciation.speciate(gel.salts, gel.units.kelvin, None if "ph" in case.implied else gel.ph).solids
    except speciation.SpeciationError:
        yield "nothing has checked whether this liquid precipitates, since PHREEQC finds no composition for it"
        return
    if solids:
        solid = solids[0]
        is_word = solid.isalpha() and solid[1:].islower()  # a formula keeps its capitals
        name = solid.lower() if is_word else solid
        yield f"the liquid is supersaturated in {name}, and the model lets nothing precipitate"


def _of_protons(gel: Gel, ions: list[str]) -> Iterator[str]:
    """Warn of ions that keep their charge in the model, although water would change it."""
    for ion in ions:
        if change := salts.protolysis(ion, 7.0 if gel.ph is None else gel.ph):
            unless = " unless `temperature` is given" if ion in buffers.UNCHARGED else ""
            where = "in neutral water" if gel.ph is None else "at this pH"
            yield f"{ion} {change} {where}, which the model leaves out{unless}"


def _of_buffer(gel: Gel) -> Iterator[str]:
    components = buffers.components(gel.salts)
    if lacking := [ion for ion in components if ion in speciation.LACKING]:
        yield f"PHREEQC's tables lack {', '.join(lacking)}, so nothing in this buffer binds to or reacts with that"
        yield from _of_protons(gel, lacking)
    for buffer, metals in speciation.UNKNOWN_COMPLEXES.items():
        if buffer in components and (unbound := [metal for metal in metals if metal in components]):
            pair = f"{', '.join(unbound)} with {_BUFFERS[buffer]}"
            yield f"PHREEQC's tables lack the complexes of {pair}, so less of the metal may be free than here"


def _of_liquid(gel: Gel) -> Iterator[str]:
    if liquids.is_speciated(gel):
        yield from _of_buffer(gel)
    else:
        yield from _of_protons(gel, list(gel.solution.kind_of))
    if gel.ions and gel.salt > _SPECIATED:
        yield f"above an ionic strength of {_SPECIATED} mol/L, the pH and the species are only rough"
    if gel.ions and gel.bjerrum_length and not 50 < gel.permittivity < 90:
        yield "the pH and the species are those in water, whatever the `permittivity`"


def _of_binding(case: Case) -> Iterator[str]:
    gel = case.gel
    counterions = multivalent(gel, -gel.bead_charge, share=1e-6)
    loose = ", ".join(ion for ion in counterions if ion not in dict(gel.binding))
    if not (loose and gel.charge):
        return
    remedy = "the model leaves that out" if gel.polymer else "`binding` adds that for divalent ions"
    if case.monomer and not _has_weak_monomer(case):
        yield f"a real gel of {case.monomer} may bind {loose} and swell less than this, and {remedy}"
    else:
        groups = "carboxylates bind" if gel.bead_charge < 0 else "amines may bind"
        yield f"real {groups} {loose}, so such a gel can swell many times less than this, and {remedy}"


def _of_bath(outcome: Outcome) -> Iterator[str]:
    given = outcome.case.gel
    if given.ph is not None and abs((outcome.gel.ph or 0.0) - given.ph) > _NOTABLE_PH_SHIFT:
        added = "as its salt" if given.neutralised == 1 else "as it was made"
        yield f"the gel, added {added}, moves the closed bath's pH to `bath_ph`"


def warnings(outcome: Outcome) -> Iterator[str]:
    case = outcome.case
    has_result = outcome.is_ok
    if has_result:
        yield from _of_recipe(case)
    yield from _of_sequence(case)
    yield from _of_liquid(case.gel)
    yield from _of_solids(case)
    if has_result:
        yield from _of_bath(outcome)
    yield from _of_binding(case)
