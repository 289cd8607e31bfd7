"""Running campaigns as a user does, and reporting figures against their targets."""

import os
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).parent
#: The numerical libraries read these when they load, and then keep to one thread.
THREAD_LIMITS = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_missed = []


def gelhpc(*arguments: object, launcher: tuple[str, ...] = (), allowed: tuple[int, ...] = (0,)) -> tuple[float, float]:
    """Returns the command's seconds and its peak memory in MB."""
    began = time.perf_counter()
    command = [*launcher, sys.executable, "-m", "gelhpc", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in allowed:
        sys.exit(f"{' '.join(command)} ended with status {process.returncode}")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def write(folder: Path, text: str, name: str = "campaign") -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.yaml").write_text(text)
    return folder / f"{name}.yaml"


def report(what: str, value: float, low: float = -float("inf"), high: float = float("inf")) -> None:
    bounds = [f"{word} {bound:g}" for word, bound in (("at least", low), ("at most", high)) if abs(bound) < 1e300]
    met = low <= value <= high
    print(
        f"{what}: {value:.4g}" + f" ({', '.join(bounds)}: {'met' if met else 'MISSED'})" * bool(bounds),
        flush=True,
    )
    if not met:
        _missed.append(what)


def finish() -> None:
    sys.exit(f"missed: {'; '.join(_missed)}" if _missed else 0)
