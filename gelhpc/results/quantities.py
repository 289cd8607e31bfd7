"""The quantities that the results give. Their columns, figures, labels and places in the report follow from this list.

To add a quantity, append its `Quantity` to `QUANTITIES`. A kind of row may bring further ones of its own.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

from gelhpc import rows as row_kinds
from gelhpc.analysis.series import Sample
from gelhpc.analysis.shear import young_and_poisson
from gelhpc.measure import charges, contents, curves, inside, solved_values
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import CurvePoint, Quantity, Row, SweepFigure, ValueAndError
from gelhpc.physics.elasticity import shear_over_bulk
from gelhpc.physics.solution import Solution

#: These columns say what a random network is like once it is washed.
STRUCTURE = ["loop_fraction", "dangling_fraction", "sol_fraction", "mean_strand_length", "strand_dispersity"]


def _scaled(pair: ValueAndError, factor: float) -> ValueAndError:
    if pair is None:
        return None
    value, error = pair
    return factor * value, factor * error


def _in_kpa(reduced: Callable[..., ValueAndError]) -> Callable[..., ValueAndError]:
    """Turn a function that gives an outcome's modulus in kT/σ³ into one that gives it in kPa."""
    return lambda outcome, *further: _scaled(reduced(outcome, *further), outcome.case.gel.units.kpa)


def _r_eq_over_r_max(outcome: Outcome) -> ValueAndError:
    contour_length = outcome.case.gel.contour_length
    return [length / contour_length for length in outcome.equilibrium.r_eq]


def _mass_swelling(outcome: Outcome) -> ValueAndError:
    return [outcome.case.mass_swelling(volume) for volume in outcome.equilibrium.volume]


def _uptake(outcome: Outcome, volume: float, volume_error: float) -> ValueAndError:
    case = outcome.case
    uptake = case.uptake(case.mass_swelling(volume))
    return (uptake, case.mass_swelling(volume_error)) if uptake > 0 else None


def _modulus(name: str, outcome: Outcome) -> ValueAndError:
    """Return the equilibrium's modulus of this name. A deformed gel has a stress in place of moduli."""
    return None if outcome.case.is_deformed else getattr(outcome.equilibrium, name)


_bulk_modulus = partial(_modulus, "bulk_modulus")
_shear_modulus = partial(_modulus, "shear_modulus")


def _young_and_poisson(outcome: Outcome) -> tuple[ValueAndError, ValueAndError]:
    if outcome.case.is_deformed:
        return None, None
    return young_and_poisson(outcome.equilibrium.bulk_modulus, outcome.equilibrium.shear_modulus)


def _shear_modulus_from_ratio(outcome: Outcome, poisson_ratio: float) -> ValueAndError:
    return _scaled(_bulk_modulus(outcome), shear_over_bulk(poisson_ratio))


def _young_modulus_from_ratio(outcome: Outcome, poisson_ratio: float) -> ValueAndError:
    return _scaled(_bulk_modulus(outcome), 3 * (1 - 2 * poisson_ratio))


def _r_eq_of_paper(outcome: Outcome) -> ValueAndError:
    return outcome.interpolated.r_eq if outcome.interpolated and outcome.is_ok else None


def _bulk_modulus_of_paper(outcome: Outcome) -> ValueAndError:
    if outcome.interpolated and outcome.is_ok and not outcome.case.is_deformed:
        return outcome.interpolated.bulk_modulus
    return None


def _nominal_stress(outcome: Outcome) -> ValueAndError:
    """Return a stretched gel's stress. A free gel's is zero, so that a figure against `stretch` passes through it."""
    case = outcome.case
    if case.bonded_at:
        return None
    if case.is_deformed:
        return outcome.equilibrium.stress
    return (0.0, 0.0) if outcome.is_ok and not case.load else None


def _film_stress(outcome: Outcome) -> ValueAndError:
    return outcome.equilibrium.stress if outcome.case.bonded_at else None


def _ionisation(outcome: Outcome) -> ValueAndError:
    if outcome.case.gel.is_weak:
        return contents.ionisation(contents.at_equilibrium(outcome))
    return (1.0, 0.0) if outcome.is_ok else None


def _ionisation_at(point: CurvePoint) -> ValueAndError:
    return contents.ionisation(point.contents) if point.outcome.case.gel.is_weak else (1.0, 0.0)


def _bound_share(outcome: Outcome) -> ValueAndError:
    if outcome.case.gel.binding:
        return contents.bound_share(contents.at_equilibrium(outcome))
    return (0.0, 0.0) if outcome.is_ok else None


def _bound_share_at(point: CurvePoint) -> ValueAndError:
    return contents.bound_share(point.contents) if point.outcome.case.gel.binding else (0.0, 0.0)


def _salt_left_in_bath(outcome: Outcome) -> ValueAndError:
    if not (outcome.case.bath and outcome.is_ok):
        return None
    left = outcome.gel.salt
    return left, abs(left - outcome.case.gel.salt) * solved_values.exchange_error(outcome.solution)


