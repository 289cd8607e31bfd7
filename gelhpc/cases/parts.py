# TEMPORARY: use gelhpc.rows.curves_near
from typing import Any


def at_shape_of(case: Any, point: Any) -> Any:
    from gelhpc import rows

    return next(iter(rows.curves_near(case, point)), None)
