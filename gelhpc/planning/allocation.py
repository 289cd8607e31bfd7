"""Where the next samples cut the errors of R_eq, K and G most for their cost."""

from dataclasses import dataclass

import numpy as np

from gelhpc.analysis import shear
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.physics.units import Array

#: Without a target for K, it still gets the samples that a target this much looser than R_eq's would.
_MODULUS_SLACK = 12.0


@dataclass(frozen=True)
class Options:
    """The volumes that could be sampled, and the reservoir last. Times are in intervals, costs in seconds."""

    extensions: Array
    times: Array
    costs: Array
    #: For a volume that has not run: its equilibration, and the least production.
    equilibration: int
    least: int
    #: The most that a round may spend, over all before it.
    most_growth: float = 6.0
    #: Aim so far under the target, so that stopping seldom hangs on a lucky error bar.
    margin: float = 0.92


class _Forecast:
    """The squared errors over their targets, if the fit stayed as it is and only the times changed."""

    def __init__(self, fit: LocalFit, options: Options, gradients: Array) -> None:
        curve, self._fit, self._options = fit.curve, fit, options
        x, known = curve.x(options.extensions), curve.x(curve.extension)
        self._volumes = np.array([curve.volume(extension) for extension in options.extensions])
        times = options.times[np.searchsorted(options.extensions, curve.extension)]
        self._noise = np.exp(np.interp(x, known, np.log(curve.error * curve.volumes * np.sqrt(times))))
        shared = np.column_stack([np.interp(x, known, column) for column in curve.shared_error.T])
        self._shared = shared * self._volumes[:, None] * np.sqrt(options.times[-1])
        self._near = np.abs(x - fit.centre) <= np.abs(known - fit.centre)[fit.used].max() + 1e-9
        self._gradients = gradients

    def __call__(self, times: Array) -> Array:
        used = self._near & (times[:-1] > 0)
        errors = self._noise[used] / np.sqrt(times[:-1][used])
        covariance, response = self._fit.solve(self._options.extensions[used], errors)
        shared = self._gradients @ response @ self._shared[used]
        sampling = np.einsum("ai,ij,aj->a", self._gradients, covariance, self._gradients)
        return np.asarray(sampling + np.sum(shared**2, axis=1) / max(times[-1], 1))


def allocate(
    fit: LocalFit,
    options: Options,
    target: float,
    modulus_target: float | None,
    reached: Array,
    shear_target: float | None = None,
) -> tuple[Array, float]:
    """New times for all options, and the cost in seconds that is likely to be left after them.

    `reached` holds the relative errors of R_eq and K so far. Small portions go, one by one, to whichever option
    lowers the sum of the squared errors over their targets most per second.
    """
    targets = np.array([target, modulus_target or _MODULUS_SLACK * target])
    required = np.array([True, modulus_target is not None])
    parts = [_Forecast(fit, options, fit.gradients()[[0, 2]] / targets[:, None])]
    if shear_target:
        found, level = shear.at_crossing(fit), np.eye(1, len(fit.coefficients)) / fit.equilibrium().volume.value
        allowed = shear_target * shear.yardstick(found.value, fit.equilibrium().bulk_modulus.value)
        parts.append(_Forecast(shear.flattened(fit), options, level / allowed))
        targets, required, reached = (
            np.append(targets, allowed),
            np.append(required, True),
            np.append(reached, found.error),
        )

    def forecast(times: Array) -> Array:
        return np.concatenate([part(times) for part in parts])

    times = options.times.astype(float)
    # What the forecast leaves out, such as the error of a measured R_e, is taken to shrink alike.
    scale = np.maximum((reached / targets) ** 2 / forecast(times), 1.0)
    # Listed extensions can lie so far from the crossing that no amount of sampling meets the target.
    goal = np.maximum(options.margin**2, 1.5 * scale * forecast(np.full(len(times), 1e6 * times.max())))
    spent = start = float(times @ options.costs)
    while True:
        now = scale * forecast(times)
        excess = float((now / goal)[required].max())
        if excess <= 1 or spent > options.most_growth * start:
            return np.ceil(times), spent * max(excess - 1, 0.0)
        weights = np.where(required & (now < goal), 0.1, 1.0) * scale
        # A new volume must pay for its equilibration, so it is judged by a portion large enough to do so.
        portion = np.where(times > 0, 0.1, 0.1 * min(max(excess - 1, 1), 10)) * spent / options.costs
        portion = np.where(times > 0, portion, np.maximum(portion, options.least))
        prices = (portion + np.where(times > 0, 0, options.equilibration)) * options.costs
        trials = times + np.diag(portion)
        gains = np.array([weights @ (now / scale - forecast(trial)) for trial in trials]) / prices
        best = int(np.argmax(gains))
        times, spent = trials[best], spent + float(prices[best])
