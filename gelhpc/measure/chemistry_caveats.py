"""Where the polymer or the liquid is not what the model makes of it."""

from collections.abc import Iterator

from gelhpc.cases.case import Case
from gelhpc.keys import liquids
from gelhpc.measure.outcome import Outcome
from gelhpc.physics import buffers, salts, speciation
from gelhpc.physics.monomers import ACRYLAMIDE_MASS, MONOMERS
from gelhpc.physics.parameters import Gel

#: In mol/L. Davies's activity coefficients hold up to about here.
_SPECIATED = 0.5
#: Within so many units of the pH, a pKa decides the charge. It is wide, since the pH in a gel is not the liquid's.
_NEAR_PKA = 2.5
#: Below this charge fraction, the few per cent of a weak monomer that ionise in salt water count.
_SELF_IONISED = 0.05
_BUFFERS = {"PO4": "phosphate", "CO3": "carbonate", "Acetate": "acetate", "Citrate": "citrate", "Tris": "Tris"}


def multivalent(gel: Gel, sign: int, share: float) -> list[str]:
    """Those of that sign. Of a buffer's many species, only such as make up this share of the ionic strength."""
    solution = gel.solution
    least = 2 * share * solution.ionic_strength() if gel.ions else 0.0
    charges = {ion: sign * solution.valence[ion] for ion in solution.kind_of}
    return [ion for ion, c in solution.concentrations().items() if charges[ion] > 1 and charges[ion] ** 2 * c > least]


def _of_recipe(case: Case) -> Iterator[str]:
    gel = case.gel
    if case.crosslinker and not case.is_fitted:
        yield (
            "the recipe is not fitted, and a real gel may take up several times more or less, "
            "so weigh it in two liquids and add `measurements` with `fit`"
        )
    fraction = case.nominal_fraction
    if case.monomer and "monomer_mass" in case.implied and case.neutralisation is None and fraction < 1:
        charged = MONOMERS[case.monomer].mass_and_density(1.0)[0]
        mean = fraction * charged + (1 - fraction) * ACRYLAMIDE_MASS
        remedy = f"give a copolymer its mean mass, such as `monomer_mass: {mean:.4g}` with acrylamide"
        if MONOMERS[case.monomer].uncharged and not gel.network_file:
            remedy += ", or give a homopolymer `neutralisation` in place of `charge_fraction`"
        yield f"Q_m and the uptake count every bead as {case.monomer}, so {remedy}"
    if gel.ph is None:
        if case.monomer and MONOMERS[case.monomer].uncharged and fraction < _SELF_IONISED and not gel.network_file:
            remedy = "give the liquid a `ph`, with `bath` if it is a dish"
            if "ph" not in case.model.keys:
                remedy = "use `model: pb` with a `ph`"
            elif "bath" not in case.model.keys:
                remedy = "give the liquid a `ph`"
            yield f"{case.monomer} also ionises by itself, which matters at so little charge, so {remedy}"
        return
    if gel.pka is None and case.neutralisation is not None:
        yield "the gel keeps its `neutralisation` whatever the pH, so add `pka` or `monomer` to let it titrate"
    if gel.pka is not None and "pka" in case.implied and abs(gel.ph - gel.pka) < _NEAR_PKA:
        yield f"the charge rests on a typical pKa of {gel.pka:g} for {case.monomer}, so give or fit your own `pka`"


def _may_precipitate(gel: Gel) -> bool:
    made_of = buffers.components(gel.salts)
    if "Ag" in made_of:
        return True
    metals = {ion for ion in made_of if buffers.valence(ion) > 1}
    forms_hydroxide = metals and gel.ph is not None and (gel.ph > 9 or metals - {"Mg", "Ca", "Sr", "Ba"})
    return bool(forms_hydroxide or (metals and made_of.keys() & {"SO4", "CO3", "PO4", "F"}))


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
        name = solids[0].lower() if solids[0][1:].islower() and solids[0].isalpha() else solids[0]
        yield f"the liquid is supersaturated in {name}, and the model lets nothing precipitate"


def _of_protons(gel: Gel, ions: list[str]) -> Iterator[str]:
    """These ions keep their charge, whatever water would do to them."""
    for ion in ions:
        if change := salts.protolysis(ion, 7.0 if gel.ph is None else gel.ph):
            unless = " unless `temperature` is given" if ion in buffers.UNCHARGED else ""
            where = "in neutral water" if gel.ph is None else "at this pH"
            yield f"{ion} {change} {where}, which the model leaves out{unless}"


def _of_buffer(gel: Gel) -> Iterator[str]:
    made_of = buffers.components(gel.salts)
    if lacking := [ion for ion in made_of if ion in speciation.LACKING]:
        yield f"PHREEQC's tables lack {', '.join(lacking)}, so nothing in this buffer binds to or reacts with that"
        yield from _of_protons(gel, lacking)
    for buffer, metals in speciation.UNKNOWN_COMPLEXES.items():
        if buffer in made_of and (unbound := [metal for metal in metals if metal in made_of]):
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
    loose = ", ".join(ion for ion in multivalent(gel, -gel.bead_charge, 1e-6) if ion not in dict(gel.binding))
    if not (loose and gel.charge):
        return
    remedy = "`binding` adds that for divalent ions"
    if case.monomer and not MONOMERS[case.monomer].uncharged:
        yield f"a real gel of {case.monomer} may bind {loose} and swell less than this, and {remedy}"
    else:
        groups = "carboxylates bind" if gel.bead_charge < 0 else "amines may bind"
        yield f"real {groups} {loose}, so such a gel can swell many times less than this, and {remedy}"


def warnings(outcome: Outcome) -> Iterator[str]:
    gel = outcome.case.gel
    if outcome.equilibrium.status == "ok":
        yield from _of_recipe(outcome.case)
    yield from _of_liquid(gel)
    yield from _of_solids(outcome.case)
    if gel.ph is not None and outcome.equilibrium.status == "ok" and abs((outcome.gel.ph or 0.0) - gel.ph) > 0.3:
        added = "as its salt" if gel.neutralised == 1 else "as it was made"
        yield f"the gel, added {added}, moves the closed bath's pH to `bath_ph`"
    yield from _of_binding(outcome.case)
