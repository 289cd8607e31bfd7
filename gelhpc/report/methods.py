"""The report's methods, which people paste into papers. Each sentence stands only if a job that ran makes it true."""

import math
from collections.abc import Iterator

from gelhpc.keys import liquids
from gelhpc.models.base import MeanField
from gelhpc.physics.units import SIGMA_NM
from gelhpc.report import simulation_methods, text, trust
from gelhpc.report.evidence import Done, Evidence, column, of_some, values
from gelhpc.report.remarks import joined
from gelhpc.results.tables import Tables

_RODS = {"paper": "Landsgesell and Holm's fit", "simulated": "gelhpc's fit to simulated chains"}


def _gels(found: Evidence) -> Iterator[str]:
    cases = found.cases
    lengths, fractions = column(cases, "chain_length"), column(cases, "charge_fraction")
    yield f"The gels had chains of N = {lengths} beads between crosslinks, and a charge fraction f = {fractions}."
    if made := found.where(lambda case: case.monomer):
        yield of_some(made, cases, f"the monomer was {column(made, 'monomer', 'or')}")
    yield (
        f"A bead had the diameter σ = {values((one.row['bead_size_nm'] or SIGMA_NM for one in cases), 'or')} nm"
        f" and stood for a monomer of {column(cases, 'monomer_mass', 'or')} u."
    )
    if strong := found.where(lambda case: case.gel.charge and not case.gel.is_weak):
        signs = joined(("positive" if one.outcome.case.gel.bead_charge > 0 else "negative" for one in strong), "or")
        yield f"{'The charges' if len(strong) == len(cases) else 'In the strong gels, the charges'} were {signs}."
    if weak := found.where(lambda case: case.gel.is_weak):
        groups = f"{column(weak, 'ionisable_group', 'or')}, pKa {column(weak, 'pka', 'or')}"
        yield f"In the weak gels, f is the share of the beads that can ionise ({groups})."


def _liquids(found: Evidence) -> Iterator[str]:
    gels = [one.outcome.case.gel for one in found.cases]
    kinds = []
    if any(not (gel.salt or gel.ions or gel.salts) for gel in gels):
        kinds.append("salt-free water")
    if plain := found.where(lambda case: case.gel.salt and not (case.medium or case.gel.salts or case.gel.ions)):
        kinds.append(f"a 1:1 salt at {column(plain, 'salt_M')} mol/L")
    if mixed := found.where(lambda case: (case.medium and case.gel.salt) or case.gel.salts or case.gel.ions):
        names = list(dict.fromkeys(one.outcome.case.liquid or one.row["salts"] or "a buffer" for one in mixed))
        named = "; ".join(names) if len(names) <= 8 else f"{len(names)} compositions"
        kinds.append(f"solutions of ionic strength {column(mixed, 'salt_M')} mol/L ({named})")
    kelvin = values((gel.units.kelvin for gel in gels), "or")
    yield f"The gels were in contact with {joined(kinds, 'or')}, at {kelvin} K."
    if any(gel.temperature for gel in gels):
        yield "The temperature changed neither the solvent's quality nor the gel's constants."
    if finite := [gel for gel in gels if math.isfinite(gel.permittivity)]:
        length = values((float(f"{gel.bjerrum_length * gel.bead_size:.3g}") for gel in finite), "or")
        permittivity = values((gel.permittivity for gel in finite), "or")
        yield f"The solvent was a continuum of relative permittivity {permittivity} (Bjerrum length {length} nm)."
    if found.where(lambda case: "permittivity" in case.model.keys and math.isinf(case.gel.permittivity)):
        yield "At an infinite permittivity, the charges did not interact."
    if buffered := found.where(lambda case: liquids.is_speciated(case.gel)):
        yield (
            f"Buffered liquids (pH {column(buffered, 'ph')}) were speciated by PHREEQC, closed to the air,"
            " and their ions partitioned by valence."
        )
    if adjusted := found.where(lambda case: case.gel.ions and not liquids.is_speciated(case.gel)):
        yield (
            f"In liquids with a strong acid or base (pH {column(adjusted, 'ph')}), the pH and the concentrations were"
            " related by Davies's activity coefficients."
        )
    if unbuffered := found.where(lambda case: case.gel.is_weak and not case.gel.ions):
        yield f"A strong acid or base set the pH, defined by the activity of H⁺, to {column(unbuffered, 'ph')}."
    if bound := found.where(lambda case: case.gel.binding):
        constants = "; ".join(dict.fromkeys(one.row["binding"] for one in bound))
        clause = f"divalent ions bound to pairs of neighbouring groups, with constants K in L/mol ({constants})"
        yield of_some(bound, found.cases, clause)


