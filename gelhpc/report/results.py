"""A campaign's results, as tables of plain rows."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from gelhpc.campaign import profiles
from gelhpc.campaign.grid import Campaign
from gelhpc.campaign.outcome import Outcome
from gelhpc.errors import InputError
from gelhpc.report import desalination_tables, phase_tables, studies, tables
from gelhpc.report.tables import Row
from gelhpc.storage import results_folder
from gelhpc.storage.workspace import refuse_broken_link

_STUDIES = (
    "power_laws",
    "model_comparison",
    "polydispersity",
    "chain_width",
    "sensitivity",
    "engine_agreement",
    "partitions",
    "partition_curves",
    "coexistence",
    "compression",
    "desalination",
)


def _has_answers(folder: Path) -> bool:
    table = folder / "equilibria.csv"
    return table.is_file() and b",ok," in table.read_bytes()


@dataclass
class Results:
    """Each table is a list of dictionaries with the columns of the CSV file of the same name."""

    campaign: Campaign
    outcomes: list[Outcome]

    @cached_property
    def equilibria(self) -> list[Row]:
        return [tables.equilibrium_row(outcome, self.campaign.options.poisson_ratio) for outcome in self.outcomes]

    @cached_property
    def pressures(self) -> list[Row]:
        return [row for outcome in self.outcomes for row in tables.pressure_rows(outcome)]

    @cached_property
    def reservoirs(self) -> list[Row]:
        return tables.reservoir_rows(self.outcomes)

    @cached_property
    def power_laws(self) -> list[Row]:
        return studies.power_laws(self.equilibria)

    @cached_property
    def model_comparison(self) -> list[Row]:
        return studies.model_comparison(self.equilibria)

    @cached_property
    def polydispersity(self) -> list[Row]:
        return studies.polydisperse(self.equilibria, self.campaign.options.chain_length_distribution)

    @cached_property
    def chain_width(self) -> list[Row]:
        return studies.chain_width(self.pressures)

    @cached_property
    def sensitivity(self) -> list[Row]:
        return studies.sensitivity(self.equilibria)

    @cached_property
    def engine_agreement(self) -> list[Row]:
        return studies.engine_agreement(self.outcomes)

    @cached_property
    def partitions(self) -> list[Row]:
        return phase_tables.partitions(self.outcomes)

    @cached_property
    def partition_curves(self) -> list[Row]:
        return phase_tables.partition_curves(self.outcomes)

    @cached_property
    def coexistence(self) -> list[Row]:
        return phase_tables.coexistence(self.outcomes)

    @cached_property
    def compression(self) -> list[Row]:
        return desalination_tables.compression(self.outcomes) if self.campaign.desalination else []

    @cached_property
    def desalination(self) -> list[Row]:
        cycle = self.campaign.desalination
        return desalination_tables.cycles(self.outcomes, cycle) if cycle else []

    @property
    def problems(self) -> list[str]:
        """Failed and damaged jobs."""
        return list(dict.fromkeys(problem for outcome in self.outcomes for problem in outcome.problems))

    def radial_profile(self, row: int) -> profiles.Profile:
        """Of the single chain in that row of `equilibria`, at the simulated volume nearest to equilibrium."""
        if not self.outcomes[row].points:
            raise InputError(f"row {row} has no simulated volumes; choose a single_chain row that has run")
        return profiles.of_job(self.campaign.workspace, self.outcomes[row].nearest_job())

    def write_tables(self) -> None:
        folder, workspace = self.campaign.results_folder, self.campaign.workspace
        refuse_broken_link(folder)
        if _has_answers(folder) and not any(workspace.data_path(job).exists() for job in workspace.jobs()):
            remedy = f"restore it, run the campaign again, or move {folder.name}/ away"
            raise InputError(f"{workspace.root / 'workspace'}: holds no samples, but {folder} has results; {remedy}")
        results_folder.claim(self.campaign.path)
        tables.write_csv(folder / "equilibria.csv", tables.EQUILIBRIA, self.equilibria)
        tables.write_csv(folder / "pressures.csv", tables.PRESSURES, self.pressures)
        tables.write_csv(folder / "reservoirs.csv", tables.RESERVOIRS, self.reservoirs)
        for name in _STUDIES:
            if rows := getattr(self, name):
                tables.write_csv(folder / f"{name}.csv", list(rows[0]), rows)
            else:
                (folder / f"{name}.csv").unlink(missing_ok=True)  # it would speak of rows that are gone
