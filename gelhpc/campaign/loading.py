"""From a campaign file to its cases."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from gelhpc.campaign import desalination_block, options, repeated_values, unused_keys
from gelhpc.campaign.options import Cluster, Desalination, Options
from gelhpc.cases import compatibility, deformation_checks, grid
from gelhpc.cases.case import Case
from gelhpc.errors import InputError
from gelhpc.fitting import parameters
from gelhpc.fitting.experiment import Experiment, Fit, check_rows, experiment_of
from gelhpc.fitting.sheet.measurements import LIQUID_KEYS
from gelhpc.fitting.sheet.table import Table, read_table
from gelhpc.formats import yaml_text
from gelhpc.keys import liquids, network_file, recipe, remembered_liquids, spellings
from gelhpc.keys.declarations import all_keys
from gelhpc.keys.key import refusal, refusal_of, refuse_unknown
from gelhpc.storage import results_folder
from gelhpc.storage.workspace import Workspace

FILE_NAME = "campaign.yaml"
MOST_STATE_POINTS = 1_000_000
_OPTIONS = [key.name for key in options.keys_of(Options)]
#: The keys that hold mappings, with an example of each.
_BLOCKS = {"sweeps": "a list like [{salt: 0.1}, {salt: 0.2}]", "cluster": "a mapping like {ranks: 64}"}
#: The measurements may need these, although no case does.
_OF_THE_DATA = ("binding", "rod_width", "chi", "bath", "monomer_profile", "diamond_parameter")
_BLOCKS["desalination"] = desalination_block.EXAMPLE


@dataclass(frozen=True)
class Campaign:
    path: Path
    cases: tuple[Case, ...]
    options: Options
    cluster: Cluster
    desalination: Desalination | None = None
    #: What was guessed, doubted or left unused in reading it.
    notes: tuple[str, ...] = ()
    #: Of one that comes from Python: whether it has no folder, or else the text that belongs at `path`.
    in_memory: bool = False
    unsaved: str = ""
    #: While its fit is pending, the cases are at the starting values.
    experiment: Experiment | None = None
    #: What PHREEQC said of its liquids, which a run stores.
    memory: remembered_liquids.Memory = field(default_factory=remembered_liquids.Memory, repr=False, compare=False)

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
    def engines(self) -> set[str]:
        return {case.family.engine for case in self.cases if not case.is_mean_field}


def files_in(folder: Path) -> list[Path]:
    return [path for path in (folder / FILE_NAME, folder / "campaign.yml") if path.exists() or path.is_symlink()]


def find(path: str | Path | None = None) -> tuple[Path, list[str]]:
    """The given file, the campaign in the given folder, or the nearest one from the current folder up."""
    path = None if path is None else Path(path).expanduser()
    if path and not path.is_dir():
        return path, []
    for folder in [path] if path else [Path(), *Path.cwd().parents]:
        if found := files_in(folder):
            notes = [f"{other} is not read, since {found[0]} is" for other in found[1:]]
            return found[0], notes + [f"this folder has no campaign, so {found[0]} is used"] * (
                folder != Path(path or "")
            )
    where = f"{FILE_NAME}: not in {'this folder or above' if path is None else path}"
    raise InputError(f"{where}; give its path, or write one with `gelhpc init`")


def load(path: str | Path | None = None) -> Campaign:
    """Read and check a campaign. Nothing is written."""
    path, where = find(path)
    given, how = yaml_text.read(path)
    campaign = of_keys(given, path, str(path))
    campaign.workspace.check_format()
    return replace(campaign, notes=(*where, *how, *campaign.notes))


def of_keys(given: dict[Any, Any], path: Path, source: str) -> Campaign:
    """With the fit that its folder holds, if it asks for one."""
    return as_stored(_made(given, path, source))


def as_stored(campaign: Campaign) -> Campaign:
    pending = campaign.experiment if campaign.experiment and campaign.experiment.is_pending else None
    fit = pending and pending.with_stored_fit(campaign.workspace.root).fit
    return with_fit(campaign, fit) if fit else campaign


def with_fit(campaign: Campaign, fit: Fit) -> Campaign:
    assert campaign.experiment
    made = _made(campaign.experiment.origin[0], campaign.path, campaign.experiment.origin[1], fit)
    return replace(campaign, cases=made.cases, experiment=made.experiment, memory=made.memory)


def _table(whole: Options, given: dict[Any, Any], base: dict[Any, Any], path: Path, source: str) -> Table | None:
    if whole.fit and not whole.measurements:
        raise refusal_of(source, given, "fit", "needs `measurements`; add the path of a CSV file")
    if whole.fit and "desalination" in given:
        raise refusal_of(
            source, given, "fit", "would leave its error out of `desalination`; give that the fitted values"
        )
    if not whole.measurements:
        return None
    return read_table(path.parent / Path(whole.measurements).expanduser(), base)


def _made(origin: dict[Any, Any], path: Path, source: str, fit: Fit | None = None) -> Campaign:
    with remembered_liquids.reading(path) as memory:
        campaign = _read(origin, path, source, fit)
    return replace(campaign, memory=memory, notes=(*campaign.notes, *(f"{source}: {note}" for note in memory.notes)))


def _combinations(values: grid.Grid) -> Iterator[grid.Grid]:
    return (one for model in values["model"] for one in grid.combinations(model, values))


def _read(origin: dict[Any, Any], path: Path, source: str, fit: Fit | None) -> Campaign:
    notes = [*spellings.doubtful_units(origin, source), *spellings.bare_percents(origin, source)]
    notes += [*spellings.doubtful_fractions(origin, source), *spellings.doubtful_mixtures(origin, source)]
    given = spellings.normal(origin, source)
    refuse_unknown(source, given, [*(key.name for key in all_keys()), *_OPTIONS, *_BLOCKS])
    whole = options.read(Options, {key: value for key, value in given.items() if key in _OPTIONS}, source)
    cluster = options.read(Cluster, _mappings(given, "cluster", source, many=False)[0], source)
    base: dict[Any, Any] = {key: value for key, value in given.items() if key not in (*_OPTIONS, *_BLOCKS)}
    sweeps, cycle = _mappings(given, "sweeps", source, many=True), None
    for key in (key for key in given if key == "desalination"):
        cycle = desalination_block.read(key, _mappings(given, key, source, many=False)[0], base, sweeps, source)
    table = _table(whole, given, base, path, source)
    rows = [keys for keys, _ in table.rows.values()] if table else []
    fitted = list(parameters.of_names(whole.fit, base, sweeps, rows, source))
    if table and len(fitted) > (points := sum(len(readings) for _, readings in table.rows.values())):
        problem = f"has {len(fitted)} parameters for {points} measured values"
        raise refusal_of(source, given, "fit", f"{problem}; fit fewer, or measure more")
    if table and rows and sweeps == [{}] and not base.keys() & {*LIQUID_KEYS}:  # nothing else is asked for
        check_rows(table, base, source)
        sweeps = list({repr(keys): keys for keys in rows}.values())
    merged = [_override(base, sweep, source) for sweep in sweeps]
    grids = [grid.read(keys, source) for keys in merged]
    if (points := sum(map(grid.state_points, grids))) > MOST_STATE_POINTS:
        raise InputError(f"{source}: {points:,} state points, over the limit of {MOST_STATE_POINTS:,}; split it")
    cases: dict[Case, Case] = {}
    # By identity, since a sweep's key is spelled like the one that it overrides.
    uses: dict[int, tuple[Any, Any, list[Case]]] = {id(key): (key, None, []) for key in base}
    for number, (values, keys) in enumerate(zip(grids, merged, strict=True), 1):
        notes += repeated_values.repeated(values, keys, source)
        if cycle:  # first, since its feed may stand for a key that the file does not have
            desalination_block.check(cycle, values, keys, source)
        compatibility.check_keys(values, keys, source, ("chi", "bath") if fitted else ())
        deformation_checks.check_keys(values, keys, source)
        notes += network_file.opened(values, keys, path.parent, source)
        try:
            own = [
                grid.case_at(parameters.with_values(one, fitted, fit.values) if fit else one, bool(table))
                for one in _combinations(values)
            ]
        except liquids.LiquidError as error:
            raise refusal_of(source, keys, error.key, str(error)) from None
        known = len(cases)
        for case in own:
            deformation_checks.check_case(case, keys, source)
            compatibility.check_case(case, keys, source)
            if cycle and cycle.is_closed and not case.gel.salt:
                problem = "the feed holds no salt; give the liquid some, like `salt: 50 mM`, or delete `desalination`"
                raise refusal_of(source, given, "desalination", problem)
            scanned = desalination_block.scanned(case, cycle) if cycle else case
            if (before := cases.setdefault(case, scanned)) is not scanned:
                cases[case] = _stricter(scanned, before)
        if len(cases) < known + len(own):
            notes += repeated_values.merged(_combinations(values), own, keys, source)
        if len(cases) == known and "sweeps" in given:
            said = f"entry {number} has only rows that earlier ones have, and of two targets the stricter holds"
            notes.append(str(refusal_of(source, given, "sweeps", said)))
        for key in keys:
            applies_to = uses.get(id(key), (key, None, []))[2]
            applies_to += own
            uses[id(key)] = key, values[key], applies_to
    found = table and experiment_of(table, base, list(cases), fitted, source)
    for name in (name for name in whole.fit if found and name not in found.model.keys):
        raise refusal_of(source, given, "fit", f"`{name}` is not part of the model that is fitted; list pb first")
    measured = [found.at(one.values) for one in found.data[:1000]] if found else []
    for key in (key for key in base if key in _OF_THE_DATA and id(key) in uses):
        uses[id(key)][2].extend(measured)
    notes += unused_keys.unused([use for use in uses.values() if use[2] or use[0] in given], source)
    notes += [*unused_keys.unused_options(given, list(cases), source), *(table.notes if table else [])]
    campaign = Campaign(path, tuple(cases.values()), whole, cluster, cycle, tuple(dict.fromkeys(notes)))
    return replace(campaign, experiment=replace(found, origin=(origin, source), fit=fit)) if found else campaign


def _mappings(given: dict[Any, Any], name: str, source: str, many: bool) -> list[dict[Any, Any]]:
    key = next((key for key in given if key == name), None)
    if key is None:
        return [{}]
    items = given[key] if many and isinstance(given[key], list) else [given[key]]
    if not items or not all(isinstance(item, dict) for item in items):
        raise refusal(source, key, f"must be {_BLOCKS[name]}")
    return [spellings.normal(item, source) for item in items]


def _override(base: dict[Any, Any], sweep: dict[Any, Any], source: str) -> dict[Any, Any]:
    for key in sweep:
        if key in (*_OPTIONS, *_BLOCKS):
            raise refusal(source, key, "holds for the whole campaign; move it out of the sweep")
    replaced = {*sweep, "sampling_time"} if "target_error" in sweep else set(sweep)
    for twins in (("salt", "salts"), *recipe.TWINS.items()):
        replaced |= set(twins) if replaced & set(twins) else set()
    replaced |= set(network_file.REPLACED) if "network_file" in sweep else set()
    return {key: value for key, value in base.items() if key not in replaced} | sweep


def _stricter(one: Case, other: Case) -> Case:
    targets: dict[str, Any] = {
        name: min(filter(None, (getattr(one, name), getattr(other, name))), default=None)
        for name in ("target_error", "modulus_error", "shear_error")
    }
    return replace(one, **targets, schedule=other.schedule if other.is_wide else one.schedule)
