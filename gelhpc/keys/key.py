"""What a key says of itself, and how given keys are read against that."""

from collections.abc import Callable, Iterable
from dataclasses import MISSING, dataclass
from typing import Any, Literal

from gelhpc.errors import InputError
from gelhpc.keys import hints, values
from gelhpc.physics.parameters import Gel

IS_MISSING = "is missing; add it, as in the file that `gelhpc init` writes"


@dataclass(frozen=True, eq=False)
class Key:
    name: str
    #: From text to the value, with its bounds and units. That of a key which spans the grid gives a tuple.
    parse: Callable[[Any], Any]
    default: Any = MISSING
    help: str = ""
    #: What has a field of this name: the `Gel`, the `Point` or the `Case`. The first two enter the state point.
    home: Literal["gel", "point", "case"] = "gel"
    #: In the state point if it is not at its default, which keeps older ids; if the model takes it; or always.
    stored: Literal["set", "taken", "always"] = "set"
    #: Without this it means nothing, and is not stored.
    when: Callable[[Gel], bool] | None = None
    #: Whether a model that does not take it refuses it. Otherwise a note says that it has no effect.
    refused: bool = True
    #: In the CSV files and in short labels, where these are not the name.
    column: str = ""
    symbol: str = ""
    #: Of the amounts, in a mapping.
    unit: str = ""
    #: Whether a case's key says what is done to the gel, and not how it is computed.
    acts: bool = False
    #: For a model that lacks it, in place of the usual one.
    remedy: str = ""

    @property
    def describes_gel(self) -> bool:
        """A key that other models may pass over is a setting of its own model."""
        return self.acts or (self.home == "gel" and self.refused)


def refusal(source: str, key: Any, message: str, line: int = 0) -> InputError:
    """One line: the file, the line, the key and the remedy."""
    line = line or getattr(key, "line", 0)
    shown = key if str(key).isprintable() and len(key) < 40 else values.shown(key)
    return InputError(f"{source}{f':{line}' if line else ''}: {shown}: {message}")


def refusal_of(source: str, given: dict[Any, Any], name: str, message: str) -> InputError:
    """With the line on which that key was given."""
    return refusal(source, next((key for key in given if key == name), name), message)


def refuse_unknown(source: str, given: dict[Any, Any], known: list[str]) -> None:
    for key in given:
        if key not in known:
            comma = str(key).split(" ")[0].isdigit()
            hint = "a decimal comma must be a point" if comma else hints.suggestion(key, known)
            raise refusal(source, key, f"unknown key; {hint}")


def read(keys: Iterable[Key], given: dict[Any, Any], source: str) -> dict[str, Any]:
    """The values of those that are given."""
    known, parsed = {key.name: key for key in keys}, {}
    refuse_unknown(source, given, list(known))
    for name, value in given.items():
        try:
            parsed[str(name)] = known[name].parse(value)
        except values.RefusalError as error:
            raise refusal(source, name, str(error), error.line) from None
    for key in known.values():
        if key.default is MISSING and key.name not in parsed:
            raise refusal(source, key.name, IS_MISSING)
    return parsed
