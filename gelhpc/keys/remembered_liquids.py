"""A workspace remembers PHREEQC's answers in liquids.json.

A buffered job's state point holds its species. So a workspace keeps to the species that it began with, whatever
PHREEQC's tables say later, and it opens where PHREEQC is not installed. If the file is damaged or missing, the
liquids are taken from the stored jobs.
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
from gelhpc.models.base import Particles
from gelhpc.physics import buffers, speciation
from gelhpc.physics.solution import Amounts, Liquid
from gelhpc.storage import atomic, legacy
from gelhpc.storage.workspace import Workspace

FILE_NAME = "liquids.json"
#: A stored liquid at a larger `_distance` than this from the installed PHREEQC's is worth a note.
_NOTICEABLE = 0.02
#: Up to this `_distance`, the answers of two tables may be taken to describe one liquid.
_SAME_LIQUID = 0.15
#: The entries of a state point that decide its liquid.
_OF_LIQUID = (
    *("model", "salt", "salts", "species", "ph", "temperature"),
    *("ionisable_group", "charge_sign", "binding", "polymer"),
)
#: This stands for the charge of a polymer's beads. Its sign may change with the pH, so any ion may be its counterion.
EITHER_SIGN = 2

#: A function that asks PHREEQC for one liquid, at a pH or with None at its own.
Compute = Callable[[float | None], Liquid]


class Question(NamedTuple):
    """A liquid as the campaign states it. A simulation leaves out some traces, and which ones depends on the gel."""

    salts: Amounts
    temperature: float | None
    ph: float | None
    #: The charge of a simulated gel's beads, or 0 for a mean-field model.
    simulated_charge: int = 0
    #: The ions that bind to a simulated gel's beads.
    binding: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return " + ".join(f"{formula} {amount:g} M" for formula, amount in self.salts)


def _total(liquid: Liquid, valence: int) -> float:
    return sum(concentration for _, charge, concentration in liquid.ions if charge == valence)


def _distance(first: Liquid, second: Liquid) -> float:
    """Return the largest difference in the pH, or in log₁₀ of all the ions of one valence. Traces hardly count."""
    trace = 1e-3 * first.strength
    largest = abs(first.ph - second.ph)
    for valence in {ion[1] for ion in (*first.ions, *second.ions)} - {0}:
        ratio = (trace + _total(first, valence)) / (trace + _total(second, valence))
        largest = max(largest, abs(math.log10(ratio)))
    return largest


def _as_liquid(stored: Any) -> Liquid | None:
    """Return the liquid that was stored as plain data, or None if that is damaged."""
    try:
        ph, strength, species = stored
        ions = tuple((str(name), int(valence), float(concentration)) for name, valence, concentration in species)
        liquid = Liquid(float(ph), float(strength), ions)
    except (TypeError, ValueError, OverflowError):
        return None
    amounts = [liquid.strength, *(concentration for _, _, concentration in ions)]
    if ions and math.isfinite(liquid.ph) and all(0 < amount < math.inf for amount in amounts):
        return liquid
    return None


def _question_of(statepoint: dict[str, Any]) -> Question:
    """Return the question that a stored job's liquid answers. It has no pH, which a job has whether given or not."""
    question = Question(tuple(sorted(statepoint["salts"].items())), statepoint.get("temperature"), ph=None)
    if not isinstance(models.named(statepoint["model"]), Particles):
        return question
    if "polymer" in statepoint:
        return question._replace(simulated_charge=EITHER_SIGN)
    is_cationic = statepoint.get("ionisable_group") == "base" or statepoint.get("charge_sign") == "positive"
    binding = tuple(sorted(statepoint.get("binding", ())))
    return question._replace(simulated_charge=1 if is_cationic else -1, binding=binding)


def _is_reproduced(liquid: Liquid, compute: Compute) -> bool:
    """Tell whether the installed PHREEQC gives this very liquid when it is asked for its pH."""
    try:
        return liquid == compute(liquid.ph)
    except speciation.SpeciationError:
        return False


