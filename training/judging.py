"""Compare the cheap models with simulations that the emulator was never fitted to."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import gelhpc
from gelhpc.physics.units import Array
from training import table
from training.calibrating import likeliest_scale
from training.table import Row

#: The quantities that are compared, by their columns.
QUANTITIES = {"Q_m": "Q_m", "bulk_modulus": "K", "shear_modulus": "G"}
_FURTHER = {"r_eq": "R_eq", "ionisation": "ionisation", "c_prime": "C′", "c44": "C₄₄"}
_THEORIES = ("emulator", "pb", "donnan", "katchalsky")
#: This campaign was drawn after the coefficients and their errors were fixed, and has the longest runs.
_BLIND = "aside-4"


def keys_of(row: Row) -> dict[str, Any]:
    """Return the keys with which `gelhpc.solve` computes a row's gel."""
    gel = table.gel_of(row)
    keys: dict[str, Any] = {"chain_length": gel.chain_length, "charge_fraction": gel.charge_fraction}
    keys |= {"salts": dict(gel.salts)} if gel.salts else {"salt": gel.salt}
    keys |= {"pka": gel.pka, "ph": gel.ph, "load": f"{row['load']} kPa", "stretch": row["stretch"]}
    if gel.permittivity != 80:
        keys["permittivity"] = gel.permittivity
    if row["binding"]:
        ion, log_k = row["binding"].split(" log K ")
        keys["binding"] = {ion: float(log_k)}
    return keys


def solved(model: str, row: Row) -> Row:
    """Return a theory's row for a simulated one. It is empty if the theory does not take that gel."""
    try:
        return gelhpc.solve(model, **keys_of(row))
    except gelhpc.InputError:
        return {}


class Comparison(NamedTuple):
    """One quantity of a model over the simulation's, at each state that has both, with their relative errors."""

    ratios: Array
    errors: Array
    simulation_errors: Array

    @classmethod
    def of(cls, pairs: Sequence[tuple[Row, Row]], name: str) -> "Comparison":
        """Compare the first row of each pair with the second, which is the simulation's."""
        numbers = [
            (ours[name] / theirs[name], ours[f"{name}_error"] / theirs[name], theirs[f"{name}_error"] / theirs[name])
            for ours, theirs in pairs
            if ours.get(name) is not None and math.isfinite(ours[name]) and theirs[f"{name}_error"] > 0
        ]
        return cls(*np.array(numbers).reshape(-1, 3).T)

    def rms(self) -> float:
        """Return the likeliest root mean square of the misses, with the simulations' own errors taken out.

        Subtracting their mean square would let one noisy simulation hide every miss.
        """
        return likeliest_scale(self.ratios - 1, self.simulation_errors)

    def distances(self) -> Array:
        """Return each miss in units of both errors together."""
        return np.asarray((self.ratios - 1) / np.hypot(self.errors, self.simulation_errors))

    def rms_distance(self) -> float:
        return math.sqrt(float(np.mean(self.distances() ** 2)))


def _same_state(row: Row, others: Sequence[Row]) -> Row:
    """Return the row of the same gel among the others, whose whole charges may give it a slightly other f."""

    def is_same(other: Row) -> bool:
        names = ("chain_length", "salt", "pka")
        is_near = abs(other["charge_fraction"] - row["charge_fraction"]) < 0.6 / row["chain_length"]
        return is_near and all(str(other[name]) == str(row[name]) for name in names)

    return next(filter(is_same, others), {})


def _all_models(aside: Sequence[Row]) -> None:
    chains = table.read("equilibria", ["chain"])
    by_model = {model: [(solved(model, row), row) for row in aside] for model in _THEORIES}
    by_model["single_chain"] = [(_same_state(row, chains), row) for row in aside]
    print("Each model over the periodic gel: the range, the RMS miss less the simulations' errors, and the states.\n")
    print(f"| model | {' | '.join(QUANTITIES.values())} |\n| --- | --- | --- | --- |")
    for model, pairs in by_model.items():
        found = [Comparison.of(pairs, name) for name in QUANTITIES]
        cells = [
            f"{one.ratios.min():.2f} to {one.ratios.max():.2f}, {100 * one.rms():.1f} % ({len(one.ratios)})"
            for one in found
            if len(one.ratios)
        ]
        print(f"| `{model}` | {' | '.join(cells)} |")


def _errors(aside: Sequence[Row], where: str) -> None:
    pairs = [(solved("emulator", row), row) for row in aside]
    print(f"\nThe emulator's errors {where}, with all shares in per cent.\n")
    print("| | states | RMS miss | less the simulations' | theirs | stated | worst miss | RMS distance | largest |")
    print("| --- " * 9 + "|")
    for name, label in (QUANTITIES | _FURTHER).items():
        found = Comparison.of(pairs, name)
        misses = found.ratios - 1
        worst = np.abs(misses).argmax()
        shares = [100 * math.sqrt(np.mean(values**2)) for values in (misses, found.simulation_errors, found.errors)]
        print(
            f"| {label} | {len(misses)} | {shares[0]:.1f} | {100 * found.rms():.1f} | {shares[1]:.1f} | {shares[2]:.1f}"
            f" | {100 * misses[worst]:+.1f} ± {100 * found.simulation_errors[worst]:.1f}"
            f" | {found.rms_distance():.2f} | {np.abs(found.distances()).max():.1f} |"
        )


def _one_by_one(rows: Sequence[Row]) -> None:
    for row in rows:
        keys = {name: value for name, value in keys_of(row).items() if value not in (None, "0.0 kPa")}
        print(", ".join(f"{name} {value}" for name, value in keys.items() if (name, value) != ("stretch", 1)))
        for name, label in QUANTITIES.items():
            found = Comparison.of([(solved("emulator", row), row)], name)
            for ratio, error, theirs, distance in zip(*found, found.distances(), strict=True):
                simulated = f"{label} = {row[name]:.4g} ± {100 * theirs:.1f} %"
                print(f"    {simulated}: the emulator gives {ratio:.3f} ± {error:.3f} of it, {distance:+.1f} errors")


def report() -> None:
    aside = table.read("equilibria", ["aside"])
    _all_models(aside)
    _errors(aside, "at all those states")
    _errors([row for row in aside if row["campaign"] == _BLIND], f"in {_BLIND} alone")
    print("\nGels beyond all that it is fitted to.\n")
    _one_by_one(table.read("equilibria", ["long", "outside"]))
