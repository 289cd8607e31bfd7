"""The keys that a fit adjusts: their starts, their bounds, and the coordinates in which they are fitted."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from gelhpc import models
from gelhpc.cases.grid import Grid
from gelhpc.fitting.sheet import measurements
from gelhpc.keys import hints, network_file, recipe, spellings
from gelhpc.keys.declarations import all_keys, takers
from gelhpc.keys.key import Key, read, refusal, refusal_of
from gelhpc.keys.values import Number, RefusalError, scalar
from gelhpc.physics import buffers
from gelhpc.physics.monomers import MONOMERS

#: Where the campaign gives none, and the key's default is no number.
_STARTS = {"chain_length": 50, "crosslinker": "1 mol%", "charge_fraction": 0.5, "neutralisation": 0.5, "chi": 0.5}
_STARTS |= {"bath": "500 mL/g", "pka": 5, "bead_size": "0.355 nm", "bonded_at": 10, "load": "1 kPa"}
_LOG_K = 3
#: In place of an infinite bound.
_LARGEST = 1e4
_TWIN_OF = recipe.TWINS | {twin: name for name, twin in recipe.TWINS.items()}


class Parameter(NamedTuple):
    key: str
    #: In a mapping such as `binding`, whose number it is.
    entry: str
    start: float
    low: float
    high: float
    unit: str
    #: Where the fit starts again if it ends badly.
    usual: float

    @property
    def name(self) -> str:
        return f"{self.key}.{self.entry}" if self.entry else self.key

    @property
    def is_logarithmic(self) -> bool:
        return self.low > 0

    def coordinate(self, value: float) -> float:
        return math.log(value) if self.is_logarithmic else value

    def value(self, coordinate: float) -> float:
        return min(max(math.exp(coordinate) if self.is_logarithmic else float(coordinate), self.low), self.high)


def with_value(values: Grid, key: str, entry: str, number: float) -> Grid:
    return values | {key: tuple(sorted((dict(values[key]) | {entry: number}).items())) if entry else number}


def with_values(values: Grid, parameters: Sequence[Parameter], numbers: Sequence[float]) -> Grid:
    for parameter, number in zip(parameters, numbers, strict=True):
        values = with_value(values, parameter.key, parameter.entry, number)
    return values | {"is_fitted": True} if parameters else values


def _key(name: str) -> Key:
    return next(key for key in all_keys() if key.name == name)


def _number(key: Key) -> Number | None:
    parse = getattr(key.parse, "each", key.parse)
    is_solved = any(isinstance(model, models.MeanField) for model in takers(key.name))
    return parse if isinstance(parse, Number) and is_solved else None


def parse_names(value: Any) -> tuple[str, ...]:
    known = [key.name for key in all_keys() if _number(key) or key.name == "binding"]
    items = value if isinstance(value, list | tuple) else [value]
    names = tuple(dict.fromkeys(spellings.usual_name(scalar(item)) for item in items))
    for name in names:
        if name not in known:
            raise RefusalError(
                f"{name[:40]!r} is no number of a mean-field model; {hints.suggestion(name, known)}", value
            )
    if not names:
        raise RefusalError("is an empty list; name a key, or delete it")
    return names


def _is_cationic(base: dict[Any, Any], source: str) -> bool:
    keys = [_key(name) for name in ("monomer", "charge_sign", "ionisable_group")]
    given = read(keys, {name: base[name] for name in base if any(name == key.name for key in keys)}, source)
    if "monomer" in given:
        return MONOMERS[given["monomer"][0]].sign > 0
    return "positive" in given.get("charge_sign", ()) or "base" in given.get("ionisable_group", ())


def _binders(rows: Sequence[dict[str, Any]], base: dict[Any, Any], source: str) -> dict[str, int]:
    """The gel's divalent counterions among the measured salts, each with the usual log K."""
    mixtures = [read([_key("salts")], {"salts": row["salts"]}, source)["salts"][0] for row in rows]
    salts = [(formula, 1.0) for mixture in mixtures for formula, _ in mixture]
    valence, example = (-2, "{SO4: 3}") if _is_cationic(base, source) else (2, "{Ca: 3}")
    if ions := [ion for ion in buffers.components(salts) if buffers.valence(ion) == valence]:
        return dict.fromkeys(ions, _LOG_K)
    raise refusal_of(source, base, "binding", f"needs a starting value to be fitted; add one, like {example}")


