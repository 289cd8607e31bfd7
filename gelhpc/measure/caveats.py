"""Where a model is outside its range, or the solution is not what the model makes of it."""

import math
from collections.abc import Iterator

from gelhpc.measure import curves
from gelhpc.measure.outcome import Outcome
from gelhpc.models.base import MeanField
from gelhpc.physics import buffers, salts, speciation
from gelhpc.physics.cell import Cell
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import SIGMA_NM

#: Beyond this difference in ionic strength, Debye–Hückel theory may not carry a box's result to its solution.
_BOX_MISMATCH = 0.1
#: Beads for each σ³; mol/L; and the Bjerrum length in σ, which is that of ε_r = 40.
_DENSEST, _SALTIEST, _STRONGEST = 0.2, 1.0, 4.0
_LARGEST_STEP = 0.01
#: In mol/L. Davies's activity coefficients hold up to about here.
_SPECIATED = 0.5
#: G/K of a cell whose chain is nearly slack.
_SLACK = 0.1
_RUBBERY = 0.45
#: The shortest strands with which the errors of a file's network were found to hold.
_SLIDING = 10
#: Salt water alone has a G of up to about this much in a cell, in units of P_res σ/R_out.
_WALL_SHEAR = 0.06


def _multivalent(gel: Gel, sign: int, share: float) -> list[str]:
    """Those of that sign. Of a buffer's many species, only such as make up this share of the ionic strength."""
    solution = gel.solution
    least = 2 * share * solution.ionic_strength() * bool(gel.ions)
    charges = {ion: sign * solution.valence[ion] for ion in solution.kind_of}
    return [ion for ion, c in solution.concentrations().items() if charges[ion] > 1 and charges[ion] ** 2 * c > least]


def _solids(gel: Gel) -> tuple[str, ...]:
    """PHREEQC is asked only where a solid is likely."""
    made_of = buffers.components(gel.salts)
    if not (made_of.keys() & {"SO4", "CO3", "PO4", "F"} and max(map(buffers.valence, made_of)) > 1):
        return ()
    try:
        return speciation.speciate(gel.salts, gel.units.kelvin, gel.ph).solids
    except speciation.SpeciationError:
        return ()


def _of_solution(outcome: Outcome) -> Iterator[str]:
    gel, ph = outcome.case.gel, outcome.case.gel.ph
    for ion in () if gel.ions else gel.solution.kind_of:
        if change := salts.protolysis(ion, 7.0 if ph is None else ph):
            unless = " unless `temperature` is given" * (ion in buffers.UNCHARGED)
            where = "in neutral water" if ph is None else "at this pH"
            yield f"{ion} {change} {where}, which the model leaves out{unless}"
    if solids := _solids(gel):
        yield f"the liquid is supersaturated in {solids[0].lower()}, and the model lets nothing precipitate"
    if gel.ions and gel.salt > _SPECIATED:
        yield f"above an ionic strength of {_SPECIATED} mol/L, the pH and the species are only rough"
    if gel.ions and gel.bjerrum_length and not 50 < gel.permittivity < 90:
        yield "the buffer is speciated as in water, whatever the `permittivity`"
    if ph is not None and abs((outcome.gel.ph or 0.0) - ph) > 0.3 and outcome.equilibrium.status == "ok":
        yield "the gel, added as its salt, moves the closed bath's pH to `bath_ph`"
    if loose := [
        ion for ion in _multivalent(gel, -gel.bead_charge, 1e-6) if ion not in dict(gel.binding) and gel.charge
    ]:
        groups = (
            f"carboxylates bind {', '.join(loose)}" if gel.bead_charge < 0 else f"amines may bind {', '.join(loose)}"
        )
        remedy = "`binding` adds that for divalent ions"
        yield f"real {groups}, so such a gel can swell many times less than this, and {remedy}"


def _of_mean_field(outcome: Outcome) -> Iterator[str]:
    case, gel, result = outcome.case, outcome.gel, outcome.equilibrium
    if _multivalent(case.gel, -gel.bead_charge, 1e-4) or _multivalent(case.gel, gel.bead_charge, 0.25):
        yield "mean-field models neglect ion correlations, which are strong with multivalent ions"
    elif gel.charge and gel.bjerrum_length * gel.bead_size > _STRONGEST * SIGMA_NM:
        yield "mean-field models neglect ion correlations, which are strong below a permittivity of 40"
    if gel.charge and gel.solution.ionic_strength() > 1.001 * _SALTIEST * gel.units.molar:
        yield f"mean-field models neglect the size of ions, which matters above {_SALTIEST:g} mol/L"
    if result.status != "ok":
        return
    if gel.chi is None and gel.chain_length / result.volume.value > _DENSEST:
        yield "mean-field models without `chi` neglect the volume of the chains, which matters in a gel this dense"
    if isinstance(case.model, MeanField) and case.model.warning and (own := case.model.warning(gel, result.extension)):
        yield own


