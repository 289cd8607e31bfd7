"""Run the same particles in LAMMPS, with PPPM at the same force error and no exchange moves."""

import ctypes
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from gelhpc.physics.interactions import WCA_CUTOFF
from gelhpc.physics.parameters import FORCE_ACCURACY
from gelhpc.systems.system import Configuration, System

#: A cylinder sits in a periodic box this many diameters wide. So small a gap flatters LAMMPS.
_GAP = 1.5


def data_file(system: System, configuration: Configuration) -> str:
    if system.box.wall_radius:
        side = 2 * _GAP * system.box.wall_radius
        low = -side / 2
    else:
        side = system.box.edges[2]
        low = 0.0
    charges = system.charges[configuration.kinds] * np.sqrt(system.bjerrum_length)
    lines = ["gel\n", f"{len(charges)} atoms", f"{len(system.bonds)} bonds", "1 atom types", "1 bond types"]
    lines += [f"{low} {low + side} {axis}lo {axis}hi" for axis in "xy"]
    lines += [f"0 {system.box.edges[2]} zlo zhi", "\nAtoms\n"]
    rows = zip(charges, system.box.fold(configuration.positions), strict=True)
    lines += [f"{i} 1 1 {q} {x} {y} {z}" for i, (q, (x, y, z)) in enumerate(rows, 1)]
    lines += ["\nBonds\n", *(f"{k} 1 {i} {j}" for k, (i, j) in enumerate(system.bonds + 1, 1))]
    return "\n".join(lines) + "\n"


def script(system: System, data: Path, cutoff: float) -> str:
    text = f"""
        units lj
        atom_style full
        atom_modify map array
        read_data {data}
        mass 1 1
        pair_style lj/cut/coul/long {WCA_CUTOFF} {cutoff}
        pair_coeff 1 1 1 1
        bond_style fene
        bond_coeff 1 30 1.5 0 0
        special_bonds lj/coul 1 1 1
        kspace_style pppm {FORCE_ACCURACY}
        kspace_modify force {FORCE_ACCURACY}
        neighbor 1.5 bin
        neigh_modify every 1 delay 0 check yes
        velocity all create 1 1
        fix move all nve
        fix heat all langevin 1 1 5 1
        timestep 0.01
    """
    if system.box.wall_radius:
        text += f"""
            region cell cylinder z 0 0 {system.box.wall_radius} -1000 1000 open 1 open 2
            fix wall all wall/region cell lj126 1 1 {WCA_CUTOFF}
        """
    return text


def start() -> Any:
    # The wheel links against the mpich wheel, which is not on the loader's path.
    ctypes.CDLL(str(Path(sys.prefix, "lib", "libmpi.so.12")), mode=ctypes.RTLD_GLOBAL)
    from lammps import lammps

    return lammps(cmdargs=["-screen", "none", "-log", "none", "-nocite"])


def seconds_per_tau(
    system: System,
    configuration: Configuration,
    cutoffs: tuple[int, ...] = (6, 8, 10, 12, 14, 16, 19),
    budget: float = 1.0,
) -> tuple[float, int]:
    """Return the least CPU time for a τ over several cut-offs, and that cut-off."""
    timings = []
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "gel.data")
        data.write_text(data_file(system, configuration))
        for cutoff in cutoffs:
            md = start()
            md.commands_string(script(system, data, cutoff) + "run 10")
            began = time.process_time()
            steps = 0
            while time.process_time() - began < budget:
                md.command("run 100 pre no post no")
                steps += 100
            timings.append((100 * (time.process_time() - began) / steps, cutoff))
            md.close()
    return min(timings)
