"""These keys hold for a whole campaign, and no sweep can change them."""

import math
import re
from dataclasses import dataclass
from typing import Any

from gelhpc.fitting import starts
from gelhpc.keys import lists, values
from gelhpc.keys.groups import key_field
from gelhpc.keys.values import Number, RefusalError, choice, integer
from gelhpc.phrasing import shown


def _scheduler_name(value: Any) -> str:
    """Parse a name that goes into a batch script, where it must not be able to run anything."""
    if not re.fullmatch(r"\w[\w.,:+@/-]*", values.line_of_text(value), re.ASCII):
        raise RefusalError(f"{shown(value)} is not a scheduler's name; use letters, digits and .,:-_", value)
    return str(value)


def _walltime(value: Any) -> float:
    """Parse a time, and return it in seconds."""
    if re.fullmatch(r"[\d.]+|\d+:\d+", str(value)):
        raise RefusalError(f"{shown(value)} has no clear unit; write it like 45m, 12h or 12:00:00", value)
    seconds = values.seconds(value)
    if seconds < 60:
        raise RefusalError("is under a minute, the least that schedulers grant; use 1m or more", value)
    return seconds


def _distribution(value: Any) -> dict[int, float]:
    """Parse a mapping from chain lengths to their weights."""
    if not isinstance(value, dict):
        raise RefusalError("must give a weight for each chain length, like {20: 1, 40: 6, 60: 1}", value)
    parse_length = integer(1, 100_000)
    parse_weight = Number(0, 1e12, values.PERCENT)
    weights = {parse_length(length): parse_weight(weight) for length, weight in value.items()}
    if not any(weights.values()):
        raise RefusalError("has no weight above 0; give at least one")
    return weights


@dataclass(frozen=True)
class Cluster:
    """The keys under `cluster` say what `gelhpc submit` asks the scheduler for."""

    scheduler: str = key_field(choice("slurm", "pbs"), "slurm")
    account: str | None = key_field(_scheduler_name, None)
    partition: str | None = key_field(_scheduler_name, None)
    ranks: int = key_field(integer(1, 1_000_000), 32)
    #: The threads of each job in any run that names no others, and so the cores that each rank books.
    threads: int | None = key_field(integer(1, 1024), None)
    nodes: int | None = key_field(integer(1, 100_000), None)
    #: The time limit in seconds.
    walltime: float = key_field(_walltime, 12 * 3600.0)
    gpus_per_node: int = key_field(integer(0, 64), 0)
    mpi: str | None = key_field(_scheduler_name, None)
    modules: tuple[str, ...] = key_field(lists.Several(values.line_of_text), ())


@dataclass(frozen=True)
class Options:
    """The options stand at the top level of a campaign's file, beside the keys of its cases."""

    name: str | None = key_field(values.line_of_text, None)
    max_core_hours: float = key_field(Number(1e-6, math.inf), math.inf)
    gpu: str = key_field(choice("auto", "true", "false", yes="true", on="true", no="false", off="false"), "auto")
    chain_length_distribution: dict[int, float] | None = key_field(_distribution, None)
    poisson_ratio: float | None = key_field(Number(-0.99, 0.5), None)
    measurements: str | None = key_field(values.line_of_text, None)
    worksheet: str | None = key_field(values.line_of_text, None)
    fit: tuple[str, ...] = key_field(starts.parse_names, ())