def _one_value(key: Key, fitted: str, base: dict[Any, Any], source: str) -> Any:
    """The value of a key at which the fit of `fitted` starts. The fit would replace every value of a list."""
    given = read([key], {name: base[name] for name in base if name == key.name}, source)[key.name]
    first, *more = given if isinstance(given, tuple) else (given,)
    if more:
        what = "is fitted" if key.name == fitted else f"stands for `{fitted}`, which is fitted"
        remedy = f"keep one, or take `{fitted}` out of `fit`, since a fit is of one gel and not of a series"
        raise refusal_of(source, base, key.name, f"{what}, so it takes one starting value; {remedy}")
    return first


def _start(key: Key, base: dict[Any, Any], rows: Sequence[dict[str, Any]], source: str) -> Any:
    """A twin that is given, such as `crosslinker` for `chain_length`, is the start, and gives way."""
    if (twin := _TWIN_OF.get(key.name, "")) in base:
        given = _one_value(_key(twin), key.name, base, source)
        del base[twin]
        if key.name == "chain_length":
            return round(50 / given)
        return f"{50 / given} mol%" if key.name == "crosslinker" else given
    if key.name == "binding":
        return _binders([row for row in rows if "salts" in row], base, source)
    if (start := _STARTS.get(key.name, key.default)) is None or key.name in ("salt", "stretch"):
        raise refusal_of(source, base, key.name, "needs a starting value to be fitted; add one")
    return start


def _check_is_free(
    name: str,
    names: Sequence[str],
    base: dict[Any, Any],
    sweeps: Sequence[dict[Any, Any]],
    rows: Sequence[dict[str, Any]],
    source: str,
) -> None:
    """Nothing else may set a key that is fitted, since the fitted value would replace it."""
    if (twin := _TWIN_OF.get(name)) in names:
        raise refusal(source, "fit", f"`{name}` and `{twin}` are one parameter; take `{twin}` out of `fit`")
    if name in network_file.REPLACED and "network_file" in base:
        raise refusal(source, "fit", f"`{name}` is decided by `network_file`; take `{name}` out of `fit`")
    rivals = {name, twin, *(measurements.LIQUID_KEYS if name == "salt" else ())}
    for keys in sweeps:
        for rival in (key for key in keys if key in rivals):
            problem = "is fitted" if rival == name else f"stands for `{name}`, which is fitted"
            remedy = f"delete it there, or take `{name}` out of `fit`"
            raise refusal(source, rival, f"{problem}, and also set by a sweep; {remedy}")
    if any(rivals & keys.keys() for keys in rows):
        remedy = f"take `{name}` out of `fit`, or delete that column"
        raise refusal_of(source, base, name, f"is fitted, and also set by the measurements; {remedy}")


def of_names(
    names: Sequence[str],
    base: dict[Any, Any],
    sweeps: Sequence[dict[Any, Any]],
    rows: Sequence[dict[str, Any]],
    source: str,
) -> Iterator[Parameter]:
    """The `base` keys gain the starts that they lack. `rows` are the keys of the measurements.

    A stored fit's name is made from these parameters, so a change in one makes that fit anew.
    """
    for key in map(_key, names):
        _check_is_free(key.name, names, base, sweeps, rows, source)
        if key.name not in base:
            base[key.name] = _start(key, base, rows, source)
        start = _one_value(key, key.name, base, source)
        number = _number(key) or Number(-5, 12, why=" log(L/mol)")
        low, high, unit = number.low, min(number.high, _LARGEST) if math.isinf(number.high) else number.high, number.why
        unit = unit.split(",")[0].strip() if unit[:1] == " " and "(for" not in unit else ""
        for entry, value in start if key.unit else [("", start)]:
            usual = _LOG_K if entry else number(_STARTS[key.name]) if key.name in _STARTS else value
            yield Parameter(key.name, entry, float(min(value, high)), low, high, unit, float(min(usual, high)))
