"""The diagnosis says which MPI, PHREEQC, ESPResSo and GPUs this machine has, and what to do about each."""

import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

from gelhpc._version import __version__
from gelhpc.engines.espresso import discovery
from gelhpc.errors import InputError
from gelhpc.physics import speciation
from gelhpc.runner import cores, mpi


def of_machine() -> str:
    """Return the text that ``gelhpc doctor`` prints."""
    lines = [f"gelhpc {__version__} on Python {sys.version.split()[0]}, with {cores.available()} cores"]
    sections = {"MPI": _mpi(), "PHREEQC": _phreeqc(), "ESPResSo": _espresso(), "GPUs": _gpus()}
    for topic, findings in sections.items():
        lines += ["", topic]
        lines += [f"  {finding}" for finding in findings]
    return "\n".join(lines)


def _vendor(launcher: Path) -> str:
    try:
        version = subprocess.run([launcher, "--version"], capture_output=True, text=True, timeout=20).stdout
    except (OSError, subprocess.TimeoutExpired):
        return "unknown"
    if "HYDRA" in version:
        return "MPICH"
    if "open-mpi" in version:
        return "Open MPI"
    return "unknown"


def _launchers() -> list[Path]:
    """Return the launchers in this Python's environment and on the PATH, each once however many links it has."""
    candidates = [Path(sys.prefix, "bin", "mpiexec"), shutil.which("mpirun"), shutil.which("mpiexec")]
    by_target = {Path(path).resolve(): Path(path) for path in candidates if path and Path(path).exists()}
    return list(by_target.values())


def _launcher_advice(launcher: Path, library: str) -> str:
    vendor = _vendor(launcher)
    # Under Open MPI's launcher, a run loads the site's library in place of the wheel's.
    if library.startswith(vendor) or (vendor == "Open MPI" and mpi.has_mpich_wheel()):
        advice = f"use `{launcher} -n 4 {sys.executable} -m gelhpc run`"
    else:
        advice = "it may not match the library; use that library's own launcher"
    return f"launcher: {launcher} ({vendor}); {advice}"


def _srun_advice() -> str:
    plugin = mpi.slurm_plugin()
    how = f"with --mpi={plugin}" if plugin else "with the site's default for --mpi"
    return f"launcher: srun; use it {how}, as `gelhpc submit` does unless `cluster` sets `mpi`"


def _mpi() -> list[str]:
    try:
        _, library = mpi.library()
    except InputError as error:
        return [str(error), "`gelhpc run` works without it, on this machine's cores"]
    library_line = f"library: {library}"
    if mpi.has_mpich_wheel():
        library_line += ", the mpich wheel; on a cluster, `pip uninstall mpich` and load the site's MPI"
    launcher_lines = [_launcher_advice(launcher, library) for launcher in _launchers()]
    if shutil.which("srun"):
        launcher_lines.append(_srun_advice())
    if not launcher_lines:
        launcher_lines.append("launcher: none on PATH; load your site's MPI module")
    return [library_line, *launcher_lines]


def _phreeqc() -> list[str]:
    if not speciation.is_installed():
        return [
            "not installed; buffers, media such as PBS and the check for solids need it, and all else runs",
            f"use {speciation.INSTALL}; if pip finds no wheel, use an older Python or a newer Linux",
        ]
    try:
        speciation.speciate((("NaHCO3", 0.01),), 298.15)
    except speciation.SpeciationError as error:
        return [f"installed, but {error}; reinstall the package phreeqc"]
    return [f"the package phreeqc {metadata.version('phreeqc')} is installed, and speciates buffers"]


def _espresso() -> list[str]:
    try:
        build = discovery.inspect()
    except InputError as error:
        return [str(error)]
    lines = [f"version {build.version}, at {build.interpreter}"]
    if missing := build.missing_features():
        lines.append(f"missing features: {', '.join(missing)}; rebuild with them, or use `engine: builtin`")
    else:
        lines.append("it has every feature that `engine: espresso` needs")
        try:
            discovery.check(build, "auto")
            lines.append("a short trial of its exchange moves kept the box neutral and gave the right ion number")
        except InputError as error:
            lines.append(str(error).removeprefix("engine: "))
    if "CUDA" not in build.features:
        return [*lines, "built without CUDA, so P3M runs on the CPU; rebuild with CUDA to use a GPU"]
    if not build.gpus:
        consequence = "`gpu: auto` runs on the CPU and `gpu: true` is refused"
        return [*lines, f"built with CUDA, but sees no GPU here, so {consequence}"]
    return [*lines, f"built with CUDA, and sees {build.gpus} GPUs; `gpu: auto` uses them where that is faster"]


def _gpus() -> list[str]:
    try:
        listed = subprocess.run(["nvidia-smi", "-L"], capture_output=True, text=True, timeout=20)
    except (OSError, subprocess.TimeoutExpired):
        listed = None
    if listed and listed.returncode == 0 and listed.stdout.strip():
        return [*listed.stdout.splitlines(), "only `engine: espresso` uses them, with a CUDA build"]
    return ["none found; nothing to do, since both engines run on the CPU"]
