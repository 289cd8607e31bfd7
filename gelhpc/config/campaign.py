"""From a campaign file to its cases."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gelhpc.config import compatibility, document, effects, grid, holding, liquids, options, wording
from gelhpc.config import cycle as cycles
from gelhpc.config.case import Case
from gelhpc.config.keys import all_keys
from gelhpc.config.options import Cluster, Desalination, Options
from gelhpc.config.reading import refusal, refusal_of, refuse_unknown
from gelhpc.errors import InputError
from gelhpc.storage import results_folder
from gelhpc.storage.workspace import Workspace

FILE_NAME = "campaign.yaml"
MOST_STATE_POINTS = 1_000_000
_OPTIONS = [key.name for key in options.keys_of(Options)]
#: The keys that hold mappings, with an example of each.
_BLOCKS = {"sweeps": "a list like [{salt: 0.1}, {salt: 0.2}]", "cluster": "a mapping like {ranks: 64}"}
_BLOCKS["desalination"] = cycles.EXAMPLE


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
    given, how = document.read(path)
    campaign = of_keys(given, path, str(path))
    campaign.workspace.check_format()
    return replace(campaign, notes=(*where, *how, *campaign.notes))


def of_keys(given: dict[Any, Any], path: Path, source: str) -> Campaign:
    notes = [*wording.doubtful_units(given, source), *wording.bare_percents(given, source)]
    given = wording.normal(given, source)
    refuse_unknown(source, given, [*(key.name for key in all_keys()), *_OPTIONS, *_BLOCKS])
    whole = options.read(Options, {key: value for key, value in given.items() if key in _OPTIONS}, source)
    cluster = options.read(Cluster, _mappings(given, "cluster", source, many=False)[0], source)
    base: dict[Any, Any] = {key: value for key, value in given.items() if key not in (*_OPTIONS, *_BLOCKS)}
    sweeps, cycle = _mappings(given, "sweeps", source, many=True), None
    for key in (key for key in given if key == "desalination"):
        cycle = cycles.read(key, _mappings(given, key, source, many=False)[0], base, sweeps, source)
    merged = [_override(base, sweep, source) for sweep in sweeps]
    grids = [grid.read(keys, source) for keys in merged]
    if (points := sum(map(grid.state_points, grids))) > MOST_STATE_POINTS:
        raise InputError(f"{source}: {points:,} state points, over the limit of {MOST_STATE_POINTS:,}; split it")
    cases: dict[Case, Case] = {}
    # By identity, since a sweep's key is spelled like the one that it overrides.
    uses: dict[int, tuple[Any, Any, list[Case]]] = {id(key): (key, None, []) for key in base}
    for values, keys in zip(grids, merged, strict=True):
        compatibility.check_keys(values, keys, source)
        holding.check_keys(values, keys, source)
        if cycle:
            cycles.check(cycle, values, keys, source)
        try:
            own = grid.cases_of(values)
        except liquids.LiquidError as error:
            raise refusal_of(source, keys, error.key, str(error)) from None
        for case in own:
            holding.check_case(case, keys, source)
            compatibility.check_case(case, keys, source)
            cases[case] = _stricter(cycles.scanned(case, cycle) if cycle else case, cases.get(case, case))
        for key in keys:
            applies_to = uses.get(id(key), (key, None, []))[2]
            applies_to += own
            uses[id(key)] = key, values[key], applies_to
    notes += effects.unused([use for use in uses.values() if use[2] or use[0] in given], source)
    notes += effects.unused_options(given, list(cases), source)
    return Campaign(path, tuple(cases.values()), whole, cluster, cycle, tuple(dict.fromkeys(notes)))


def _mappings(given: dict[Any, Any], name: str, source: str, many: bool) -> list[dict[Any, Any]]:
    key = next((key for key in given if key == name), None)
    if key is None:
        return [{}]
    items = given[key] if many and isinstance(given[key], list) else [given[key]]
    if not items or not all(isinstance(item, dict) for item in items):
        raise refusal(source, key, f"must be {_BLOCKS[name]}")
    return [wording.normal(item, source) for item in items]


def _override(base: dict[Any, Any], sweep: dict[Any, Any], source: str) -> dict[Any, Any]:
    for key in sweep:
        if key in (*_OPTIONS, *_BLOCKS):
            raise refusal(source, key, "holds for the whole campaign; move it out of the sweep")
    replaced = {*sweep, "sampling_time"} if "target_error" in sweep else set(sweep)
    if replaced & {"salt", "salts"}:
        replaced |= {"salt", "salts"}
    return {key: value for key, value in base.items() if key not in replaced} | sweep


def _stricter(one: Case, other: Case) -> Case:
    targets: dict[str, Any] = {
        name: min(filter(None, (getattr(one, name), getattr(other, name))), default=None)
        for name in ("target_error", "modulus_error", "shear_error")
    }
    return replace(one, **targets, schedule=other.schedule if other.is_wide else one.schedule)
