"""What to say about a name that is unknown. A hint is another spelling, and never another meaning."""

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
}
MEDIA = ("saline", "pbs", "seawater", "hard_water")
ACID_OR_BASE = (
    "is an acid or a base, which only a buffer can take; for a weak gel set `ph` and `pka`; a strong gel feels only "
    "its ions, so write a salt of the same valences, such as NaCl for HCl or NaOH"
)
_CATIONS, _ANIONS = ("|".join(ion for ion, z in VALENCE.items() if z * sign > 0) for sign in (1, -1))
#: With another subscript, their salts are those of another oxidation state.
_SEVERAL_VALENCES = {"Mn", "Co", "Cu", "Pb", "Cr", "Ce", "Ag", "Ni"}


def normal_name(text: str) -> str:
    return re.sub(r"[-\s]+", "_", text.strip().lower())


def _slips(one: str, other: str) -> int:
    """The letters to add, drop, change or swap with their neighbour."""
    rows = [list(range(len(other) + 1))]
    for i, letter in enumerate(one, 1):
        row = [i]
        for j, theirs in enumerate(other, 1):
            options = [rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != theirs)]
            if i > 1 and j > 1 and (letter, one[i - 2]) == (other[j - 2], theirs):
                options.append(rows[-2][j - 2] + 1)
            row.append(min(options))
        rows.append(row)
    return rows[-1][-1]


def suggestion(word: str, options: Iterable[str]) -> str:
    """
    >>> suggestion("slat", ["salt", "seed"]), suggestion("temp", ["salt", "time_step"])
    ('did you mean salt?', 'use one of salt, time_step')
    """
    options, name = list(options), normal_name(word[:100])
    if name in _MEANINGS and "chain_length" in options:
        return _MEANINGS[name]
    nearest = min(options, key=lambda option: _slips(name, normal_name(option)))
    if len(name) > 1 and _slips(name, normal_name(nearest)) <= 1 + (len(nearest) > 7):
        return f"did you mean {nearest}?"
    return f"use one of {', '.join(options)}"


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


def is_acid_or_base(text: str) -> bool:
    return bool(re.fullmatch(rf"H\d?({_ANIONS})|({_CATIONS})(OH|\(OH\)\d)|NH3", text))
