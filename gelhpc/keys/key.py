"""What the declaration of a key holds, and how the keys that a user gives are read against the declarations."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, MISSING, dataclass, field
from typing import Any, Literal, NamedTuple

from gelhpc.errors import InputError
from gelhpc.keys import hints
from gelhpc.keys.lists import Several
from gelhpc.keys.values import Number, RefusalError
from gelhpc.phrasing import shown
from gelhpc.physics.parameters import Gel

IS_MISSING = "is missing; add it, as in the file that `gelhpc init` writes"
#: A sequence may be far longer than so many characters.
_LONGEST_IN_TITLE = 80


class Need(NamedTuple):
    """A condition that a case must meet for a key to have an effect on it."""

    #: The test. It takes a `Case`, and returns something true if the case meets the condition.
    is_met: Callable[[Any], object]
    #: The words that follow "has no effect, since" if no case meets the condition.
    reason: str


@dataclass(frozen=True, kw_only=True)
class Labels:
    """The words for a key in figures and titles. An empty field leaves them to the key's symbol or name."""

    #: The label of a figure's axis, with the unit.
    axis: str = ""
    #: The scale of that axis. "log if wide" is logarithmic only if the values span decades.
    scale: Literal["linear", "log", "log if wide"] = "linear"
    #: The words that follow "against" in a figure's caption.
    caption: str = ""
    #: One value in a legend or a panel's title, with ``{}`` in place of the value.
    legend: str = ""
    #: The legend's words for a row in which the key has no value.
    unset: str = ""
    #: True if legends leave the key out where it has its default.
    hides_default: bool = False
    #: One value in the title of a case or a job, as a format string.
    title: str = ""


@dataclass(frozen=True, kw_only=True)
class InFit:
    """These rules say how a key is treated when a campaign is fitted to measurements."""

    #: The value at which a fit starts, as a user would write it. If it is None, the fit starts at the key's default.
    start: float | str | None = None
    #: True if the default is no useful start, so that the user must give one.
    asks_for_start: bool = False
    #: The step by which a poor fit starts again above and below `start`, for a key that can be zero or negative.
    restart_step: float = 0.0
    #: The bounds and the unit of each entry, for a mapping whose entries can be fitted.
    entry: Number | None = None
    #: True if the key has an effect as soon as a measurement needs it, even if no case does.
    serves_measurements: bool = False
    #: True if a model that lacks the key leaves it out in a fitted campaign, where it would otherwise refuse it.
    may_be_left_out: bool = False


@dataclass(frozen=True, kw_only=True)
class InSheet:
    """These rules say how a sheet of measurements treats a key. One that a row may set is read under its own name."""

    #: False if no row can set the key, so that a column of its name is not read.
    is_read: bool = True
    #: Further headings under which the key is read, in lower case.
    aliases: tuple[str, ...] = ()
    #: A heading that is not read, but is answered with the key's name.
    symbol: str = ""
    #: True if rows that differ in this key are of different gels.
    tells_gels_apart: bool = False
    #: The range over which the value wanders in a laboratory that does not control it.
    wanders_by: float = 0.0


