"""A group of keys that belong together, such as those under `cluster`, is declared as a dataclass."""

from collections.abc import Callable
from dataclasses import field, fields
from typing import Any, TypeVar

from gelhpc.keys import key

_Group = TypeVar("_Group")


def key_field(parse: Callable[[Any], Any], default: Any) -> Any:
    """Declare a field of a group that the user sets by the key of the same name."""
    return field(default=default, metadata={"parse": parse})


def keys_of(group: type) -> list[key.Key]:
    """Return a key for each field that `key_field` has declared."""
    return [key.Key(one.name, one.metadata["parse"], one.default) for one in fields(group) if "parse" in one.metadata]


def read(group: type[_Group], given: dict[Any, Any], source: str) -> _Group:
    """Return the group with the values of the given keys, and with its defaults for the others."""
    return group(**key.parse_given(keys_of(group), given, source))
