"""The emulator gives the periodic gel's answer at once, from a free energy that is fitted to its simulations.

It has the periodic gel's extension, volume and beads. `gelhpc.emulator` has the free energy.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gelhpc import thresholds
from gelhpc.emulator import coefficients, free_energy, lattice, liquid, traits, uncertainty
from gelhpc.emulator.strand import JUNCTION_SHARE, Conditions
from gelhpc.emulator.traits import Traits
from gelhpc.models import periodic_gel
from gelhpc.models.approximations import multivalent
from gelhpc.models.base import Bulk, Columns, MeanField, MeanFieldPoint
from gelhpc.models.key_groups import CHEMISTRY, GEL, MECHANICS, SOLVED, WITHOUT_PARTICLES
from gelhpc.models.wording import MEAN_FIELD, Wording
from gelhpc.physics.mixing import mixing_pressure
from gelhpc.physics.parameters import BOND_LENGTH, DIAMOND, Gel
from gelhpc.physics.partition import Groups
from gelhpc.physics.shape import CUBE
from gelhpc.physics.solution import Solution
from gelhpc.physics.units import Array

#: No beads get denser than this. A search may try smaller volumes, whose pressure then grows with the density.
_MOST_DENSITY = 0.7
#: A buffer's multivalent counterions and co-ions matter from these shares of its ionic strength on.
_COUNTERION_SHARE = 1e-4
_COION_SHARE = 0.25


@lru_cache(maxsize=4096)
def _liquid(solution: Solution, bjerrum_length: float) -> liquid.Liquid:
    return liquid.of(solution, bjerrum_length, coefficients.fitted()["liquid"])


def _bulk(gel: Gel) -> Bulk:
    reservoir = _liquid(gel.solution, gel.bjerrum_length)
    return Bulk(reservoir.mu_excess, reservoir.excess_pressure)


@lru_cache(maxsize=16)
def conditions_of(gel: Gel) -> Conditions:
    solution = gel.solution
    reservoir = _liquid(solution, gel.bjerrum_length)
    factors = np.exp(solution.log_coefficients(reservoir.mu_excess))
    binding = sum(strength * factors[solution.kind_of[ion]] for ion, strength in gel.binding_strengths.items())
    return Conditions(
        gel.chain_length,
        gel.charge_fraction,
        gel.bjerrum_length,
        Groups(1, gel.ionisation_logit, float(binding)),
        valences=gel.bead_charge * solution.charges[:, None],
        activities=reservoir.activities[:, None],
        reservoir_pressure=reservoir.pressure,
        beads_repel=gel.chi is None,
    )


def _beads(gel: Gel) -> float:
    return float(gel.chain_length + JUNCTION_SHARE)


def _own_columns(gel: Gel, extensions: Array) -> Columns:
    """Return each field of `MeanFieldPoint`, by the free energy alone."""
    distances = extensions * gel.contour_length
    volumes = distances**3 / DIAMOND
    if gel.shape != CUBE:
        volumes = np.array([gel.shape.volume(cube) for cube in volumes.tolist()])
    possible = np.maximum(volumes, _beads(gel) / _MOST_DENSITY)
    distances = np.maximum(distances, (DIAMOND * possible) ** (1 / 3))
    conditions = conditions_of(gel)
    response = free_energy.response(conditions, possible, distances, coefficients.fitted())
    ions = response.ions
    if not gel.has_reservoir_ions:
        ions = np.where(conditions.valences < 0, conditions.group_count, np.zeros_like(ions))
    return {
        "overpressure": response.overpressure * possible / volumes,
        "volume": volumes,
        "ions": ions.T,
        "ionisation": np.minimum(response.ionisation, 1.0) if gel.is_weak else np.ones(len(volumes)),
        "shear": response.shear * possible / volumes,
        "bound": response.bound,
    }


def point(gel: Gel, extension: float) -> MeanFieldPoint:
    columns = _own_columns(gel, np.array([extension]))
    ions = columns.pop("ions")[0]
    return MeanFieldPoint(ions=ions, **{name: float(values[0]) for name, values in columns.items()})


def _moduli(columns: Columns) -> Array:
    """Return about the K of the free energy at each point, from its neighbours. A lone point gets 0."""
    log_volumes, first, places = np.unique(np.log(columns["volume"]).round(9), return_index=True, return_inverse=True)
    if len(log_volumes) < 2:
        return np.zeros(len(places))
    return np.asarray(-np.gradient(columns["own_overpressure"][first], log_volumes)[places])


def _traits(gel: Gel, columns: Columns) -> Traits:
    valences = gel.bead_charge * gel.solution.charges
    counter_charges = columns["ions"] * np.maximum(-valences, 0)
    multivalent_share = counter_charges @ (valences < -1) / (counter_charges.sum(axis=1) + 1e-300)
    charge = gel.charge_fraction * _beads(gel) * (columns["ionisation"] - columns["bound"])
    return Traits(
        chain_length=np.array(gel.chain_length),
        bjerrum_length=np.array(gel.bjerrum_length),
        ionic_strength=np.array(gel.solution.ionic_strength()),
        volume=columns["volume"],
        charge=charge,
        multivalent_share=multivalent_share,
        bound_share=columns["bound"],
        ionisation=columns["ionisation"],
        overpressure=columns["own_overpressure"],
        shear=columns["shear"],
    )


def _ion_columns(gel: Gel, columns: Columns, kind: Traits, errors: uncertainty.Errors, charge_error: Array) -> Columns:
    """Return the errors of the ions' numbers, and how fast their densities change with ln V."""
    ions, valences = columns["ions"], gel.bead_charge * gel.solution.charges
    rejection = uncertainty.rejection(kind.charge / (ions @ valences**2 + 1e-300), kind.density)
    of_coions = ions * np.maximum(valences, 0) * (errors.exclusion * rejection)[:, None]
    # The counterions cancel the charge of the strand and of the co-ions, and also compete with each other.
    counter_charges = ions * np.maximum(-valences, 0)
    shares = counter_charges / (counter_charges.sum(axis=1, keepdims=True) + 1e-300)
    to_cancel = np.hypot(of_coions @ valences, charge_error)[:, None]
    competing = ions * (1 - shares) * (errors.exchange * rejection)[:, None]
    of_counterions = np.hypot(shares * to_cancel / np.abs(valences), competing)
    return {
        "ions_error": np.where(valences > 0, of_coions, of_counterions),
        "density_slopes": ions * np.abs(valences) * (rejection / kind.volume)[:, None],
        "exclusion_error": errors.exclusion,
    }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Emulator(MeanField):
    def beads_per_chain(self, gel: Gel) -> float:
        return _beads(gel)

    def along(self, gel: Gel, extensions: Array, load: float = 0.0) -> Columns:
        columns = _own_columns(gel, np.asarray(extensions, dtype=float))
        overpressure = columns["own_overpressure"] = columns["overpressure"]
        volumes = columns["volume"].tolist()
        if gel.chi is not None:
            overpressure = overpressure + [mixing_pressure(gel, volume, _beads(gel)) for volume in volumes]
        if gel.shape != CUBE:
            overpressure = overpressure + columns["shear"] * [gel.shape.free_excess(volume) for volume in volumes]
        return columns | {"overpressure": overpressure - load}

    def further_columns(self, gel: Gel, extensions: Array, columns: Columns) -> Columns:
        c = coefficients.fitted()
        shear, ionisation, bound = columns["shear"], columns["ionisation"], columns["bound"]
        stiffness = uncertainty.stiffness(_moduli(columns), columns["own_overpressure"], shear)
        kind = _traits(gel, columns)
        errors = uncertainty.errors(kind, -float(conditions_of(gel).valences.min()), c["errors"])
        features = kind.shape_features()
        end_to_end = extensions * gel.contour_length * lattice.end_to_end_factor(features, c["lattice"].end_to_end)
        c_prime_share = lattice.c_prime_share(features, c["lattice"].c_prime)
        further = {
            "overpressure_error": errors.pressure * stiffness,
            "least_error": errors.further,
            "modulus_error": errors.modulus * stiffness,
            "shear_error": errors.shear * shear,
            "ionisation_error": errors.logit * ionisation * (1 - ionisation),
            "bound_error": errors.logit * bound * (1 - bound),
            "end_to_end": end_to_end,
            "end_to_end_error": errors.end_to_end * end_to_end,
        }
        charge_error = gel.charge * np.hypot(further["ionisation_error"], further["bound_error"])
        further |= _ion_columns(gel, columns, kind, errors, charge_error)
        if gel.shape == CUBE:
            for name, share in (("c_prime", c_prime_share), ("c44", lattice.c44_share(c_prime_share))):
                further[name] = share * shear
                further[f"{name}_error"] = np.hypot(share * further["shear_error"], c["errors"].c_prime * shear)
            return further
        # The simulation deforms its lattice along an axis, which has C′ in place of G.
        further["shear_error"] = np.hypot(errors.shear, 1 - c_prime_share) * shear
        uneven = further["shear_error"] * [gel.shape.free_excess(volume) for volume in columns["volume"].tolist()]
        further["overpressure_error"] = np.hypot(further["overpressure_error"], uneven)
        return further


