"""This module finds ESPResSo, and asks it what it can do."""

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

#: The features with which ESPResSo must have been built.
FEATURES = ("ELECTROSTATICS", "P3M", "WCA", "EXTERNAL_FORCES")
CHILD = Path(__file__).parent / "child" / "main.py"
#: The prefixes of MPI launchers' variables. A child that inherited those would try to join the parent's MPI job,
#: and die in MPI_Init.
_LAUNCHER_PREFIXES = (
    "OMPI_",
    "PMIX_",
    "PMI_",
    "PMI2_",
    "ORTE_",
    "PRTE_",
    "OPAL_MCA_",
    "HYDRA_",
    "HYDI_",
    "SLURM_",
    "MPI_LOCAL",
    "MPIR_",
    "I_MPI_HYDRA_",
    "PALS_",
    "MPI4PY_",
)
#: The variables that may hold a worker's number on its node, in the order in which they are tried.
_RANK_VARIABLES = (
    "GELHPC_WORKER",
    "OMPI_COMM_WORLD_LOCAL_RANK",
    "MPI_LOCALRANKID",
    "PALS_LOCAL_RANKID",
    "SLURM_LOCALID",
)
_INSTEAD = "or use `engine: builtin`"


@dataclass(frozen=True)
class Build:
    """A build is one installation of ESPResSo, as it describes itself."""

    interpreter: str
    version: str
    features: tuple[str, ...]
    gpus: int
    #: The mistake that its exchange moves made in a short trial, if they made one.
    fault: str | None = None

    def missing_features(self) -> list[str]:
        return [feature for feature in FEATURES if feature not in self.features]


def interpreter() -> str:
    """Return the Python that has ESPResSo: the user's choice, else pypresso, else this one if it has espressomd."""
    if chosen := os.environ.get("GELHPC_ESPRESSO"):
        if program := shutil.which(chosen):
            return str(Path(program).absolute())
        raise InputError(f"engine: GELHPC_ESPRESSO={chosen} is not a program; point it at pypresso, {_INSTEAD}")
    if program := shutil.which("pypresso"):
        return program
    if importlib.util.find_spec("espressomd"):
        return sys.executable
    raise InputError(f"engine: ESPResSo was not found; set GELHPC_ESPRESSO to its pypresso, {_INSTEAD}")


def child_environment() -> dict[str, str]:
    """Return the environment in which a child runs on one thread, and outside any MPI job."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(_LAUNCHER_PREFIXES)}
    # Without a launcher, Open MPI would start a daemon, open network devices and leave files behind when it is killed.
    isolated_mpi = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_btl": "self", "OMPI_MCA_pml": "ob1"}
    return environment | isolated_mpi | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def local_rank() -> int:
    """Return this worker's number on its node, by which workers spread over the GPUs."""
    for name in _RANK_VARIABLES:
        if name in os.environ:
            return int(os.environ[name])
    return 0


def visible_gpu(gpus: int) -> str:
    """Return the CUDA_VISIBLE_DEVICES of this worker's child, which names one of the `gpus` devices.

    ESPResSo opens the first GPU on import, before a script could choose.
    """
    granted = [name.strip() for name in os.environ.get("CUDA_VISIBLE_DEVICES", "").split(",") if name.strip()]
    devices = granted[:gpus] or [str(number) for number in range(gpus)]
    return devices[local_rank() % len(devices)]


def inspect() -> Build:
    """Return the build that would be used. Each interpreter is asked only once."""
    return _inspect(interpreter())


@cache
def _inspect(program: str) -> Build:
    try:
        child = subprocess.run(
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
    description: dict[str, Any] = {}
    for line in child.stdout.splitlines():
        if line.startswith(('{"version"', '{"fault"')):  # ESPResSo may print lines of its own
            description.update(json.loads(line))
    last_words = (child.stderr.strip().splitlines() or ["no output"])[-1]
    if not description:
        raise InputError(f"engine: {program} cannot import espressomd ({last_words}); mend it, {_INSTEAD}")
    fault = description.get("fault", f"they stop with {last_words}")
    return Build(program, description["version"], tuple(description["features"]), description["gpus"], fault)


def check(build: Build, gpu: str, attracting: bool = False) -> None:
    """Raise `InputError` unless the build suits this value of the key `gpu`, and beads that may be `attracting`."""
    if tuple(int(number) for number in build.version.split(".")[:2]) < (4, 2):
        raise InputError(f"engine: ESPResSo {build.version} is too old; install 4.2.1 or later, {_INSTEAD}")
    if missing := build.missing_features():
        raise InputError(f"engine: this ESPResSo lacks {', '.join(missing)}; rebuild it with that, {_INSTEAD}")
    if build.fault:
        moves = f"the exchange moves of this ESPResSo {build.version}"
        raise InputError(f"engine: {moves} fail ({build.fault}); install 4.2.2, {_INSTEAD}")
    if attracting and "TABULATED" not in build.features:
        raise InputError(f"attraction: this ESPResSo lacks TABULATED; rebuild it with that, {_INSTEAD}")
    if gpu == "true" and not build.gpus:
        raise InputError(no_gpu(build))


def no_gpu(build: Build) -> str:
    """Return the message for `gpu: true` with a build that has no GPU to use."""
    cause = "sees no GPU" if "CUDA" in build.features else "was built without CUDA"
    return f"gpu: is true, but this ESPResSo {cause}; use `gpu: auto`"


def require(gpu: str, attracting: bool = False) -> None:
    """Raise `InputError` unless ESPResSo is there and passes `check`."""
    check(inspect(), gpu, attracting)
