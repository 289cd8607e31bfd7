# TEMPORARY: use the tables of gelhpc.rows.KINDS
from typing import Any

from gelhpc.rows.desalination import open_cycle


def compression(outcomes: Any) -> Any:
    return list(open_cycle.compression(outcomes))


def cycles(outcomes: Any, cycle: Any) -> Any:
    return list(open_cycle.cycles(outcomes, cycle))
