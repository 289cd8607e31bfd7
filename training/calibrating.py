"""Fit what the emulator has beside its free energy: the lattice's shape, and the errors.

The errors come from the fitted states alone. Each of those is predicted by a fit that has left it out.
"""

from collections.abc import Callable
from types import SimpleNamespace

import numpy as np
from scipy.optimize import least_squares

from gelhpc.emulator import lattice, uncertainty
from gelhpc.emulator.coefficients import Coefficients
from gelhpc.physics.parameters import DIAMOND
from gelhpc.physics.units import Array
from training import answers
from training.fitting import ROUGHNESS, Posterior
from training.observations import QUANTITIES

#: The errors are fitted to those of so many gels, which are drawn with this seed.
_GELS = 770
_SEED = 1
#: The gels take these shares of their free volumes in turn.
_SHARES = (1, 1, 1, 1.3, 0.7, 1, 1, 0.4, 1, 0.2, 0.1)
#: The least relative error of K. It stands for the roughness of the pressure, from one volume to the next.
_MODULUS_ROUGHNESS = 0.02
#: A point counts as near its equilibrium if its overpressure is under this share of its stiffness.
_NEAR = 0.25


def likeliest_scale(misses: Array, errors: Array, shape: Array | float = 1.0) -> float:
    """Return the s for which errors of √(errors² + (s·shape)²) make these misses likeliest."""
    scales = np.geomspace(1e-3, 10, 800)[:, None]
    variances = errors**2 + (scales * shape) ** 2
    return float(scales[np.argmin(np.sum(misses**2 / variances + np.log(variances), axis=1)), 0])


def _weights(function: Callable[[Array, Array], Array], features: Array, values: Array, errors: Array) -> Array:
    """Fit a smooth function of the traits. A prior of width 1 keeps the weights small that no data decide."""

    def misfits(weights: Array) -> Array:
        return np.concatenate([(function(features, weights) - values) / errors, weights[1:]])

    return np.asarray(least_squares(misfits, np.zeros(features.shape[1])).x)


