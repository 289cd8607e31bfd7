"""Turn a state point into the dictionary that signac stores and names by an id, back again, and into a title."""

import math
from dataclasses import asdict, dataclass, field
from functools import cache
from typing import Any

from signac.job import calc_id

from gelhpc import models
from gelhpc.keys import network_file
from gelhpc.keys.declarations import AXES, BY_NAME, all_keys
from gelhpc.keys.key import Key
from gelhpc.models import reservoir
from gelhpc.models.base import Model
from gelhpc.models.point import HELD, Point
from gelhpc.models.reservoir import Reservoir
from gelhpc.physics.interactions import Spring
from gelhpc.physics.network import Imported
from gelhpc.physics.parameters import Gel
from gelhpc.physics.polymer import Polymer
from gelhpc.physics.shape import CUBE, Shape
from gelhpc.physics.solution import Amounts
from gelhpc.storage import workspace

#: The fields that tell a job from the others of its family.
_PLACE = ("extension", "replica", "extensions", "scan_from", "frames_after", "frame_spacing", *HELD)
#: A reservoir has no chains, so its state point lacks these keys.
_WITHOUT_CHAINS = {"chain_length": 0, "charge_fraction": 0}

#: The keys with which every title begins.
_OPENING = ("model", "chain_length", "charge_fraction", "salt", "salts", "pka", "ph", "ionisable_group")
#: A title names these settings first. The others follow in the order of their declarations.
_FIRST_SETTINGS = ("permittivity", "diamond_parameter", "engine", "monomer_profile", "time_step", "seed", "attraction")
_TITLED = {key.name: key for key in AXES if key.home != "case" and key.name not in _OPENING}
_TITLED_MAPPINGS = [key for key in _TITLED.values() if key.is_mapping]
_TITLED_SETTINGS = [
    *(_TITLED[name] for name in _FIRST_SETTINGS),
    *(key for key in _TITLED.values() if not key.is_mapping and key.name not in _FIRST_SETTINGS),
]
#: The keys that only the title of a case names, since they are no part of its jobs' family.
_CONDITIONS = [key for key in AXES if key.home == "case" and key.labels.title]


@cache
def _storable_keys(model: Model) -> list[Key]:
    """Return the keys that may enter the state points of this model."""
    return [key for key in all_keys() if key.home != "case" and (key.name in model.keys or key.stored == "always")]


def _shape(gel: Gel) -> dict[str, Any]:
    """Return the fields in which the gel's shape differs from a cube."""
    if gel.shape == CUBE:
        return {}
    return {name: value for name, value, usual in zip(CUBE._fields, gel.shape, CUBE, strict=True) if value != usual}


def _keys_in_use(point: Point) -> dict[str, Any]:
    gel = point.gel
    stored: dict[str, Any] = {}
    for key in _storable_keys(point.model):
        if key.when and not key.when(gel):
            continue
        value = getattr(gel if key.home == "gel" else point, key.name)
        if key.stored == "set" and value == key.default:
            continue
        if key.is_mapping:
            value = dict(value)
        elif isinstance(value, Spring):
            value = asdict(value)
        elif value == math.inf:
            value = "inf"  # JSON has no infinity
        stored[key.name] = value
    return stored


def family_dict(point: Point) -> dict[str, Any]:
    """Return the part of a state point that all the jobs of a family share.

    A key that is not in use is left out, so that a new key changes no job's id.
    """
    gel = point.gel
    stored = _keys_in_use(point)
    stored.update(_shape(gel))
    if gel.ions:
        stored["species"] = [list(ion) for ion in gel.ions]
    if gel.polymer:
        stored["polymer"] = gel.polymer.stored()
    if gel.dry_volume:
        stored["dry_volume"] = gel.dry_volume
    if gel.neutralised != 1:
        stored["neutralised"] = gel.neutralised
    if gel.realisation and (network := point.model.network(gel)):
        stored["realisation"] = gel.realisation[1]
        # Should a machine ever link this realisation otherwise, it gets other jobs, and not these samples.
        stored["topology"] = network.digest
    if gel.network_file:
        stored["network_file"] = gel.network_file.digest
    stored["model"] = point.model.name
    if isinstance(point, Reservoir) and point.ions:
        stored["ions"] = [list(kind) for kind in point.ions]
    return stored


def family_of(statepoint: dict[str, Any]) -> dict[str, Any]:
    """Return a simulated job's state point without what tells it from the other jobs of its family."""
    own = ["extension", "replica"]
    if "frame_spacing" not in statepoint:
        return {name: value for name, value in statepoint.items() if name not in own}
    # The jobs that keep frames are a family apart. A stretched gel's aspect follows from its volume.
    own += ["frames_after", "frame_spacing", *(["aspect"] if "stretch" in statepoint else [])]
    return {name: value for name, value in statepoint.items() if name not in own} | {"frames": True}


@cache
def _left_out(model: Model, home: str) -> dict[str, Any]:
    """Return the values that the keys of this `home` have if a state point of this model leaves them out."""
    usual = {key.name: _WITHOUT_CHAINS.get(key.name, key.default) for key in all_keys() if key.home == home}
    return {name: model.fixed.get(name, value) for name, value in usual.items()}


def _fields(statepoint: dict[str, Any], model: Model, home: str) -> dict[str, Any]:
    """Return the value of each key of this `home`, whether the state point holds it or leaves it out."""
    fields = dict(_left_out(model, home))
    for name, value in statepoint.items():
        if name not in fields:
            continue
        if isinstance(value, dict):
            fields[name] = tuple(sorted(value.items()))
        else:
            fields[name] = math.inf if value == "inf" else value
    return fields


