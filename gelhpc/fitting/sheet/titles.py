"""A title that is no heading still hints at what its column holds: an error, a sample's name, or a condition."""

import re
from typing import NamedTuple

from gelhpc.fitting.sheet.headings import ROW_KEYS, usual_unit
from gelhpc.keys import hints, values
from gelhpc.keys.declarations import all_keys
from gelhpc.keys.spellings import usual_name
from gelhpc.physics.salts import SALTS


def any_word(alternatives: str) -> re.Pattern[str]:
    """Return a pattern that finds one of the alternatives as a word, in any case. A digit may follow it.

    >>> [bool(any_word("rep|trial").search(title)) for title in ("Rep2", "first_trial", "prepared")]
    [True, True, False]
    """
    return re.compile(rf"(?i)(?<![^\W_])(?:{alternatives})(?![^\W\d_])")


_SOLVENTS = r"\w*solvent|\w*anol|etoh|acetone|dmso"

NOTES = re.compile(r"(?i)(?:note|comment|remark)s?(?![^\W_])")
ERROR = any_word(r"error|err|sd|std|stdev|sem?|uncertainty|±")
#: What was recorded beside a measurement, and may well differ between repeats.
RECORDED = any_word(
    r"date|who|by|operator|initials|rep|replicate|repeat|trial|mass|weight|dry|swollen|wet|tare|m?g"
    r"|diameter|thickness|height|length|size|conductivity"
)
#: The weather, and the steps before and after the swelling.
CIRCUMSTANCE = any_word(r"air|atmospheric|barometric|hpa|mbar|drying|oven|blotting|draining|drip\w*|centrifug\w*")
#: The name of a sample, which may be a piece of one gel or a gel of its own.
SAMPLE = any_word("samples?|specimen|batch|series|name|label|id|code|probe|échantillon|muestra")
#: The name of a gel.
GEL = re.compile(
    r"(?i)(?:(?:hydro)?gel|polymer|material|formulation|recipe|composition|product|sap)s?"
    r"(?:[ _.-]*(?:name|id|no|nr|number|type|code|#)\.?)?"
)
SOLVENT = any_word(_SOLVENTS)
STRAIN = any_word("strain")
#: A column that marks which rows should count.
FLAG = re.compile(r"(?i)(?:exclude|include|omit|ignore|discard|reject|outlier|valid|use|keep)(?:e?d)?\??")


class Condition(NamedTuple):
    """A condition is something that a title seems to name, and that could change the gel's swelling."""

    #: The heading under which gelhpc would read it, or "" if gelhpc has no key for it.
    heading: str

    @property
    def name(self) -> str:
        """Return the first word of the heading, which is a key or a salt."""
        return self.heading.split(" ")[0]


#: The words of conditions, each with a heading that gelhpc reads. The first that a title has decides.
_HEADING_BY_WORDS = {
    r"cross.?link\w*|mbaa?|bis": "crosslinker (mol%)",
    r"neutrali[sz]\w*": "neutralisation (%)",
    r"amps|aptac|dmaema|nass|aac?|maac?|acrylic acid|charged": "charged (mol%)",
    r"ph": "ph",
    r"temp\w*|°[cf]": "temperature (°C)",
    r"load|pressure|psi": "load (kPa)",
    r"strain|stretch|elongation": "stretch",
    r"bath": "bath (mL/g)",
    r"salts?|salinity|electrolyte|(?:cat|an)?ions?|conc\w*|molarity": "NaCl (mM), or salt_name beside concentration",
    r"(?:solution|liquid|fluid|medium|media|buffer)(?![ _](?:mass|weight|volume))": "medium or salt_name",
    rf"{_SOLVENTS}|\w*monomer|cycles?|direction|treatment|(?:mol|vol) ?%|v/v": "",
}
#: Titles that have such a word, and yet only say which bottle or bath it was, or what was measured on it.
_NO_CONDITION = re.compile(r"(?i)conductivity|(?:bath|salt|solution)[ _](?:no|nr|number|id|lot|#)\.?$")
_KEY_BY_SYMBOL = {key.sheet.symbol: key.name for key in all_keys() if key.sheet.symbol}
_AMOUNT_UNITS = (*values.CONCENTRATION, "g/L", "mg/L", "ppm", "wt%")


def names_amount(title: str) -> bool:
    """Tell whether a title names a salt or a unit of concentration."""
    for word in re.split(r"[\s_,\[\]]+|\((?=\S*\)$)|\)$", title[:100]):
        if len(word) <= 1 and word != "M":
            continue
        is_length = re.fullmatch(".m", word)  # In small letters, mm and nm are lengths.
        if word in SALTS or (usual_unit(word) in _AMOUNT_UNITS and not is_length):
            return True
    return False


def _misspelt_key(title: str) -> str | None:
    name = re.sub(r"\s*[(\[/].*", "", title)
    if len(name) <= 4:
        return None
    suggested = re.match(r"did you mean (\w+)\?", hints.suggestion(usual_name(name), ROW_KEYS))
    return suggested[1] if suggested else None


def condition_in(title: str) -> Condition | None:
    """Return the condition that a title seems to name, if it names one.

    >>> condition_in("MBA (mg)"), condition_in("cycle"), condition_in("operator")
    (Condition(heading='crosslinker (mol%)'), Condition(heading=''), None)
    """
    if ERROR.search(title) or SAMPLE.fullmatch(title) or _NO_CONDITION.search(title):
        return None
    if key := _KEY_BY_SYMBOL.get(title) or _misspelt_key(title):
        return Condition(key)
    for words, heading in _HEADING_BY_WORDS.items():
        if any_word(words).search(title):
            return Condition(heading)
    return None