@dataclass(frozen=True, eq=False)
class Key:
    """The declaration of one key. Refusals, state points, columns, labels, flags and fits all follow from it."""

    name: str
    #: The parser, which knows the bounds and the units. It returns a tuple if the key spans the grid.
    parse: Callable[[Any], Any]
    #: The value of a key that is not given. It is `dataclasses.MISSING` if the user must give the key.
    default: Any
    _: KW_ONLY
    #: The key's line in ``gelhpc solve --help``.
    help: str = ""
    #: True if a key that is not given takes its value from other keys, and has its default only if none decides it.
    follows: bool = False
    #: The unit of the amounts, if a value is a mapping of names to amounts.
    amount_unit: str = ""
    #: True if the values are shares of a whole, so that ``3/4`` is surely a fraction and not two values.
    is_share: bool = False

    #: The class that has a field of this name: `Gel`, `Point` or `Case`. The first two enter the state point.
    home: Literal["gel", "point", "case"] = "gel"
    #: When the key enters the state point: if it is "set" to another value than its default, which keeps older ids;
    #: whenever it is "taken" by the model; or "always".
    stored: Literal["set", "taken", "always"] = "set"
    #: A test of the gel. For a gel that fails it, the key means nothing and is neither stored nor shown.
    when: Callable[[Gel], bool] | None = None
    #: True if a key of the `Case` says what is done to the gel, and not how the gel is computed.
    acts: bool = False

    #: True if a model that does not take the key refuses it. Otherwise a note says that the key has no effect.
    refused: bool = True
    #: The remedy in that refusal, in place of the advice to use another model.
    remedy: str = ""
    #: The conditions under which the key has an effect.
    needs: tuple[Need, ...] = ()
    #: A note for the user who gives the key several values.
    sweep_note: str = ""
    #: The key that says the same in another way. Only one of two such twins may be given.
    stands_for: str = ""
    #: The keys that cannot be in use beside this one, each with the reason.
    excludes: Mapping[str, str] = field(default_factory=dict)
    #: The keys of the campaign that give way if a sweep sets this one. A twin always gives way.
    displaces: tuple[str, ...] = ()

    #: The key's column in the tables, if that is not its name.
    column: str = ""
    #: The key's short name in the terminal's tables and in legends, if that is not its column.
    symbol: str = ""
    labels: Labels = Labels()
    fit: InFit = InFit()
    sheet: InSheet = InSheet()

    @property
    def is_mapping(self) -> bool:
        """True if one value is a mapping of names to amounts, as a mixture of salts is."""
        return bool(self.amount_unit)

    @property
    def number(self) -> Number | None:
        """The parser of one value, with its bounds and its unit. It is None unless the values are numbers."""
        parse = self.parse.each if isinstance(self.parse, Several) else self.parse
        return parse if isinstance(parse, Number) else None

    @property
    def describes_gel(self) -> bool:
        """True unless the key is a setting. A key that other models may pass over is a setting of its own model."""
        return self.acts or (self.home == "gel" and self.refused)

    def in_title(self, value: Any) -> str:
        """Return the words for this value in the title of a case or a job."""
        if len(text := str(value)) > _LONGEST_IN_TITLE and self.labels.title:
            value = text[: _LONGEST_IN_TITLE - 1] + "…"
        if self.labels.title:
            return self.labels.title.format(value)
        return f"{self.symbol or self.name}={value}"


def refusal(source: str, key: Any, message: str, line: int = 0) -> InputError:
    """Return an error of one line, which names the file, the line and the key before the message."""
    line = line or getattr(key, "line", 0)
    place = f"{source}:{line}" if line else source
    name = key if str(key).isprintable() and len(key) < 40 else shown(key)
    return InputError(f"{place}: {name}: {message}")


def refusal_of(source: str, given: dict[Any, Any], name: str, message: str) -> InputError:
    """Return the refusal of the key with this name, at the line on which the user gave it."""
    as_given = next((key for key in given if key == name), name)
    return refusal(source, as_given, message)


def refuse_unknown(source: str, given: dict[Any, Any], known: list[str]) -> None:
    for key in given:
        if key in known:
            continue
        # YAML reads `{salt: 0,5}` as two keys, of which the second is `5`.
        is_number = str(key).split(" ")[0].isdigit()
        hint = "a decimal comma must be a point" if is_number else hints.suggestion(key, known)
        raise refusal(source, key, f"unknown key; {hint}")


def parse_given(keys: Iterable[Key], given: dict[Any, Any], source: str) -> dict[str, Any]:
    """Return the parsed values of the given keys. An unknown key, a bad value or a missing key is refused."""
    known = {key.name: key for key in keys}
    refuse_unknown(source, given, list(known))
    parsed = {}
    for name, value in given.items():
        try:
            parsed[str(name)] = known[name].parse(value)
        except RefusalError as error:
            raise refusal(source, name, str(error), error.line) from None
    for key in known.values():
        if key.default is MISSING and key.name not in parsed:
            raise refusal(source, key.name, IS_MISSING)
    return parsed