@lru_cache(maxsize=1)  # all points of a curve share it
def _coion_density(solution: Solution, bead_charge: int, mu_excess: tuple[float, ...]) -> float:
    return float(solution.densities(mu_excess)[solution.charges * bead_charge > 0].sum())


def _coion_partition(point: CurvePoint) -> ValueAndError:
    """Return the density of all co-ions in the gel over that in the reservoir, if the reservoir has any."""
    outcome, gel = point.outcome, point.gel
    lacks_reservoir = point.averages is not None and not outcome.reservoir
    if not gel.has_reservoir_ions or lacks_reservoir:
        return None
    mu = tuple(curves.liquid_mu(outcome.case, outcome.reservoir, gel).tolist())
    outside = point.volume * point.chains * _coion_density(gel.solution, gel.bead_charge, mu)
    return [number / outside for number in point.coions] if outside else None


def network_structures(outcome: Outcome) -> list[dict[str, float]]:
    """Return the structure of each realisation of a random network. It is known before they run."""
    networks = [realisation.case.model.network(realisation.case.gel) for realisation in outcome.per_realisation]
    return [network.structure() for network in networks if network]


def _mean_structure(name: str, outcome: Outcome) -> ValueAndError:
    values = [structure[name] for structure in network_structures(outcome) if name in structure]
    if not values:
        return None
    sample = Sample.of(values, [0.0])
    # One realisation says nothing of the scatter, but a network from a file has none.
    has_error = len(values) > 1 or outcome.case.gel.network_file
    return sample.mean, sample.error() if has_error else math.nan


def _some_row_has(*columns: str) -> Callable[[Sequence[Row]], bool]:
    return lambda rows: any(row[column] is not None for row in rows for column in columns)


def _some_row_is_stretched(rows: Sequence[Row]) -> bool:
    return any(row["stretch"] not in (None, 1) for row in rows)