def _cells(found: Evidence) -> Iterator[str]:
    cells = found.where(lambda case: "diamond_parameter" in case.model.keys)
    usual = [one for one in cells if one.row["model"] != "katchalsky"]
    if usual:
        yield (
            f"A cell had the length R_e + b, with b = 0.966σ, and when undeformed the volume (R_e + b)³/A, with"
            f" A = {column(usual, 'diamond_parameter', 'or')}. Its pressure was ⅔ P_side + ⅓ P_cap, from those"
            " on its side and on its caps."
        )
    if others := [one for one in cells if one.row["model"] == "katchalsky"]:
        yield f"Katchalsky's chain had the volume R_e³/A, with A = {column(others, 'diamond_parameter', 'or')}."


def _mean_field(found: Evidence) -> Iterator[str]:
    if not (solved := found.where(lambda case: isinstance(case.model, MeanField))):
        return
    if rods := found.where(lambda case: "monomer_profile" in case.model.keys):
        width = joined((_RODS[one.row["rod_width"]] for one in rods), "or")
        yield f"The rod had a {column(rods, 'monomer_profile', 'or')} profile, whose width was from {width}."
    if found.where(lambda case: case.is_mean_field and "diamond_parameter" in case.model.keys):
        yield "In the mean-field calculations, the chain's force was that of the inverse Langevin function."
    if found.where(lambda case: case.is_mean_field and case.gel.has_reservoir_ions):
        yield "They took the ions as points, and the reservoir as an ideal solution."
    if found.where(lambda case: case.is_mean_field and case.gel.is_weak):
        yield "Each weak group ionised by the Henderson–Hasselbalch equation at its local potential."
    if mixing := found.where(lambda case: case.gel.chi is not None):
        density = column(mixing, "polymer_density", "or")
        constants = f"χ = {column(mixing, 'chi', 'or')} and a polymer of {density} kg/L"
        yield of_some(mixing, solved, f"the pressure included Flory and Huggins's term of mixing, with {constants}")
    if closed := found.where(lambda case: case.bath):
        size = f"{column(closed, 'bath_mL_per_g', 'or')} mL for each gram of dry gel"
        yield of_some(closed, solved, f"the liquid was a closed bath of {size}, which conserved every ion")
    if any(one.is_ok for one in solved):
        yield "Mean-field equilibria were found as the root of the pressure balance."


def _is_cell(one: Done) -> bool:
    return not one.outcome.case.model.is_network


def _mechanics(results: Tables, found: Evidence) -> Iterator[str]:
    if loaded := found.where(lambda case: case.load):
        clause = (
            f"a load of {column(loaded, 'load_kPa', 'or')} kPa pressed on the network, and the liquid passed freely"
        )
        yield of_some(loaded, found.cases, clause)
    if stretched := found.where(lambda case: case.stretch != 1):
        yield f"Stretched gels were held at {column(stretched, 'stretch')} times their free length, with free sides."
    if films := found.where(lambda case: case.bonded_at):
        yield f"Bonded films kept the two lateral edges that they had at Q_m = {column(films, 'bonded_at')}."
    if any(map(_is_cell, stretched + films)):
        yield "Cells were deformed as in Arruda and Boyce's eight-chain model."
    if not all(map(_is_cell, stretched + films)):
        yield "A network's box was itself deformed, along its axes."
    isotropic = [one for one in found.cases if one.is_ok and not one.outcome.case.is_deformed]
    if not isotropic:
        return
    yield "The bulk modulus K = −V ∂P/∂V is the drained one, for which water and ions are free to leave."
    if (ratio := results.campaign.options.poisson_ratio) is not None:
        yield f"The shear modulus G was not computed, but taken from K and an assumed Poisson ratio of {ratio:g}."
        return
    models = {one.row["model"] for one in isotropic if _is_cell(one) and not trust.left_out(one.row)}
    if models - {"katchalsky"}:
        yield "A cell's shear modulus was G = (P_side − P_cap)/3."
    if "katchalsky" in models:
        yield "Katchalsky's shear modulus was G = (R_e/3V) ∂F/∂R_e at constant volume, for the free energy F."


