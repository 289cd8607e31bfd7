"""The declarations of a quantity and of a table, from which the CSV files, the figures and the report follow."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from gelhpc.measure.averages import Averages
from gelhpc.measure.contents import Contents
from gelhpc.measure.outcome import Outcome
from gelhpc.physics.parameters import Gel

#: One line of a table, by column.
Row = dict[str, Any]
#: A value and its standard error, such as an `Estimate`. ``None`` leaves both cells empty.
ValueAndError = Sequence[float] | None

#: A column's name may end in one of these units, which then also ends the name of its error.
_UNIT_ENDINGS = ("_nm", "_kPa", "_M", "_J_per_L")
#: These columns came later. Their errors, like those of all new ones, are named by adding ``_error``.
_PLAINLY_NAMED = ("pore_diameter_nm", "monomer_concentration_M")


@dataclass
class CurvePoint:
    """One volume of a P–V curve, which gives one row of ``pressures.csv``. All is in reduced units."""

    outcome: Outcome
    #: The outcome's gel, in the shape and the liquid that it has at equilibrium.
    gel: Gel
    extension: float
    #: The volume per chain.
    volume: float
    #: The gel's own pressure, with its error.
    pressure: Sequence[float]
    #: The number of co-ions around all the `chains`, with its error.
    coions: Sequence[float]
    #: A chain's end-to-end distance, with its error.
    end_to_end: Sequence[float]
    #: The number of chains in the simulated box. A mean-field model has one.
    chains: float
    #: The averages of a simulated volume.
    averages: Averages | None = None
    #: What the gel holds at this volume. It is only filled in if the gel titrates or binds ions.
    contents: Contents | None = None
    #: The parts of the pressure that the model has, each with its error. See `pressure_parts`.
    parts: dict[str, tuple[float, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class SweepFigure:
    """A sweep figure draws a quantity against each key that a campaign varies."""

    #: The figure against the key ``salt`` is named ``<name>_vs_salt``.
    name: str
    #: The caption goes on with " against salt."
    caption: str
    #: If this names any keys, the quantity is drawn against them alone.
    only_against: tuple[str, ...] = ()
    never_against: tuple[str, ...] = ()
    #: If true, positive values get a logarithmic axis where they span a wide range, or are drawn against N.
    may_be_logarithmic: bool = True
    #: If true, a grey line marks zero.
    marks_zero: bool = False
    #: If true, a panel in which all values are zero is left out.
    needs_nonzero: bool = False
    #: This function decides whether a row is drawn. The row has its ``outcome`` too.
    draws: Callable[[Row], object] = lambda row: True

    def is_drawn_against(self, key: str) -> bool:
        if self.only_against:
            return key in self.only_against
        return key not in self.never_against


def _always(rows: Sequence[Row]) -> bool:
    return True


@dataclass(frozen=True)
class Quantity:
    """A number with an error that the results give, declared from its column to its axis.

    >>> Quantity("pore_nm", "nm", "pore diameter", lambda outcome: outcome.extras.get("pore")).axis_label
    'pore diameter (nm)'
    """

    #: The column's name. The error's column follows from it by `error_column`.
    column: str
    #: The unit as it is printed. It is empty for a pure number.
    unit: str = ""
    #: The quantity's name on an axis, without its unit. It may hold Matplotlib's ``$...$``.
    label: str = ""
    #: With this function, the quantity has a column in ``equilibria.csv``. It is called for rows of any status.
    of_outcome: Callable[[Outcome], ValueAndError] | None = None
    #: With this function, the quantity has a column in ``pressures.csv``.
    of_point: Callable[[CurvePoint], ValueAndError] | None = None
    #: This function replaces `of_outcome` in a campaign that sets ``poisson_ratio``, and is handed that ratio.
    with_poisson_ratio: Callable[[Outcome, float], ValueAndError] | None = None
    #: With this, a campaign that varies a key draws the quantity against it.
    figure: SweepFigure | None = None
    #: With a heading, the main table of the terminal and of the report shows the quantity. The unit is not added.
    heading: str = ""
    #: This function decides from the main table's rows whether the quantity is worth its place there.
    is_shown: Callable[[Sequence[Row]], bool] = _always
    #: If true, the signac document of each of the row's jobs has the quantity.
    in_documents: bool = False
    #: If true, ``realisations.csv`` has the quantity of each realisation of a random network.
    in_realisations: bool = False

    @property
    def axis_label(self) -> str:
        name = self.label or self.column.replace("_", " ")
        return f"{name} ({self.unit})" if self.unit else name


@dataclass(frozen=True)
class Table:
    """A further table, which becomes an attribute of the results and, if it has rows, the file ``<name>.csv``."""

    name: str
    #: This function makes the rows from all of a campaign's outcomes. The first row's keys are the file's columns.
    rows: Callable[[list[Outcome]], Iterable[Row]]
    #: With a heading, the report shows the table.
    heading: str = ""
    #: The columns that the report shows, with their errors and the keys that tell the rows apart. The default is all.
    shown: tuple[str, ...] = ()


@cache
def error_column(name: str) -> str:
    """Return the name of the column that holds this column's error.

    >>> error_column("r_eq"), error_column("r_eq_nm")
    ('r_eq_error', 'r_eq_error_nm')
    """
    for ending in _UNIT_ENDINGS:
        if name.endswith(ending) and name not in _PLAINLY_NAMED:
            return f"{name.removesuffix(ending)}_error{ending}"
    return f"{name}_error"


def complete(row: Row, columns: Sequence[str]) -> Row:
    """Return the row with just these columns, in their order, with Python's own numbers and ``None`` for NaN."""
    completed: Row = dict.fromkeys(columns)
    for column, value in row.items():
        if value is None or column not in completed:
            continue
        if isinstance(value, np.generic):
            value = value.item()
        if not (isinstance(value, float) and math.isnan(value)):
            completed[column] = value
    return completed
