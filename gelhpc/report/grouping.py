"""This module decides which rows share a panel or a line, and finds the words that tell them from the others."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

from gelhpc.cases.case import Case
from gelhpc.cases.columns import CHEMISTRY, GEL, KEY_OF, KEYS, LABELS, own_crosslinker, own_neutralisation
from gelhpc.measure.quantity import Row
from gelhpc.measure.tabulate import grouped
from gelhpc.models import MODELS
from gelhpc.physics.parameters import Gel
from gelhpc.report import style, text
from gelhpc.results.comparisons import varying
from gelhpc.results.tables import Tables

#: What some rows share, and those rows.
Group = tuple[Row, list[Row]]
#: The value of a key that makes no difference to a row, such as the diameter of an ion that is not there.
ANY = "any"
#: Each of these columns sums up several numbers. `rows_of` splits them into ``salt:CaCl2``, ``diameter:Na`` and so on.
_SUMS = ("salt_M", "salts", "ion_diameters", "binding")
#: These columns say how a model is run. They tell lines apart, while the gel's state tells panels apart.
_SETTINGS = [*(key for key in KEYS if key not in (*GEL, "model")), "estimator", "monomer_mass", "reservoir_pairs"]
#: A title omits a key if all rows have this value, such as the permittivity where all is in water.
_USUAL = {key: KEY_OF[key].default for key in ("permittivity", *CHEMISTRY) if isinstance(KEY_OF[key].default, float)}
#: A line of a panel's title has at most so many letters.
_TITLE_WIDTH = 36


def _salt_amounts(case: Case) -> dict[str, float]:
    """Return the mol/L of each salt that the user gave. In a medium, these are the salts that are added to it."""
    if case.medium:
        return dict(case.added)
    return dict(case.gel.salts) or {"NaCl": case.gel.salt}


def _if_present(ion: str, gel: Gel, value: float | None) -> float | str | None:
    return value if ion in gel.solution.kind_of else ANY


def _numbers_of_polymer(case: Case) -> Row:
    """Return each number under `beads` and `bond`, by a key such as ``beads:pka of K``."""
    numbers = {f"bond:{name.replace('_', ' ')}": value for name, value in asdict(case.gel.bond).items()}
    for entry in case.beads.entries if case.beads else ():
        given = {name: value for name, value in asdict(entry).items() if name != "name" and value is not None}
        numbers |= {f"beads:{name} of {entry.name}": value for name, value in given.items()}
    return numbers


def _polymer_keys(cases: Sequence[Case]) -> list[Row]:
    """Return for each case the numbers that vary among the polymers, in place of the columns that sum them up."""
    if all(case.gel.has_usual_chains and not case.beads for case in cases):
        return [{} for _ in cases]
    numbers = [_numbers_of_polymer(case) for case in cases]
    varied = [key for key in sorted(set().union(*numbers)) if len({own.get(key) for own in numbers}) > 1]
    replaced = ["beads", "bond"] if any(key.startswith("bond:") for key in varied) else ["beads"]
    return [{key: own.get(key) for key in varied} | dict.fromkeys(replaced) for own in numbers]


def rows_of(results: Tables) -> list[Row]:
    """Return the rows of ``equilibria.csv`` with their ``outcome``, and with a key for each salt and each ion."""
    cases = [outcome.case for outcome in results.outcomes]
    all_amounts = [_salt_amounts(case) for case in cases]
    salts = sorted(set().union(*all_amounts))
    sized_ions = sorted({ion for case in cases for ion, _ in case.gel.ion_diameters})
    bound_ions = sorted({ion for case in cases for ion, _ in case.gel.binding})
    rows = []
    of_cases = zip(results.equilibria, results.outcomes, all_amounts, _polymer_keys(cases), strict=True)
    for row, outcome, amounts, keys in of_cases:
        case, gel = outcome.case, outcome.case.gel
        keys |= {f"salt:{salt}": amounts.get(salt, 0.0) for salt in salts}
        if case.sequence or case.beads:
            keys["nominal_charge_fraction"] = None  # it follows from them
        for ion in sized_ions:
            keys[f"diameter:{ion}"] = _if_present(ion, gel, dict(gel.ion_diameters).get(ion, 1.0))
        for ion in bound_ions:
            keys[f"binding:{ion}"] = _if_present(ion, gel, dict(gel.binding).get(ion))
        for key in case.implied:
            keys[key] = None  # it changes along with the keys that imply it, and would break every line
        keys["neutralisation"] = own_neutralisation(row)
        keys["crosslinker_mol_percent"] = own_crosslinker(row)
        if own_crosslinker(row):
            keys["chain_length"] = None  # it follows from the whole recipe
        keys["outcome"] = outcome
        keys["reservoir_pairs"] = case.family.reservoir_pairs if "reservoir_pairs" in case.model.keys else None
        rows.append(row | keys)
    return rows


def ignores(row: Row, key: str) -> bool:
    """Say whether the key makes no difference to this row."""
    return row[key] == ANY or key in MODELS[row["model"]].fixed


def _goes_without_saying(rows: Sequence[Row], key: str) -> bool:
    return key in _USUAL and all(row[key] == _USUAL[key] or ignores(row, key) for row in rows)


def telling(rows: Sequence[Row], keys: Iterable[str]) -> list[str]:
    """Return the keys without those that have their usual value in all of these rows."""
    return [key for key in keys if not _goes_without_saying(rows, key)]


def state_keys(rows: Sequence[Row]) -> list[str]:
    """List the keys that tell panels apart. The rows must come from `rows_of`."""
    keys = [key for key in GEL if key not in _SUMS]
    if rows:
        keys += [key for key in rows[0] if ":" in key]
    if len({row["neutralisation"] for row in rows} - {None}) > 1:
        keys.append("neutralisation")
    if any(row["crosslinker_mol_percent"] for row in rows):
        keys.insert(0, "crosslinker_mol_percent")
    return telling(rows, keys)


def setting_keys(rows: Sequence[Row]) -> list[str]:
    """List the keys that tell a model's lines apart, as far as these rows have them."""
    return [key for key in _SETTINGS if key in rows[0]] if rows else []


