"""A laboratory's own headings are recognised here: masses, the usual names of the swelling, and repeats."""

import re
from functools import lru_cache

from gelhpc.fitting.sheet import headings, kinetics, labels, quantities, titles
from gelhpc.fitting.sheet.quantities import DRY_MASS, MASS_UNITS, SWOLLEN_MASS, WRITTEN
from gelhpc.formats.sheet import blanks, numerals
from gelhpc.formats.sheet.columns import Column, Heading
from gelhpc.keys import synthesis
from gelhpc.keys.hints import normal_name

_MEAN = re.compile(r"(?i)^(?:mean|average|avg\.?)[\s_]+|[\s_,(]+(?:mean|average|avg\.?)\)?(?![a-z])")
#: A repeat's number stands at the end of a title, or before its unit.
_REPEAT = re.compile(
    r"(?i)[\s_,(]*(?:(?:rep(?:licate|eat)?|trial|run|sample|no)\.?[\s_]*)?#?(?<![\d.^-])([1-9]\d?)\)?(?=\s*(?:[(\[/].*)?$)"
)
_TIME = re.compile(r"(?i)[\s_,(]+(?:after |at )?(\d+(?:[.,]\d+)?[ _]?(?:s|min|h|d|hours?|days?))(?![a-z])\)?")
_LOAD = re.compile(r"(?i)[\s_,(@]*(?:at )?(\d+(?:[.,]\d+)?)[ _]?(psi|kpa|g/cm2)\)?")
#: A symbol behind its own name, as in "swelling ratio, Q", and a state that is set off, as in "m (dry)".
_SYMBOL = re.compile(
    r"(?i)(ratio|degree|swelling|content|capacity|load|absorbency|modulus)[,\s(]+"
    r"(?:q_?e?q?|e?sr|e?wc|crc|aul|e|g['′’])\)?(?![\w/'′’])"
)
#: Other ways to write a title, each with the one that is looked up.
_SPELLINGS = {
    r"(?i)[_\s](mol|wt)_percent$": r" (\1%)",
    r"^% ?([^(]+)$": r"\1 (%)",
    r"(?i)\b(?:g[ _]?(?:water|h2o)?/g[ _]?(?:dry(?: gel)?|gel|polymer)|w/w(?=[)\]]))": "g/g",
    r"(?i)(?<=\w) ?\(g['′’], ?(k?pa)\)": r" (\1)",
    r"(?i)[\s,(]+(?:at |@ ?)?[\d.]+ ?(?:hz|rad/s)\)?": "",
    r"(?i)\s*± ?(?:sd|sem?)\b": "",
    r"(?i)[\s_]+(?:std\.? ?dev\.?|standard (?:deviation|error)|sem\b)": " SD",
    r"(?i)^(?:sd|sem?|error) ?\((q|uptake|g['′’]?)\)$": r"\1 SD",
    r"(?i)^degree of (neutrali[sz]ation)": r"\1",
    r"(?i)^(cross-?linker) (?:content|concentration|amount)": r"\1",
}
_STATE = re.compile(r"(?i)\s*[,(]\s*(dry|wet|swollen)\b\)?")
_CHARGED = "(?:charged|ionic)(?:_(?:monomer|fraction|comonomer))?"
_LONGEST_LABEL = 40
#: The keys that came with series of recipes. An earlier release took their columns for notes.
_OF_SERIES = ("comonomer", "made_at", "crosslinker_efficiency", "entanglements", "chi_bound")


def _unit(text: str) -> str | None:
    return text if text in MASS_UNITS else headings.usual_unit(text)


def _own_meaning(text: str, unit: str) -> Heading | None:
    name = normal_name(text)
    may_be_mass = unit.lower() in ("", *MASS_UNITS)
    if may_be_mass and re.fullmatch(quantities.DRY_NAMES, name):
        return Heading("part", DRY_MASS, unit.lower())
    if WRITTEN[SWOLLEN_MASS].has_name(name):
        return Heading("quantity", SWOLLEN_MASS, unit.lower()) if may_be_mass else None
    if name == "e" and not unit:
        return None  # it may be an error, or a label
    for own_name, written in WRITTEN.items():
        if written.has_name(name):
            return Heading("quantity", own_name, unit)
    if re.fullmatch(_CHARGED, name) and unit in ("", "%", "mol%"):
        return Heading("key", "charge_fraction", unit)
    if (crosslinker := synthesis.crosslinker_named(text.strip())) and unit in ("mol%", "wt%"):
        return Heading("key", "crosslinker", unit if unit == "mol%" else f"wt% {crosslinker}")
    return None


def _single(title: str) -> Heading | None:
    """Return the meaning of a title that has no number of a repeat."""
    if known := headings.heading(title):
        return known
    title, error_words = headings.ERROR.subn("", title)
    splits = headings.names_and_units(title)
    if behind := re.fullmatch(rf"(?i)(.+)[_\s]({'|'.join(MASS_UNITS)})", title):
        splits.append((behind[1], behind[2]))
    meaning = next(filter(None, (_own_meaning(name, unit.strip("-")) for name, unit in splits)), None)
    if meaning and error_words:
        return meaning._replace(kind="error") if meaning.is_quantity else None
    return meaning


