"""`fit: auto` takes the parameters that the measurements can decide, and says why it takes or leaves each."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from gelhpc.fitting import starts
from gelhpc.fitting.parameters import Parameter
from gelhpc.fitting.sheet.table import Table
from gelhpc.fitting.sheet.unread_columns import recipe_in
from gelhpc.phrasing import counted
from gelhpc.physics.mixing import USUAL_CHI

Keys = dict[Any, Any]
_USUAL_MIXTURE = "20 wt%"
_OF_NETWORK = ("crosslinker_efficiency", "entanglements")
#: Each of these keys needs so many conditions with a divalent counterion, and accounts for this.
_OF_DIVALENT_IONS = {
    "binding": (1, "how strongly that ion binds"),
    "chi_bound": (3, "how the polymer likes water once it holds that ion"),
    "bath": (4, "how much of that ion the liquid can supply"),
}


@dataclass
class Choice:
    """A choice has the keys to fit, and a sentence on each key that was taken or left."""

    names: list[str] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    #: The parameters that stay at their values, but whose uncertainty widens the ranges.
    left: list[Parameter] = field(default_factory=list)


class _Chooser:
    def __init__(self, named: Sequence[str], base: Keys, sweeps: Sequence[Keys], sheet: Table, source: str) -> None:
        self._base, self._sweeps, self._source = base, sweeps, source
        #: The keys of each distinct measurement. Repeats count once, since they decide nothing further.
        distinct = {(repr(keys), one.quantity): keys for _, keys, group in sheet.groups() for one in group}
        self._rows = list(distinct.values())
        #: The measurements of the sample that has fewest, less the parameters that are taken so far.
        self._spare = min(Counter(keys.get("sample") for keys in self._rows).values()) - len(named)
        self.choice = Choice(names=list(named))

    def _is_free(self, name: str) -> bool:
        return starts.is_free(name, self.choice.names, self._base, self._sweeps, self._rows)

    def _is_given(self, name: str) -> bool:
        return any(name in keys for keys in (self._base, *self._sweeps, *self._rows))

    def _take(self, names: Sequence[str], count: int, reason: str) -> None:
        self.choice.names += names
        self.choice.reasons.append(f"It takes {' and '.join(names)}, since {reason}.")
        self._spare -= count

    def _leave(self, name: str, reason: str) -> None:
        self.choice.reasons.append(f"It leaves {name}, since {reason}.")

    def choose_network(self) -> None:
        if {"chain_length", "crosslinker", *_OF_NETWORK}.intersection(self.choice.names):
            return
        has_recipe = any(map(self._is_given, (*_OF_NETWORK, "made_at")))
        is_sequence_alone = "sequence" in self._base and not self._base.keys() & {"chain_length", "crosslinker"}
        names = [name for name in _OF_NETWORK if self._is_free(name)]
        if self._is_free("chain_length") and not has_recipe and not is_sequence_alone:
            self._take(["chain_length"], 1, "any one measurement decides N of its own gel")
        elif names and any("crosslinker" in keys for keys in (self._base, *self._rows)):
            self._take_crosslinking(names)
        else:
            self._leave("the chains' length", "the campaign or the sheet sets it")

    def _take_crosslinking(self, names: list[str]) -> None:
        levels = len({starts.value_in(keys, "crosslinker") for keys in self._rows})
        if levels > 1:
            self._take(names, len(names), f"{levels} amounts of crosslinker tell its chains from the entanglements")
        else:
            reason = "one amount of crosslinker decides their sum, and the ranges span all ways to split that"
            self._take(names, 1, reason)

    def choose_chi(self) -> None:
        if "chi" in self.choice.names:
            return
        if not self._is_free("chi"):
            self._leave("chi", "the campaign or the sheet sets several values")
            return
        conditions = defaultdict(set)
        for keys in self._rows:
            conditions[recipe_in(keys), keys.get("sample")].add(repr(keys))
        most = max(map(len, conditions.values()))
        if self._spare >= 1 and most > 1:
            self._take(["chi"], 1, f"one gel was measured under {most} conditions, which shows how it likes water")
        elif self._spare >= 2:
            self._take(["chi"], 1, "the measurements outnumber the parameters")
        elif not self.choice.names:
            self._take(["chi"], 1, "nothing else is left to fit")
        else:
            self._base.setdefault("chi", USUAL_CHI)
            self.choice.left += starts.parameters_named(["chi"], self._base, self._sweeps, self._rows, self._source)
            self._leave(f"chi at {self.choice.left[0].start:g}", "that needs one gel in a further liquid")

    def choose_binding(self) -> None:
        ions_of_rows = [starts.divalent_counterions(self._base, [keys], self._source) for keys in self._rows]
        count = sum(map(bool, ions_of_rows))
        ion_count = len({ion for ions in ions_of_rows for ion in ions})
        if not count:
            if "binding" not in self.choice.names:
                self._leave("binding", "no measured salt has a divalent counterion")
            return
        had = f"{counted(count, 'measurement')} had a divalent counterion"
        for name, (least, effect) in _OF_DIVALENT_IONS.items():
            size = ion_count if name == "binding" else 1
            if name in self.choice.names:
                continue
            if not self._is_free(name) or (name == "bath" and self._is_given(name)):
                self._leave(name, "the campaign or the sheet decides it")
            elif count < least + ion_count - 1 or self._spare < size:
                self._leave(name, f"only {had}, among {len(self._rows)} in all")
            elif name == "chi_bound" and not (self._is_given("binding") or "binding" in self.choice.names):
                self._leave(name, "no ion binds")
            else:
                self._take([name], size, f"{had}, which shows {effect}")

    def assume_mixture(self) -> None:
        """Copolymers of one series differ in their monomers' mean mass, so their molarity at synthesis differs too."""
        compositions = {
            repr([keys.get(name) for name in ("monomer", "comonomer", "charge_fraction")]) for keys in self._rows
        }
        is_copolymer = self._is_given("comonomer") and len(compositions) > 1
        if is_copolymer and not self._is_given("made_at") and set(_OF_NETWORK).intersection(self.choice.names):
            self._base["made_at"] = _USUAL_MIXTURE
            self.choice.reasons.append(
                f"It assumes that all gels were made at one share by mass, {self._base['made_at']}. "
                "Give `made_at` if you know better."
            )


def choice(named: Sequence[str], base: Keys, sweeps: Sequence[Keys], sheet: Table, source: str) -> Choice:
    """Choose the keys to fit besides those that are `named`. The `base` keys gain the values that are assumed."""
    chooser = _Chooser(named, base, sweeps, sheet, source)
    chooser.choose_network()
    chooser.choose_chi()
    chooser.choose_binding()
    chooser.assume_mixture()
    return chooser.choice
