"""These functions join the ranks that a launcher started, or explain why that cannot work."""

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
    """A launch says which launcher started this process, and as which rank."""

    launcher: str
    #: The number of ranks, or 0 if the launcher does not tell it.
    ranks: int
    rank: int


def _is_slurms_task() -> bool:
    """Say whether srun started this very process. Whatever such a task starts inherits its variables too."""
    return os.environ.get("SLURM_TASK_PID", str(os.getpid())) == str(os.getpid())


def _typed_in_slurms_shell() -> bool:
    """Say whether this command was typed into the shell of ``srun --pty bash``.

    The tasks of a further srun that is typed there inherit that shell's variable, but not its terminal.
    """
    if "SLURM_PTY_PORT" not in os.environ or _is_slurms_task():
        return False
    try:
        os.close(os.open("/dev/tty", os.O_RDONLY))
    except OSError:
        return False
    return True


def _plugin_of_step() -> str:
    """Return the value of ``--mpi`` with which srun started this step."""
    if "PMIX_RANK" in os.environ:
        return "pmix"
    if "PMI_RANK" in os.environ:
        return "pmi2"
    return "none"


def launch() -> Launch | None:
    """Return the launch of this process, as its environment tells it.

    A batch script or an allocation's shell is no launch, and gives ``None``.
    """
    env = os.environ
    if "OMPI_COMM_WORLD_SIZE" in env:
        return Launch("Open MPI's mpirun", int(env["OMPI_COMM_WORLD_SIZE"]), int(env["OMPI_COMM_WORLD_RANK"]))
    in_step = "SLURM_STEP_NUM_TASKS" in env and "SLURM_PROCID" in env
    if "PMI_SIZE" in env and (not in_step or "MPI_LOCALNRANKS" in env):
        return Launch("MPICH's mpiexec", int(env["PMI_SIZE"]), int(env.get("PMI_RANK", 0)))
    if in_step and int(env["SLURM_STEP_NUM_TASKS"]) > 1 and not _typed_in_slurms_shell():
        return Launch(f"srun --mpi={_plugin_of_step()}", int(env["SLURM_STEP_NUM_TASKS"]), int(env["SLURM_PROCID"]))
    if "PMIX_RANK" in env and not in_step:
        return Launch("a PMIx launcher", 0, int(env["PMIX_RANK"]))
    return None


def has_mpich_wheel() -> bool:
    return Path(sys.prefix, "lib", "libmpi.so.12").exists()


def _prefer_launchers_library(started: Launch) -> None:
    """Make mpi4py load the site's Open MPI where the launcher needs it. The mpich wheel would shadow that library."""
    wants_open_mpi = started.launcher in ("Open MPI's mpirun", "srun --mpi=pmix")
    user_has_chosen = "MPI4PY_LIBMPI" in os.environ or "MPI4PY_MPIABI" in os.environ
    if wants_open_mpi and has_mpich_wheel() and not user_has_chosen:
        try:
            ctypes.CDLL("libmpi.so.40", mode=ctypes.RTLD_GLOBAL)
        except OSError:
            return
        os.environ.update(MPI4PY_LIBMPI="libmpi.so.40", MPI4PY_MPIABI="openmpi")


def library() -> tuple[Any, str]:
    """Return mpi4py's MPI module, without initialising it, and the name and version of its library."""
    import mpi4py

    mpi4py.rc.initialize = False
    mpi4py.rc.finalize = True
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"no MPI library ({cause}); load your site's MPI module, or `pip install mpich`") from error
    name, version = MPI.get_vendor()
    return MPI, f"{name} {'.'.join(map(str, version))}"


def slurm_plugin() -> str | None:
    """Return the value of ``srun --mpi`` that suits the library here, or ``None`` to leave it to the site."""
    try:
        _, name = library()
    except InputError:
        return None
    if name.startswith("Open MPI"):
        return "pmix"
    if name.startswith("MPICH"):
        return "pmi2"
    return None


def _override() -> str:
    """Return what the user has chosen in GELHPC_MPI."""
    chosen = os.environ.get("GELHPC_MPI", "").strip().lower() or "auto"
    if chosen not in ("auto", "join", "off"):
        raise InputError(f"GELHPC_MPI: {chosen!r} is not known; use auto, join or off")
    return chosen


def _would_abort(library_name: str) -> bool:
    """Say whether this library would abort inside MPI_Init under this launcher, where nothing could explain it."""
    has_pmix = "PMIX_RANK" in os.environ
    if library_name.startswith("Open MPI"):
        return not has_pmix
    return library_name.startswith("MPICH") and has_mpich_wheel() and has_pmix


def world(wants_local: bool = False) -> Any:
    """Join the launcher's ranks and return their communicator. Return ``None`` without a launcher or with one rank.

    `wants_local` says that the user asked for local workers. That decides only for a command in a script
    whose launcher offers no MPI.
    """
    override = _override()
    started = launch()
    if override == "off" or started is None or started.ranks == 1:
        return None
    in_script = started.launcher == "srun --mpi=none" and not _is_slurms_task()
    if in_script and wants_local and override == "auto":
        return None
    _prefer_launchers_library(started)
    mpi, name = library()
    remedy = f"give --workers to run on this node alone, or {_REMEDY}" if in_script else _REMEDY
    mismatch = f"started by {started.launcher}, which mpi4py's {name} cannot join; {remedy}"
    if override == "auto" and _would_abort(name):
        raise InputError(f"{mismatch}; {_OVERRIDES}")
    if not mpi.Is_initialized():
        mpi.Init_thread(mpi.THREAD_MULTIPLE)
    if mpi.COMM_WORLD.size < max(started.ranks, 1 + started.rank):
        raise InputError(mismatch)  # each rank has started a world of its own
    return mpi.COMM_WORLD if mpi.COMM_WORLD.size > 1 else None
