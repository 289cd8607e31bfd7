"""A campaign's results, as tables of plain rows and as CSV files."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from gelhpc import models
from gelhpc import rows as row_kinds
from gelhpc.campaign.campaign import Campaign
from gelhpc.cases.columns import KEYS, own_crosslinker, own_neutralisation
from gelhpc.errors import InputError
from gelhpc.fitting import predictions
from gelhpc.measure import charges, profiles, structure_values
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row, Table
from gelhpc.models.base import Model
from gelhpc.results import agreement, columns, comparisons, descriptions, main_tables, phases, summary, trajectories
from gelhpc.results.equilibria import row_maker, rows_of
from gelhpc.storage import atomic, results_folder
from gelhpc.storage.workspace import refuse_broken_link

#: These tables, like those of the kinds of row, get a file only if they have rows. The three main ones always do.
_OPTIONAL = (
    "summary",
    "fit",
    "measurements",
    "realisations",
    "power_laws",
    "model_comparison",
    "polydispersity",
    "chain_width",
    "sensitivity",
    "engine_agreement",
    "partitions",
    "partition_curves",
    "coexistence",
    "ionisations",
)


def tables_of_kinds() -> dict[str, Table]:
    """Return the tables that the kinds of row bring, by their names."""
    return {table.name: table for kind in row_kinds.KINDS for table in kind.tables}


def _cell(value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return None
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # a spreadsheet would run such a text as a formula
    return value


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Row]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    # Most cells are empty, and need no look.
    writer.writerows([None if cell is None else _cell(cell) for cell in map(row.get, columns)] for row in rows)
    atomic.write_bytes(path, text.getvalue().encode(), durable=False)


def _write_table(folder: Path, name: str, columns: Sequence[str], rows: Iterable[Row]) -> None:
    write_csv(folder / f"{name}.csv", columns, rows)
    described = descriptions.text(name, columns).encode()
    atomic.write_bytes(folder / f"{name}{descriptions.SUFFIX}", described, durable=False)


@dataclass(repr=False)
class Tables:
    """Each table is a list of dictionaries with the columns of the CSV file of the same name.

    A table is made when it is first asked for. Those that the kinds of row bring are attributes too.
    """

    campaign: Campaign
    outcomes: list[Outcome]

    @cached_property
    def equilibria(self) -> list[Row]:
        """This table has one row for each case, with its swelling and its moduli."""
        return rows_of(self.campaign, self.outcomes)

    @cached_property
    def summary(self) -> list[Row]:
        """This table has the rows of `equilibria` with only the keys that vary, and the main results."""
        rows = self.equilibria
        # A key that only follows from another one, as a medium's pH does, is no key of the sweep.
        implied = set.intersection(*(set(outcome.case.implied) for outcome in self.outcomes))
        keys = [key for key in self.varied if key not in implied]
        if {"salts", "medium"} & set(keys) and all(row["salts"] or row["medium"] for row in rows):
            keys = [key for key in keys if key != "salt_M"]
        if {"sequence", "beads"} & set(keys) and all(row["sequence"] or row["beads"] for row in rows):
            keys = [key for key in keys if key != "nominal_charge_fraction"]
        return summary.rows_of(rows, keys, [list(charges.ionisations(outcome)) for outcome in self.outcomes])

    @cached_property
    def pressures(self) -> list[Row]:
        """This table has one row for each volume of each P–V curve."""
        return [row for outcome in self._curves for row in main_tables.pressure_rows(outcome)]

    @cached_property
    def reservoirs(self) -> list[Row]:
        """This table has the excess chemical potentials and the pressure of each simulated reservoir."""
        return main_tables.reservoir_rows(self._checked)

    @cached_property
    def realisations(self) -> list[Row]:
        """This table has one row for each realisation of a random network."""
        poisson_ratio = self.campaign.options.poisson_ratio
        return [row for outcome in self._checked for row in main_tables.realisation_rows(outcome, poisson_ratio)]

    @cached_property
    def fit(self) -> list[Row]:
        """This table has one row for each parameter that was fitted to the measurements."""
        experiment = self.campaign.experiment
        return predictions.parameters(experiment) if experiment else []

    @cached_property
    def measurements(self) -> list[Row]:
        """This table sets each measurement beside what the `compared_models` predict."""
        experiment = self.campaign.experiment
        return predictions.comparison(experiment, self.compared_models, row_maker()) if experiment else []

    @cached_property
    def power_laws(self) -> list[Row]:
        """This table has the exponents of each series in the chain length."""
        return comparisons.power_laws(self.equilibria)

    @cached_property
    def model_comparison(self) -> list[Row]:
        """This table says how far each model is from the periodic gel."""
        return comparisons.model_comparison(self.equilibria)

    @cached_property
    def polydispersity(self) -> list[Row]:
        """This table has the swelling of gels with a distribution of chain lengths."""
        return comparisons.polydisperse(self.equilibria, self.campaign.options.chain_length_distribution)

    @cached_property
    def chain_width(self) -> list[Row]:
        """This table has the coefficients of the single chain's width, beside the paper's."""
        return comparisons.chain_width(self.pressures)

    @cached_property
    def sensitivity(self) -> list[Row]:
        """This table says how much the results change with the monomer profile and with A."""
        return comparisons.sensitivity(self.equilibria)

    @cached_property
    def engine_agreement(self) -> list[Row]:
        """This table has the differences between two engines that ran the same points."""
        return agreement.of_engines(self._checked)

    @cached_property
    def partitions(self) -> list[Row]:
        """This table has each ion's concentration in the gel at equilibrium, and in the reservoir."""
        return phases.partitions(self._checked)

    @cached_property
    def partition_curves(self) -> list[Row]:
        """This table has the columns of `partitions` at each volume of a curve."""
        return phases.partition_curves(self._curves)

    @cached_property
    def ionisations(self) -> list[Row]:
        """This table has the ionisation at equilibrium of each acid and base among the `beads`."""
        return phases.ionisations(self._checked)

    @cached_property
    def coexistence(self) -> list[Row]:
        """This table has the two volumes that coexist, for each curve with a loop."""
        return phases.coexistence(self._curves)

    @cached_property
    def compression(self) -> list[Row]:
        """This table follows each gel of a desalination cycle as it is squeezed."""
        return self._table_of_kind("compression")

    @cached_property
    def desalination(self) -> list[Row]:
        """This table has the recovery and the work of each desalination cycle."""
        return self._table_of_kind("desalination")

    def _table_of_kind(self, name: str) -> list[Row]:
        return list(tables_of_kinds()[name].rows(self._checked))

    def __getattr__(self, name: str) -> list[Row]:
        """Make the table of this name that a kind of row brings, and keep it."""
        if name not in tables_of_kinds():
            # Python also comes here if a property raises an AttributeError. A second look raises that same error.
            return super().__getattribute__(name)
        rows = self._table_of_kind(name)
        setattr(self, name, rows)
        return rows

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *tables_of_kinds()})

    @property
    def _checked(self) -> list[Outcome]:
        """Give the outcomes once their rows are made, which turns one that raises an error into a failed one."""
        _ = self.equilibria
        return self.outcomes

    @property
    def _curves(self) -> list[Outcome]:
        """Give the outcomes with a random network's realisations in its place, since each has a curve of its own."""
        return [curve for outcome in self._checked for curve in outcome.per_realisation]

    @property
    def varied(self) -> list[str]:
        """List the key columns that tell the cases apart, without those that only follow from the model."""
        rows = self.equilibria
        varied = comparisons.varying(rows, KEYS)
        if len({row["model"] for row in rows}) > 1:
            varied.insert(0, "model")
        if len({own_neutralisation(row) for row in rows} - {None}) > 1:
            varied.append("neutralisation")
        if len({own_crosslinker(row) for row in rows} - {None}) > 1:
            varied.append("crosslinker_mol_percent")
        return varied

    @property
    def compared_models(self) -> list[Model]:
        """List the models that are compared with the measurements."""
        experiment = self.campaign.experiment
        return experiment.compared_models(self.campaign.cases) if experiment else []

    @property
    def problems(self) -> list[str]:
        """Describe each job that failed or is damaged."""
        by_row = ([*row.problems, *row.frame_problems, *structure_values.damage(row)] for row in self._checked)
        return list(dict.fromkeys(problem for problems in by_row for problem in problems))

    def radial_profile(self, row: int) -> profiles.Profile:
        """Return the profile of the single chain in that row of `equilibria`, at the volume nearest to equilibrium."""
        outcome = self.outcomes[row]
        if not outcome.points:
            raise InputError(f"row {row} has no simulated volumes; choose a single chain's row that has run")
        return profiles.of_job(self.campaign.workspace, outcome.nearest_job())

    def write_tables(self) -> None:
        """Write each table as a CSV file into the campaign's ``results/``, and each trajectory as a GSD file."""
        if self.campaign.in_memory:
            raise InputError("these results were solved in memory, and have no folder; give `folder` to gelhpc.run")
        folder = self.campaign.results_folder
        refuse_broken_link(folder)
        _refuse_lost_workspace(self.campaign)
        results_folder.claim(self.campaign.path)
        _write_table(folder, "equilibria", columns.equilibria(), self.equilibria)
        _write_table(folder, "pressures", columns.pressures(), self.pressures)
        _write_table(folder, "reservoirs", columns.RESERVOIRS, self.reservoirs)
        for name in (*_OPTIONAL, *tables_of_kinds()):
            if rows := getattr(self, name):
                names = list(rows[0])
                _write_table(folder, name, names if name == "summary" else columns.released_first(names), rows)
                continue
            for suffix in (".csv", descriptions.SUFFIX):
                (folder / f"{name}{suffix}").unlink(missing_ok=True)  # it would speak of rows that are gone
        trajectories.write_all(self._checked, folder)


def _refuse_lost_workspace(campaign: Campaign) -> None:
    """Refuse to replace results by empty rows when the samples behind them are gone."""
    folder, workspace = campaign.results_folder, campaign.workspace
    table = folder / "equilibria.csv"
    lines = table.read_bytes().splitlines() if table.is_file() else []
    instant = tuple(f"{model.name},".encode() for model in models.solvable() if model.is_instant)
    has_answers = any(b",ok," in line and not line.startswith(instant) for line in lines)
    if has_answers and not any(workspace.data_path(job).exists() for job in workspace.jobs()):
        remedy = f"restore it, run the campaign again, or move {folder.name}/ away"
        raise InputError(f"{workspace.root / 'workspace'}: holds no samples, but {folder} has results; {remedy}")
