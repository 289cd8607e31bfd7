"""The next samples go where they cut the errors of R_eq, K and G most for their cost."""

from dataclasses import dataclass

import numpy as np

from gelhpc.analysis import shear
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.physics.units import Array

#: Without a target for K, it still gets the samples that a target this much looser than R_eq's would.
_MODULUS_SLACK = 12.0
#: Samples are handed out in portions that cost this share of all before them.
_PORTION = 0.1
#: An error that has met its target still counts this much in the choice of the next portion.
_WEIGHT_ONCE_MET = 0.1


@dataclass(frozen=True)
class Options:
    """The volumes that could be sampled. `times` and `costs` have one more entry at their end, for the reservoir."""

    extensions: Array
    #: The intervals of production that each has so far.
    times: Array
    #: The seconds of one interval of each.
    costs: Array
    #: The intervals of equilibration, and the fewest of production, of a volume that has not run.
    equilibration: int
    least: int
    #: A round spends at most this many times all before it.
    most_growth: float = 6.0
    #: A round aims at this share of the target.
    margin: float = 0.92


class _Forecast:
    """The squared errors of some results of a fit, if the fit stayed as it is and only the times changed.

    Each row of `gradients` is the gradient of one result, over its target, by the fit's coefficients.
    """

    def __init__(self, fit: LocalFit, options: Options, gradients: Array) -> None:
        self._fit = fit
        self._options = options
        self._gradients = gradients
        curve = fit.curve
        x, sampled_x = curve.x(options.extensions), curve.x(curve.extension)
        volumes = np.array([curve.volume(extension) for extension in options.extensions])
        sampled_times = options.times[np.searchsorted(options.extensions, curve.extension)]
        # An error times the root of its time is a property of the volume, which can be interpolated to new ones.
        self._noise = np.exp(np.interp(x, sampled_x, np.log(curve.error * curve.volumes * np.sqrt(sampled_times))))
        shared = np.column_stack([np.interp(x, sampled_x, column) for column in curve.shared_error.T])
        self._reservoir_noise = shared * volumes[:, None] * np.sqrt(options.times[-1])
        self._is_in_window = np.abs(x - fit.centre) <= np.abs(sampled_x - fit.centre)[fit.used].max() + 1e-9

    def __call__(self, times: Array) -> Array:
        used = self._is_in_window & (times[:-1] > 0)
        errors = self._noise[used] / np.sqrt(times[:-1][used])
        covariance, response = self._fit.solve(self._options.extensions[used], errors)
        from_volumes = np.einsum("ai,ij,aj->a", self._gradients, covariance, self._gradients)
        from_reservoir = self._gradients @ response @ self._reservoir_noise[used]
        return np.asarray(from_volumes + np.sum(from_reservoir**2, axis=1) / max(times[-1], 1))


def allocate(
    fit: LocalFit,
    options: Options,
    target: float,
    modulus_target: float | None,
    reached: Array,
    shear_target: float | None = None,
) -> tuple[Array, float]:
    """Return new times for all options, and the cost in seconds that is likely to be left after them.

    `reached` holds the relative errors of R_eq and K so far. Small portions go, one by one, to whichever option
    lowers the sum of the squared errors over their targets most per second.
    """
    targets = np.array([target, modulus_target or _MODULUS_SLACK * target])
    is_required = np.array([True, modulus_target is not None])
    forecasts = [_Forecast(fit, options, fit.gradients()[[0, 2]] / targets[:, None])]
    if shear_target:
        modulus, equilibrium = shear.at_crossing(fit), fit.equilibrium()
        allowed = shear_target * shear.yardstick(modulus.value, equilibrium.bulk_modulus.value)
        # G is the first coefficient of the flattened fit, over the volume.
        gradient = np.eye(1, len(fit.coefficients)) / equilibrium.volume.value
        forecasts.append(_Forecast(shear.flattened(fit), options, gradient / allowed))
        targets = np.append(targets, allowed)
        is_required = np.append(is_required, True)
        reached = np.append(reached, modulus.error)

    def forecast(times: Array) -> Array:
        return np.concatenate([part(times) for part in forecasts])

    times = options.times.astype(float)
    # What the forecast leaves out, such as the error of a measured R_e, is taken to shrink alike.
    scale = np.maximum((reached / targets) ** 2 / forecast(times), 1.0)
    # Listed extensions can lie so far from the crossing that no amount of sampling meets the target.
    goal = np.maximum(options.margin**2, 1.5 * scale * forecast(np.full(len(times), 1e6 * times.max())))
    spent = spent_before = float(times @ options.costs)
    while True:
        variances = scale * forecast(times)
        excess = float((variances / goal)[is_required].max())
        if excess <= 1 or spent > options.most_growth * spent_before:
            return np.ceil(times), spent * max(excess - 1, 0.0)
        weights = np.where(is_required & (variances < goal), _WEIGHT_ONCE_MET, 1.0) * scale
        portions, prices = _portions(options, times, spent, excess)
        trials = times + np.diag(portions)
        gains = np.array([weights @ (variances / scale - forecast(trial)) for trial in trials]) / prices
        best = int(np.argmax(gains))
        times = trials[best]
        spent += float(prices[best])


def _portions(options: Options, times: Array, spent: float, excess: float) -> tuple[Array, Array]:
    """Return the intervals that each option would get next, and their cost in seconds."""
    has_run = times > 0
    # A new volume must pay for its equilibration, so it is judged by a portion large enough to do so.
    shares = np.where(has_run, _PORTION, _PORTION * min(max(excess - 1, 1), 10))
    portions = shares * spent / options.costs
    portions = np.where(has_run, portions, np.maximum(portions, options.least))
    return portions, (portions + np.where(has_run, 0, options.equilibration)) * options.costs
