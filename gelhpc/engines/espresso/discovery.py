"""Finding ESPResSo, and asking it what it can do."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from gelhpc.errors import InputError

FEATURES = ("ELECTROSTATICS", "P3M", "WCA", "EXTERNAL_FORCES")
CHILD = Path(__file__).parent / "child" / "main.py"
#: A child that inherited these would try to join the parent's MPI job, and die in MPI_Init.
_LAUNCHER_PREFIXES = ["OMPI_", "PMIX_", "PMI_", "PMI2_", "ORTE_", "PRTE_", "OPAL_MCA_"]
_LAUNCHER_PREFIXES += ["HYDRA_", "HYDI_", "SLURM_", "MPI_LOCAL", "MPIR_", "I_MPI_HYDRA_", "PALS_", "MPI4PY_"]
_INSTEAD = "or use `engine: builtin`"


@dataclass(frozen=True)
class Build:
    interpreter: str
    version: str
    features: tuple[str, ...]
    gpus: int
    #: What its exchange moves got wrong in a short trial.
    fault: str | None = None

    def missing_features(self) -> list[str]:
        return [feature for feature in FEATURES if feature not in self.features]


def interpreter() -> str:
    if chosen := os.environ.get("GELHPC_ESPRESSO"):
        if found := shutil.which(chosen):
            return str(Path(found).absolute())
        raise InputError(f"engine: GELHPC_ESPRESSO={chosen} is not a program; point it at pypresso, {_INSTEAD}")
    if found := shutil.which("pypresso"):
        return found
    if importlib.util.find_spec("espressomd"):
        return sys.executable
    raise InputError(f"engine: ESPResSo was not found; set GELHPC_ESPRESSO to its pypresso, {_INSTEAD}")


def child_environment() -> dict[str, str]:
    environment = {name: value for name, value in os.environ.items() if not name.startswith(tuple(_LAUNCHER_PREFIXES))}
    # Alone, Open MPI would start a daemon, open network devices and leave files behind when it is killed.
    alone = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_btl": "self", "OMPI_MCA_pml": "ob1"}
    return environment | alone | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def local_rank() -> int:
    """This worker's number on its node, by which workers spread over the GPUs."""
    names = ("GELHPC_WORKER", "OMPI_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID", "PALS_LOCAL_RANKID", "SLURM_LOCALID")
    return next((int(os.environ[name]) for name in names if name in os.environ), 0)


def visible_gpu(gpus: int) -> str:
    """This worker's CUDA_VISIBLE_DEVICES. ESPResSo opens the first GPU on import, before a script could choose."""
    granted = [name.strip() for name in os.environ.get("CUDA_VISIBLE_DEVICES", "").split(",") if name.strip()]
    devices = granted[:gpus] or [str(number) for number in range(gpus)]
    return devices[local_rank() % len(devices)]


def inspect() -> Build:
    return _inspect(interpreter())


@cache
def _inspect(program: str) -> Build:
    try:
        done = subprocess.run(
            [program, str(CHILD), "describe"],
            env=child_environment(),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=120,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"engine: {program} does not start ({error}); mend it, {_INSTEAD}") from None
    found: dict[str, Any] = {}
    for line in done.stdout.splitlines():
        found |= json.loads(line) if line.startswith(('{"version"', '{"fault"')) else {}
    said = (done.stderr.strip().splitlines() or ["no output"])[-1]
    if not found:
        raise InputError(f"engine: {program} cannot import espressomd ({said}); mend it, {_INSTEAD}")
    fault = found.get("fault", f"they stop with {said}")
    return Build(program, found["version"], tuple(found["features"]), found["gpus"], fault)


def check(build: Build, gpu: str, attracting: bool = False) -> None:
    if tuple(int(part) for part in build.version.split(".")[:2]) < (4, 2):
        raise InputError(f"engine: ESPResSo {build.version} is too old; install 4.2.1 or later, {_INSTEAD}")
    if missing := build.missing_features():
        raise InputError(f"engine: this ESPResSo lacks {', '.join(missing)}; rebuild it with that, {_INSTEAD}")
    if build.fault:
        moves = f"the exchange moves of this ESPResSo {build.version}"
        raise InputError(f"engine: {moves} fail ({build.fault}); install 4.2.2, {_INSTEAD}")
    if attracting and "TABULATED" not in build.features:
        raise InputError(f"attraction: this ESPResSo lacks TABULATED; rebuild it with that, {_INSTEAD}")
    if gpu == "true" and not build.gpus:
        cause = "sees no GPU" if "CUDA" in build.features else "was built without CUDA"
        raise InputError(f"gpu: is true, but this ESPResSo {cause}; use `gpu: auto`")


def require(gpu: str, attracting: bool = False) -> None:
    check(inspect(), gpu, attracting)
