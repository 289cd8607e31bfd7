"""The report's methods are for pasting into papers. Each sentence stands only if a job that ran makes it true."""

import math
from collections.abc import Iterator

from gelhpc.cases.case import Case
from gelhpc.keys import liquids
from gelhpc.physics.units import SIGMA_NM
from gelhpc.report import simulation_methods, text, trust
from gelhpc.report.evidence import MOST_VALUES, Evidence, column, models_say, of_some, values
from gelhpc.report.remarks import joined
from gelhpc.results.tables import Tables

#: The source of a rod's width, by the value of the key `rod_width`.
_ROD_WIDTHS = {"paper": "Landsgesell and Holm's fit", "simulated": "gelhpc's fit to simulated chains"}


def paragraphs(results: Tables, evidence: Evidence) -> list[str]:
    """Describe the gels, the models, the simulations, and how the results were obtained."""
    if not evidence.cases:
        return []
    gels = [*_gels(evidence), *_liquids(evidence), *_solvent(evidence), *_chemistry(evidence)]
    models = [*_models(evidence), *_mean_field(evidence)]
    simulations = [*simulation_methods.dynamics(evidence), *simulation_methods.exchange(evidence)]
    analysis = [
        *_deformations(evidence),
        *_moduli(results, evidence),
        *simulation_methods.estimators(evidence),
        *_further_tables(results, evidence),
        *_fit(results),
    ]
    return [" ".join(sentences) for sentences in (gels, models, simulations, analysis) if sentences]


def citations(evidence: Evidence) -> Iterator[str]:
    """List what the methods owe to others."""
    yield (
        "The models: J. Landsgesell and C. Holm, “Cell Model Approaches for Predicting the Swelling and Mechanical"
        " Properties of Polyelectrolyte Gels”, Macromolecules 52, 9341 (2019)."
    )
    if any(done.gel.is_weak for done in evidence.simulated):
        yield "The grand-reaction method: J. Landsgesell et al., Macromolecules 53, 3007 (2020)."
    if any(done.gel.well_depth for done in evidence.simulated):
        yield "The attraction: T. Soddemann, B. Dünweg and K. Kremer, Eur. Phys. J. E 6, 409 (2001)."
    if any(done.outcome.trajectories for done in evidence.simulated):
        yield "The pores: L. D. Gelb and K. E. Gubbins, Langmuir 15, 305 (1999)."
        yield "freud: V. Ramasubramani et al., Comput. Phys. Commun. 254, 107275 (2020)."
    if evidence.where(lambda case: liquids.is_speciated(case.gel)):
        yield "PHREEQC, of the US Geological Survey, as its own documentation asks."
    if any(done.row["engine"] == "espresso" for done in evidence.simulated):
        yield "ESPResSo, as its own documentation asks for the version below."
    yield "gelhpc, with the version and the commit below; and signac, which indexes its data."


