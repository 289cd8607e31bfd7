"""Joining the ranks that a launcher started, and explaining it when that cannot work."""

import ctypes
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gelhpc.errors import InputError

_REMEDY = (
    "launch with the mpiexec of the MPI that mpi4py loads, or `pip uninstall mpich` to use the site's MPI; "
    "under Slurm use `srun --mpi=pmix` for Open MPI and `srun --mpi=pmi2` for MPICH; `gelhpc doctor` shows what is here"
)
_OVERRIDES = "GELHPC_MPI=join tries it all the same, as for an Open MPI built with PMI-2, and GELHPC_MPI=off runs alone"


@dataclass(frozen=True)
class Launch:
    launcher: str
    ranks: int
    rank: int


def _is_slurms_task() -> bool:
    """Whatever a task starts inherits its variables too."""
    return os.environ.get("SLURM_TASK_PID", str(os.getpid())) == str(os.getpid())


def _typed_in_slurms_shell() -> bool:
    """As after ``srun --pty bash``. The tasks of an srun typed there inherit the variable, but not the terminal."""
    if "SLURM_PTY_PORT" not in os.environ or _is_slurms_task():
        return False
    try:
        os.close(os.open("/dev/tty", os.O_RDONLY))
    except OSError:
        return False
    return True


def launch() -> Launch | None:
    """What started this process, as its environment tells. A batch script or an allocation's shell is no launch."""
    env = os.environ
    if "OMPI_COMM_WORLD_SIZE" in env:
        return Launch("Open MPI's mpirun", int(env["OMPI_COMM_WORLD_SIZE"]), int(env["OMPI_COMM_WORLD_RANK"]))
    in_step = "SLURM_STEP_NUM_TASKS" in env and "SLURM_PROCID" in env
    if "PMI_SIZE" in env and (not in_step or "MPI_LOCALNRANKS" in env):
        return Launch("MPICH's mpiexec", int(env["PMI_SIZE"]), int(env.get("PMI_RANK", 0)))
    if in_step and int(env["SLURM_STEP_NUM_TASKS"]) > 1 and not _typed_in_slurms_shell():
        plugin = "pmix" if "PMIX_RANK" in env else "pmi2" if "PMI_RANK" in env else "none"
        return Launch(f"srun --mpi={plugin}", int(env["SLURM_STEP_NUM_TASKS"]), int(env["SLURM_PROCID"]))
    if "PMIX_RANK" in env and not in_step:
        return Launch("a PMIx launcher", 0, int(env["PMIX_RANK"]))
    return None


def has_mpich_wheel() -> bool:
    return Path(sys.prefix, "lib", "libmpi.so.12").exists()


def _prefer_launchers_library(started: Launch) -> None:
    """The mpich wheel shadows a site's Open MPI, whose launchers it cannot join."""
    wants_open_mpi = started.launcher in ("Open MPI's mpirun", "srun --mpi=pmix")
    if wants_open_mpi and has_mpich_wheel() and not {"MPI4PY_LIBMPI", "MPI4PY_MPIABI"} & set(os.environ):
        try:
            ctypes.CDLL("libmpi.so.40", mode=ctypes.RTLD_GLOBAL)
        except OSError:
            return
        os.environ |= {"MPI4PY_LIBMPI": "libmpi.so.40", "MPI4PY_MPIABI": "openmpi"}


def library() -> tuple[Any, str]:
    """mpi4py's MPI module, not yet initialised, and its library's name."""
    import mpi4py

    mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"no MPI library ({cause}); load your site's MPI module, or `pip install mpich`") from error
    name, version = MPI.get_vendor()
    return MPI, f"{name} {'.'.join(map(str, version))}"


def slurm_plugin() -> str | None:
    """The value of ``srun --mpi`` that joins the library here; ``None`` leaves it to the site's default."""
    try:
        name = library()[1]
    except InputError:
        return None
    return "pmix" if name.startswith("Open MPI") else "pmi2" if name.startswith("MPICH") else None


def _override() -> str:
    chosen = os.environ.get("GELHPC_MPI", "").strip().lower() or "auto"
    if chosen not in ("auto", "join", "off"):
        raise InputError(f"GELHPC_MPI: {chosen!r} is not known; use auto, join or off")
    return chosen


def world(wants_local: bool = False) -> Any:
    """The launcher's communicator; ``None`` without a launcher or with a single rank.

    `wants_local` says that the user asked for local workers. That decides only for a command in a script
    whose launcher offers no MPI.
    """
    override, started = _override(), launch()
    if override == "off" or started is None or started.ranks == 1:
        return None
    in_script = started.launcher == "srun --mpi=none" and not _is_slurms_task()
    if in_script and wants_local and override == "auto":
        return None
    _prefer_launchers_library(started)
    mpi, name = library()
    remedy = f"give --workers to run on this node alone, or {_REMEDY}" if in_script else _REMEDY
    mismatch = f"started by {started.launcher}, which mpi4py's {name} cannot join; {remedy}"
    # These would abort inside MPI_Init, where nothing can explain it.
    without_pmix = name.startswith("Open MPI") and "PMIX_RANK" not in os.environ
    with_pmix = name.startswith("MPICH") and has_mpich_wheel() and "PMIX_RANK" in os.environ
    if (without_pmix or with_pmix) and override == "auto":
        raise InputError(f"{mismatch}; {_OVERRIDES}")
    if not mpi.Is_initialized():
        mpi.Init_thread(mpi.THREAD_MULTIPLE)
    if mpi.COMM_WORLD.size < max(started.ranks, 1 + started.rank):
        raise InputError(mismatch)
    return mpi.COMM_WORLD if mpi.COMM_WORLD.size > 1 else None
