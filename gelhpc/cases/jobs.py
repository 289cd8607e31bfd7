"""Where a state point meets signac, as a dictionary with an id; and a state point in a few words."""

import math
from dataclasses import dataclass, field
from typing import Any

from signac.job import calc_id

from gelhpc import models
from gelhpc.keys import network_file
from gelhpc.keys.declarations import AXES, all_keys
from gelhpc.keys.key import Key
from gelhpc.keys.recipe import TWINS
from gelhpc.models import reservoir
from gelhpc.models.point import HELD, Point
from gelhpc.models.reservoir import Reservoir
from gelhpc.physics.network import Imported
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import CUBE, Shape
from gelhpc.physics.solution import Amounts
from gelhpc.storage import workspace

_PLACE = ("extension", "replica", "extensions", "scan_from", *HELD)
#: The order in which a title has always named these keys. Later ones follow.
_TITLED = ["permittivity", "diamond_parameter", "engine", "monomer_profile", "time_step", "seed", "attraction"]
_SPELLED = ("model", "chain_length", "charge_fraction", "salt", "salts", "pka", "ph", "ionisable_group")


def _shape(gel: Gel) -> dict[str, Any]:
    if gel.shape == CUBE:
        return {}
    return {name: value for name, value, usual in zip(CUBE._fields, gel.shape, CUBE, strict=True) if value != usual}


def family_dict(point: Point) -> dict[str, Any]:
    """A key that is not in use is left out, so that a new key changes no job's id."""
    gel, taken, stored = point.gel, point.model.keys, {}
    for key in all_keys():
        if key.home == "case" or not (key.name in taken or key.stored == "always") or (key.when and not key.when(gel)):
            continue
        value = getattr(gel if key.home == "gel" else point, key.name)
        if key.stored != "set" or value != key.default:
            # JSON has no infinity.
            stored[key.name] = dict(value) if key.unit else "inf" if value == math.inf else value
    stored |= _shape(gel) | ({"species": [list(ion) for ion in gel.ions]} if gel.ions else {})
    stored |= {"dry_volume": gel.dry_volume} if gel.dry_volume else {}
    stored |= {"neutralised": gel.neutralised} if gel.neutralised != 1 else {}
    if gel.realisation and (network := point.geometry.network(gel)):
        # So samples are never taken for another network's, should a machine ever link it otherwise.
        stored |= {"realisation": gel.realisation[1], "topology": network.digest}
    stored |= {"network_file": gel.network_file.digest} if gel.network_file else {}
    ions = [list(row) for row in getattr(point, "ions", ())]
    return stored | {"model": point.model.name} | ({"ions": ions} if ions else {})


def family_of(statepoint: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in statepoint.items() if name not in ("extension", "replica")}


def point_of(statepoint: dict[str, Any], file: Imported | None = None) -> Point:
    model = models.named(statepoint["model"])

    def value(key: Key) -> Any:
        found = statepoint.get(key.name, model.fixed.get(key.name, 0 if key.name in TWINS else key.default))
        return tuple(sorted(found.items())) if isinstance(found, dict) else math.inf if found == "inf" else found

    own = {key.name: value(key) for key in all_keys() if key.home == "point"}
    shape = Shape(**{name: statepoint[name] for name in CUBE._fields if name in statepoint})
    species = tuple(map(tuple, statepoint.get("species", ())))
    gel = Gel(
        **{key.name: value(key) for key in all_keys() if key.home == "gel" and key.name != "network_file"},
        network_file=file,
        ions=species,
        shape=shape,
        dry_volume=statepoint.get("dry_volume", 0.0),
        neutralised=statepoint.get("neutralised", 1.0),
        realisation=(own["seed"], statepoint["realisation"]) if "realisation" in statepoint else None,
    )
    own |= {"model": model, "gel": gel}
    own |= {name: tuple(v) if isinstance(v := statepoint[name], list) else v for name in _PLACE if name in statepoint}
    ions = tuple(map(tuple, statepoint.get("ions", ())))
    return Reservoir(**own, ions=ions) if model is reservoir.MODEL else Point(**own)


@dataclass(frozen=True, slots=True)
class Job(workspace.Job):
    point: Point = field(compare=False)

    @classmethod
    def at(cls, point: Point) -> "Job":
        return cls(calc_id(statepoint := family_dict(point) | point.place()), statepoint, point)

    @classmethod
    def stored(cls, job: workspace.Job, home: workspace.Workspace) -> "Job":
        file = (digest := job.statepoint.get("network_file")) and network_file.kept(home, digest, job.id)
        return cls(job.id, job.statepoint, point_of(job.statepoint, file))

    @property
    def inputs(self) -> dict[str, bytes]:
        return {network_file.KEPT: file.content} if (file := self.point.gel.network_file) else {}

    @property
    def title(self) -> str:
        place = {name: getattr(self.point, name) for name in ("extension", "replica")}
        place |= {name: self.statepoint.get(name) for name in (*HELD, "realisation")}
        return title(self.point) + "".join(f" {name}={value}" for name, value in place.items() if value)


def amounts_text(amounts: Amounts, unit: str) -> str:
    """
    >>> amounts_text((("CaCl2", 0.005), ("NaCl", 0.1)), "M")
    'CaCl2 0.005 M + NaCl 0.1 M'
    """
    if unit.startswith("log"):
        return " + ".join(f"{name} {unit} {amount:g}" for name, amount in amounts)
    return " + ".join(f"{name} {amount:g} {unit}" for name, amount in amounts)


def _with_unit(symbol: str, value: Any) -> str:
    """
    >>> _with_unit("T (K)", 310.15), _with_unit("A", 1.8)
    ('T=310.15 K', 'A=1.8')
    """
    name, _, unit = symbol.removesuffix(")").partition(" (")
    return f"{name}={value} {unit}".rstrip()


def title(point: Point, liquid: str | None = None) -> str:
    """Of its family. `liquid` is a name for its salts."""
    gel, parts, stored = point.gel, [point.model.name], family_dict(point)
    stored |= {"network_file": gel.network_file.name} if gel.network_file else {}
    if gel.chain_length:
        parts += [f"N={gel.chain_length:g}", f"f={gel.charge_fraction:.4g}"]
    parts.append(liquid or amounts_text(gel.salts, "M") or f"{gel.salt:g} M")
    if gel.is_weak:
        parts.append(f"{gel.ionisable_group} pKa={gel.pka:g} pH={gel.ph:g}")
    elif gel.ph is not None:
        parts.append(f"pH={gel.ph:g}")
    unusual = [key for key in AXES if stored.get(key.name, key.default) != key.default and key.name not in _SPELLED]
    parts += [amounts_text(getattr(gel, key.name), key.unit) for key in unusual if key.unit]
    if ions := stored.get("ions"):
        counted = (f"{count}×{z:+d}" + ("" if size == 1 else f"/{size:g}σ") for z, size, count in ions)
        parts.append(f"({' '.join(counted)})")
    for key in sorted(unusual, key=lambda key: [*_TITLED, key.name].index(key.name)):
        if not key.unit:
            parts.append(_with_unit(key.symbol if key.symbol and key.home == "gel" else key.name, stored[key.name]))
    return " ".join(parts + [name if value is True else f"{name}={value:.4g}" for name, value in _shape(gel).items()])
