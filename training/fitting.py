"""The fit of the free energy to the measured points, by least squares with a prior on each coefficient.

The fit works on *deviates*: each coefficient's distance from its start, in widths of its prior.
"""

import math
from collections.abc import Callable, Sequence
from types import SimpleNamespace

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import least_squares

from gelhpc.emulator import liquid, uncertainty
from gelhpc.emulator.coefficients import Coefficients, Prior
from gelhpc.emulator.remainders import RARE, REMAINDERS, USUAL
from gelhpc.emulator.terms import TERMS
from gelhpc.models.periodic_gel import CHAINS
from gelhpc.physics.units import Array
from training import table
from training.observations import Observations, Prediction
from training.table import Row

#: No smooth function meets a gel of whole charges exactly. So each of the `QUANTITIES` has at least this relative
#: error: the pressure as a share of K, and the ionisation as one of α(1 − α).
ROUGHNESS = (0.005, 0.025, 0.01, 0.02, 0.01)
#: The factor on that, and on a liquid's, in another solvent or with multivalent ions.
_RARE = 3.0
#: The factor on the errors of a box that failed a check. Most were only too short for the lattice's slow buckling.
_DOUBTED = 1.3
#: A box holds whole ions, which shifts its mean numbers by up to about so many from those of a large gel.
_WHOLE_IONS = 0.3
#: A misfit of more than so many errors counts less than its square.
_OUTLIER = 3.0
_STEP = 1e-5


def value_of(prior: Prior, deviate: float) -> float:
    return prior.start * math.exp(prior.width * deviate) if prior.is_positive else prior.start + prior.width * deviate


def _deviate_of(prior: Prior, value: float) -> float:
    return (math.log(value / prior.start) if prior.is_positive else value - prior.start) / prior.width


def fit_liquid(reservoirs: Sequence[Row]) -> SimpleNamespace:
    """Fit the liquid's equation of state to the simulated reservoirs, each of which counts once."""
    longest = {row["reservoir"]: row for row in sorted(reservoirs, key=lambda row: -row["mu_excess_error"])}

    def coefficients(deviates: Array) -> SimpleNamespace:
        return SimpleNamespace(**dict(zip(liquid.PRIORS, map(value_of, liquid.PRIORS.values(), deviates), strict=True)))

    def misfits(deviates: Array) -> Array:
        found = list(deviates)
        for row in longest.values():
            gel = table.gel_of(row)
            theory = liquid.of(gel.solution, gel.bjerrum_length, coefficients(deviates))
            roughness = 0.01 * (_RARE if table.is_rare(row) else 1)
            mu_error = math.hypot(row["mu_excess_error"], roughness * row["mu_excess"])
            pressure_error = math.hypot(row["excess_pressure_error"], roughness / 5 * theory.pressure)
            found.append((theory.mu_excess[0] - row["mu_excess"]) / mu_error)
            found.append((theory.excess_pressure - row["excess_pressure"]) / pressure_error)
        return np.array(found)

    return coefficients(least_squares(misfits, np.zeros(len(liquid.PRIORS)), loss="cauchy", f_scale=2).x)


def first_coefficients(of_liquid: SimpleNamespace) -> Coefficients:
    """Return the starts of all priors, without any remainder."""
    c = {term.name: SimpleNamespace(**{name: prior.start for name, prior in term.priors.items()}) for term in TERMS}
    c.update((remainder.name, SimpleNamespace(width=0.1, weights=np.zeros(remainder.size))) for remainder in REMAINDERS)
    return c | {"liquid": of_liquid}