def _gels(evidence: Evidence) -> Iterator[str]:
    cases = evidence.cases
    lengths = column(cases, "chain_length")
    fractions = column(cases, "charge_fraction")
    yield f"The gels had chains of N = {lengths} beads between crosslinks, and a charge fraction f = {fractions}."
    if with_monomer := evidence.where(lambda case: case.monomer):
        yield of_some(with_monomer, cases, f"the monomer was {column(with_monomer, 'monomer', 'or')}")
    if copolymers := evidence.where(lambda case: case.comonomer):
        yield of_some(copolymers, cases, f"the neutral comonomer was {column(copolymers, 'comonomer', 'or')}")
    if imperfect := evidence.where(lambda case: case.crosslinker and case.has_imperfect_network):
        efficiency, entanglements = column(imperfect, "crosslinker_efficiency"), column(imperfect, "entanglements")
        rule = f"N followed from the crosslinker's mole fraction x as 1/(2ex + n), with e = {efficiency}"
        dilution = " at 2 mol/L of monomers" if any(done.case.made_at for done in imperfect) else ""
        yield of_some(imperfect, cases, f"{rule} and n = {entanglements}{dilution}")
    diameter = values((done.row["bead_size_nm"] or SIGMA_NM for done in cases), "or")
    mass = column(cases, "monomer_mass", "or")
    yield f"A bead had the diameter σ = {diameter} nm and stood for a monomer of {mass} u."
    yield from _polymers(evidence)
    if strong := evidence.where(lambda case: case.gel.charge and not (case.gel.is_weak or case.gel.polymer)):
        subject = "The charges" if len(strong) == len(cases) else "In the strong gels, the charges"
        signs = joined(("positive" if done.gel.bead_charge > 0 else "negative" for done in strong), "or")
        yield f"{subject} were {signs}."
    if weak := evidence.where(lambda case: case.gel.pka is not None):
        groups = f"{column(weak, 'ionisable_group', 'or')}, pKa {column(weak, 'pka', 'or')}"
        yield f"In the weak gels, f is the share of the beads that can ionise ({groups})."


def _polymers(evidence: Evidence) -> Iterator[str]:
    if with_sequence := evidence.where(lambda case: case.sequence):
        sequences = joined((text.shortened(done.row["sequence"]) for done in with_sequence), "or")
        notation = "where a number repeats, square brackets hold a side chain, and N is a neutral bead"
        yield of_some(with_sequence, evidence.cases, f"each strand had the sequence {sequences}, {notation}")
        if any(done not in evidence.simulated for done in with_sequence):
            yield "The mean-field models took a sequence as its mean composition."
    if with_beads := evidence.where(lambda case: case.beads):
        kinds = joined((f"({done.row['beads']})" for done in with_beads), "or")
        yield f"The beads were {kinds}, with diameters in σ, masses in u and attractions in kT."
    if junctions := [done for done in evidence.cases if done.row["junction"]]:
        yield f"The junctions were beads of the kind {column(junctions, 'junction', 'or')}."
    if evidence.where(lambda case: case.gel.polymer):
        yield "For these polymers, f is the number of charges over N, and the monomer's mass is the mean of all beads."


def _is_salt_free(case: Case) -> bool:
    return not (case.gel.salt or case.gel.ions or case.gel.salts)


def _is_mixture(case: Case) -> bool:
    """Say whether the case's liquid has named salts or species, or is a medium other than pure water."""
    return bool(case.gel.salts or case.gel.ions or (case.medium and case.gel.salt))


def _liquids(evidence: Evidence) -> Iterator[str]:
    kinds = []
    if evidence.where(_is_salt_free):
        kinds.append("salt-free water")
    if plain := evidence.where(lambda case: case.gel.salt and not _is_mixture(case)):
        kinds.append(f"a 1:1 salt at {column(plain, 'salt_M')} mol/L")
    if mixtures := evidence.where(_is_mixture):
        names = dict.fromkeys(done.case.liquid or done.row["salts"] or "a buffer" for done in mixtures)
        named = "; ".join(names) if len(names) <= MOST_VALUES else f"{len(names)} compositions"
        kinds.append(f"solutions of ionic strength {column(mixtures, 'salt_M')} mol/L ({named})")
    kelvin = values((done.gel.units.kelvin for done in evidence.cases), "or")
    yield f"The gels were in contact with {joined(kinds, 'or')}, at {kelvin} K."


def _solvent(evidence: Evidence) -> Iterator[str]:
    gels = [done.gel for done in evidence.cases]
    if any(gel.temperature for gel in gels):
        yield "The temperature changed neither the solvent's quality nor the gel's constants."
    if finite := [gel for gel in gels if math.isfinite(gel.permittivity)]:
        length = values((float(f"{gel.bjerrum_length * gel.bead_size:.3g}") for gel in finite), "or")
        permittivity = values((gel.permittivity for gel in finite), "or")
        yield f"The solvent was a continuum of relative permittivity {permittivity} (Bjerrum length {length} nm)."
    # A model that does not take the key holds it at infinity too, but the user has not chosen that.
    if evidence.where(lambda case: "permittivity" in case.model.keys and math.isinf(case.gel.permittivity)):
        yield "At an infinite permittivity, the charges did not interact."


