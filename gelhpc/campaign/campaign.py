"""A campaign is all that one file asks for: its cases, its options and its measurements."""

from dataclasses import dataclass, field
from pathlib import Path

from gelhpc.campaign.options import Cluster, Options
from gelhpc.cases.case import Case
from gelhpc.cases.desalination import Desalination
from gelhpc.fitting.experiment import Experiment
from gelhpc.keys.remembered_liquids import Memory
from gelhpc.models.key_groups import NO_ENGINE
from gelhpc.storage import inputs, results_folder
from gelhpc.storage.workspace import Workspace


@dataclass(frozen=True)
class Campaign:
    """A campaign's keys have been read and checked. `path` is its file, whose folder holds the workspace."""

    path: Path
    cases: tuple[Case, ...]
    options: Options
    cluster: Cluster
    desalination: Desalination | None = None
    #: The notes that tell the user what was guessed, doubted or left unused while the keys were read.
    notes: tuple[str, ...] = ()
    #: A campaign that comes from Python without a folder is in memory, and writes nothing.
    in_memory: bool = False
    #: The text that belongs at `path`, if the campaign comes from Python with a folder and is yet to be saved.
    unsaved: str = ""
    #: The measurements and their fit. While the fit is pending, the cases are at its starting values.
    experiment: Experiment | None = None
    #: PHREEQC's answers for the campaign's liquids, which a run stores.
    memory: Memory = field(default_factory=Memory, repr=False, compare=False)
    #: The campaign's file and its input files, each by the words with which the notes name it, with its own name.
    names_of_places: dict[str, str] = field(default_factory=dict, repr=False, compare=False)

    @property
    def name(self) -> str:
        return self.options.name or self.path.resolve().parent.name

    @property
    def workspace(self) -> Workspace:
        return Workspace(self.path.resolve().parent)

    @property
    def results_folder(self) -> Path:
        return results_folder.of(self.path)

    @property
    def reasons_for_fit(self) -> tuple[str, ...]:
        """Say why `fit: auto` takes or leaves each parameter."""
        return self.experiment.reasons if self.experiment else ()

    @property
    def input_files(self) -> dict[str, Path]:
        """Return the files that the campaign reads, by the names that it gives them."""
        networks = (case.gel.network_file.name for case in self.cases if case.gel.network_file)
        names = filter(None, [self.options.measurements, *networks])
        return {name: inputs.located(self.path.parent, name) for name in dict.fromkeys(names)}

    @property
    def engines(self) -> set[str]:
        """Return the names of the engines that the simulations need."""
        return {case.family.engine for case in self.cases} - {NO_ENGINE}
