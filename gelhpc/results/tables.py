"""A campaign's results, as tables of plain rows."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from gelhpc.campaign.loading import Campaign
from gelhpc.errors import InputError
from gelhpc.fitting import predictions
from gelhpc.measure import profiles
from gelhpc.measure.outcome import Outcome
from gelhpc.models.base import Model
from gelhpc.results import closed_cycle, columns, comparisons, phases, squeezing
from gelhpc.results import main_tables as rows
from gelhpc.results.columns import Row
from gelhpc.results.equilibria import rows_of
from gelhpc.storage import atomic, results_folder
from gelhpc.storage.workspace import refuse_broken_link

#: These are written even without rows.
_MAIN = {"equilibria": columns.EQUILIBRIA, "pressures": columns.PRESSURES, "reservoirs": columns.RESERVOIRS}


def _cell(value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return None
    # A spreadsheet would run such a text as a formula.
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Row]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    atomic.write_bytes(path, text.getvalue().encode(), durable=False)


def _table(make: Callable[[Any], Iterable[Row]]) -> cached_property[list[Row]]:
    return cached_property(lambda self: list(make(self)))


@dataclass(repr=False)
class Tables:
    """Each table is a list of dictionaries with the columns of the CSV file of the same name."""

    campaign: Campaign
    outcomes: list[Outcome]

    equilibria = _table(lambda t: rows_of(t.campaign, t.outcomes))
    fit = _table(lambda t: predictions.parameters(experiment) if (experiment := t.campaign.experiment) else [])
    measurements = _table(
        lambda t: predictions.comparison(s, t.compared_models) if (s := t.campaign.experiment) else []
    )
    pressures = _table(lambda t: (row for one in t._each for row in rows.pressure_rows(one)))
    realisations = _table(lambda t: t._realisations())
    reservoirs = _table(lambda t: rows.reservoir_rows(t._checked))
    power_laws = _table(lambda t: comparisons.power_laws(t.equilibria))
    model_comparison = _table(lambda t: comparisons.model_comparison(t.equilibria))
    polydispersity = _table(
        lambda t: comparisons.polydisperse(t.equilibria, t.campaign.options.chain_length_distribution)
    )
    chain_width = _table(lambda t: comparisons.chain_width(t.pressures))
    sensitivity = _table(lambda t: comparisons.sensitivity(t.equilibria))
    engine_agreement = _table(lambda t: comparisons.engine_agreement(t._checked))
    partitions = _table(lambda t: phases.partitions(t._checked))
    partition_curves = _table(lambda t: phases.partition_curves(t._each))
    coexistence = _table(lambda t: phases.coexistence(t._each))
    compression = _table(lambda t: t._squeezing[0])
    desalination = _table(lambda t: t._squeezing[1])

    @property
    def _checked(self) -> list[Outcome]:
        """Give the outcomes once their rows are made, which turns one that raises an error into a failed one."""
        _ = self.equilibria
        return self.outcomes

    @property
    def _each(self) -> list[Outcome]:
        """With each realisation of a random network, since each has a curve of its own."""
        return [one for outcome in self._checked for one in outcome.each]

    def _realisations(self) -> list[Row]:
        return [row for one in self._checked for row in rows.realisation_rows(one, self.campaign.options.poisson_ratio)]

    @property
    def varied(self) -> list[str]:
        """The key columns that tell the cases apart, without those that only follow from the model."""
        models = {row["model"] for row in self.equilibria}
        found = ["model"] if len(models) > 1 else []
        found += [key for key in columns.KEYS if len({(r["model"], r[key]) for r in self.equilibria}) > len(models)]
        is_varied = len({columns.own_neutralisation(row) for row in self.equilibria} - {None}) > 1
        return [*found, "neutralisation"] if is_varied else found

    @property
    def compared_models(self) -> list[Model]:
        """With the measurements."""
        if not (experiment := self.campaign.experiment):
            return []
        solved = (case.model for case in self.campaign.cases if case.is_mean_field and not experiment.fit)
        keys = {key for datum in experiment.data for key in datum.keys}
        return list(dict.fromkeys([experiment.model, *(model for model in solved if keys <= model.keys)]))

    @cached_property
    def _squeezing(self) -> tuple[list[Row], list[Row]]:
        if not (cycle := self.campaign.desalination):
            return [], []
        if not cycle.is_closed:
            return squeezing.compression(self._each), squeezing.cycles(self.outcomes, cycle)
        found = closed_cycle.squeezed(self.outcomes, cycle)
        return [row for one in found for row in one.path], [one.cycle for one in found]

    @property
    def problems(self) -> list[str]:
        """Failed and damaged jobs."""
        return list(dict.fromkeys(problem for outcome in self._checked for problem in outcome.problems))

    def radial_profile(self, row: int) -> profiles.Profile:
        """Of the single chain in that row of `equilibria`, at the simulated volume nearest to equilibrium."""
        if not self.outcomes[row].points:
            raise InputError(f"row {row} has no simulated volumes; choose a single chain's row that has run")
        return profiles.of_job(self.campaign.workspace, self.outcomes[row].nearest_job())

    def write_tables(self) -> None:
        if self.campaign.in_memory:
            raise InputError("these results were solved in memory, and have no folder; give `folder` to gelhpc.run")
        folder, workspace = self.campaign.results_folder, self.campaign.workspace
        refuse_broken_link(folder)
        has_answers = (old := folder / "equilibria.csv").is_file() and b",ok," in old.read_bytes()
        if has_answers and not any(workspace.data_path(job).exists() for job in workspace.jobs()):
            remedy = f"restore it, run the campaign again, or move {folder.name}/ away"
            raise InputError(f"{workspace.root / 'workspace'}: holds no samples, but {folder} has results; {remedy}")
        results_folder.claim(self.campaign.path)
        for name in (
            name for name, table in vars(Tables).items() if isinstance(table, cached_property) and name[0] != "_"
        ):
            if (table := getattr(self, name)) or name in _MAIN:
                write_csv(folder / f"{name}.csv", _MAIN.get(name) or list(table[0]), table)
            else:
                (folder / f"{name}.csv").unlink(missing_ok=True)  # it would speak of rows that are gone
