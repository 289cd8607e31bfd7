"""Run the same particles in GROMACS, with PME at the same measured force error, no exchange moves and no virial.

Units are σ = 1 nm, kT = 1 kJ/mol and masses of 1 u, so τ is 1 ps. `GMX` names the program, by default `gmx`.
"""

import itertools
import math
import os
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gelhpc.engines import reference
from gelhpc.physics.interactions import FENE_MAX_LENGTH, FENE_STIFFNESS, WCA_CUTOFF
from gelhpc.physics.parameters import FORCE_ACCURACY
from gelhpc.systems.system import Configuration, System

GMX = os.environ.get("GMX", "gmx")
_COULOMB_CONSTANT = 138.935458
#: The temperature at which kT is 1 kJ/mol.
_KELVIN = 120.27236
#: The steps between two mesh forces, which are as many as ours.
_MESH_STEPS = 25
#: The steps between two searches for pairs, and how far beyond the cut-off they look, in σ. This favours GROMACS,
#: since its force error is measured with a fresh list.
_LIST_STEPS, _BUFFER = 50, 0.25
#: Sizes for which FFTW is fast.
_SIZES = [n for n in range(12, 600, 2) if 2**9 * 3**3 * 5**2 * 7 % n == 0]
#: The mesh points for each cut-off length, by spline order. They are a little under what the force error needs.
_LEAST_POINTS = {4: 5.2, 5: 3.9, 6: 3.4}


class Settings(NamedTuple):
    cutoff: float
    order: int
    #: erfc(α · cutoff).
    tolerance: float
    mesh: int


class Launch(NamedTuple):
    """A launch says how many ranks GROMACS runs, each with a domain of the box, and how many threads each has."""

    ranks: int = 1
    threads: int = 1


def _gmx(folder: Path, *arguments: object) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
    line = [GMX, "-nobackup", *map(str, arguments)]
    done = subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"GROMACS failed:\n{done.stderr[-2000:]}")
    return done.stdout


def _value(label: str, text: str) -> str:
    """Return the word after this label in GROMACS's output."""
    match = re.search(rf"{label}\s+(\S+)", text)
    if not match:
        sys.exit(f"GROMACS's output has no {label}")
    return match[1]


def require_vector_build() -> str:
    """Return GROMACS's version. Refuse a build for an older vector unit than the CPU's, which is no fair peer."""
    if not shutil.which(GMX):
        sys.exit("GROMACS is not found; put `gmx` on PATH, or name it in GMX")
    facts = _gmx(Path(), "--version")
    version = _value("GROMACS version:", facts)
    built = _value("SIMD instructions:", facts)
    flags = Path("/proc/cpuinfo").read_text().split()
    widest = {"avx512f": "AVX_512", "avx2": "AVX2", "asimd": "ARM"}
    wanted = next((name for flag, name in widest.items() if flag in flags), "")
    if not built.startswith(wanted):
        sys.exit(f"GROMACS is built for {built}, and this CPU has {wanted}; build it on this machine")
    return f"GROMACS {version} for {built}"


def _coordinates(system: System, configuration: Configuration) -> str:
    """Return the text of a .g96 file."""
    lines = ["TITLE\ngel\nEND"]
    sections = {"POSITION": system.box.fold(configuration.positions), "VELOCITY": configuration.velocities}
    for name, vectors in sections.items():
        lines.append(name)
        lines += [f"    1 GEL   A    {i:7d}{x:15.9f}{y:15.9f}{z:15.9f}" for i, (x, y, z) in enumerate(vectors, 1)]
        lines.append("END")
    lines += ["BOX", "".join(f"{edge:15.9f}" for edge in system.box.edges), "END\n"]
    return "\n".join(lines)


def _topology(system: System, charges: np.ndarray) -> str:
    lines = ["[defaults]\n1 2 no 1 1\n[atomtypes]\nA 1 0 A 1 1\n[moleculetype]\ngel 0\n[atoms]"]
    lines += [f"{i} A 1 GEL A {i} {charge} 1" for i, charge in enumerate(charges, 1)]
    lines += ["[bonds]", *(f"{i} {j} 7 {FENE_MAX_LENGTH} {FENE_STIFFNESS}" for i, j in system.bonds + 1)]
    if len(system.angles):  # its harmonic angle is its fastest, and is ours to second order
        lines += ["[angles]", *(f"{i} {j} {k} 1 180 {system.bending}" for i, j, k in system.angles + 1)]
    return "\n".join([*lines, "[system]\ngel\n[molecules]\ngel 1\n"])