def _neglected(given: Gel, gel: Gel) -> Iterator[str]:
    if gel.charge and multivalent(given, -gel.bead_charge, _COUNTERION_SHARE):
        yield "the emulator is fitted to few gels with multivalent counterions, so its errors are larger here"


def _beyond_data(gel: Gel, extension: float) -> list[str]:
    far = thresholds.EMULATOR_FAR
    found = []
    if not traits.SHORTEST / far["shorter"] <= gel.chain_length <= traits.LONGEST * far["longer"]:
        found.append(f"N = {gel.chain_length:.4g}")
    if gel.solution.ionic_strength() > traits.SALTIEST * far["saltier"]:
        found.append(f"an ionic strength of {gel.solution.ionic_strength() / gel.units.molar:.3g} mol/L")
    if gel.charge and gel.bjerrum_length > traits.STRONGEST * far["stronger"]:
        found.append(f"a Bjerrum length of {gel.bjerrum_length:.3g}σ")
    if _beads(gel) > traits.DENSEST * far["denser"] * periodic_gel.volume_per_chain(gel, extension):
        found.append("a gel this dense")
    slack = 1 - extension * gel.contour_length / ((gel.chain_length + 1) * BOND_LENGTH)
    if slack * far["tauter"] < 1 - traits.TAUTEST:
        found.append("strands this taut")
    if gel.charge:
        ions = multivalent(gel, -gel.bead_charge, _COUNTERION_SHARE) + multivalent(gel, gel.bead_charge, _COION_SHARE)
        found += [ion for ion in ions if abs(gel.solution.valence[ion]) > 2]
        if gel.binding:
            found.append("a gel that binds ions")
    return found