def is_salt(key: str) -> bool:
    return key.startswith("salt:")


def by_panel(rows: Iterable[Row], keys: Sequence[str]) -> list[Group]:
    """Group the rows that agree in `keys`. A row to which a key makes no difference joins each value of that key."""
    by_ignored: dict[frozenset[str], list[Row]] = defaultdict(list)
    for row in rows:
        by_ignored[frozenset(key for key in keys if ignores(row, key))].append(row)
    # The rows that heed the most keys found the panels, and the others join all that suit them.
    panels: list[Group] = []
    for ignored in sorted(by_ignored, key=len):
        heeded = [key for key in keys if key not in ignored]
        panels_by_values = defaultdict(list)
        for shared, members in panels:
            panels_by_values[tuple(shared[key] for key in heeded)].append(members)
        for shared, newcomers in grouped(by_ignored[ignored], heeded):
            suitable = panels_by_values[tuple(shared.values())]
            for members in suitable:
                members.extend(newcomers)
            if not suitable:
                panels.append((dict.fromkeys(keys, ANY) | shared, newcomers))
    return panels


def by_line(rows: Sequence[Row], x: str) -> list[list[Row]]:
    """Split a panel's rows into series that differ in `x` alone."""
    keys = ["model", *(key for key in setting_keys(rows) if key != x)]
    return [series for _, series in grouped(rows, keys)]


def formula(name: str) -> str:
    """Write a chemical formula with its numbers as subscripts.

    >>> formula("Ca(NO3)2")
    'Ca(NO₃)₂'
    """
    return name.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


