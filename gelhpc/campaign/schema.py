"""The keys of campaign.yaml."""

import math
import re
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError

from gelhpc.campaign import hints, lists, values
from gelhpc.campaign.values import Number, RefusalError, choice, integer
from gelhpc.errors import InputError
from gelhpc.physics import units
from gelhpc.physics.parameters import DIAMOND
from gelhpc.physics.solution import Amounts

MEAN_FIELD_MODELS = ("pb", "donnan", "katchalsky")
PARTICLE_MODELS = ("single_chain", "periodic_gel")
_SHORT_CHAIN = " (for N ≤ 3 the chain's relaxed length R_0 exceeds its contour length)"
_switch = choice("auto", "true", "false", yes="true", on="true", no="false", off="false")
_concentration = Number(0, 5, values.CONCENTRATION, " mol/L")
_salts = lists.amounts(values.formula, _concentration, "{NaCl: 0.1, CaCl2: 5 mM}")
_diameters = lists.amounts(values.ion, Number(0.7, 2.5, values.LENGTH, " σ"), "{Na: 1.2, Cl: 0.33 nm}")


def _each(parse: Callable[[Any], Any]) -> PlainValidator:
    return PlainValidator(lists.several(parse))


def _word(value: Any) -> str:
    if not re.fullmatch(r"\w[\w.,:+@/-]*", values.line_of_text(value), re.ASCII):
        raise RefusalError(f"{values.shown(value)} is not a scheduler's name; use letters, digits and .,:-_", value)
    return str(value)


def _walltime(value: Any) -> float:
    if re.fullmatch(r"[\d.]+|\d+:\d+", str(value)):
        raise RefusalError(f"{values.shown(value)} has no clear unit; write it like 45m, 12h or 12:00:00", value)
    if values.seconds(value) < 60:
        raise RefusalError("is under a minute, the least that schedulers grant; use 1m or more", value)
    return values.seconds(value)


def _distribution(value: Any) -> dict[int, float]:
    if not isinstance(value, dict):
        raise RefusalError("must give a weight for each chain length, like {20: 1, 40: 6, 60: 1}", value)
    table = {integer(1, 100_000)(length): Number(0, 1e12, values.PERCENT)(weight) for length, weight in value.items()}
    if not any(table.values()):
        raise RefusalError("has no weight above 0; give at least one")
    return table


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Grid(_Keys):
    """The keys that a sweep may override. Those that hold tuples span the grid."""

    model: Annotated[tuple[str, ...], _each(choice(*MEAN_FIELD_MODELS, *PARTICLE_MODELS, poisson_boltzmann="pb"))]
    chain_length: Annotated[tuple[int, ...], _each(integer(4, 100_000, _SHORT_CHAIN))]
    charge_fraction: Annotated[tuple[float, ...], _each(Number(0, 1, values.PERCENT))]
    salt: Annotated[tuple[float, ...], _each(_concentration)] = (0.0,)
    salts: Annotated[tuple[Amounts, ...], PlainValidator(_salts)] = ((),)
    pka: Annotated[tuple[float | None, ...], _each(Number(-10, 24))] = (None,)
    ph: Annotated[tuple[float | None, ...], _each(Number(0, 14))] = (None,)
    ionisable_group: Annotated[tuple[str, ...], _each(choice("acid", "base"))] = ("acid",)
    attraction: Annotated[tuple[float, ...], _each(Number(0, 2, values.ENERGY, " kT"))] = (0.0,)
    ion_diameters: Annotated[tuple[Amounts, ...], PlainValidator(_diameters)] = ((),)
    permittivity: Annotated[tuple[float, ...], _each(Number(2, math.inf))] = (units.WATER_PERMITTIVITY,)
    diamond_parameter: Annotated[tuple[float, ...], _each(Number(0.3, 5))] = (DIAMOND,)
    monomer_profile: Annotated[tuple[str, ...], _each(choice("rectangular", "cosine"))] = ("rectangular",)
    engine: Annotated[tuple[str, ...], _each(choice("builtin", "espresso", built_in="builtin"))] = ("builtin",)
    reservoir_pressure: Annotated[tuple[str, ...], _each(choice("measured", "ideal", "paper"))] = ("measured",)
    time_step: Annotated[tuple[float, ...], _each(Number(1e-4, 0.05, values.TAU))] = (0.01,)
    seed: Annotated[tuple[int, ...], _each(integer(0, 10**12 - 1))] = (1,)

    extension: Annotated[tuple[float, ...] | None, PlainValidator(lists.extensions)] = None
    target_error: Annotated[float, PlainValidator(Number(1e-5, 0.5, values.PERCENT))] = 0.01
    modulus_error: Annotated[float | None, PlainValidator(Number(1e-3, 1, values.PERCENT))] = None
    sampling_time: Annotated[float | None, PlainValidator(Number(1, 1e10, values.TAU))] = None
    estimator: Annotated[str, PlainValidator(choice("fit", "paper"))] = "fit"
    reservoir_pairs: Annotated[int, PlainValidator(integer(32, 100_000))] = 128
    replica_length: Annotated[int, PlainValidator(integer(2, 10_000))] = 16
    monomer_mass: Annotated[float, PlainValidator(Number(1, 1e5, values.MASS))] = units.MONOMER_MASS