class Peer:
    def __init__(self, folder: Path, system: System, configuration: Configuration) -> None:
        self._folder = folder
        self._system = system
        self.configuration = configuration
        self._prepared: set[str] = set()
        charges = system.charges[configuration.kinds]
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "gel.g96").write_text(_coordinates(system, configuration))
        (folder / "charged.top").write_text(_topology(system, charges))
        (folder / "neutral.top").write_text(_topology(system, np.zeros_like(charges)))
        # These come from GROMACS too, since single precision rounds the bonds' forces by more than the error sought.
        self._short_range = self._forces(Settings(4.0, 4, 1e-3, 12), "neutral")

    def _prepare(self, settings: Settings, topology: str, timed: bool) -> str:
        name = "_".join(map(str, (topology, timed, *settings))).replace(".", "p")
        options = {
            "dt": 0.01,
            "continuation": "yes",
            "periodic-molecules": "yes",
            "verlet-buffer-tolerance": -1,
            "nstlist": _LIST_STEPS,
            "rlist": settings.cutoff + _BUFFER,
            "rvdw": WCA_CUTOFF,
            "coulombtype": "PME",
            "rcoulomb": settings.cutoff,
            "epsilon-r": _COULOMB_CONSTANT / self._system.bjerrum_length,
            "ewald-rtol": settings.tolerance,
            "pme-order": settings.order,
            **{f"fourier-n{axis}": settings.mesh for axis in "xyz"},
            "comm-mode": "none",
        }
        if timed:
            options |= {"mts": "yes", "mts-level2-factor": _MESH_STEPS, "nstcalcenergy": 1000}
            options |= {"tcoupl": "v-rescale", "tc-grps": "System", "tau-t": 10, "ref-t": _KELVIN, "nsttcouple": 100}
        else:
            options["nstfout"] = 1
        if name not in self._prepared:
            (self._folder / "gel.mdp").write_text("".join(f"{key} = {value}\n" for key, value in options.items()))
            _gmx(self._folder, "grompp", "-f", "gel.mdp", "-c", "gel.g96", "-p", topology, "-o", name, "-maxwarn", 5)
            self._prepared.add(name)
        return name

    def _run(self, name: str, launch: Launch, *more: object) -> None:
        cores = ("-ntmpi", launch.ranks, "-ntomp", launch.threads, "-pin", "off" if launch == Launch() else "on")
        _gmx(self._folder, "mdrun", "-s", f"{name}.tpr", *cores, "-nb", "cpu", "-notunepme", "-noconfout", *more)

    def _forces(self, settings: Settings, topology: str = "charged") -> np.ndarray:
        self._run(self._prepare(settings, topology, timed=False), Launch(), "-nsteps", 0)
        size = 12 * len(self.configuration.kinds)  # they end the trajectory's only frame
        return np.frombuffer((self._folder / "traj.trr").read_bytes()[-size:], ">f4").reshape(-1, 3).astype(float)

    def force_error(self, settings: Settings) -> float:
        return reference.force_error(self._system, self.configuration, self._forces(settings) - self._short_range)

    def refined(self, settings: Settings, most_steps: int = 4) -> Settings | None:
        """Return the settings with the coarsest mesh, from theirs on, that meets the force error."""
        for mesh in [size for size in _SIZES if size >= settings.mesh][:most_steps]:
            if self.force_error(settings._replace(mesh=mesh)) <= FORCE_ACCURACY:
                return settings._replace(mesh=mesh)
        return None

    def candidates(self) -> list[Settings]:
        """Return settings for each cut-off and order, with the coarsest mesh that either of two splittings allows."""
        edge = self._system.box.edges[0]
        candidates = []
        for cutoff, (order, least) in itertools.product((5, 6, 7, 8, 9, 10), _LEAST_POINTS.items()):
            coarse = math.ceil(least * edge / cutoff)
            refined = [self.refined(Settings(cutoff, order, tolerance, coarse), 6) for tolerance in (3e-4, 1e-3)]
            accurate = [settings for settings in refined if settings]
            if accurate:
                candidates.append(min(accurate, key=lambda settings: settings.mesh))
        return candidates

    def seconds_per_tau(self, settings: Settings, launch: Launch, duration: int) -> float:
        """Return the wall time by GROMACS's own clock, after a τ of warming up."""
        name = self._prepare(settings, "charged", timed=True)
        self._run(name, launch, "-nsteps", 100 * duration + 99, "-resetstep", 100)
        log = (self._folder / "md.log").read_text()
        return float(_value(r"Time:\s+\S+", log)) / duration

    def cpu_seconds(self, settings: Settings, duration: int) -> float:
        """Return the CPU time of a whole run on one core, which a busy machine hardly changes."""
        name = self._prepare(settings, "charged", timed=True)
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        self._run(name, Launch(), "-nsteps", 100 * duration - 1)
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
