"""The names under `fit` become parameters, each with its bounds and the value at which it starts."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from gelhpc import models
from gelhpc.errors import InputError
from gelhpc.fitting.parameters import Parameter
from gelhpc.fitting.sheet.conditions import LIQUID_KEYS
from gelhpc.keys import hints, network_file, polymers, spellings
from gelhpc.keys.declarations import BY_NAME, all_keys, twin_of
from gelhpc.keys.key import Key, parse_given, refusal, refusal_of
from gelhpc.keys.values import Number, RefusalError, scalar
from gelhpc.physics import buffers
from gelhpc.physics.monomers import MONOMERS

#: Under `fit`, this word lets the measurements choose the parameters.
AUTO = "auto"
#: This stands in for an infinite upper bound.
_LARGEST = 1e4
#: N times the crosslinker's mol% is this, since each crosslinker makes two strands.
_LENGTH_TIMES_PERCENT = 50


def _number(key: Key) -> Number | None:
    """Return the parser of the key's value or of its entries, which knows their bounds and their unit."""
    return key.number or key.fit.entry


def parse_names(value: Any) -> tuple[str, ...]:
    """Parse the key `fit`, which names one key or lists several, or is ``auto``."""
    known = [AUTO] + [key.name for key in all_keys() if _number(key) and models.solvable(key.name)]
    items = value if isinstance(value, list | tuple) else [value]
    names = tuple(dict.fromkeys(spellings.usual_name(scalar(item)) for item in items))
    for name in names:
        if name not in known:
            hint = hints.suggestion(name, known)
            raise RefusalError(f"{name[:40]!r} is no number of a mean-field model; {hint}", value)
    if not names:
        raise RefusalError("is an empty list; name a key, or delete it")
    return names


def _parsed(names: Sequence[str], keys: dict[Any, Any], source: str) -> dict[str, Any]:
    """Parse the keys of these names, as far as they are given."""
    given = {key: value for key, value in keys.items() if key in names}
    return parse_given([BY_NAME[name] for name in names], given, source)


def _is_cationic(base: dict[Any, Any], source: str) -> bool:
    given = _parsed(("monomer", "charge_sign", "ionisable_group"), base, source)
    if "monomer" in given:
        return MONOMERS[given["monomer"][0]].sign > 0
    return "positive" in given.get("charge_sign", ()) or "base" in given.get("ionisable_group", ())


def value_in(row_keys: dict[str, Any], name: str) -> Any:
    """Return the parsed value that a row of the sheet gives this key, or None."""
    return BY_NAME[name].parse(row_keys[name]) if name in row_keys else None


def divalent_counterions(base: dict[Any, Any], rows: Sequence[dict[str, Any]], source: str) -> list[str]:
    """Return the gel's divalent counterions among the salts of these rows."""
    base = base | {name: keys[name] for keys in rows for name in ("monomer", "charge_sign") if name in keys}
    monomers = _parsed(["monomer"], base, source).get("monomer")
    if monomers and not MONOMERS[monomers[0]].sign:
        return []
    mixtures = [_parsed(["salts"], row_keys, source)["salts"][0] for row_keys in rows if "salts" in row_keys]
    salts = [(formula, 1.0) for mixture in mixtures for formula, _ in mixture]
    valence = -2 if _is_cationic(base, source) else 2
    return [ion for ion in buffers.components(salts) if buffers.valence(ion) == valence]


def _start_of_binding(base: dict[Any, Any], rows: Sequence[dict[str, Any]], source: str) -> dict[str, Any]:
    """Return the gel's divalent counterions among the measured salts, each with the usual log K."""
    ions = divalent_counterions(base, rows, source)
    if not ions:
        example = "{SO4: 3}" if _is_cationic(base, source) else "{Ca: 3}"
        raise refusal_of(source, base, "binding", f"needs a starting value to be fitted; add one, like {example}")
    return dict.fromkeys(ions, BY_NAME["binding"].fit.start)


def _role(name: str, fitted: str) -> str:
    """Say what the key `name` is to the fit of the key `fitted`, which is the same key or its twin."""
    return "is fitted" if name == fitted else f"stands for `{fitted}`, which is fitted"


def _only_value(name: str, fitted: str, base: dict[Any, Any], source: str) -> Any:
    """Return the value of the key `name`, at which the fit of `fitted` starts.

    A list is refused, since the fit would replace all its values by one.
    """
    value = _parsed([name], base, source)[name]
    if not isinstance(value, tuple):
        return value
    if len(value) > 1:
        remedy = f"keep one, or take `{fitted}` out of `fit`, or for a series of recipes write `fit: auto`"
        raise refusal_of(source, base, name, f"{_role(name, fitted)}, so it takes one starting value; {remedy}")
    return value[0]


