# TEMPORARY: use the tables of gelhpc.rows.KINDS
from types import SimpleNamespace
from typing import Any

from gelhpc.rows.desalination import closed_cycle


def squeezed(outcomes: Any, cycle: Any) -> Any:
    return [
        SimpleNamespace(
            cycle=next(closed_cycle.cycles([one], cycle)), path=list(closed_cycle.compression([one], cycle))
        )
        for one in outcomes
    ]
