"""What all tables do with plain rows: name a row's case, group rows, and take a column from them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gelhpc.cases.columns import state
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row, complete


def case_row(outcome: Outcome, values: Row) -> Row:
    """Return a row with the keys of the outcome's case, then these values, then the number of its realisation."""
    number = None if outcome.realisations else outcome.case.realisation
    row = state(outcome.case) | values | {"realisation": number}
    return complete(row, list(row))


def grouped(rows: Iterable[Row], keys: Sequence[str]) -> list[tuple[Row, list[Row]]]:
    """Group the rows that agree in these columns. Return what each group shares, and its rows.

    >>> grouped([{"a": 1, "b": 2}, {"a": 1, "b": 3}], ["a"])
    [({'a': 1}, [{'a': 1, 'b': 2}, {'a': 1, 'b': 3}])]
    """
    groups: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return [(dict(zip(keys, values, strict=True)), members) for values, members in groups.items()]


def column(rows: Sequence[Row], name: str) -> Any:
    """Return a column as an array of floats, with NaN for its empty cells."""
    return np.array([row[name] for row in rows], dtype=float)