def axis_label(key: str) -> str:
    """Return the label of an axis along a column, or along one of the keys that `rows_of` adds."""
    kind, _, name = key.partition(":")
    if kind == "salt":
        return f"{formula(name)} (mol/L)"
    if kind == "diameter":
        return f"diameter of {name} (σ)"
    if kind == "binding":
        return f"log K of {name}"
    if kind in ("beads", "bond"):
        return f"bond's {name}" if kind == "bond" else name
    return style.label(key) or key.replace("_", " ")


def _with_value(key: str, value: str) -> str:
    """Write a key with one value, as a legend or a title has it."""
    kind, _, name = key.partition(":")
    if kind == "salt":
        return f"{value} M {formula(name)}"
    if kind == "diameter":
        return f"{name} {value} σ"
    if kind == "binding":
        return f"{name} log K={value}"
    if kind in ("beads", "bond"):
        return f"{axis_label(key)}={value}"
    if key == "sequence":
        return text.shortened(value)
    if key in LABELS and LABELS[key].legend:
        return LABELS[key].legend.format(value)
    return f"{text.SYMBOLS.get(key, key)}={value}"


def _is_worth_naming(shared: Row, key: str) -> bool:
    value = shared[key]
    if value in (None, "none", ANY):
        return False
    if is_salt(key) and not value:
        # A salt that is absent is named only where nothing else is dissolved.
        return not shared.get("medium") and not any(shared[other] for other in shared if is_salt(other))
    return not (key in LABELS and LABELS[key].hides_default and value == KEY_OF[key].default)


def describe(shared: Row, keys: Iterable[str]) -> list[str]:
    """Put each of these keys into words with its value, unless that says nothing."""
    # A dollar sign in a file's name must not begin a formula.
    return [
        _with_value(key, text.plain(shared[key]).replace("$", r"\$")) for key in keys if _is_worth_naming(shared, key)
    ]


def describe_absent(key: str, value: Any) -> str:
    """Put a value into words that `describe` leaves out, for a legend in which it stands beside others."""
    if value is not None:
        return _with_value(key, text.plain(value))
    return (key in LABELS and LABELS[key].unset) or f"no {text.SYMBOLS.get(key, key).replace(':', ' of ')}"


def set_title(panel: Any, shared: Row, before: Sequence[str] = (), after: Sequence[str] = ()) -> None:
    """Title a panel with what its rows share. Lines break between keys, so that no value is parted from its name."""
    keys = list(shared)
    if "salt_M" in shared and (shared["salts"] or shared.get("medium")):
        keys.remove("salt_M")  # it is only the mixture's ionic strength
    title = ", ".join([*before, *describe(shared, keys), *after])
    lines: list[str] = []
    # A line may break after a comma, or before the plus sign of a mixture.
    for part in re.split(r"(?<=,) | (?=\+ )", title):
        if lines and style.printed_length(f"{lines[-1]} {part}") <= _TITLE_WIDTH:
            lines[-1] += f" {part}"
        else:
            lines.append(part)
    panel.set_title("\n".join(lines))


class Legend:
    """A legend gives each row a label and a line style that mean the same in every panel of a figure along `x`."""

    def __init__(self, rows: Sequence[Row], x: str = "") -> None:
        #: The settings that vary within each model.
        self._settings: dict[str, list[str]] = {}
        #: The combinations of those settings that each model's rows have.
        self._variants: dict[str, list[tuple[Any, ...]]] = {}
        for shared, members in grouped(rows, ["model"]):
            settings = varying(members, [key for key in setting_keys(members) if key != x])
            self._settings[shared["model"]] = settings
            self._variants[shared["model"]] = [tuple(values.values()) for values, _ in grouped(members, settings)]

    def __call__(self, row: Row) -> dict[str, Any]:
        """Return Matplotlib's arguments for this row's line."""
        model = row["model"]
        settings = self._settings[model]
        variant = self._variants[model].index(tuple(row[key] for key in settings))
        label = MODELS[model].label
        if words := describe(row, settings):
            label += f" ({', '.join(words)})"
        return style.line_style(model, variant) | {"label": label}
