"""Which rows share a panel or a line, and the words that tell them from the others."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from gelhpc.models import MODELS
from gelhpc.report import style, text
from gelhpc.results import comparisons
from gelhpc.results.columns import CHEMISTRY, GEL, KEY_OF, KEYS, Row, own_neutralisation
from gelhpc.results.tables import Tables

#: What the rows share, and the rows.
Group = tuple[Row, list[Row]]
#: The value of a key that makes no difference to a row, such as the diameter of an ion that is not there.
ANY = "any"
#: Columns that sum up several keys. These are ``salt:CaCl2``, ``diameter:Na`` and so on.
_SUMS = ("salt_M", "salts", "ion_diameters", "binding")
#: How a model is run. These tell lines apart, and the state tells panels apart.
_SETTINGS = [key for key in KEYS if key not in (*GEL, "model")]
_SETTINGS = list(dict.fromkeys([*_SETTINGS, "estimator", "monomer_mass", "reservoir_pairs"]))
_WORDS = {
    "salt_M": "{} M",
    "permittivity": r"$\varepsilon_r$={}",
    "reservoir_pressure_mode": r"{} $P_\mathrm{{res}}$",
    "attraction": "attraction {} kT",
    "load_kPa": "load {} kPa",
    "stretch": "stretch {}",
    "bonded_at": "bonded at $Q_m$={}",
    "temperature_K": "{} K",
    "bead_size_nm": "σ={} nm",
    "bath_mL_per_g": "bath {} mL/g",
    "charge_sign": "{} gel",
    "estimator": "{} estimator",
    "monomer_mass": "monomer {} u",
    "reservoir_pairs": "{} pairs",
} | dict.fromkeys(
    ("monomer_profile", "engine", "salts", "medium", "monomer", "ionisable_group", "ion_diameters", "binding"), "{}"
)
_USUAL = {key: KEY_OF[key].default for key in ("permittivity", *CHEMISTRY) if isinstance(KEY_OF[key].default, float)}
_SILENT = (("load_kPa", 0), ("stretch", 1), ("charge_sign", "negative"), ("rod_width", "paper"))
_TITLE_WIDTH = 36


def rows_of(results: Tables) -> list[Row]:
    """The rows of ``equilibria.csv`` with their ``outcome``, and with a key for each salt and each ion's diameter."""
    gels = [outcome.case.gel for outcome in results.outcomes]
    cases = [outcome.case for outcome in results.outcomes]
    amounts = [dict(one.added if one.medium else one.gel.salts or [("NaCl", one.gel.salt)]) for one in cases]
    binders = sorted({ion for gel in gels for ion, _ in gel.binding})
    salts = sorted(set().union(*amounts))
    ions = sorted({ion for gel in gels for ion, _ in gel.ion_diameters})
    rows = []
    for row, outcome, gel, held in zip(results.equilibria, results.outcomes, gels, amounts, strict=True):
        pairs = None if outcome.case.is_mean_field else outcome.case.family.reservoir_pairs
        keys: Row = {f"salt:{salt}": held.get(salt, 0.0) for salt in salts}
        for ion in ions:
            keys[f"diameter:{ion}"] = dict(gel.ion_diameters).get(ion, 1.0) if ion in gel.solution.kind_of else ANY
        for ion in binders:
            keys[f"binding:{ion}"] = dict(gel.binding).get(ion) if ion in gel.solution.kind_of else ANY
        # They change along with the keys that imply them, and would break every line.
        keys |= dict.fromkeys(outcome.case.implied)
        keys["neutralisation"] = own_neutralisation(row)
        rows.append(row | keys | {"outcome": outcome, "reservoir_pairs": pairs})
    return rows


def _ignores(row: Row, key: str) -> bool:
    return row[key] == ANY or key in MODELS[row["model"]].fixed


def telling(rows: Sequence[Row], keys: Iterable[str]) -> list[str]:
    """Without those that go without saying, such as the permittivity where all is in water."""
    return [k for k in keys if k not in _USUAL or any(r[k] != _USUAL[k] and not _ignores(r, k) for r in rows)]


def state_keys(rows: Sequence[Row]) -> list[str]:
    """Of rows from `rows_of`."""
    split = [key for row in rows[:1] for key in row if ":" in key]
    if len({row["neutralisation"] for row in rows} - {None}) > 1:
        split.append("neutralisation")
    return telling(rows, [key for key in GEL if key not in _SUMS] + split)


