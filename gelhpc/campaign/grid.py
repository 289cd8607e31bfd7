"""From a campaign file to its cases."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gelhpc.campaign import document, schema
from gelhpc.campaign.case import GEOMETRIES, MOST_EXTENSION, Case
from gelhpc.campaign.schema import MEAN_FIELD_MODELS, Cluster, Grid, Options
from gelhpc.errors import InputError
from gelhpc.physics.parameters import DIAMOND, Gel
from gelhpc.storage.workspace import Workspace
from gelhpc.systems.chemistry import charged_beads

FILE_NAME = "campaign.yaml"
MOST_STATE_POINTS = 1_000_000
_AXES = ["model", "engine", "chain_length", "charge_fraction", "salt"]
_AXES += ["permittivity", "diamond_parameter", "monomer_profile", "reservoir_pressure", "time_step", "seed"]


@dataclass(frozen=True)
class Campaign:
    path: Path
    cases: tuple[Case, ...]
    options: Options
    cluster: Cluster

    @property
    def name(self) -> str:
        return self.options.name or self.path.resolve().parent.name

    @property
    def workspace(self) -> Workspace:
        return Workspace(self.path.resolve().parent)

    @property
    def results_folder(self) -> Path:
        return self.path.parent / "results"

    @property
    def engines(self) -> set[str]:
        return {case.engine for case in self.cases if not case.is_mean_field}


def find(path: str | Path | None = None) -> Path:
    """The given file, the campaign in the given folder, or the nearest one from the current folder up."""
    if path is not None:
        return Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    if Path(FILE_NAME).exists():
        return Path(FILE_NAME)
    for folder in Path.cwd().parents:
        if (folder / FILE_NAME).exists():
            return folder / FILE_NAME
    raise InputError(f"{FILE_NAME}: not in this folder or above; give its path, or write one with `gelhpc init`")


def load(path: str | Path | None = None) -> Campaign:
    """Read and check a campaign. Nothing is written."""
    path = find(path)
    given, source = document.read(path), str(path)
    schema.refuse_unknown(source, given, [*Grid.model_fields, *Options.model_fields, "sweeps", "cluster"])
    options = schema.validate(Options, {k: v for k, v in given.items() if k in Options.model_fields}, source)
    cluster = schema.validate(Cluster, _mappings(given, "cluster", source, many=False)[0], source)
    base = {key: value for key, value in given.items() if key in Grid.model_fields}
    merged = [_override(base, sweep, source) for sweep in _mappings(given, "sweeps", source, many=True)]
    grids = [schema.validate(Grid, keys, source) for keys in merged]
    points = sum(math.prod(len(getattr(g, axis)) for axis in _AXES) * len(g.extension or "x") for g in grids)
    if points > MOST_STATE_POINTS:
        raise InputError(f"{source}: {points:,} state points, over the limit of {MOST_STATE_POINTS:,}; split it")
    cases: dict[Case, Case] = {}
    for grid, keys in zip(grids, merged, strict=True):
        for case in cases_of(grid):
            _check_room(case, keys, source)
            cases[case] = _stricter(case, cases.get(case, case))
    campaign = Campaign(path, tuple(cases.values()), options, cluster)
    campaign.workspace.check_format()
    return campaign


def _mappings(given: dict[Any, Any], name: str, source: str, many: bool) -> list[dict[Any, Any]]:
    key = next((key for key in given if key == name), None)
    if key is None:
        return [{}]
    items = given[key] if many and isinstance(given[key], list) else [given[key]]
    if not items or not all(isinstance(item, dict) for item in items):
        example = "a list like [{salt: 0.1}, {salt: 0.2}]" if many else "a mapping like {ranks: 64}"
        raise schema.refusal(source, key, f"must be {example}")
    return items


def _override(base: dict[Any, Any], sweep: dict[Any, Any], source: str) -> dict[Any, Any]:
    for key in sweep:
        if key in (*Options.model_fields, "cluster", "sweeps"):
            raise schema.refusal(source, key, "holds for the whole campaign; move it out of the sweep")
    replaced = {*sweep, "sampling_time"} if "target_error" in sweep else set(sweep)
    return {key: value for key, value in base.items() if key not in replaced} | sweep


def _stricter(one: Case, other: Case) -> Case:
    modulus_errors = [error for error in (one.modulus_error, other.modulus_error) if error]
    target_error = min(one.target_error, other.target_error)
    return replace(one, target_error=target_error, modulus_error=min(modulus_errors, default=None))


def cases_of(grid: Grid) -> Iterator[Case]:
    for combination in itertools.product(*(getattr(grid, axis) for axis in _AXES)):
        key = dict(zip(_AXES, combination, strict=True))
        model, fraction = key["model"], key["charge_fraction"]
        gel = Gel(
            key["chain_length"],
            fraction,
            key["salt"],
            math.inf if model == "donnan" else key["permittivity"],
            DIAMOND if model == "periodic_gel" else key["diamond_parameter"],
            key["monomer_profile"] if model == "pb" else "rectangular",
        )
        case = Case(model, gel, "none", grid.extension, monomer_mass=grid.monomer_mass, nominal_fraction=fraction)
        if model in MEAN_FIELD_MODELS:
            yield case
            continue
        beads = GEOMETRIES[model].bead_count(gel.chain_length)
        runs = ("sampling_time", "estimator", "reservoir_pairs", "target_error", "modulus_error")
        yield replace(
            case,
            gel=replace(gel, charge_fraction=charged_beads(beads, fraction) / beads),
            **{name: key[name] for name in ("engine", "reservoir_pressure", "time_step", "seed")},
            **{name: getattr(grid, name) for name in runs},
        )


def _check_room(case: Case, keys: dict[Any, Any], source: str) -> None:
    if case.is_mean_field:
        return
    least = math.ceil(1000 * case.geometry.least_extension(case.gel)) / 1000
    which = f"{case.model} with N = {case.gel.chain_length}"
    if least > MOST_EXTENSION - 0.1:
        key = next(key for key in keys if key == "chain_length")
        raise schema.refusal(source, key, f"{which} has no room at any extension; use a longer chain")
    if case.extensions and case.extensions[0] < least:
        key = next(key for key in keys if key == "extension")
        problem = f"at {case.extensions[0]:g} the box of {which} is too small for its beads"
        raise schema.refusal(source, key, f"{problem}; use {least:g} to 0.999")