def _rows(stored: Any) -> tuple[Any, ...]:
    return tuple(tuple(row) for row in stored)


def point_of(statepoint: dict[str, Any], file: Imported | None = None) -> Point:
    """Return the point that a stored dictionary describes. `file` is the network whose digest it names, if any."""
    model = models.named(statepoint["model"])
    fields = _fields(statepoint, model, home="point")
    gel_fields = _fields(statepoint, model, home="gel")
    gel_fields["network_file"] = file
    if "bond" in statepoint:
        gel_fields["bond"] = Spring(**statepoint["bond"])
    fields["model"] = model
    fields["gel"] = Gel(
        **gel_fields,
        ions=_rows(statepoint.get("species", ())),
        polymer=Polymer.from_stored(statepoint["polymer"]) if "polymer" in statepoint else None,
        shape=Shape(**{name: statepoint[name] for name in CUBE._fields if name in statepoint}),
        dry_volume=statepoint.get("dry_volume", 0.0),
        neutralised=statepoint.get("neutralised", 1.0),
        realisation=(fields["seed"], statepoint["realisation"]) if "realisation" in statepoint else None,
    )
    for name in _PLACE:
        if name in statepoint:
            value = statepoint[name]
            fields[name] = tuple(value) if isinstance(value, list) else value
    if model is reservoir.MODEL:
        return Reservoir(**fields, ions=_rows(statepoint.get("ions", ())))
    return Point(**fields)


@dataclass(frozen=True, slots=True)
class Job(workspace.Job):
    """A job of the workspace, with its state point as a typed value."""

    point: Point = field(compare=False)

    @classmethod
    def at(cls, point: Point) -> "Job":
        statepoint = family_dict(point) | point.place()
        return cls(calc_id(statepoint), statepoint, point)

    @classmethod
    def stored(cls, job: workspace.Job, home: workspace.Workspace) -> "Job":
        digest = job.statepoint.get("network_file")
        file = network_file.kept(home, digest, job.id) if digest else None
        return cls(job.id, job.statepoint, point_of(job.statepoint, file))

    @property
    def inputs(self) -> dict[str, bytes]:
        """The contents of the files that the job's folder keeps, by their names."""
        file = self.point.gel.network_file
        return {network_file.KEPT: file.content} if file else {}

    @property
    def title(self) -> str:
        place = {"extension": self.point.extension, "replica": self.point.replica}
        place.update((name, self.statepoint[name]) for name in (*HELD, "realisation") if name in self.statepoint)
        polymer = self.point.gel.polymer
        named = [BY_NAME["sequence"].in_title(polymer.sequence)] if polymer and polymer.sequence else []
        words = [title(self.point), *named, *(f"{name}={value}" for name, value in place.items() if value)]
        return " ".join([*words, "frames"] if self.point.frame_spacing else words)


def amounts_text(amounts: Amounts, unit: str) -> str:
    """Write a mapping of names to amounts as one line.

    >>> amounts_text((("CaCl2", 0.005), ("NaCl", 0.1)), "M")
    'CaCl2 0.005 M + NaCl 0.1 M'
    >>> amounts_text((("Ca", 3.0),), "log K")
    'Ca log K 3'
    """
    if unit.startswith("log"):
        return " + ".join(f"{name} {unit} {amount:g}" for name, amount in amounts)
    return " + ".join(f"{name} {amount:g} {unit}" for name, amount in amounts)


def _opening(point: Point, liquid: str | None) -> list[str]:
    """Return the words with which a title begins: the model, the chain, the liquid and its pH."""
    gel = point.gel
    words = [point.model.name]
    if gel.chain_length:
        words += [f"N={gel.chain_length:g}", f"f={gel.charge_fraction:.4g}"]
    words.append(liquid or amounts_text(gel.salts, "M") or f"{gel.salt:g} M")
    if gel.pka is not None:
        words.append(f"{gel.ionisable_group} pKa={gel.pka:g} pH={gel.ph:g}")
    elif gel.ph is not None:
        words.append(f"pH={gel.ph:g}")
    return words


def _ions_text(ions: list[list[Any]]) -> str:
    """Write the ions in a reservoir's box, each kind with its number, its valence and any unusual diameter.

    >>> _ions_text([[2, 1.2, 40], [-1, 1, 80]])
    '(40×+2/1.2σ 80×-1)'
    """
    kinds = []
    for valence, diameter, count in ions:
        size = "" if diameter == 1 else f"/{diameter:g}σ"
        kinds.append(f"{count}×{valence:+d}{size}")
    return f"({' '.join(kinds)})"


def title(point: Point, liquid: str | None = None) -> str:
    """Describe a point's family in a few words, which name every key that is not at its default.

    `liquid` is a name for the salts, such as that of a medium.
    """
    gel = point.gel
    stored = family_dict(point)
    if gel.network_file:
        stored["network_file"] = gel.network_file.name
    if "bond" in stored:
        stored["bond"] = gel.bond
    words = _opening(point, liquid)
    words += [amounts_text(getattr(gel, key.name), key.amount_unit) for key in _TITLED_MAPPINGS if key.name in stored]
    if "ions" in stored:
        words.append(_ions_text(stored["ions"]))
    for key in _TITLED_SETTINGS:
        if key.name in stored and stored[key.name] != key.default:
            words.append(key.in_title(stored[key.name]))
    for name, value in _shape(gel).items():
        words.append(name if value is True else f"{name}={value:.4g}")
    return " ".join(words)


def conditions(case: Any) -> list[str]:
    """Return the words that a `Case` adds to the title of its family, such as those for its load."""
    values = ((key, getattr(case, key.name)) for key in _CONDITIONS)
    return [key.in_title(value) for key, value in values if value != key.default]