def _of_particles(outcome: Outcome) -> Iterator[str]:
    case, result = outcome.case, outcome.equilibrium
    if outcome.reservoir and not case.gel.is_simple:
        found = case.gel.solution.ionic_strength(curves.mu_of(outcome.reservoir)) / case.gel.units.molar
        if abs(found / case.reservoir.gel.salt - 1) > _BOX_MISMATCH:
            yield "the acid or base is so concentrated that its activity is extrapolated"
    if case.family.time_step > _LARGEST_STEP:
        yield f"above a time_step of {_LARGEST_STEP}, its bias may exceed the error bars"
    if result.status != "ok" or not outcome.fit:
        return
    if case.model.in_cell and case.gel.is_strongly_coupled:
        yield "counterions this strongly bound pull chains together, which a cell misses, so check with `periodic_gel`"
    if outcome.problems:
        yield "a job failed or is damaged, and only the samples before that count"
    if result.shear_detail:
        yield f"G is {result.shear_status}: {result.shear_detail.replace('; ', ', so ')}"
    if case.is_deformed or case.estimator != "paper":
        return
    if abs(result.bulk_modulus.value - outcome.fit.equilibrium().bulk_modulus.value) > 3 * result.bulk_modulus.error:
        yield "the paper's estimator misses the curve's bend, which moves K by over three of its errors"


def _of_networks(outcome: Outcome) -> Iterator[str]:
    case, networks = outcome.case, outcome.networks
    if not networks or outcome.equilibrium.status != "ok":
        return
    if left := sum(one.equilibrium.status != "ok" for one in networks):
        yield f"{left} of {len(networks)} realisations have no result, and are left out"
    if len(networks) == 1 and not case.gel.network_file:
        yield "the errors are those of this one network, and others differ by more, so use `realisations: auto`"
    if case.gel.network_file and case.gel.chain_length < _SLIDING:
        yield "entanglements of such short strands can jam, and double the true errors, so compare several `seed`s"
    if case.gel.network_file and case.is_deformed:
        yield "the stress includes any that the shape of the file's box leaves in its network"
    elif case.gel.network_file and outcome.equilibrium.shear_status == "ok":
        yield "G is from shears along the box's axes, and holds for others only if the network is isotropic"


def _of_shear(outcome: Outcome) -> Iterator[str]:
    case, result = outcome.case, outcome.equilibrium
    shear, what = result.shear_modulus.value, "the stress" if case.is_deformed else "G"
    if case.bonded_at and result.status == "ok":  # its stress may rightly be zero, so the modulus is judged
        volume = result.volume.value
        unevenness = 1.0 if case.is_mean_field else case.gel.shape.anisotropy(volume)
        shear = shear / unevenness if case.is_mean_field or abs(shear) > 3 * result.shear_modulus.error else math.nan
    unused = outcome.reservoir and not case.measures_reservoir_pressure and outcome.reservoir.values["excess_pressure"]
    if unused and abs(unused.value) > shear / 4:
        remedy = f"so use `reservoir_pressure: measured` for {what}"
        yield f"an ideal P_res acts like a load on the gel, which moves {what}, {remedy}"
    elif shear <= 0 and case.is_deformed:
        yield "the chains are not under tension, so the model says nothing of this gel's stress"
    elif shear <= 0:
        yield "G is not positive, so the cell says nothing of this gel's shear, and has no E and no Poisson ratio"
    elif shear > 0 and not case.is_mean_field and case.model.in_cell:
        outside = curves.reservoir_pressure(case, outcome.reservoir)
        if _WALL_SHEAR * outside / Cell.of(case.gel, result.extension).radius > shear / 4:
            yield f"in this much salt the cell's wall may move {what} by a quarter or more"


def shear_status(outcome: Outcome, poisson_ratio: float | None) -> str | None:
    """Apart from the warnings, since it says nothing against the row's swelling."""
    case, result = outcome.case, outcome.equilibrium
    if case.model.is_network or case.is_deformed or result.status != "ok" or poisson_ratio is not None:
        return result.shear_status
    return "slack" if result.shear_modulus.value < _SLACK * result.bulk_modulus.value else "ok"


def warnings(outcome: Outcome, poisson_ratio: float | None = None) -> Iterator[str]:
    yield from (_of_mean_field if outcome.case.is_mean_field else _of_particles)(outcome)
    yield from _of_networks(outcome)
    yield from _of_solution(outcome)
    if poisson_ratio is None or outcome.case.is_deformed:
        yield from _of_shear(outcome)
    elif poisson_ratio >= _RUBBERY:
        yield "K is the drained modulus, whose Poisson ratio is far from the 0.5 of a quick test, so G is too small"
