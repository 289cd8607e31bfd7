"""What the simulations have measured, beside what the free energy gives at the same volumes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gelhpc.emulator import free_energy, liquid
from gelhpc.emulator.coefficients import Coefficients
from gelhpc.emulator.free_energy import CHARGE, DISTANCE, FIRST_ION, VOLUME
from gelhpc.emulator.remainders import AXES, Remainder
from gelhpc.emulator.strand import Conditions, Strand
from gelhpc.physics.parameters import DIAMOND, Gel
from gelhpc.physics.partition import Groups
from gelhpc.physics.units import Array
from training import table
from training.table import Row

#: The quantities that the free energy is fitted to, in the order of the rows of a prediction.
QUANTITIES = ("overpressure", "shear", "coions", "divalent_counterions", "ionisation")
#: The kinds of ion that any of the simulations has. A counterion's valence is negative.
_VALENCES = np.array([-1.0, 1.0, -2.0, 2.0])
_SMALL_STEP = 1e-6


def conditions_of(gels: Sequence[Gel], c: Coefficients) -> Conditions:
    """Return the conditions of many gels at once."""
    valences = _VALENCES if any(gel.salts for gel in gels) else _VALENCES[:2]
    activities = np.zeros((len(valences), len(gels)))
    pressures = np.zeros(len(gels))
    liquids: dict[tuple[object, float], liquid.Liquid] = {}
    for index, gel in enumerate(gels):
        key = gel.solution, gel.bjerrum_length
        if key not in liquids:
            liquids[key] = liquid.of(gel.solution, gel.bjerrum_length, c["liquid"])
        kinds = [_VALENCES.tolist().index(valence) for valence in gel.solution.charges * gel.bead_charge]
        activities[kinds, index], pressures[index] = liquids[key].activities, liquids[key].pressure

    def each(name: str) -> Array:
        return np.array([getattr(gel, name) for gel in gels], dtype=float)

    groups = Groups(1, each("ionisation_logit"))  # type: ignore[arg-type]
    return Conditions(
        each("chain_length"),
        each("charge_fraction"),
        each("bjerrum_length"),
        groups,
        valences[:, None],
        activities,
        pressures,
    )


def _quantities(volume: Array, slopes: Array) -> Array:
    """Turn a gradient of the free energy into all `QUANTITIES` but the last, and the pull on the charge."""
    _, coions, *divalent = -slopes[FIRST_ION:]
    divalent_counterions, divalent_coions = divalent or np.zeros((2, *coions.shape))
    overpressure, shear = -slopes[VOLUME] / volume, slopes[DISTANCE] / (3 * volume)
    return np.array([overpressure, shear, coions + divalent_coions, divalent_counterions, slopes[CHARGE]])


class _Batch:
    """Points whose gels are all strong or all weak, in balance at some coefficients."""

    def __init__(self, conditions: Conditions, volume: Array, distance: Array, c: Coefficients) -> None:
        self.strand, gradient = free_energy.balanced(conditions, volume, distance, c)
        self._coefficients = c
        self._here = _quantities(volume, gradient)

    def _at(self, c: Coefficients, shift: float = 0.0) -> Array:
        """Return `_quantities` at these coefficients, with the groups' potential held or shifted."""
        old = self.strand
        potential = old.group_potential + shift
        strand = free_energy.strand_at(old.conditions, old.volume, old.distance, potential, c, old.zones)
        return _quantities(old.volume, free_energy.gradient(strand, c))

    def _ionisation(self, shift: float = 0.0) -> Array:
        return np.asarray(self.strand.conditions.groups.shares(self.strand.group_potential + shift)[0])

    def values(self) -> Array:
        return np.vstack([self._here[:-1], self._ionisation()])

    def slopes(self, nearby: Sequence[Coefficients], step: float, remainders: Sequence[Remainder]) -> Array:
        """Return the slopes of the values towards each of the `nearby` coefficients, and then along each weight."""
        c = self._coefficients
        columns = [((self._at(other) - self._here) / step)[..., None] for other in nearby]
        strand: Strand = free_energy.stepped(self.strand, c)
        bumps = {name: axis.bumps(strand) for name, axis in AXES.items()}
        for remainder in remainders:
            gradients = (remainder.scale(strand)[..., None] * remainder.basis(bumps)).imag / liquid.STEP
            columns.append(_quantities(self.strand.volume[:, None], gradients))
        slopes = np.concatenate(columns, axis=-1)
        if self.strand.conditions.has_fixed_charge:
            slopes[-1] = 0
            return slopes
        # The groups' potential follows, so that the pull on the charge stays zero.
        by_potential = (self._at(c, _SMALL_STEP) - self._here) / _SMALL_STEP
        shifts = -slopes[-1] / by_potential[-1][:, None]
        by_potential[-1] = (self._ionisation(_SMALL_STEP) - self._ionisation()) / _SMALL_STEP
        slopes[-1] = 0
        return np.asarray(slopes + by_potential[..., None] * shifts)


