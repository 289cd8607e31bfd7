"""The benchmarks share these helpers, which run campaigns as a user does and report figures against their targets."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gelhpc

if TYPE_CHECKING:
    from gelhpc.api import Results

HERE = Path(__file__).parent
#: A value and its standard error.
Pair = tuple[float, float]
_missed: list[str] = []


def folder() -> Path:
    """Return the FOLDER that a benchmark takes as its first argument."""
    if len(sys.argv) < 2:
        sys.exit(sys.modules["__main__"].__doc__)
    return Path(sys.argv[1])


def command(*arguments: object, launcher: Sequence[str] = (), allowed: Sequence[int] = (0,)) -> tuple[float, float]:
    """Run a command of gelhpc, and return its seconds by the wall clock and its peak memory in MB."""
    began = time.perf_counter()
    line = [*launcher, sys.executable, "-m", "gelhpc", *map(str, arguments)]
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in allowed:
        sys.exit(f"{' '.join(line)} ended with status {process.returncode}")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def campaign_text(name: str) -> str:
    return (HERE / "campaigns" / f"{name}.yaml").read_text()


def write(folder: Path, text: str, name: str = "campaign") -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}.yaml"
    path.write_text(text)
    return path


def run(folder: Path, text: str, name: str = "campaign") -> "Results":
    """Write a campaign file, run or resume it from the command line, and return its results."""
    path = write(folder, text, name)
    command("run", path, "--no-figures")
    return gelhpc.load_results(path)


def with_error(row: Mapping[str, Any], column: str) -> Pair:
    """Return a row's value in that column, and its error. A unit stays at the end of the error's name."""
    if column.endswith("_kPa"):
        return row[column], row[column.removesuffix("_kPa") + "_error_kPa"]
    return row[column], row[f"{column}_error"]


def errors_apart(one: Pair, other: Pair) -> float:
    """Return the difference of two independent values, in standard errors."""
    return (one[0] - other[0]) / math.hypot(one[1], other[1])


def root_mean_square(values: Iterable[float]) -> float:
    squares = [value**2 for value in values]
    return math.sqrt(sum(squares) / len(squares)) if squares else math.nan


def report(what: str, value: float, low: float = -math.inf, high: float = math.inf) -> None:
    """Print a figure, and whether it lies within its bounds. `finish` lists those that do not."""
    is_met = low <= value <= high
    bounds = []
    if math.isfinite(low):
        bounds.append(f"at least {low:g}")
    if math.isfinite(high):
        bounds.append(f"at most {high:g}")
    line = f"{what}: {value:.4g}"
    if bounds:
        line += f" ({', '.join(bounds)}: {'met' if is_met else 'MISSED'})"
    print(line, flush=True)
    if not is_met:
        _missed.append(what)


def finish() -> None:
    """Exit, with status 1 if a figure has missed its bounds."""
    sys.exit(f"missed: {'; '.join(_missed)}" if _missed else 0)


def seconds_per_solve() -> float:
    """Return the CPU time of one plain solve of `pb`, in which the cost of a fit is counted."""
    gelhpc.solve("pb", 50, 0.75, 0.3)  # the first also pays for imports
    began = time.thread_time()
    for number in range(20):
        gelhpc.solve("pb", 50, 0.75, 0.1 + number / 200)
    return (time.thread_time() - began) / 20


def run_parts(parts: Sequence[Callable[[], None]], chosen: Sequence[str]) -> None:
    """Run the chosen parts of a benchmark, or else all, and exit. A part is named like its function, with hyphens."""
    by_name = {part.__name__.replace("_", "-"): part for part in parts}
    for name in chosen:
        if name not in by_name:
            sys.exit(f"there is no part {name!r}; choose from {', '.join(by_name)}")
    for name in chosen or by_name:
        by_name[name]()
    finish()
