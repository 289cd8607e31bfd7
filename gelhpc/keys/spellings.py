"""The ways in which people write keys and salts, brought into one form; and units that they may have left out."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from gelhpc.formats.yaml_text import Text
from gelhpc.keys import concentrations, values
from gelhpc.keys.hints import normal_name
from gelhpc.keys.key import refusal, refusal_of

TWO_SALTS = "cannot stand with `salt`; move that into it, as {NaCl: 0.1, ...}"
_UNITS = values.CONCENTRATION | values.PERCENT | values.LENGTH
_SPELLED = sorted([*values.CONCENTRATION, *concentrations.MASS_UNITS], key=len, reverse=True)
_AMOUNT = rf"[\d.][\d.eE+/-]*\s*(?:{'|'.join(' ?'.join(map(re.escape, unit)) for unit in _SPELLED)})?"
_FORMULA = r"[A-Za-z(][A-Za-z()₀-₉\d·•∙⋅.*×-]+(?: (?:acid|base|acetate|citrate|bicarbonate|HCl))?"
_NAMED = (rf"(?P<amount>{_AMOUNT})\s+(?P<salt>{_FORMULA})", rf"(?P<salt>{_FORMULA})\s+(?P<amount>{_AMOUNT})")

_FRACTION = re.compile(r"\s*(\d{1,20}\.?\d{0,20})\s*/\s*(\d{1,20}\.?\d{0,20})", re.ASCII)
#: Keys whose values are often fractions, keys whose values are mappings, and keys that hold no number.
_SHARES = ("charge_fraction", "neutralisation", "conversion", "extension", "chain_length_distribution")
_MAPPINGS = ("salts", "binding", "ion_diameters")
_TEXTS = ("name", "measurements", "network_file", "cluster")


def like(original: Any, text: str) -> Text:
    made = Text(text)
    made.line = getattr(original, "line", 0)
    return made


def _mixture(item: Any) -> dict[Text, Text] | None:
    """
    >>> _mixture("150mM NaCl + CaCl2 0.005 M"), _mixture("150 mM")
    ({'NaCl': '150mM', 'CaCl2': '0.005 M'}, None)
    """
    is_text = isinstance(item, str) and len(item) < 2000 and (values.split(item) or (0, ""))[1] not in _SPELLED
    parts = re.split(r"\s\+\s", item) if is_text else [""]
    found = [next(filter(None, (re.fullmatch(form, part.strip()) for form in _NAMED)), None) for part in parts]
    named = {like(item, m["salt"]): like(item, m["amount"]) for m in found if m}
    # Without a unit, the word is more likely a unit than a salt.
    unitless = len(parts) == 1 and named and not re.search("[A-Z].*[A-Z]", next(iter(named)))
    return named if len(named) == len(parts) and not (unitless and next(iter(named.values()))[-1].isdigit()) else None


def _with_named_salts(keys: dict[Any, Any], source: str) -> dict[Any, Any]:
    """``salt: 150 mM NaCl`` is ``salt: 150 mM``, and any other formula makes it `salts`."""
    given = [key for key in keys if key in ("salt", "salts")]
    if len(given) == 2 and not isinstance(keys["salts"], dict):
        raise refusal_of(source, keys, "salts", TWO_SALTS)
    if len(given) != 1:
        return keys
    key, value = given[0], keys[given[0]]
    items = list(value) if isinstance(value, list | tuple) else [value]
    mixtures = [_mixture(item) for item in items]
    names = [tuple(mixture) for mixture in mixtures if mixture]
    if key == "salt" and any(
        isinstance(item, dict)
        and "from" not in map(normal_name, map(str, item))
        and any(str(name)[:1].isupper() for name in item)
        for item in items
    ):
        raise refusal(source, key, "takes amounts of NaCl; for named salts the key is `salts`")
    if not names:
        return keys
    if key == "salts" and len(items) > 1 and len(set(names)) == len(items) and {len(one) for one in names} == {1}:
        remedy = "join them with ` + ` for one mixture, or list them under `salt` for separate solutions"
        raise refusal(source, key, f"could be one solution or several; {remedy}")
    if key == "salt" and set(names) == {("NaCl",)}:
        return keys | {key: [one[Text("NaCl")] if one else item for item, one in zip(items, mixtures, strict=True)]}
    bare = [one or (item if key == "salts" else {"NaCl": item}) for item, one in zip(items, mixtures, strict=True)]
    if key == "salt" and None in mixtures:
        raise refusal(
            source, key, "names the salt of some values only; name it for each, or write `salts: {KCl: [1 mM, 2 mM]}`"
        )
    return {name: one for name, one in keys.items() if name != key} | {like(key, "salts"): bare}


def usual_name(text: str) -> str:
    return normal_name(text).replace("neutralization", "neutralisation").replace("cross_linker", "crosslinker")


def normal(given: dict[Any, Any], source: str) -> dict[Any, Any]:
    """``pH`` is ``ph``, and ``Chain length`` is ``chain_length``."""
    keys: dict[Any, Any] = {}
    for key, value in given.items():
        if (name := like(key, usual_name(str(key)))) in keys:
            raise refusal(source, key, f"is `{name}` again; keep one, or use a list")
        keys[name] = value
    return _with_named_salts(keys, source)


def _doubt(items: list[Any]) -> str | None:
    """Where a bare number stands beside one with a unit, and would fit better with that unit."""
    parts = [values.split(item) for item in items]
    typed = [(float(part[0]), part[1], float(_UNITS.get(part[1], 1))) for part in parts if part and part[0] > 0]
    for (a, a_unit, a_factor), (b, b_unit, b_factor) in pairwise(typed):
        if bool(a_unit) == bool(b_unit):
            continue
        as_read = b * b_factor / (a * a_factor)
        leap = a != b and min(a, b) >= 1 and 1 / 30 < b / a < 30 and not 1 / 300 < as_read < 300
        if leap or (a < b and as_read < 1):
            unit = a_unit or b_unit
            base = " M" if unit in values.CONCENTRATION else " σ" if unit in values.LENGTH else ""
            read = ", ".join(f"{number * factor:g}{base}" for number, _, factor in typed[:8])
            meant = ", ".join(f"{number:g} {own or unit}" for number, own, _ in typed[:8])
            return f"is read as {read}; if you mean {meant}, give each value its unit"
    return None


def bare_percents(given: Any, source: str, key: Any = "") -> Iterator[str]:
    """Anywhere under a key that takes a concentration."""
    if isinstance(given, dict):
        for name, value in given.items():
            is_amount = normal_name(str(name)) in ("salt", "salts", "feed", "product")
            yield from bare_percents(value, source, key or name * is_amount if isinstance(name, str) else key)
    elif isinstance(given, list | tuple):
        for item in given:
            yield from bare_percents(item, source, key)
    elif key and re.search(r"\d\s*%(?!\s*(?:\(?[wm]/|wt|of ))", str(given)):
        yield str(refusal(source, key, "a bare % is read as w/v, so 1 % is 10 g/L; write wt% for a share of the mass"))


def doubtful_fractions(given: Any, source: str, key: Any = "") -> Iterator[str]:
    """Names each ``a/b`` that may be meant as two values, such as ``ph: 6/7``. ``1/8`` is a fraction anywhere."""
    if isinstance(given, dict):
        for name, value in given.items():
            is_inner = bool(key) and normal_name(str(key)) not in ("sweeps", "desalination")
            yield from doubtful_fractions(value, source, key if is_inner else name)
    elif isinstance(given, list | tuple):
        for item in given:
            yield from doubtful_fractions(item, source, key)
    elif usual_name(str(key)) not in _TEXTS and (match := _FRACTION.match(str(given))):
        above, below = match.groups()
        is_share = usual_name(str(key)) in _SHARES and above.isdigit() and below.isdigit() and "%" not in str(given)
        if above != "1" and not is_share and float(below):
            read = f"{above}/{below} is read as {float(above) / float(below):.3g}"
            yield str(refusal(source, key, f"{read}; for two values write [{above}, {below}]"))


def doubtful_mixtures(given: dict[Any, Any], source: str) -> Iterator[str]:
    """Names each list of single names that may be meant as one mapping, as when every salt has a dash before it."""
    for key, items in given.items():
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            continue
        name, pairs = usual_name(str(key)), [pair for item in items for pair in item.items()]
        if name == "sweeps":
            yield from (note for sweep in items for note in doubtful_mixtures(sweep, source))
        # Equal amounts of different salts are a comparison.
        is_comparison = name == "salts" and len({str(amount) for _, amount in pairs}) == 1
        if name in _MAPPINGS and 1 < len(items) == len(pairs) == len(dict(pairs)) and not is_comparison:
            together = ", ".join(f"{one}: {amount}" for one, amount in pairs[:2])
            remedy = f"to have them together, write {{{together[:80]}{', …' if len(pairs) > 2 else ''}}}"
            yield str(refusal(source, key, f"is read as {len(items)} separate cases; {remedy}"))


def doubtful_units(given: Any, source: str, key: Any = "") -> Iterator[str]:
    """Anywhere in the document."""
    if isinstance(given, dict):
        ends = [value for end in ("from", "to") for name, value in given.items() if normal_name(str(name)) == end]
        yield from doubtful_units(ends, source, key)
        for name, value in given.items():
            yield from doubtful_units(value, source, name)
    elif isinstance(given, list | tuple):
        items = [next(iter(named.values())) if (named := _mixture(item)) else item for item in given]
        if doubt := _doubt(items):
            yield str(refusal(source, key, doubt))
        for item in given:
            yield from doubtful_units(item, source, key)
