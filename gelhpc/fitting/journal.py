"""A journal keeps each solve of a fit in a file. After a kill, the fit replays them and ends at the same digits."""

import contextlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gelhpc.cases.case import Case
from gelhpc.fitting.solved_gel import SolvedGel

T = TypeVar("T")


def _as_lists(gel: SolvedGel) -> list[Any]:
    return [gel.x, *(None if part is None else part.tolist() for part in (gel.liquid, gel.properties, gel.slopes))]


class Journal:
    """Each line of the file has a solve's name and its result. Without a `path`, nothing is kept."""

    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        #: The results of an earlier run, by their place in the order of solves and their name.
        self._earlier: dict[str, Any] = {}
        self._count = 0
        if path and path.is_file():
            for line in path.read_bytes().splitlines():
                with contextlib.suppress(ValueError, TypeError):  # a kill may cut a line
                    name, result = json.loads(line)
                    self._earlier[name] = result

    def __len__(self) -> int:
        """Count the solves that an earlier run has left."""
        return len(self._earlier)

    def kept(self, name: str, compute: Callable[[], T]) -> T:
        """Return the result of this name, which JSON must be able to hold."""
        self._count += 1
        name = f"{self._count} {name}"
        if name in self._earlier:
            return self._earlier[name]
        result = compute()
        if self._path:
            # A disk that is full costs only this help after a kill. Saving the fit itself reports it.
            with contextlib.suppress(OSError):
                self._path.parent.mkdir(exist_ok=True)
                with self._path.open("a") as file:
                    file.write("\n" + json.dumps([name, result]))
        return result

    def gel(self, name: str, case: Case, solve: Callable[[], SolvedGel]) -> SolvedGel:
        x, liquid, properties, slopes = self.kept(name, lambda: _as_lists(solve()))
        liquid, slopes = (None if part is None else np.array(part) for part in (liquid, slopes))
        return SolvedGel(case, x, liquid, np.array(properties), slopes)

    def discard(self) -> None:
        if self._path:
            self._path.unlink(missing_ok=True)