def _fit(results: Tables) -> Iterator[str]:
    parameters = results.fit
    if all(one["error"] is None for one in parameters):  # one without an error has kept its starting value
        return
    first = parameters[0]
    chi_squared = text.plain(float(f"{first['chi_squared']:.3g}"))
    named = joined(
        f"{one['parameter']} = {text.with_error(one['value'], one['error'])} {one['unit'] or ''}".strip()
        for one in parameters
        if one["error"] is not None
    )
    yield (
        f"The model {first['model']} was fitted to {first['points']} measured values, by weighted least squares on"
        f" their logarithms, which gave {named} (χ² = {chi_squared})."
    )
    if first["assumed_errors"]:
        yield f"Errors of 5 % were assumed for {first['assumed_errors']} of the values."
    if first["widening"] > 1.005:
        yield f"Their scatter widened the fit's errors by a factor of {first['widening']:.2f}."
    yield "The parameters' errors were propagated linearly into the results."


def _studies(results: Tables, found: Evidence) -> Iterator[str]:
    if any(piece.phases for one in found.cases for piece in one.outcome.each):
        yield "Where P(V) had a loop, the coexisting volumes came from Maxwell's construction."
    cycle = results.campaign.desalination
    if cycle and any(row["status"] == "ok" for row in results.desalination):
        feed = "its liquid" if cycle.is_closed else f"{cycle.feed:g} mol/L"
        end = "in the liquid that it gave off" if cycle.is_closed else f"until that held {cycle.product:g} mol/L"
        squeezed = "squeezed reversibly" if cycle.is_closed else "squeezed reversibly in the expelled liquid"
        yield f"In the desalination cycle the gel swelled freely in {feed}, was drained, and was {squeezed} {end}."
    if results.polydispersity:
        yield "Polydisperse gels were averages over chain lengths, in which each strand swelled on its own."


def paragraphs(results: Tables, found: Evidence) -> list[str]:
    """Describe the gels, the models, the simulations, and how the results were obtained."""
    if not found.cases:
        return []
    regular = found.where(lambda case: not case.gel.network_file)
    summaries = dict.fromkeys(one.outcome.case.model.summary for one in regular)
    parts = [
        [*_gels(found), *_liquids(found)],
        [*summaries, *simulation_methods.networks(found), *_cells(found), *_mean_field(found)],
        [*simulation_methods.dynamics(found), *simulation_methods.exchange(found)],
        [*_mechanics(results, found), *simulation_methods.estimators(found), *_studies(results, found), *_fit(results)],
    ]
    return [" ".join(filter(None, sentences)) for sentences in parts if any(sentences)]


def citations(found: Evidence) -> Iterator[str]:
    """List what the methods owe to others."""
    simulated = found.where(lambda case: not case.is_mean_field)
    gels = [one.outcome.case.gel for one in simulated]
    yield (
        "The models: J. Landsgesell and C. Holm, “Cell Model Approaches for Predicting the Swelling and Mechanical"
        " Properties of Polyelectrolyte Gels”, Macromolecules 52, 9341 (2019)."
    )
    if any(gel.is_weak for gel in gels):
        yield "The grand-reaction method: J. Landsgesell et al., Macromolecules 53, 3007 (2020)."
    if any(gel.attraction for gel in gels):
        yield "The attraction: T. Soddemann, B. Dünweg and K. Kremer, Eur. Phys. J. E 6, 409 (2001)."
    if found.where(lambda case: liquids.is_speciated(case.gel)):
        yield "PHREEQC, of the US Geological Survey, as its own documentation asks."
    if any(one.row["engine"] == "espresso" for one in simulated):
        yield "ESPResSo, as its own documentation asks for the version below."
    yield "gelhpc, with the version below; and signac, which indexes its data."