#: The figures, the jobs' documents and ``realisations.csv`` have their quantities in this order.
QUANTITIES = [
    Quantity(
        "r_eq",
        "σ",
        r"$R_\mathrm{eq}$",
        of_outcome=lambda outcome: outcome.equilibrium.r_eq,
        heading="R_eq (σ)",
        in_documents=True,
        in_realisations=True,
    ),
    Quantity(
        "r_eq_nm",
        "nm",
        r"$R_\mathrm{eq}$",
        of_outcome=lambda outcome: _scaled(outcome.equilibrium.r_eq, outcome.case.gel.units.nm),
        figure=SweepFigure("r_eq", "End-to-end distance", only_against=("chain_length",)),
        heading="R_eq (nm)",
        in_documents=True,
    ),
    Quantity(
        "r_eq_over_r_max",
        label=r"$R_\mathrm{eq}/R_\mathrm{max}$",
        of_outcome=_r_eq_over_r_max,
        figure=SweepFigure("r_eq", "End-to-end distance over contour length", never_against=("chain_length",)),
    ),
    Quantity(
        "Q_m",
        "g/g",
        "mass swelling $Q_m$",
        of_outcome=_mass_swelling,
        of_point=lambda point: (point.outcome.case.mass_swelling(point.volume), 0.0),
        figure=SweepFigure("q_m", "Mass of solvent per mass of dry polymer"),
        heading="Q_m",
        in_documents=True,
        in_realisations=True,
    ),
    Quantity(
        "uptake",
        "g/g",
        of_outcome=lambda outcome: _uptake(outcome, *outcome.equilibrium.volume),
        of_point=lambda point: _uptake(point.outcome, point.volume, 0.0),
        heading="uptake",
        is_shown=_some_row_has("monomer", "fitted"),
        in_documents=True,
    ),
    Quantity(
        "bulk_modulus_kPa",
        "kPa",
        "bulk modulus $K$",
        of_outcome=_in_kpa(_bulk_modulus),
        figure=SweepFigure("modulus", "Bulk modulus"),
        heading="K (kPa)",
        in_documents=True,
        in_realisations=True,
    ),
    Quantity(
        "shear_modulus_kPa",
        "kPa",
        "shear modulus $G$",
        of_outcome=_in_kpa(_shear_modulus),
        with_poisson_ratio=_in_kpa(_shear_modulus_from_ratio),
        figure=SweepFigure("shear_modulus", "Shear modulus"),
        heading="G (kPa)",
        is_shown=_some_row_has("shear_modulus"),
        in_documents=True,
        in_realisations=True,
    ),
    Quantity(
        "stress_kPa",
        "kPa",
        "nominal stress",
        of_outcome=_in_kpa(_nominal_stress),
        figure=SweepFigure("stress", "Force over the free gel's area", marks_zero=True, needs_nonzero=True),
        heading="stress (kPa)",
        is_shown=_some_row_is_stretched,
        in_documents=True,
        in_realisations=True,
    ),
    Quantity(
        "film_stress_kPa",
        "kPa",
        "stress in the film",
        of_outcome=_in_kpa(_film_stress),
        figure=SweepFigure(
            "film_stress", "Stress in the film's plane, which is negative in compression,", marks_zero=True
        ),
        heading="film stress (kPa)",
        is_shown=_some_row_has("bonded_at"),
        in_realisations=True,
    ),
    Quantity(
        "bound_share",
        of_outcome=_bound_share,
        of_point=_bound_share_at,
        figure=SweepFigure("bound_share", "Share of the groups that hold an ion", needs_nonzero=True),
        heading="bound",
        is_shown=_some_row_has("binding"),
    ),
    Quantity(
        "volume_per_chain",
        r"$\sigma^3$",
        r"$V_\mathrm{eq}$ per chain",
        of_outcome=lambda outcome: outcome.equilibrium.volume,
        of_point=lambda point: (point.volume, 0.0),
        figure=SweepFigure("volume", "Volume per chain", only_against=("chain_length",)),
    ),
    Quantity(
        "bath_salt_M",
        "mol/L",
        "salt left in the bath",
        of_outcome=_salt_left_in_bath,
        heading="left in bath (M)",
        is_shown=_some_row_has("bath_mL_per_g"),
    ),
    Quantity(
        "ionisation",
        label=r"ionisation $\alpha$",
        of_outcome=_ionisation,
        of_point=_ionisation_at,
        figure=SweepFigure(
            "ionisation",
            "Ionisation of the free gel",
            only_against=("ph", "pka"),
            may_be_logarithmic=False,
            draws=lambda row: not row["outcome"].case.beads,
        ),
        heading="ionisation",
        is_shown=_some_row_has("pka"),
    ),
    Quantity(
        "net_charge",
        "e",
        "net charge of a bead",
        of_outcome=charges.at_equilibrium,
        of_point=lambda point: charges.net_charge(point.outcome, point.contents),
        figure=SweepFigure(
            "net_charge",
            "Mean charge of a bead",
            only_against=("ph",),
            may_be_logarithmic=False,
            marks_zero=True,
            draws=lambda row: row["outcome"].case.beads,
        ),
        heading="net charge",
        is_shown=_some_row_has("beads"),
    ),
    Quantity("bulk_modulus", "kT/σ³", "bulk modulus $K$", of_outcome=_bulk_modulus),
    Quantity(
        "shear_modulus",
        "kT/σ³",
        "shear modulus $G$",
        of_outcome=_shear_modulus,
        with_poisson_ratio=_shear_modulus_from_ratio,
    ),
    Quantity(
        "young_modulus_kPa",
        "kPa",
        "Young's modulus $E$",
        of_outcome=_in_kpa(lambda outcome: _young_and_poisson(outcome)[0]),
        with_poisson_ratio=_in_kpa(_young_modulus_from_ratio),
    ),
    # This stays the model's own ratio where the campaign sets one, so that the two can be compared.
    Quantity("poisson_ratio_drained", of_outcome=lambda outcome: _young_and_poisson(outcome)[1]),
    Quantity("c_prime", "kT/σ³", "$C'$", of_outcome=partial(_modulus, "c_prime")),
    Quantity("c44", "kT/σ³", "$C_{44}$", of_outcome=partial(_modulus, "c44")),
    Quantity("r_eq_paper", "σ", of_outcome=_r_eq_of_paper),
    Quantity("bulk_modulus_paper", "kT/σ³", of_outcome=_bulk_modulus_of_paper),
    *(Quantity(name, of_outcome=partial(_mean_structure, name)) for name in STRUCTURE),
    Quantity(
        "ph_inside",
        label="pH inside the gel",
        of_outcome=inside.ph,
        figure=SweepFigure("ph_inside", "The pH inside the gel", only_against=("ph",), may_be_logarithmic=False),
    ),
    Quantity("donnan_potential_mV", "mV", "Donnan potential", of_outcome=inside.donnan_potential),
    Quantity("monomer_concentration_M", "mol/L", "monomer concentration", of_outcome=inside.monomer_concentration),
    Quantity("pressure", "kT/σ³", of_point=lambda point: point.pressure),
    Quantity("pressure_kPa", "kPa", "pressure", of_point=lambda point: _scaled(point.pressure, point.gel.units.kpa)),
    Quantity("coions", label="co-ions", of_point=lambda point: point.coions),
    Quantity("coion_partition", label="partition of the co-ions", of_point=_coion_partition),
    Quantity("end_to_end", "σ", r"$R_\mathrm{e}$", of_point=lambda point: point.end_to_end),
    Quantity(
        "end_to_end_nm", "nm", r"$R_\mathrm{e}$", of_point=lambda point: _scaled(point.end_to_end, point.gel.units.nm)
    ),
]


def declared() -> list[Quantity]:
    """Return the quantities above, followed by those that the kinds of row bring."""
    return QUANTITIES + [quantity for kind in row_kinds.KINDS for quantity in kind.quantities]