class Calibration:
    """The misses of a finished fit at the states that it leaves out, one after the other."""

    def __init__(self, posterior: Posterior) -> None:
        self._posterior = posterior
        self._fit = fit = posterior.fit
        self._data = data = fit.data
        prediction = data.predicted(fit.coefficients())
        self._values, self._slopes = prediction.values, fit.slopes(prediction)
        self._traits = answers.traits_of(data, self._values)
        #: Each value less the simulation's, and the standard error that the fit gives it, with its state left out.
        self.misses = self._values - data.values
        self._spreads = np.zeros_like(self.misses)
        for state in np.unique(data.states):
            own = data.states == state
            shift, covariance = posterior.without(state)
            slopes = self._slopes[:, own]
            self.misses[:, own] += slopes @ shift
            self._spreads[:, own] = np.sqrt(np.sum(slopes @ covariance * slopes, axis=-1))
        self._pressure_errors = np.hypot(data.errors[0], data.column("reservoir_error")) / fit.stiffness

    def _lattice(self) -> tuple[SimpleNamespace, float, float]:
        """Return the lattice's coefficients, and the errors of R_e and of C′/G."""
        data, features = self._data, self._traits.shape_features()
        distances = (DIAMOND * data.volumes) ** (1 / 3) * np.sqrt(data.lengthening)
        factors, errors = data.column("end_to_end") / distances, data.column("end_to_end_error") / distances
        to_end = _weights(lattice.end_to_end_factor, features, factors, np.hypot(errors, 0.05 * (factors - 0.95)))
        misses = lattice.end_to_end_factor(features, to_end) / factors - 1
        is_near = np.abs(data.values[0]) < _NEAR * self._fit.stiffness
        end_to_end_error = likeliest_scale(misses[is_near], errors[is_near])

        sheared = data.is_measured[1]
        shear = self._values[1][sheared] / data.lengthening[sheared]
        # Both moduli together give the difference best, since the fit knows their average.
        shares = 1 - 0.6 * (data.column("c44") - data.column("c_prime"))[sheared] / shear
        errors = 0.6 * np.hypot(data.column("c44_error"), data.column("c_prime_error"))[sheared] / shear
        to_share = _weights(lattice.c_prime_share, features[sheared], shares, np.hypot(errors, 0.03))
        share_error = likeliest_scale(lattice.c_prime_share(features[sheared], to_share) - shares, errors)
        return SimpleNamespace(end_to_end=to_end, c_prime=to_share), end_to_end_error, share_error

    def _widening(self, quantity: int, sizes: Array, errors: Array) -> float:
        """Return the factor on the fit's own errors of a quantity, at which its misses are likeliest."""
        is_near = np.abs(self._data.values[0]) < _NEAR * self._fit.stiffness
        used = self._data.is_measured[quantity] & is_near
        spreads = np.hypot(self._spreads[quantity] / sizes, ROUGHNESS[quantity])
        return likeliest_scale((self.misses[quantity] / sizes)[used], errors[used], spreads[used])

    def _smooth_errors(self) -> dict[str, Array]:
        """Return the weights of the logarithms of the errors of the pressure, of K and of G."""
        gels = answers.at_shares(self._fit, answers.drawn_gels(_GELS, _SEED), np.resize(_SHARES, _GELS))
        features = answers.traits_of(gels.points, gels.values).error_features()
        of_pressure = self._widening(0, self._fit.stiffness, self._pressure_errors)
        of_shear = self._widening(1, self._values[1], self._data.errors[1] / self._values[1])
        weights = {}
        for name, slopes, roughness, widening in (
            ("pressure", gels.pressure_slopes, ROUGHNESS[0], of_pressure),
            ("modulus", gels.modulus_slopes, _MODULUS_ROUGHNESS, of_pressure),
            ("shear", gels.shear_slopes, ROUGHNESS[1], of_shear),
        ):
            errors = widening * np.sqrt(np.sum(slopes @ self._posterior.covariance * slopes, axis=1) + roughness**2)
            weights[name] = np.linalg.lstsq(features, np.log(errors), rcond=None)[0]
        return weights

    def _of_contents(self, quantity: int, sizes: Array) -> float:
        """Return the relative error of one of the `QUANTITIES` that count ions or charges."""
        traits = self._traits
        _, _, coions, divalent, _ = self._values
        used = self._data.is_measured[quantity]
        errors = np.hypot(self._data.errors[quantity], self._fit.whole_ions[quantity])
        if QUANTITIES[quantity] != "ionisation":
            donnan = traits.charge / (traits.charge + 2 * coions + 2 * divalent + 1e-300)
            sizes = sizes * uncertainty.rejection(donnan, traits.density)
        return likeliest_scale(self.misses[quantity][used], errors[used], sizes[used])

    def of_usual_gels(self) -> Coefficients:
        """Return the lattice's coefficients, and the errors that the usual gels decide."""
        _, _, coions, _, ionisation = self._values
        shape, end_to_end_error, share_error = self._lattice()
        errors = SimpleNamespace(**self._smooth_errors(), end_to_end=end_to_end_error, c_prime=share_error)
        errors.exclusion = self._of_contents(QUANTITIES.index("coions"), coions)
        quantity, sizes = QUANTITIES.index("ionisation"), ionisation * (1 - ionisation)
        errors.logit = self._of_contents(quantity, sizes)
        used = self._data.is_measured[quantity]
        others = np.hypot(self._data.errors[quantity], errors.logit * sizes)
        last = sizes * uncertainty.last_groups(self._traits)
        errors.last_groups = likeliest_scale(self.misses[quantity][used], others[used], last[used])
        return {"lattice": shape, "errors": errors}

    def with_rare_gels(self, usual: SimpleNamespace) -> SimpleNamespace:
        """Add to the `usual` errors those of another solvent and of divalent ions, which the rare gels decide."""
        traits = self._traits
        _, _, coions, divalent, _ = self._values
        misses = self.misses[0] / self._fit.stiffness
        errors = np.hypot(self._pressure_errors, np.exp(traits.error_features() @ usual.pressure))
        shapes = {"solvent": uncertainty.other_solvent(traits), "divalent": uncertainty.multivalence(traits)}
        found = {name: likeliest_scale(misses, errors, shape) for name, shape in shapes.items()}
        further = np.hypot(*(found[name] * shape for name, shape in shapes.items()))
        sheared, shear = self._data.is_measured[1], self._values[1]
        errors = np.hypot(self._data.errors[1] / shear, np.exp(traits.error_features() @ usual.shear))
        found["rare_shear"] = likeliest_scale((self.misses[1] / shear)[sheared], errors[sheared], further[sheared])
        competing = divalent * np.abs(1 - 2 * divalent / (traits.charge + coions + 1e-300))
        found["exchange"] = self._of_contents(QUANTITIES.index("divalent_counterions"), competing)
        return SimpleNamespace(**vars(usual) | found)
