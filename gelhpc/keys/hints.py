"""Hints for a name that is unknown. A hint offers another spelling, and never another meaning."""

import math
import re
from collections.abc import Iterable

from gelhpc.physics.salts import SALTS, VALENCE

#: The keys that people expect, each with what gelhpc has in their place.
_MEANINGS = {
    "bjerrum_length": "set `permittivity`, which is 160 over the Bjerrum length in σ",
    "pkb": "set `pka` to 14 less it, with `ionisable_group: base`",
    "poh": "set `ph` to 14 less it",
    "buffer": "list it in `salts`, like {NaCl: 0.1, Tris: 10 mM} with `ph: 7.4`, or write `medium: PBS`",
    "n": "the key for N is `chain_length`",
    "f": "the key for f is `charge_fraction`",
    "speed": "the cost follows from `target_error`",
    "phi": "the polymer's share of the volume is a result, so delete it",
    "feed": "it belongs under `desalination`, like {feed: 50 mM, product: 40 mM}",
    "bonding": "ions bind by `binding`, and a film is held by `bonded_at`",
    "strain": "set `stretch` to 1 plus the strain",
    "strains": "set `stretch` to 1 plus each strain",
    **dict.fromkeys(
        ("angle", "angles", "persistence_length", "kuhn_length"),
        "set `bending`, which is about the persistence length in bonds",
    ),
}
_KEYBOARD = ("1234567890", "qwertyuiop", "asdfghjkl", "zxcvbnm")
#: The place of each letter on a keyboard, whose rows are shifted by half a key.
_PLACE_OF = {letter: (row, place + row / 2) for row, line in enumerate(_KEYBOARD) for place, letter in enumerate(line)}
#: The groups of letters that look or sound alike.
_ALIKE = ("bd", "ck", "sz", "iy", "il1", "o0")
#: In a longer name, any one wrong letter is a slip. In a shorter one, it often makes another word.
_LONGEST_SHORT_NAME = 7
#: More names than this do not fit a line that anyone reads.
_MOST_LISTED = 24
_CATIONS = "|".join(ion for ion, valence in VALENCE.items() if valence > 0)
_ANIONS = "|".join(ion for ion, valence in VALENCE.items() if valence < 0)
#: The salt of such a metal with another subscript is that of another oxidation state, and no slip.
_SEVERAL_VALENCES = {"Mn", "Co", "Cu", "Pb", "Cr", "Ce", "Ag", "Ni"}


def normal_name(text: str) -> str:
    """Return a name in lower case, with underscores in place of its spaces and hyphens."""
    return re.sub(r"[-\s]+", "_", text.strip().lower())


def _are_confused(first: str, second: str) -> bool:
    """Tell whether two letters are alike, or are neighbours on the keyboard."""
    if any(first in letters and second in letters for letters in _ALIKE):
        return True
    return first in _PLACE_OF and second in _PLACE_OF and math.dist(_PLACE_OF[first], _PLACE_OF[second]) < 1.2


def _cost_of_change(first: str, second: str) -> int:
    if first == second:
        return 0
    return 1 if _are_confused(first, second) else 2


def _slips(typed: str, meant: str) -> int:
    """Count the letters to add, drop, change or swap with their neighbour. An unlikely change counts twice."""
    # table[i][j] is the count for the first i letters of `typed` and the first j of `meant`.
    table = [list(range(len(meant) + 1))]
    for i, typed_letter in enumerate(typed, 1):
        row = [i]
        for j, meant_letter in enumerate(meant, 1):
            dropped = table[i - 1][j] + 1
            added = row[j - 1] + 1
            changed = table[i - 1][j - 1] + _cost_of_change(typed_letter, meant_letter)
            fewest = min(dropped, added, changed)
            if i > 1 and j > 1 and typed_letter == meant[j - 2] and typed[i - 2] == meant_letter:
                fewest = min(fewest, table[i - 2][j - 2] + 1)
            row.append(fewest)
        table.append(row)
    return table[-1][-1]


def _misspelt(name: str, options: list[str]) -> str | None:
    """Return the option that this name is a slip for, if there is one."""
    nearest = min(options, key=lambda option: _slips(name, normal_name(option)))
    # Without its first letters, a name is another word: `tension` is no `extension`.
    allowed = 2 if len(nearest) > _LONGEST_SHORT_NAME and name[:1] == nearest[:1].lower() else 1
    return nearest if len(name) > 1 and _slips(name, normal_name(nearest)) <= allowed else None


def _related(name: str, options: list[str]) -> list[str]:
    """Return the options in which some word begins with a word of this name."""
    words = tuple(word for word in name.split("_") if len(word) > 2)
    return [option for option in options if any(part.startswith(words) for part in option.split("_"))]


def suggestion(word: str, options: Iterable[str]) -> str:
    """Say what to write in place of a word that is none of the options.

    >>> suggestion("slat", ["salt", "seed"]), suggestion("temp", ["salt", "time_step"])
    ('did you mean salt?', 'use one of salt, time_step')
    """
    options = list(options)
    name = normal_name(word[:100])
    are_keys_of_a_gel = "chain_length" in options
    if name in _MEANINGS and are_keys_of_a_gel:
        return _MEANINGS[name]
    if meant := _misspelt(name, options):
        return f"did you mean {meant}?"
    if len(options) <= _MOST_LISTED:
        return f"use one of {', '.join(options)}"
    if related := _related(name, options):
        return f"the keys with such a name are {', '.join(related[:6])}; see docs/campaign.md for all, or delete it"
    return "see docs/campaign.md for the keys, or delete it"


def _as_it_looks(formula: str) -> str:
    return formula.translate(str.maketrans("0I", "Ol")).lower().replace("(", "").replace(")", "")


def respelled(text: str, known: Iterable[str]) -> str | None:
    """Return the known formula that has the same ions with the right capitals, brackets or subscripts, or None.

    >>> [respelled(text, SALTS) for text in ("nacl", "NaCI", "CaCl", "NaHCO3", "NaNO2", "CuCl", "PBS")]
    ['NaCl', 'NaCl', 'CaCl2', None, None, None, None]
    """
    known = list(known)
    for name in known:
        if _as_it_looks(name) == _as_it_looks(text) or name.lower() == text.lower():
            return name
    ions = re.fullmatch(rf"\(?({_CATIONS})\)?\d?\(?({_ANIONS})\)?\d?", text)
    if not ions or ions[1] in _SEVERAL_VALENCES:
        return None
    return next((name for name in known if tuple(SALTS.get(name, ())) == ions.groups()), None)