def setting_keys(rows: Sequence[Row]) -> list[str]:
    return [key for row in rows[:1] for key in _SETTINGS if key in row]


def is_salt(key: str) -> bool:
    return key.startswith("salt:")


def by_panel(rows: Iterable[Row], keys: Sequence[str]) -> list[Group]:
    """Rows that agree in `keys`. A row to which one of them makes no difference joins each value of it."""
    by_blanks: dict[frozenset[str], list[Row]] = defaultdict(list)
    for row in rows:
        by_blanks[frozenset(key for key in keys if _ignores(row, key))].append(row)
    groups: list[Group] = []
    for blanks in sorted(by_blanks, key=len):
        known, homes = [key for key in keys if key not in blanks], defaultdict(list)
        for shared, members in groups:
            homes[tuple(shared[key] for key in known)].append(members)
        for shared, guests in comparisons.grouped(by_blanks[blanks], known):
            beside = homes[tuple(shared.values())]
            for members in beside:
                members.extend(guests)
            if not beside:
                groups.append((dict.fromkeys(keys, ANY) | shared, guests))
    return groups


def by_line(rows: Sequence[Row], x: str) -> list[list[Row]]:
    """A panel's rows, in series that differ in `x` alone."""
    keys = ["model", *(key for key in setting_keys(rows) if key != x)]
    return [series for _, series in comparisons.grouped(rows, keys)]


def formula(name: str) -> str:
    """
    >>> formula("Ca(NO3)2")
    'Ca(NO₃)₂'
    """
    return name.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


def axis_label(key: str) -> str:
    kind, _, name = key.partition(":")
    own = {"salt": f"{formula(name)} (mol/L)", "diameter": f"diameter of {name} (σ)", "binding": f"log K of {name}"}
    return own.get(kind) or style.LABELS.get(key, key.replace("_", " "))


def describe(shared: Row, keys: Iterable[str]) -> list[str]:
    parts, salts = [], [key for key in shared if is_salt(key)]
    for key in keys:
        kind, _, name = key.partition(":")
        absent = is_salt(key) and not shared[key] and any(shared.get(salt) for salt in (*salts, "medium"))
        if absent or (key, shared[key]) in _SILENT or shared[key] in (None, "none", ANY):
            continue
        own = {"salt": f"{{}} M {formula(name)}", "diameter": f"{name} {{}} σ", "binding": f"{name} log K={{}}"}
        words = own.get(kind) or _WORDS.get(key) or text.SYMBOLS.get(key, key) + "={}"
        parts.append(words.format(text.plain(shared[key]).replace("$", r"\$")))  # a file's name is no formula
    return parts


def set_title(panel: Any, shared: Row, before: Sequence[str] = (), after: Sequence[str] = ()) -> None:
    """Lines break between keys, so that no value is parted from its name."""
    keys = [key for key in shared if key != "salt_M" or not (shared["salts"] or shared.get("medium"))]
    lines: list[str] = []
    for part in re.split(r"(?<=,) | (?=\+ )", ", ".join([*before, *describe(shared, keys), *after])):
        if lines and style.printed_length(f"{lines[-1]} {part}") <= _TITLE_WIDTH:
            lines[-1] += f" {part}"
        else:
            lines.append(part)
    panel.set_title("\n".join(lines))


class Legend:
    """Labels and line styles that mean the same in every panel of a figure along `x`."""

    def __init__(self, rows: Sequence[Row], x: str = "") -> None:
        self._variants: dict[str, tuple[list[str], list[tuple[Any, ...]]]] = {}
        for shared, group in comparisons.grouped(rows, ["model"]):
            keys = text.varying(group, [key for key in setting_keys(group) if key != x])
            self._variants[shared["model"]] = keys, [tuple(one.values()) for one, _ in comparisons.grouped(group, keys)]

    def __call__(self, row: Row) -> dict[str, Any]:
        model = row["model"]
        keys, variants = self._variants[model]
        words = ", ".join(describe(row, keys))
        look = style.line_style(model, variants.index(tuple(row[key] for key in keys)))
        return look | {"label": f"{MODELS[model].label} ({words})" if words else MODELS[model].label}
