"""What a workspace remembers of PHREEQC's answers, in liquids.json.

A buffered job's state point holds its species. So a workspace keeps to the species that it began with, whatever
PHREEQC's tables say later, and it opens where PHREEQC is not installed.
"""

import contextlib
import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from gelhpc import models
from gelhpc.physics import buffers, speciation
from gelhpc.physics.solution import Amounts, Liquid
from gelhpc.storage import atomic
from gelhpc.storage.workspace import Workspace

FILE_NAME = "liquids.json"
#: By `_distance`: what is worth a note, and up to where two tables may be taken to describe one liquid.
_NOTICEABLE, _SAME_LIQUID = 0.02, 0.15
_OF_LIQUID = ("model", "salt", "salts", "species", "ph", "temperature", "ionisable_group", "charge_sign", "binding")


class Question(NamedTuple):
    """A liquid as the campaign states it. A simulation lacks some traces, which depend on the gel."""

    salts: Amounts
    temperature: float | None
    ph: float | None
    #: The charge of a simulated gel's beads, or 0 for a mean-field model; and the ions that bind to them.
    simulated_charge: int = 0
    binding: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return " + ".join(f"{formula} {amount:g} M" for formula, amount in self.salts)


def _distance(one: Liquid, other: Liquid) -> float:
    """The largest difference in the pH, or in log₁₀ of all the ions of one valence. Traces hardly count."""
    trace = 1e-3 * one.strength
    largest = abs(one.ph - other.ph)
    for valence in {ion[1] for ion in (*one.ions, *other.ions)} - {0}:
        first, second = (trace + sum(c for _, z, c in liquid.ions if z == valence) for liquid in (one, other))
        largest = max(largest, abs(math.log10(first / second)))
    return largest


def _liquid(stored: Any) -> Liquid | None:
    """``None`` if what is stored is no liquid."""
    try:
        ph, strength, ions = stored
        liquid = Liquid(float(ph), float(strength), tuple((str(name), int(z), float(c)) for name, z, c in ions))
    except (TypeError, ValueError, OverflowError):
        return None
    amounts = [liquid.strength, *(c for _, _, c in liquid.ions)]
    is_sound = liquid.ions and math.isfinite(liquid.ph) and all(0 < amount < math.inf for amount in amounts)
    return liquid if is_sound else None


def _is_reproduced(liquid: Liquid, compute: Callable[[float | None], Liquid]) -> bool:
    try:
        return liquid == compute(liquid.ph)
    except speciation.SpeciationError:
        return False