def _numbered(title: str) -> Heading | None:
    """Return the meaning of a measured title that has a load, a time or a repeat's number in it."""
    load = _LOAD.search(title)
    title = _LOAD.sub(" ", title).strip()
    repeat = ""
    if time := _TIME.search(title):
        repeat = f"{kinetics.hours_of(time[1].lower().replace('_', ' '), 'h'):g} h"
        title = _TIME.sub(" ", title, count=1)
    elif _MEAN.search(title):
        repeat, title = "mean", _MEAN.sub(" ", title, count=1)
    elif number := _REPEAT.search(title):
        repeat, title = number[1], _REPEAT.sub(" ", title, count=1)
    meaning = _single(title.strip())
    if meaning is None or not meaning.is_measured or (load and meaning.name != "AUL"):
        return None
    if load:
        meaning = meaning._replace(name=f"AUL {load[1].replace(',', '.')} {headings.usual_unit(load[2])}")
    return meaning._replace(repeat=repeat)


def _has_known_unit(meaning: Heading | None) -> bool:
    return meaning is not None and (not meaning.unit or bool(_unit(meaning.unit)))


def _of_one_among_several(title: str) -> Heading | None:
    """Return the meaning of a measured title that names its gel or its liquid."""
    for measured, label in labels.splits(title):
        # A small g is a gram here, as in "g water".
        for meaning in () if measured == "g" else (_single(measured), _numbered(measured)):
            if meaning and meaning.is_measured and _has_known_unit(meaning):
                return meaning._replace(label=label)
    return None


@lru_cache(maxsize=1024)
def heading(title: str) -> Heading | None:
    """Return what a column with this title holds, or None if it is not read.

    >>> heading("Wet weight 2 (mg)"), heading("AUL (0,3 psi) / g/g").name
    (Heading(kind='quantity', name='swollen mass', unit='mg', repeat='2', label=''), 'AUL 0.3 psi')
    """
    if len(title) > headings.LONGEST_TITLE:
        return headings.heading(title)
    title = numerals.plain_letters(title).lstrip("# ")
    for pattern, usual in _SPELLINGS.items():
        title = re.sub(pattern, usual, title)
    title = _STATE.sub(r" \1", _SYMBOL.sub(r"\1", title))
    plain = _single(title)
    if _has_known_unit(plain):
        return plain
    numbered = _numbered(title)
    return numbered if _has_known_unit(numbered) else _of_one_among_several(title) or numbered or plain


def _without_summaries(read: dict[int, Heading]) -> dict[int, Heading]:
    """Drop the mean and the error of a quantity whose single values are there too."""
    kept = {}
    for position, own in read.items():
        repeats = {one.repeat for one in read.values() if one.name == own.name and one.is_quantity}
        is_summary = own.repeat == "mean" or (own.is_measured and not own.repeat and "1" in repeats)
        if own.kind == "part" or not is_summary:
            kept[position] = own
        elif repeats == {"mean"}:
            kept[position] = own._replace(repeat="")
    return kept


def _best_of_each_kind(read: dict[int, Heading]) -> dict[int, Heading]:
    """Drop the columns that say again what another says more plainly, such as the masses beside the uptake."""
    names = {own.name for own in read.values() if own.is_quantity}
    if len(names) > 1 and all(own.name != DRY_MASS for own in read.values()):
        names.discard(SWOLLEN_MASS)
    for is_modulus in (True, False):
        rivals = {name for name in names if ("modulus" in quantities.written(name).quantity) == is_modulus}
        ranks = {name: quantities.written(name).rank for name in rivals}
        names -= {name for name in rivals if ranks[name] > min(ranks.values())}
    names |= {DRY_MASS} if SWOLLEN_MASS in names else set()
    # An error without its quantity gets a note of its own.
    names |= {own.name for own in read.values() if own.kind == "error" and own.name in headings.QUANTITIES.values()}
    return {position: own for position, own in read.items() if own.name in names or not own.is_measured}


def chosen(columns: list[Column]) -> list[Column]:
    """Return the columns, of which those that only repeat others are no longer read."""
    known = {one.position: one.heading for one in columns if one.heading}
    if any(own.is_quantity and not own.label for own in known.values()):
        # Beside the plain value, one such as "uptake of control" is not the gel's.
        known = {position: own for position, own in known.items() if not own.label}
    read = _without_summaries(_best_of_each_kind(known))
    return [column._replace(heading=read.get(column.position)) for column in columns]


def _is_title(text: str) -> bool:
    """A salt without a unit is no title, since it may label the values that were measured in it."""
    text = numerals.plain_letters(text[: headings.LONGEST_TITLE])
    if meaning := heading(text):
        return meaning.kind != "salt" or bool(meaning.unit)
    return bool(titles.NOTES.match(text)) or kinetics.names_time(text)


def _is_label(text: str) -> bool:
    if len(text) > _LONGEST_LABEL or not blanks.is_value(text):
        return False
    return bool(labels.condition(numerals.plain_letters(text))) or not numerals.begins_with_number(text)


def _heading_as_released(title: str) -> Heading | None:
    meaning = headings.heading(title)
    return None if meaning and meaning.name in _OF_SERIES else meaning


VOCABULARY = headings.VOCABULARY._replace(
    heading=heading,
    unit=_unit,
    quantities="uptake, swollen mass, Q or G",
    chosen=chosen,
    is_label=_is_label,
    is_title=_is_title,
)
RELEASED_VOCABULARY = headings.VOCABULARY._replace(heading=_heading_as_released)
