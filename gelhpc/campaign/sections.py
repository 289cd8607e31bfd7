"""A campaign's keys fall into sections: options, `cluster`, `desalination`, the keys of all cases, and the sweeps."""

from dataclasses import dataclass
from typing import Any

from gelhpc.campaign import desalination_block
from gelhpc.campaign.options import Cluster, Options
from gelhpc.cases.desalination import Desalination
from gelhpc.errors import InputError
from gelhpc.keys import groups, spellings
from gelhpc.keys.declarations import all_keys, displaced_by
from gelhpc.keys.key import refusal, refusal_of, refuse_unknown

#: Keys with the values that the user wrote. A key from a file is a text that also knows its line.
Keys = dict[Any, Any]

_OPTIONS = [key.name for key in groups.keys_of(Options)]
_OF_CLUSTER = [key.name for key in groups.keys_of(Cluster)]
#: The keys that hold mappings, with an example of each.
_NESTED = {
    "sweeps": "a list like [{salt: 0.1}, {salt: 0.2}]",
    "cluster": "a mapping like {ranks: 64}",
    "desalination": desalination_block.EXAMPLE,
}
_OF_WHOLE_CAMPAIGN = (*_OPTIONS, *_NESTED)


@dataclass(frozen=True)
class Sections:
    """The sections hold a campaign's keys, sorted by what they are for. Those of the cases are not parsed yet."""

    #: The name by which messages refer to the keys, such as their file's.
    source: str
    #: All keys at the top level, in their usual spelling.
    given: Keys
    options: Options
    cluster: Cluster
    desalination: Desalination | None
    #: The keys that hold for every case, unless a sweep overrides them.
    base: Keys
    #: The keys of each sweep. A campaign without `sweeps` has one that is empty.
    sweeps: list[Keys]

    def refusal(self, name: str, message: str) -> InputError:
        """Return the error that refuses the top-level key of this name, with its line."""
        return refusal_of(self.source, self.given, name, message)

    def keys_of(self, sweep: Keys) -> Keys:
        """Return the sweep's keys, together with the base keys that it does not replace."""
        for key in sweep:
            if key in _OF_WHOLE_CAMPAIGN:
                raise refusal(self.source, key, "holds for the whole campaign; move it out of the sweep")
        replaced = displaced_by(sweep, self.base)
        inherited = {key: value for key, value in self.base.items() if key not in replaced}
        return inherited | sweep


def _nested(given: Keys, name: str, source: str) -> Keys:
    """Return the keys under the key of this name in their usual spelling. There are none if it is not given."""
    mapping = given.get(name, {})
    if not isinstance(mapping, dict):
        raise refusal_of(source, given, name, f"must be {_NESTED[name]}")
    return spellings.normal(mapping, source)


def _cluster(given: Keys, source: str) -> Cluster:
    cluster_keys = _nested(given, "cluster", source)
    for key, value in cluster_keys.items():
        # The usual remedy for a list is a sweep, which cannot change these keys.
        if key in _OF_CLUSTER and key != "modules" and isinstance(value, list | tuple):
            raise refusal(source, key, "takes a single value, which holds for the whole campaign; keep one")
    return groups.read(Cluster, cluster_keys, source)


def _sweeps(given: Keys, source: str) -> list[Keys]:
    sweeps = given.get("sweeps", {})
    if not isinstance(sweeps, list):
        sweeps = [sweeps]
    if not sweeps or not all(isinstance(sweep, dict) for sweep in sweeps):
        raise refusal_of(source, given, "sweeps", f"must be {_NESTED['sweeps']}")
    return [spellings.normal(sweep, source) for sweep in sweeps]


def _desalination(given: Keys, base: Keys, sweeps: list[Keys], source: str) -> Desalination | None:
    """Read `desalination`, if it is given. The `base` keys gain the liquid that its feed implies."""
    if "desalination" not in given:
        return None
    key_with_line = next(key for key in given if key == "desalination")
    cycle_keys = _nested(given, "desalination", source)
    return desalination_block.read(key_with_line, cycle_keys, base, sweeps, source)


def read_sections(written: Keys, source: str) -> Sections:
    """Sort the keys as the user wrote them, and parse those that hold for the whole campaign."""
    given = spellings.normal(written, source)
    for key in given:
        if key in _OF_CLUSTER:
            raise refusal(source, key, f"unknown key; move it under `cluster`, as in `cluster: {{{key}: ...}}`")
    refuse_unknown(source, given, [*(key.name for key in all_keys()), *_OF_WHOLE_CAMPAIGN])
    campaign_options = groups.read(Options, {key: value for key, value in given.items() if key in _OPTIONS}, source)
    cluster = _cluster(given, source)
    base = {key: value for key, value in given.items() if key not in _OF_WHOLE_CAMPAIGN}
    sweeps = _sweeps(given, source)
    desalination = _desalination(given, base, sweeps, source)
    return Sections(source, given, campaign_options, cluster, desalination, base, sweeps)