MODEL = Emulator(
    name="emulator",
    label="emulator (a fit)",
    summary=(
        "The emulator is a free energy whose coefficients were fitted to gelhpc's simulations of the periodic gel,"
        " a diamond network of bead–spring chains. Its errors say how far such a simulation may lie from it."
    ),
    wording=Wording(
        ions="The emulator's reservoir was not ideal. Its equation of state was fitted to simulations too.",
        deformation="The emulator's gel was deformed as an isotropic one, by Arruda and Boyce's eight-chain model.",
        shear_modulus="The emulator's G is the lattice's average over all directions, (2C′ + 3C₄₄)/5.",
        equilibrium=MEAN_FIELD.equilibrium,
    ),
    look=("#CC79A7", "P", "-"),
    keys=GEL | CHEMISTRY | MECHANICS | SOLVED | {"permittivity"},
    fixed=WITHOUT_PARTICLES | {"reservoir_pressure": "measured"},
    stands_for=None,
    fitted_to=periodic_gel.MODEL.name,
    has_solid_beads=True,
    is_instant=True,
    volume_per_chain=periodic_gel.volume_per_chain,
    straight_extension=periodic_gel.MODEL.straight_extension,
    point=point,
    scan_points=32,
    fallback="pb",
    bulk=_bulk,
    neglected=_neglected,
    beyond_data=_beyond_data,
)