class Fit:
    """A fit of the usual coefficients to the usual gels, or of the `rare` ones to the rare gels, from this `start`.

    The rare gels are few and hard to fit. Fitted apart, they cannot spoil the usual ones. The liquid stays as it is.
    """

    def __init__(self, rows: Sequence[Row], start: Coefficients, rare: bool = False) -> None:
        self._start = start
        self.rare = rare
        terms = [term for term in TERMS if term.name != "liquid"]
        self.named = [(term.name, *pair) for term in terms for pair in term.priors.items() if pair[1].is_rare == rare]
        self._remainders = RARE if rare else USUAL
        #: The width of the prior on each remainder's weights. The data decide it.
        self.widths = {remainder.name: start[remainder.name].width for remainder in self._remainders}
        ends = len(self.named) + np.cumsum([0, *(remainder.size for remainder in self._remainders)])
        self._places = {name: slice(*ends[index : index + 2]) for index, name in enumerate(self.widths)}
        of_named = [_deviate_of(prior, getattr(start[term], name)) for term, name, prior in self.named]
        self.deviates = np.concatenate([of_named, *(start[name].weights / start[name].width for name in self.widths)])
        self.data = Observations([row for row in rows if table.is_rare(row) == rare], start)
        self._weigh()

    def coefficients(self, deviates: Array | None = None) -> Coefficients:
        deviates = self.deviates if deviates is None else deviates
        c = {term: SimpleNamespace(**vars(values)) for term, values in self._start.items()}
        for (term, name, prior), deviate in zip(self.named, deviates, strict=False):
            setattr(c[term], name, value_of(prior, deviate))
        for name, places in self._places.items():
            c[name] = SimpleNamespace(width=self.widths[name], weights=self.widths[name] * deviates[places])
        return c

    def _weigh(self) -> None:
        """Set the errors by which the misfits are measured, which depend a little on the present coefficients."""
        data = self.data
        overpressure, _, coions, divalent, ionisation = data.values
        c = self.coefficients()
        here, larger = (data.predicted(c, data.volumes * factor).values for factor in (1, math.exp(0.01)))
        #: About the K of each point.
        self.stiffness = uncertainty.stiffness((here[0] - larger[0]) / 0.01, overpressure, here[1])
        sizes = np.array([self.stiffness, data.values[1], coions, divalent, ionisation * (1 - ionisation)])
        roughness = np.array(ROUGHNESS)[:, None] * sizes * (_RARE if self.rare else 1)
        groups = np.array([gel.charge for gel in data.gels])
        whole_ions = self.whole_ions = np.zeros_like(sizes)
        whole_ions[2:4] = _WHOLE_IONS / CHAINS * np.minimum(1, 0.1 + CHAINS * sizes[2:4])
        whole_ions[4] = _WHOLE_IONS / (CHAINS * groups + 1)
        doubt = np.where(data.column("status") == "ok", 1, _DOUBTED)
        self.errors = np.sqrt((doubt * data.errors) ** 2 + roughness**2 + whole_ions**2)
        reservoirs = data.column("reservoir")
        shared = [(reservoirs == name) * data.column("reservoir_error") for name in sorted(set(reservoirs) - {""})]
        self._shared = np.array(shared) / self.errors[0]

    def _whitened(self, differences: Array) -> Array:
        """Turn differences in the `QUANTITIES`, or their slopes, into independent misfits.

        The pressures in one reservoir share its error.
        """
        scaled = differences / (self.errors if differences.ndim == 2 else self.errors[..., None])
        squares = np.sum(self._shared**2, axis=1) + 1e-300
        scaled[0] -= (self._shared.T * (1 - 1 / np.sqrt(1 + squares)) / squares) @ (self._shared @ scaled[0])
        return np.asarray(scaled[self.data.is_measured])

    def misfits(self, prediction: Prediction) -> Array:
        return self._whitened(prediction.values - self.data.values)

    def slopes(self, prediction: Prediction) -> Array:
        """Return the slopes of any prediction at the present coefficients, along each deviate."""
        steps = _STEP * np.eye(len(self.deviates))[: len(self.named)]
        nearby = [self.coefficients(self.deviates + step) for step in steps]
        slopes = prediction.slopes(nearby, _STEP, self._remainders)
        for name, places in self._places.items():
            slopes[..., places] *= self.widths[name]
        return slopes

    def linearised(self) -> tuple[Array, Array]:
        """Return the misfits and their slopes, with less weight on the outliers."""
        prediction = self.data.predicted(self.coefficients())
        misfits = self.misfits(prediction)
        weights = (1 + (misfits / _OUTLIER) ** 2) ** -0.25
        return weights * misfits, weights[:, None] * self._whitened(self.slopes(prediction))

    def cost(self, deviates: Array) -> float:
        try:
            with np.errstate(all="ignore"):
                misfits = self.misfits(self.data.predicted(self.coefficients(deviates)))
        except ArithmeticError:
            return math.inf
        return float(2 * _OUTLIER**2 * np.sum(np.sqrt(1 + (misfits / _OUTLIER) ** 2) - 1) + deviates @ deviates)

    def _step(self, misfits: Array, slopes: Array, damping: float) -> float:
        """Take one step of Levenberg and Marquardt's method, and return the next damping."""
        cost = self.cost(self.deviates)
        curvature, gradient = slopes.T @ slopes, slopes.T @ misfits + self.deviates
        # The weights enter linearly, and need no damping.
        is_named = np.arange(len(gradient)) < len(self.named)
        while damping < 1e8:
            step = -cho_solve(cho_factor(curvature + np.diag(1 + damping * is_named)), gradient)
            if self.cost(self.deviates + step) < cost:
                self.deviates = self.deviates + step
                return damping / 5
            damping = 4 * damping + 1
        return damping

    def _adapt_widths(self, slopes: Array) -> None:
        """Move each remainder's width towards that at which the data are likeliest, by MacKay's rule."""
        variances = np.diag(np.linalg.inv(slopes.T @ slopes + np.eye(slopes.shape[1])))
        for remainder, (name, places) in zip(self._remainders, self._places.items(), strict=True):
            decided = np.sum(1 - variances[places])
            factor = float(np.clip(math.sqrt(np.sum(self.deviates[places] ** 2) / decided), 0.5, 1.5))
            factor = min(factor, remainder.widest / self.widths[name])
            self.widths[name] *= factor
            self.deviates[places] /= factor

    def improve(self, rounds: int, say: Callable[[str], None] = print) -> None:
        damping = 100.0
        for number in range(1, rounds + 1):
            self._weigh()
            misfits, slopes = self.linearised()
            damping = min(self._step(misfits, slopes, damping), 1e4)
            if number > 2 and number < rounds:
                self._adapt_widths(slopes)
            say(f"round {number} of {rounds}: χ² = {misfits @ misfits:.0f} for {len(misfits)} values")


class Posterior:
    """What a finished fit knows of its deviates, to first order."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self._misfits, self._slopes = fit.linearised()
        self.covariance = np.linalg.inv(self._slopes.T @ self._slopes + np.eye(len(fit.deviates)))

    def without(self, state: int) -> tuple[Array, Array]:
        """Return how the deviates would move if the points of this state were left out, and their covariance then."""
        data = self.fit.data
        own = np.broadcast_to(data.states == state, data.values.shape)[data.is_measured]
        slopes = self._slopes[own]
        moves = self.covariance @ slopes.T
        gains = np.linalg.solve(np.eye(len(slopes)) - slopes @ moves, moves.T).T
        return gains @ self._misfits[own], self.covariance + gains @ moves.T