@dataclass(eq=False)
class Memory:
    """That of the workspace in `root`. Without one, every answer is computed."""

    root: Path | None = None
    #: Whether a campaign is being read. Only then are answers and notes kept, and not in each step of a fit.
    is_open: bool = False
    notes: list[str] = field(default_factory=list)
    _used: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def _file(self) -> dict[str, Any]:
        """A file that is damaged counts as empty, since the jobs can stand in for it."""
        try:
            content = json.loads((self.root / FILE_NAME).read_bytes()) if self.root else {}
        except (OSError, ValueError):
            return {}
        return content if isinstance(content, dict) else {}

    @cached_property
    def _state_points(self) -> list[dict[str, Any]]:
        """One for each family of stored jobs that has a mixture. Jobs of the user's own may lie among them."""
        families = {}
        for job in Workspace(self.root).jobs() if self.root else ():
            point = {name: value for name, value in job.statepoint.items() if name in _OF_LIQUID}
            if isinstance(point.get("salts"), dict) and point.get("model") in list(models.MODELS):
                families[repr(point)] = point
        return list(families.values())

    @cached_property
    def _in_jobs(self) -> dict[Question, set[Liquid]]:
        """The liquids of the stored jobs. A state point does not say whether its pH was given."""
        found: dict[Question, set[Liquid]] = defaultdict(set)
        for point in self._state_points:
            liquid = _liquid([point.get("ph"), point.get("salt"), point.get("species")])
            if not liquid:
                continue
            question = Question(tuple(sorted(point["salts"].items())), point.get("temperature"), None)
            if not isinstance(models.named(point["model"]), models.MeanField):
                is_cationic = point.get("ionisable_group") == "base" or point.get("charge_sign") == "positive"
                binding = tuple(sorted(point.get("binding", ())))
                question = question._replace(simulated_charge=1 if is_cationic else -1, binding=binding)
            found[question].add(liquid)
        return found

    def note(self, text: str) -> None:
        if self.is_open and text not in self.notes:
            self.notes.append(text)

    def _keep(self, key: str, answer: Any) -> None:
        if self.is_open:
            self._used[key] = answer

    def molarity(self, formula: str, molality: float, compute: Callable[[], float]) -> float:
        """Of a salt that was given in wt%. `compute` finds it from a density."""
        key = f"mol/L of {formula} at {molality!r} mol/kg"
        answer = self._file.get(key)
        if not (isinstance(answer, float) and 0 <= answer < math.inf):
            answer = float(f"{compute():.5e}")
            # A workspace without the file may hold an older table's amount. That has six digits, and a typed one fewer.
            stored = [] if self._file else [point["salts"].get(formula, 0.0) for point in self._state_points]
            near = {one for one in stored if abs(one - answer) < 1e-3 * answer and one != float(f"{one:.3e}")}
            answer = min(sorted(near), key=lambda one: abs(one - answer), default=answer)
        self._keep(key, answer)
        return answer

    def liquid(self, question: Question, compute: Callable[[float | None], Liquid]) -> Liquid:
        """`compute` asks PHREEQC for the liquid at a pH, or at its own."""
        key = json.dumps(question)
        if key in self._used:
            return Liquid(*self._used[key])
        answer = _liquid(self._file.get(key))
        if not answer or speciation.is_installed():
            today = compute(question.ph)
            answer = answer or self._of_jobs(question, today, compute)
            if _distance(answer, today) > _NOTICEABLE:
                theirs = f"the installed PHREEQC differs from it, and has pH {today.ph:g} for {answer.ph:g}"
                self.note(f"{question.name} is kept as it was stored, but {theirs}; run in a new folder to use that")
        self._keep(key, answer)
        return answer

    def _of_jobs(self, question: Question, today: Liquid, compute: Callable[[float | None], Liquid]) -> Liquid:
        """The stored liquid that an older table made of this question, or else today's."""
        stored = self._in_jobs.get(question._replace(ph=None), set())
        if today in stored:
            return today
        if question.ph is None:
            # What today's table gives for a stated pH was made with acid or base, and is another liquid.
            near = (one for one in stored if abs(one.ph - today.ph) <= _SAME_LIQUID)
            stored = {one for one in near if not _is_reproduced(one, compute)}
        else:
            stored = {one for one in stored if one.ph == question.ph}
        if not stored:
            return today
        nearest = min(sorted(stored), key=lambda one: _distance(one, today))
        # Jobs without liquids.json were made while these ions had no chemistry.
        is_corrected = buffers.components(question.salts).keys() & speciation.BORROWED.keys()
        if _distance(nearest, today) <= _SAME_LIQUID and not is_corrected:
            return nearest
        self.note(f"{question.name} has other species than in the stored jobs, so its cases are computed anew")
        return today

    def save(self, root: Path) -> None:
        """Add what this campaign has used to the file. Only the holder of the workspace may call this."""
        stored = Memory(root)._file
        merged = stored | json.loads(json.dumps(self._used))
        if merged != stored:
            atomic.write_json(root / FILE_NAME, merged)


# The parsers of values take nothing but their text, so they find the memory here.
_CURRENT: ContextVar[Memory | None] = ContextVar("memory", default=None)


def current() -> Memory:
    """That of the campaign that is being read."""
    return _CURRENT.get() or Memory()


def note(text: str) -> None:
    """Tell the user how a liquid was read."""
    current().note(text)


@contextlib.contextmanager
def reading(path: Path) -> Iterator[Memory]:
    """While the campaign of this file is read. A path without a name has no workspace."""
    memory = Memory(path.resolve().parent if path.name else None, is_open=True)
    token = _CURRENT.set(memory)
    try:
        yield memory
    finally:
        _CURRENT.reset(token)
        memory.is_open = False
