"""What to say about a name that is unknown. A hint is another spelling, and never another meaning."""

import math
import re
from collections.abc import Iterable

from gelhpc.physics.salts import SALTS, VALENCE

#: Keys that people expect, and what gelhpc has in their place.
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
}
_MEANINGS |= dict.fromkeys(
    ("bending", "angle", "angles", "persistence_length", "kuhn_length"), "all chains are fully flexible, so delete it"
)
_KEYBOARD = ("1234567890", "qwertyuiop", "asdfghjkl", "zxcvbnm")
_KEY_AT = {letter: (row, place + row / 2) for row, keys in enumerate(_KEYBOARD) for place, letter in enumerate(keys)}
#: Letters that look or sound alike.
_ALIKE = ("bd", "ck", "sz", "iy", "il1", "o0")
#: In a longer name, any one wrong letter is a slip. In a shorter one, it often makes another word.
_LONGEST_SHORT_NAME = 7
#: More names than this do not fit a line that anyone reads.
_MOST_LISTED = 24
_CATIONS, _ANIONS = ("|".join(ion for ion, z in VALENCE.items() if z * sign > 0) for sign in (1, -1))
#: With another subscript, their salts are those of another oxidation state.
_SEVERAL_VALENCES = {"Mn", "Co", "Cu", "Pb", "Cr", "Ce", "Ag", "Ni"}


def normal_name(text: str) -> str:
    return re.sub(r"[-\s]+", "_", text.strip().lower())


def _are_confused(one: str, other: str) -> bool:
    """Whether two letters are alike, or are neighbours on the keyboard."""
    if any(one in letters and other in letters for letters in _ALIKE):
        return True
    return one in _KEY_AT and other in _KEY_AT and math.dist(_KEY_AT[one], _KEY_AT[other]) < 1.2


def _slips(one: str, other: str) -> int:
    """The letters to add, drop, change or swap with their neighbour. An unlikely change counts twice."""
    rows = [list(range(len(other) + 1))]
    for i, letter in enumerate(one, 1):
        row = [i]
        for j, theirs in enumerate(other, 1):
            change = 0 if letter == theirs else 1 if _are_confused(letter, theirs) else 2
            options = [rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + change]
            if i > 1 and j > 1 and (letter, one[i - 2]) == (other[j - 2], theirs):
                options.append(rows[-2][j - 2] + 1)
            row.append(min(options))
        rows.append(row)
    return rows[-1][-1]


def suggestion(word: str, options: Iterable[str]) -> str:
    """Says what to write in place of a word that is none of the options.

    >>> suggestion("slat", ["salt", "seed"]), suggestion("temp", ["salt", "time_step"])
    ('did you mean salt?', 'use one of salt, time_step')
    """
    options, name = list(options), normal_name(word[:100])
    if name in _MEANINGS and "chain_length" in options:
        return _MEANINGS[name]
    nearest = min(options, key=lambda option: _slips(name, normal_name(option)))
    # Without its first letters, a name is another word: `tension` is no `extension`.
    allowed = 2 if len(nearest) > _LONGEST_SHORT_NAME and name[:1] == nearest[:1].lower() else 1
    if len(name) > 1 and _slips(name, normal_name(nearest)) <= allowed:
        return f"did you mean {nearest}?"
    if len(options) <= _MOST_LISTED:
        return f"use one of {', '.join(options)}"
    words = [word for word in name.split("_") if len(word) > 2]
    kin = [option for option in options if any(part.startswith(word) for part in option.split("_") for word in words)]
    if kin:
        return f"the keys with such a name are {', '.join(kin[:6])}; see docs/campaign.md for all, or delete it"
    return "see docs/campaign.md for the keys, or delete it"


def _as_it_looks(formula: str) -> str:
    return formula.translate(str.maketrans("0I", "Ol")).lower().replace("(", "").replace(")", "")


def respelled(text: str, known: Iterable[str]) -> str | None:
    """The same ions, with the right capitals, brackets or subscripts.

    >>> [respelled(text, SALTS) for text in ("nacl", "NaCI", "CaCl", "NaHCO3", "NaNO2", "CuCl", "PBS")]
    ['NaCl', 'NaCl', 'CaCl2', None, None, None, None]
    """
    known = list(known)
    if same := [name for name in known if _as_it_looks(name) == _as_it_looks(text) or name.lower() == text.lower()]:
        return same[0]
    ions = re.fullmatch(rf"\(?({_CATIONS})\)?\d?\(?({_ANIONS})\)?\d?", text)
    if not ions or ions[1] in _SEVERAL_VALENCES:
        return None
    return next((name for name in known if tuple(SALTS.get(name, ())) == ions.groups()), None)
