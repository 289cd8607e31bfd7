"""A random network's row, as the mean of its realisations. Their scatter is its error."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gelhpc.analysis.curve import Equilibrium
from gelhpc.analysis.series import Estimate, Sample
from gelhpc.cases import ladder, parts, realisations
from gelhpc.cases.case import Case
from gelhpc.measure import mechanics
from gelhpc.measure.outcome import Outcome
from gelhpc.physics.units import Array

#: Of many realisations, this share may be left out for a flaw of sampling. Any other flaw would select among them.
_MOST_LEFT_OUT = 0.1
_BY_CHANCE = ("not_equilibrated", "inconsistent", "too_noisy", "too_short")
_AVERAGED = ("r_eq", "volume", "bulk_modulus", "shear_modulus", "stress")
#: Of the `_terms` of K and G, as measured in small networks.
_KURTOSIS = 1.0


class Spread(NamedTuple):
    """One quantity, with the errors that all realisations share: the reservoir's, and that of a finite strain."""

    sample: Sample
    reservoir: float
    strain: float

    def error(self, count: int | None = None) -> float:
        return math.hypot(self.sample.error(count), self.reservoir, self.strain)

    def estimate(self) -> Estimate:
        return Estimate(self.sample.mean, self.error())


def _named(case: Case) -> str:
    return f"realisation {number}" if (number := realisations.number_of(case)) else "the file's network"


def _obstacle(case: Case) -> Equilibrium | None:
    network = case.geometry.network(case.gel)
    assert network
    if network.dimensions < 3:
        problem = f"{_named(case)} spans the box in {network.dimensions} of 3 directions"
        remedy = "raise `conversion`, `prepared_at` or `strands`"
        remedy = "link it through the box along all three" if case.gel.network_file else remedy
        return Equilibrium("not_percolating", f"{problem}; {remedy}")
    if not ladder.has_room(case):
        return Equilibrium("no_crossing", f"no box has room for {_named(case)}; use longer strands or less charge")
    return None


def obstacle(cases: Sequence[Case]) -> Outcome | None:
    """The row, if one of these realisations cannot be run."""
    found = [_obstacle(case) for case in cases]
    if not (first := next(filter(None, found), None)):
        return None
    return Outcome(cases[0], first, networks=[Outcome(c, own or first) for c, own in zip(cases, found, strict=True)])


def _reservoirs_share(outcome: Outcome) -> float:
    """Of the crossing's error. The other quantities are taken to have as much."""
    assert outcome.fit
    own, shared = outcome.fit.root_errors()
    return float(np.linalg.norm(shared)) / math.hypot(own, *shared)


def counted(networks: Sequence[Outcome], name: str = "volume") -> list[Outcome]:
    """Those that have this quantity, unless too many lack it."""

    def status(one: Outcome) -> str:
        result = one.equilibrium
        return result.shear_status or "ok" if result.status == "ok" and name == "shear_modulus" else result.status

    good = [one for one in networks if status(one) == "ok"]
    by_chance = sum(status(one) in _BY_CHANCE for one in networks)
    return good if len(networks) - len(good) == by_chance <= _MOST_LEFT_OUT * len(networks) else []


def _terms(values: Array, errors: Array, volumes: Array | None) -> tuple[Array, Array]:
    """A modulus's mean as a plain one of these terms, with their errors. A taut path makes a few networks very stiff.

    With `volumes` it is K, of pieces under one pressure. G's is geometric, less what noise does to a logarithm.
    """
    if volumes is not None:
        shares = volumes / values / np.mean(volumes / values)
        mean, deviations = volumes.mean() / np.mean(volumes / values), volumes / volumes.mean() - shares
    else:
        logs, shares = np.log(values) + (errors / values) ** 2 / 2, np.ones(len(values))
        mean, deviations = math.exp(logs.mean()), logs - logs.mean()
    return mean * (1 + deviations), mean * shares * errors / values


def spread(networks: Sequence[Outcome], name: str) -> Spread:
    """Of the `counted` ones."""
    values, errors = np.array([getattr(one.equilibrium, name) for one in networks]).T
    volumes, volume_errors = np.array([one.equilibrium.volume for one in networks]).T
    shares, case = np.array([_reservoirs_share(one) for one in networks]), networks[0].case
    is_shear = name == "shear_modulus" and parts.is_sheared(case)
    if is_shear:  # the reservoir moves it through the volume alone
        shares = np.minimum(shares * np.abs(values) / errors * volume_errors / volumes, 1.0)
    if len(networks) > 1 and (name == "bulk_modulus" or (is_shear and (values > errors).all())):
        values, errors = _terms(values, errors, None if is_shear else volumes)
    strain = float(values.mean()) * parts.strain_error(case) if is_shear else 0.0
    sample = Sample.of(values, errors * np.sqrt(1 - shares**2), _KURTOSIS * name.endswith("modulus"))
    return Spread(sample, float(np.mean(errors * shares)), strain)


def _flaw(networks: Sequence[Outcome]) -> Equilibrium:
    flawed = [one for one in networks if one.equilibrium.status != "ok"]
    worst = min(flawed, key=lambda one: (one.equilibrium.status != "failed", one.equilibrium.status in _BY_CHANCE))
    status, detail = worst.equilibrium.status, worst.equilibrium.detail
    is_plain = status in ("incomplete", "failed") or len(networks) == 1
    return Equilibrium(status, detail if is_plain else f"in {_named(worst.case)}, {detail}")


def _averaged(networks: Sequence[Outcome], good: Sequence[Outcome]) -> Equilibrium:
    if len({one.phases.stable for one in good if one.phases} & {"collapsed", "swollen"}) > 1:
        problem = "some realisations collapse, and others swell"
        return Equilibrium("multiple_crossings", f"{problem}; move `attraction` away from the transition")
    means = {name: spread(some, name).estimate() for name in _AVERAGED if (some := counted(networks, name))}
    extension = float(np.mean([one.equilibrium.extension**3 for one in good])) ** (1 / 3)
    status, detail = None, ""
    if parts.is_sheared(good[0].case):
        flaws = ((one.equilibrium.shear_status, one.equilibrium.shear_detail) for one in good)
        if modulus := means.get("shear_modulus"):
            remedy = "take more `realisations`" if len(good) > 1 else "sample longer"
            status, detail = mechanics.unclear({"G": modulus}, remedy)
        else:
            status, detail = next(flaw for flaw in flaws if flaw[0] != "ok")
        means = {name: mean for name, mean in means.items() if name != "shear_modulus" or status == "ok"}
    return Equilibrium("ok", "", extension, shear_status=status, shear_detail=detail, **means)  # type: ignore[arg-type]


def mean(networks: Sequence[Outcome]) -> Outcome:
    good = counted(networks)
    shown = (good or networks)[0]
    result = _averaged(networks, good) if good else _flaw(networks)
    whole = mechanics.joined(shown, result, [part for one in networks for part in one.parts or [one]])
    return replace(whole, networks=list(networks), interpolated=None)