def _chemistry(evidence: Evidence) -> Iterator[str]:
    """Say how the pH was set, and which ions bound to the gel."""
    if buffered := evidence.where(lambda case: liquids.is_speciated(case.gel)):
        yield (
            f"Buffered liquids (pH {column(buffered, 'ph')}) were speciated by PHREEQC, closed to the air,"
            " and their ions partitioned by valence."
        )
    if adjusted := evidence.where(lambda case: case.gel.ions and not liquids.is_speciated(case.gel)):
        yield (
            f"In liquids with a strong acid or base (pH {column(adjusted, 'ph')}), the pH and the concentrations were"
            " related by Davies's activity coefficients."
        )
    if unbuffered := evidence.where(lambda case: case.gel.is_weak and not case.gel.ions):
        yield f"A strong acid or base set the pH, defined by the activity of H⁺, to {column(unbuffered, 'ph')}."
    if binding := evidence.where(lambda case: case.gel.binding):
        constants = "; ".join(dict.fromkeys(done.row["binding"] for done in binding))
        clause = f"divalent ions bound to pairs of neighbouring groups, with constants K in L/mol ({constants})"
        yield of_some(binding, evidence.cases, clause)


def _models(evidence: Evidence) -> Iterator[str]:
    """Say what each model is, where its networks came from, and what volume its chains had."""
    without_file = evidence.where(lambda case: not case.gel.network_file)
    yield from dict.fromkeys(done.case.model.summary for done in without_file if done.case.model.summary)
    yield from models_say(without_file, lambda wording: wording.preparation)
    if any(done.case.model.realisation and not done.gel.has_usual_chains for done in without_file):
        yield "They were linked as flexible Kremer–Grest chains, and then given their own beads, bonds and side chains."
    if larger := evidence.where(lambda case: case.gel.cells > 1):
        yield of_some(larger, evidence.cases, f"the box had {column(larger, 'cells', 'or')} cells along each edge")
    yield from simulation_methods.network_files(evidence)
    yield from models_say(evidence.cases, lambda wording: wording.geometry)


def _mean_field(evidence: Evidence) -> Iterator[str]:
    solved = evidence.solved
    if rods := evidence.where(lambda case: "monomer_profile" in case.model.keys):
        width = joined((_ROD_WIDTHS[done.row["rod_width"]] for done in rods), "or")
        yield f"The rod had a {column(rods, 'monomer_profile', 'or')} profile, whose width was from {width}."
    yield from models_say(evidence.cases, lambda wording: wording.chain_force)
    yield from models_say(evidence.where(lambda case: case.gel.has_reservoir_ions), lambda wording: wording.ions)
    yield from models_say(evidence.where(lambda case: case.gel.is_weak), lambda wording: wording.ionisation)
    if mixing := evidence.where(lambda case: case.gel.chi is not None):
        density = column(mixing, "polymer_density", "or")
        constants = f"χ = {column(mixing, 'chi', 'or')} and a polymer of {density} kg/L"
        yield of_some(mixing, solved, f"the pressure included Flory and Huggins's term of mixing, with {constants}")
    if bound := evidence.where(lambda case: case.gel.chi_bound is not None):
        yield f"χ went linearly to {column(bound, 'chi_bound', 'or')} with the share of the groups that held an ion."
    if in_bath := evidence.where(lambda case: case.bath):
        size = f"{column(in_bath, 'bath_mL_per_g', 'or')} mL for each gram of dry gel"
        yield of_some(in_bath, solved, f"the liquid was a closed bath of {size}, which conserved every ion")
    good = [done for done in evidence.cases if done.is_ok]
    yield from models_say(good, lambda wording: wording.equilibrium)