@dataclass(eq=False)
class Memory:
    """The answers that one workspace remembers."""

    #: The folder of the workspace. Without one, every answer is computed.
    root: Path | None = None
    #: True while a campaign is read. Only then are answers and notes kept, and not in each step of a fit.
    is_open: bool = False
    notes: list[str] = field(default_factory=list)
    _used: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def _file(self) -> dict[str, Any]:
        """The content of liquids.json. A damaged file counts as empty, since the jobs can stand in for it."""
        if not self.root:
            return {}
        try:
            content = json.loads((self.root / FILE_NAME).read_bytes())
        except (OSError, ValueError):
            return {}
        return content if isinstance(content, dict) else {}

    @cached_property
    def _mixtures_in_jobs(self) -> list[dict[str, Any]]:
        """The liquid's entries in the state points that have a mixture, without repeats."""
        if not self.root:
            return []
        distinct = {}
        for job in Workspace(self.root).jobs():
            entries = {name: value for name, value in job.statepoint.items() if name in _OF_LIQUID}
            # Jobs of the user's own may lie among ours, and may hold anything under these names.
            if isinstance(entries.get("salts"), dict) and entries.get("model") in list(models.MODELS):
                distinct[repr(entries)] = entries
        return list(distinct.values())

    @cached_property
    def _liquids_in_jobs(self) -> dict[Question, set[Liquid]]:
        """The liquids of the stored jobs, by the question that they answer."""
        liquids: dict[Question, set[Liquid]] = defaultdict(set)
        for entries in self._mixtures_in_jobs:
            if liquid := _as_liquid([entries.get("ph"), entries.get("salt"), entries.get("species")]):
                liquids[_question_of(entries)].add(liquid)
        return liquids

    def note(self, text: str) -> None:
        if self.is_open and text not in self.notes:
            self.notes.append(text)

    def _keep(self, key: str, answer: Any) -> None:
        if self.is_open:
            self._used[key] = answer

    def molarity(self, formula: str, molality: float, compute: Callable[[], float]) -> float:
        """Return the mol/L of a salt that was given in wt%. `compute` finds them from a density."""
        key = f"mol/L of {formula} at {molality!r} mol/kg"
        answer = self._file.get(key)
        if not (isinstance(answer, float) and 0 <= answer < math.inf):
            answer = float(f"{compute():.5e}")
            if not self._file:
                stored = [entries["salts"].get(formula, 0.0) for entries in self._mixtures_in_jobs]
                answer = legacy.molarity_in_jobs(answer, stored)
        self._keep(key, answer)
        return answer

    def liquid(self, question: Question, compute: Compute) -> Liquid:
        """Return the liquid that the workspace has for this question, or else the one that `compute` gives."""
        key = json.dumps(question)
        if key in self._used:
            return Liquid(*self._used[key])
        answer = _as_liquid(self._file.get(key))
        if not answer or speciation.is_installed():
            computed = compute(question.ph)
            answer = answer or self._from_jobs(question, computed, compute)
            if _distance(answer, computed) > _NOTICEABLE:
                theirs = f"the installed PHREEQC differs from it, and has pH {computed.ph:g} for {answer.ph:g}"
                self.note(f"{question.name} is kept as it was stored, but {theirs}; run in a new folder to use that")
        self._keep(key, answer)
        return answer

    def _from_jobs(self, question: Question, computed: Liquid, compute: Compute) -> Liquid:
        """Return the liquid that another of PHREEQC's tables gave the stored jobs, or else the computed one."""
        stored = self._liquids_in_jobs.get(question._replace(ph=None), set())
        if computed in stored:
            return computed
        if question.ph is None:
            near = [liquid for liquid in stored if abs(liquid.ph - computed.ph) <= _SAME_LIQUID]
            # What the installed table gives for a stated pH was made with acid or base, and is another liquid.
            candidates = [liquid for liquid in near if not _is_reproduced(liquid, compute)]
        else:
            candidates = [liquid for liquid in stored if liquid.ph == question.ph]
        if not candidates:
            return computed
        nearest = min(sorted(candidates), key=lambda liquid: _distance(liquid, computed))
        was_wrong = legacy.had_no_chemistry(buffers.components(question.salts))
        if _distance(nearest, computed) <= _SAME_LIQUID and not was_wrong:
            return nearest
        self.note(f"{question.name} has other species than in the stored jobs, so its cases are computed anew")
        return computed

    def save(self, root: Path) -> None:
        """Add what this campaign has used to the file. Only the holder of the workspace may call this."""
        stored = Memory(root)._file
        merged = stored | json.loads(json.dumps(self._used))
        if merged != stored:
            atomic.write_json(root / FILE_NAME, merged)


# The parsers of values take nothing but their text, so they find the memory here.
_CURRENT: ContextVar[Memory | None] = ContextVar("memory", default=None)


def current() -> Memory:
    """Return the memory of the campaign that is being read, or an empty one."""
    return _CURRENT.get() or Memory()


def note(text: str) -> None:
    """Tell the user how a liquid or a polymer was read."""
    current().note(text)


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Memory]:
    """Open the memory of the campaign in this file while that is read. A path without a name has no workspace."""
    memory = Memory(path.resolve().parent if path.name else None, is_open=True)
    token = _CURRENT.set(memory)
    try:
        yield memory
    finally:
        _CURRENT.reset(token)
        memory.is_open = False
