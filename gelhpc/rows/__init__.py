"""The kinds of row. Each is one object, which both asks for a row's parts and assembles them. See `kind.RowKind`."""

from gelhpc.rows.kind import RowKind
from gelhpc.rows.registry import KINDS
from gelhpc.rows.replay import (
    curve_outcome,
    curves_near,
    expected_curves,
    kind_of,
    main_curve,
    outcome_of,
    outcomes,
    rounds,
    simulates,
    solve,
)

__all__ = [
    "KINDS",
    "RowKind",
    "curve_outcome",
    "curves_near",
    "expected_curves",
    "kind_of",
    "main_curve",
    "outcome_of",
    "outcomes",
    "rounds",
    "simulates",
    "solve",
]