def _deformations(evidence: Evidence) -> Iterator[str]:
    if loaded := evidence.where(lambda case: case.load):
        load = column(loaded, "load_kPa", "or")
        clause = f"a load of {load} kPa pressed on the network, and the liquid passed freely"
        yield of_some(loaded, evidence.cases, clause)
    if stretched := evidence.where(lambda case: case.stretch != 1):
        yield f"Stretched gels were held at {column(stretched, 'stretch')} times their free length, with free sides."
    if films := evidence.where(lambda case: case.bonded_at):
        yield f"Bonded films kept the two lateral edges that they had at Q_m = {column(films, 'bonded_at')}."
    yield from models_say(stretched + films, lambda wording: wording.deformation)


def _moduli(results: Tables, evidence: Evidence) -> Iterator[str]:
    isotropic = [done for done in evidence.cases if done.is_ok and not done.case.is_deformed]
    if not isotropic:
        return
    yield "The bulk modulus K = −V ∂P/∂V is the drained one, for which water and ions are free to leave."
    ratio = results.campaign.options.poisson_ratio
    if ratio is not None:
        yield f"The shear modulus G was not computed, but taken from K and an assumed Poisson ratio of {ratio:g}."
    else:
        shown = [done for done in isotropic if not trust.left_out(done.row)]
        yield from models_say(shown, lambda wording: wording.shear_modulus)


def _further_tables(results: Tables, evidence: Evidence) -> Iterator[str]:
    """Say how the tables of coexistence, desalination and polydispersity were made, where they have rows."""
    if any(curve.phases for done in evidence.cases for curve in done.outcome.per_realisation):
        yield "Where P(V) had a loop, the coexisting volumes came from Maxwell's construction."
    cycle = results.campaign.desalination
    if cycle and any(row["status"] == "ok" for row in results.desalination):
        if cycle.is_closed:
            feed = "its liquid"
            squeezing = "in the liquid that it gave off"
        else:
            feed = f"{cycle.feed:g} mol/L"
            squeezing = f"in the expelled liquid until that held {cycle.product:g} mol/L"
        yield (
            f"In the desalination cycle the gel swelled freely in {feed}, was drained, and was squeezed reversibly"
            f" {squeezing}."
        )
    if results.polydispersity:
        yield "Polydisperse gels were averages over chain lengths, in which each strand swelled on its own."


def _fit(results: Tables) -> Iterator[str]:
    # A parameter without an error has kept its starting value.
    fitted = [parameter for parameter in results.fit if parameter["error"] is not None]
    if not fitted:
        return
    fit = results.fit[0]  # each parameter's row repeats what holds for the whole fit
    chi_squared = text.plain(float(f"{fit['chi_squared']:.3g}"))
    parameters = joined(
        f"{row['parameter']} = {text.with_error(row['value'], row['error'])} {row['unit'] or ''}".strip()
        for row in fitted
    )
    yield (
        f"The model {fit['model']} was fitted to {fit['points']} measured values, by weighted least squares on"
        f" their logarithms, which gave {parameters} (χ² = {chi_squared})."
    )
    if fit["assumed_errors"]:
        yield f"Errors of 5 % were assumed for {fit['assumed_errors']} of the values."
    if fit["widening"] > 1.005:  # a smaller factor would be written as 1.00
        yield f"Their scatter widened the fit's errors by a factor of {fit['widening']:.2f}."
    if reasons := results.campaign.reasons_for_fit:
        yield " ".join(["gelhpc chose these parameters from the measurements.", *reasons])
    yield "The parameters' errors were propagated linearly into the results."
    if results.campaign.experiment and results.campaign.experiment.fit and results.campaign.experiment.fit.edges:
        yield "The uptakes' 90 % ranges came from the profile of χ², and from the measurements' scatter."
