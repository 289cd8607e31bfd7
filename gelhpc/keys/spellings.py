"""Bring the ways in which people write keys and salts into one form."""

import re
from typing import Any

from gelhpc.formats.yaml_text import Text
from gelhpc.keys import concentrations, values
from gelhpc.keys.hints import normal_name
from gelhpc.keys.key import refusal, refusal_of

TWO_SALTS = "cannot stand with `salt`; move that into it, as {NaCl: 0.1, ...}"
#: The units of an amount of salt. The longest come first, so that a pattern does not stop at a shorter one.
_UNITS = sorted([*values.CONCENTRATION, *concentrations.MASS_UNITS], key=len, reverse=True)
#: A space may stand anywhere in a unit, as in ``% w/v``.
_UNIT = "|".join(" ?".join(re.escape(letter) for letter in unit) for unit in _UNITS)
_AMOUNT = rf"[\d.][\d.eE+/-]*\s*(?:{_UNIT})?"
_FORMULA = r"[A-Za-z(][A-Za-z()₀-₉\d·•∙⋅.*×-]+(?: (?:acid|base|acetate|citrate|bicarbonate|HCl))?"
_AMOUNT_FIRST = rf"(?P<amount>{_AMOUNT})\s+(?P<salt>{_FORMULA})"
_SALT_FIRST = rf"(?P<salt>{_FORMULA})\s+(?P<amount>{_AMOUNT})"
_LONGEST_MIXTURE = 2000


def like(original: Any, text: str) -> Text:
    """Return `text` as if it stood on the line of `original`, so that a refusal can name that line."""
    placed = Text(text)
    placed.line = getattr(original, "line", 0)
    return placed


def mixture(item: Any) -> dict[Text, Text] | None:
    """Return the amounts by salt of a text that names its salts, and None for anything else.

    >>> mixture("150mM NaCl + CaCl2 0.005 M"), mixture("150 mM")
    ({'NaCl': '150mM', 'CaCl2': '0.005 M'}, None)
    """
    if not isinstance(item, str) or len(item) >= _LONGEST_MIXTURE:
        return None
    number_and_unit = values.split(item)
    if number_and_unit and number_and_unit[1] in _UNITS:
        return None
    amounts = {}
    for part in re.split(r"\s\+\s", item):
        match = re.fullmatch(_AMOUNT_FIRST, part.strip()) or re.fullmatch(_SALT_FIRST, part.strip())
        if not match or match["salt"] in amounts:
            return None
        amounts[like(item, match["salt"])] = like(item, match["amount"])
    if len(amounts) == 1:
        ((salt, amount),) = amounts.items()
        # Beside a bare number, a word without two capitals is more likely a unit than a salt.
        if amount[-1].isdigit() and not re.search("[A-Z].*[A-Z]", salt):
            return None
    return amounts


def _is_mapping_of_salts(item: Any) -> bool:
    if not isinstance(item, dict):
        return False
    is_range = any(normal_name(str(name)) == "from" for name in item)
    return not is_range and any(str(name)[:1].isupper() for name in item)


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _as_salts(keys: dict[Any, Any], key: Any, mixtures: list[Any]) -> dict[Any, Any]:
    """Return the keys with these mixtures as `salts`, in place of `key`."""
    others = {name: value for name, value in keys.items() if name != key}
    return others | {like(key, "salts"): mixtures}


def _read_salt(keys: dict[Any, Any], key: Any, source: str) -> dict[Any, Any]:
    """Read ``salt: 150 mM NaCl`` as ``salt: 150 mM``. Any other formula turns the key into `salts`."""
    items = _as_list(keys[key])
    if any(_is_mapping_of_salts(item) for item in items):
        raise refusal(source, key, "takes amounts of NaCl; for named salts the key is `salts`")
    mixtures = [mixture(item) for item in items]
    formulas = {formula for amounts in mixtures if amounts for formula in amounts}
    if not formulas:
        return keys
    if formulas == {"NaCl"}:
        bare = [amounts[Text("NaCl")] if amounts else item for item, amounts in zip(items, mixtures, strict=True)]
        return keys | {key: bare}
    if None in mixtures:
        remedy = "name it for each, or write `salts: {KCl: [1 mM, 2 mM]}`"
        raise refusal(source, key, f"names the salt of some values only; {remedy}")
    return _as_salts(keys, key, mixtures)


def _read_salts(keys: dict[Any, Any], key: Any, source: str) -> dict[Any, Any]:
    """Read each text under `salts`, such as ``0.1 M NaCl + 5 mM CaCl2``, as a mapping."""
    items = _as_list(keys[key])
    mixtures = [mixture(item) for item in items]
    if not any(mixtures):
        return keys
    single_salts = {tuple(amounts) for amounts in mixtures if amounts and len(amounts) == 1}
    if len(single_salts) == len(items) > 1:
        remedy = "join them with ` + ` for one mixture, or list them under `salt` for separate solutions"
        raise refusal(source, key, f"could be one solution or several; {remedy}")
    return _as_salts(keys, key, [amounts or item for item, amounts in zip(items, mixtures, strict=True)])


def _with_named_salts(keys: dict[Any, Any], source: str) -> dict[Any, Any]:
    if "salt" in keys and "salts" in keys:
        if not isinstance(keys["salts"], dict):
            raise refusal_of(source, keys, "salts", TWO_SALTS)
        return keys
    for key in keys:
        if key == "salt":
            return _read_salt(keys, key, source)
        if key == "salts":
            return _read_salts(keys, key, source)
    return keys


def usual_name(text: str) -> str:
    """Return a key's name as it is declared: ``pH`` is ``ph``, and ``Chain length`` is ``chain_length``."""
    return normal_name(text).replace("neutralization", "neutralisation").replace("cross_linker", "crosslinker")


def normal(given: dict[Any, Any], source: str) -> dict[Any, Any]:
    """Return the keys under their usual names, with the salts that a text names as a mapping."""
    keys: dict[Any, Any] = {}
    for key, value in given.items():
        name = like(key, usual_name(str(key)))
        if name in keys:
            raise refusal(source, key, f"is `{name}` again; keep one, or use a list")
        keys[name] = value
    return _with_named_salts(keys, source)
