"""The keys that hold for a whole campaign."""

import math
import re
from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, TypeVar

from gelhpc.fitting import parameters
from gelhpc.keys import concentrations, key, lists, values
from gelhpc.keys.values import Number, RefusalError, choice, integer

_Block = TypeVar("_Block")
_salt = concentrations.concentration(1e-6)


def _key(parse: Callable[[Any], Any], default: Any = MISSING) -> Any:
    return field(default=default, metadata={"parse": parse})


def keys_of(block: type) -> list[key.Key]:
    return [key.Key(one.name, one.metadata["parse"], one.default) for one in fields(block) if one.metadata]


def read(block: type[_Block], given: dict[Any, Any], source: str) -> _Block:
    return block(**key.read(keys_of(block), given, source))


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


@dataclass(frozen=True)
class Cluster:
    """What `gelhpc submit` asks the scheduler for."""

    scheduler: str = _key(choice("slurm", "pbs"), "slurm")
    account: str | None = _key(_word, None)
    partition: str | None = _key(_word, None)
    ranks: int = _key(integer(1, 1_000_000), 32)
    nodes: int | None = _key(integer(1, 100_000), None)
    walltime: float = _key(_walltime, 12 * 3600.0)
    gpus_per_node: int = _key(integer(0, 64), 0)
    mpi: str | None = _key(_word, None)
    modules: tuple[str, ...] = _key(lists.several(values.line_of_text), ())


@dataclass(frozen=True)
class Desalination:
    """The two salt concentrations of the cycle, and how far the gel's curves are followed."""

    #: ``None`` where the campaign's own liquid is the feed.
    feed: float | None = _key(_salt, None)
    product: float = _key(_salt, 0.0)
    compression: float = _key(Number(1.5, 1000), 10.0)
    #: Whether the product's composition must be solved for, as for a mixture or a weak gel. The `product` is then a
    #: ``molar`` ionic strength, a ``share`` of the feed's, or the NaCl of the same ``mass``.
    is_closed: bool = False
    basis: str = "molar"


@dataclass(frozen=True)
class Options:
    name: str | None = _key(values.line_of_text, None)
    max_core_hours: float = _key(Number(1e-6, math.inf), math.inf)
    gpu: str = _key(choice("auto", "true", "false", yes="true", on="true", no="false", off="false"), "auto")
    chain_length_distribution: dict[int, float] | None = _key(_distribution, None)
    poisson_ratio: float | None = _key(Number(-0.99, 0.5), None)
    measurements: str | None = _key(values.line_of_text, None)
    fit: tuple[str, ...] = _key(parameters.parse_names, ())
