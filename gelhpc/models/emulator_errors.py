"""What the emulator says beside its free energy: the lattice's shape, the errors, and where its data end."""

from collections.abc import Iterator

import numpy as np

from gelhpc import thresholds
from gelhpc.emulator import coefficients, lattice, traits, uncertainty
from gelhpc.emulator.strand import JUNCTION_SHARE
from gelhpc.emulator.traits import Traits
from gelhpc.models import periodic_gel
from gelhpc.models.approximations import multivalent
from gelhpc.models.base import Columns
from gelhpc.physics.interactions import BOND_LENGTH
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import CUBE
from gelhpc.physics.units import Array

#: A buffer's multivalent counterions and co-ions matter from these shares of its ionic strength on.
_COUNTERION_SHARE = 1e-4
_COION_SHARE = 0.25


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
    charge = gel.charge_fraction * (gel.chain_length + JUNCTION_SHARE) * (columns["ionisation"] - columns["bound"])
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


def columns_at(gel: Gel, extensions: Array, columns: Columns) -> Columns:
    """Return the `further_columns` of a curve that has these `columns`."""
    c = coefficients.fitted()
    shear, ionisation, bound = columns["shear"], columns["ionisation"], columns["bound"]
    stiffness = uncertainty.stiffness(_moduli(columns), columns["own_overpressure"], shear)
    kind = _traits(gel, columns)
    errors = uncertainty.errors(kind, float(np.max(-gel.bead_charge * gel.solution.charges)), c["errors"])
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


def neglected(given: Gel, gel: Gel) -> Iterator[str]:
    if gel.charge and multivalent(given, -gel.bead_charge, _COUNTERION_SHARE):
        yield (
            "the emulator is fitted to few gels with multivalent counterions, so its errors are larger here "
            "(to check it, use `model: periodic_gel`)"
        )


def beyond_data(gel: Gel, extension: float) -> list[str]:
    """Name each trait that puts a gel at this extension far outside the simulations."""
    far = thresholds.EMULATOR_FAR
    found = []
    if not traits.SHORTEST / far["shorter"] <= gel.chain_length <= traits.LONGEST * far["longer"]:
        found.append(f"N = {gel.chain_length:.4g}")
    if gel.solution.ionic_strength() > traits.SALTIEST * far["saltier"]:
        found.append(f"an ionic strength of {gel.solution.ionic_strength() / gel.units.molar:.3g} mol/L")
    if gel.charge and gel.bjerrum_length > traits.STRONGEST * far["stronger"]:
        found.append(f"a Bjerrum length of {gel.bjerrum_length:.3g}σ")
    density = (gel.chain_length + JUNCTION_SHARE) / periodic_gel.volume_per_chain(gel, extension)
    if density > traits.DENSEST * far["denser"]:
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