class Prediction(NamedTuple):
    """The free energy's `QUANTITIES`, with a column for each point."""

    values: Array
    batches: list[tuple[Array, _Batch]]

    def slopes(self, nearby: Sequence[Coefficients], step: float, remainders: Sequence[Remainder]) -> Array:
        """Return the values' slopes along a last axis: towards the `nearby` coefficients, and along each weight."""
        count = len(nearby) + sum(remainder.size for remainder in remainders)
        slopes = np.zeros((*self.values.shape, count))
        for places, batch in self.batches:
            slopes[:, places] = batch.slopes(nearby, step, remainders)
        return slopes


class Points:
    """Gels at given volumes. The liquids are solved once, so `c` must hold their final coefficients."""

    def __init__(self, gels: Sequence[Gel], volumes: Array, c: Coefficients) -> None:
        self.gels = gels
        self.volumes = volumes
        strains = np.array([gel.shape.strain for gel in gels])
        #: The squared length of a sheared box's strands, over that of the cube's.
        self.lengthening = (2 * np.cosh(2 * strains) + 1) / 3
        is_weak = np.array([gel.is_weak for gel in gels])
        parts = [places for places in (np.flatnonzero(is_weak), np.flatnonzero(~is_weak)) if len(places)]
        self._parts = [(places, conditions_of([gels[place] for place in places.tolist()], c)) for places in parts]

    def predicted(self, c: Coefficients, volumes: Array | None = None) -> Prediction:
        volumes = self.volumes if volumes is None else volumes
        distances = (DIAMOND * volumes) ** (1 / 3) * np.sqrt(self.lengthening)
        batches = [
            (places, _Batch(conditions, volumes[places], distances[places], c)) for places, conditions in self._parts
        ]
        values = np.zeros((len(QUANTITIES), len(volumes)))
        for places, batch in batches:
            values[:, places] = batch.values()
        return Prediction(values, batches)


class Observations(Points):
    """The rows of ``points.csv``, as `values` and `errors` of the `QUANTITIES`. What a row lacks is NaN."""

    def __init__(self, rows: Sequence[Row], c: Coefficients) -> None:
        self.rows = rows
        super().__init__([table.gel_of(row) for row in rows], self.column("volume"), c)
        shear = (0.4 * self.column("c_prime") + 0.6 * self.column("c44")) * self.lengthening
        shear_error = np.hypot(0.4 * self.column("c_prime_error"), 0.6 * self.column("c44_error")) * self.lengthening
        self.values = np.array([shear if name == "shear" else self.column(name) for name in QUANTITIES])
        self.errors = np.array(
            [shear_error if name == "shear" else self.column(f"{name}_error") for name in QUANTITIES]
        )
        self.is_measured = np.isfinite(self.values + self.errors)
        names = [tuple(str(row[column]) for column in table.STATE) for row in rows]
        #: The number of each row's gel and liquid. Rows that share them are left out of a fit together.
        self.states = np.array([list(dict.fromkeys(names)).index(name) for name in names])

    def column(self, name: str) -> Array:
        return np.array([row.get(name, math.nan) for row in self.rows])