class Cluster(_Keys):
    """What `gelhpc submit` asks the scheduler for."""

    scheduler: Annotated[str, PlainValidator(choice("slurm", "pbs"))] = "slurm"
    account: Annotated[str | None, PlainValidator(_word)] = None
    partition: Annotated[str | None, PlainValidator(_word)] = None
    ranks: Annotated[int, PlainValidator(integer(1, 1_000_000))] = 32
    nodes: Annotated[int | None, PlainValidator(integer(1, 100_000))] = None
    walltime: Annotated[float, PlainValidator(_walltime)] = 12 * 3600.0
    gpus_per_node: Annotated[int, PlainValidator(integer(0, 64))] = 0
    mpi: Annotated[str | None, PlainValidator(_word)] = None
    modules: Annotated[tuple[str, ...], _each(values.line_of_text)] = ()


class Desalination(_Keys):
    """The two salt concentrations of the cycle, and how far the gel's curves are followed."""

    feed: Annotated[float, PlainValidator(Number(1e-6, 5, values.CONCENTRATION, " mol/L"))]
    product: Annotated[float, PlainValidator(Number(1e-6, 5, values.CONCENTRATION, " mol/L"))]
    compression: Annotated[float, PlainValidator(Number(1.5, 1000))] = 10.0


class Options(_Keys):
    """The keys that hold for the whole campaign."""

    name: Annotated[str | None, PlainValidator(values.line_of_text)] = None
    max_core_hours: Annotated[float, PlainValidator(Number(1e-6, math.inf))] = math.inf
    gpu: Annotated[str, PlainValidator(_switch)] = "auto"
    chain_length_distribution: Annotated[dict[int, float] | None, PlainValidator(_distribution)] = None
    poisson_ratio: Annotated[float | None, PlainValidator(Number(-0.99, 0.5))] = None


Keys = TypeVar("Keys", bound=BaseModel)


def refusal(source: str, key: Any, message: str, line: int = 0) -> InputError:
    """One line: the file, the line, the key and the remedy."""
    line = line or getattr(key, "line", 0)
    shown = key if str(key).isprintable() and len(key) < 40 else values.shown(key)
    return InputError(f"{source}{f':{line}' if line else ''}: {shown}: {message}")


def refuse_unknown(source: str, given: dict[Any, Any], known: list[str]) -> None:
    for key in given:
        if key not in known:
            comma = str(key).split(" ")[0].isdigit()
            hint = "a decimal comma must be a point" if comma else hints.suggestion(key, known)
            raise refusal(source, key, f"unknown key; {hint}")


def validate(keys: type[Keys], given: dict[Any, Any], source: str) -> Keys:
    refuse_unknown(source, given, list(keys.model_fields))
    try:
        return keys.model_validate({str(key): value for key, value in given.items()})
    except ValidationError as invalid:
        first = min(invalid.errors(), key=lambda error: error["type"] == "missing")
        key = next((key for key in given if key == first["loc"][0]), first["loc"][0])
        if first["type"] == "missing":
            raise refusal(source, key, "is missing; add it, as in the file that `gelhpc init` writes") from None
        cause = first["ctx"]["error"]
        raise refusal(source, key, str(cause), getattr(cause, "line", 0)) from None