def _start_from_twin(name: str, twin_value: Any) -> Any:
    if name == "chain_length":
        return round(_LENGTH_TIMES_PERCENT / twin_value)
    if name == "crosslinker":
        return f"{_LENGTH_TIMES_PERCENT / twin_value} mol%"
    return twin_value


def _add_start(key: Key, base: dict[Any, Any], rows: Sequence[dict[str, Any]], source: str) -> None:
    """Add a fitted key that the campaign lacks to its `base` keys.

    If its twin is given, such as `crosslinker` for `chain_length`, that twin sets the start and is taken out.
    """
    twin = twin_of(key.name, base)
    if twin and twin in base:
        base[key.name] = _start_from_twin(key.name, _only_value(twin, key.name, base, source))
        del base[twin]
    elif key.name == "binding":
        base[key.name] = _start_of_binding(base, rows, source)
    else:
        start = key.default if key.fit.start is None else key.fit.start
        if start is None or key.fit.asks_for_start:
            raise refusal_of(source, base, key.name, "needs a starting value to be fitted; add one")
        base[key.name] = start


def _check_is_free(
    name: str,
    names: Sequence[str],
    base: dict[Any, Any],
    sweeps: Sequence[dict[Any, Any]],
    rows: Sequence[dict[str, Any]],
    source: str,
) -> None:
    """Refuse anything else that sets the fitted key `name`, since the fitted value would replace it."""
    twin = twin_of(name, base)
    if twin in names:
        raise refusal(source, "fit", f"`{name}` and `{twin}` are one parameter; take `{twin}` out of `fit`")
    if name in network_file.REPLACED and "network_file" in base:
        raise refusal(source, "fit", f"`{name}` is decided by `network_file`; take `{name}` out of `fit`")
    if name in (*polymers.ONE_KIND, "bath", "binding") and base.keys() & {"sequence", "beads"}:
        raise refusal(source, "fit", f"`{name}` is for a gel without `beads`; take `{name}` out of `fit`")
    rivals = set(LIQUID_KEYS) if name == "salt" else {name, twin}
    for sweep in sweeps:
        for key in sweep:
            if key in rivals:
                remedy = f"delete it there, or take `{name}` out of `fit`"
                raise refusal(source, key, f"{_role(key, name)}, and also set by a sweep; {remedy}")
    if any(key in rivals for row_keys in rows for key in row_keys):
        remedy = f"take `{name}` out of `fit`, or delete that column"
        raise refusal_of(source, base, name, f"is fitted, and also set by the measurements; {remedy}")


def is_free(
    name: str,
    names: Sequence[str],
    base: dict[Any, Any],
    sweeps: Sequence[dict[Any, Any]],
    rows: Sequence[dict[str, Any]],
) -> bool:
    """Tell whether this key could be fitted beside the keys of these `names`."""
    try:
        _check_is_free(name, names, base, sweeps, rows, "")
        for given in base.keys() & {name, twin_of(name, base)}:
            _only_value(given, name, base, "")
    except InputError:
        return False
    return True


def _parameters_of(key: Key, start: Any, samples: Sequence[str]) -> Iterator[Parameter]:
    """Yield the key's parameter, or one for each entry of its mapping, or one for each sample that it describes."""
    number = _number(key)
    assert number
    high = _LARGEST if math.isinf(number.high) else number.high
    owners = samples if samples and key.sheet.tells_gels_apart else [""]
    entries = start if key.is_mapping else [(owner, start) for owner in owners]
    for entry, value in entries:
        usual = value if key.fit.start is None else number(key.fit.start)
        yield Parameter(
            key=key.name,
            entry=entry,
            start=float(min(value, high)),
            low=number.low,
            high=high,
            unit=number.unit,
            usual=float(min(usual, high)),
        )


def parameters_named(
    names: Sequence[str],
    base: dict[Any, Any],
    sweeps: Sequence[dict[Any, Any]],
    rows: Sequence[dict[str, Any]],
    source: str,
) -> list[Parameter]:
    """Return the parameters of the keys of these names. The `base` keys gain the starts that they lack.

    `sweeps` has the keys of each sweep, and `rows` those of each row of the measurements.
    A stored fit's name is made from the parameters, so a change in one of them makes that fit anew.
    """
    parameters: list[Parameter] = []
    samples = list(dict.fromkeys(row_keys["sample"] for row_keys in rows if "sample" in row_keys))
    for name in names:
        key = BY_NAME[name]
        _check_is_free(name, names, base, sweeps, rows, source)
        if name not in base:
            _add_start(key, base, rows, source)
        parameters += _parameters_of(key, _only_value(name, name, base, source), samples)
    return parameters
