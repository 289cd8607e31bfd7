"""Run any polymer in LAMMPS, from the data file that gelhpc exports and a force field that is written out here."""

import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from lammps_baseline import start

from gelhpc.analysis import series
from gelhpc.analysis.series import Estimate
from gelhpc.systems import export
from gelhpc.systems.system import Configuration, System

_WCA = 2 ** (1 / 6)
#: The τ of each block of a mean.
_BLOCK = 10


def _well(depth: float) -> str:
    """Return a section of a table file with the well of Soddemann, Dünweg and Kremer."""
    distances = np.linspace(0.3, 1.5, 4000)
    rate = math.pi / (1.5**2 - _WCA**2)
    phase = np.clip(rate * (distances**2 - _WCA**2), 0, math.pi)
    rows = zip(distances, -depth * (1 + np.cos(phase)) / 2, -depth * rate * distances * np.sin(phase), strict=True)
    return "N 4000\n\n" + "".join(f"{k} {r} {energy} {force}\n" for k, (r, energy, force) in enumerate(rows, 1))


def _pairs(system: System, folder: Path, cutoff: float) -> list[str]:
    styles = f"lj/cut 3 coul/long {cutoff}"
    if system.attraction:
        styles += " table spline 4000"
    lines = [f"pair_style hybrid/overlay {styles}", "pair_coeff * * coul/long"]
    for i, first in enumerate(system.species, 1):
        for j, second in enumerate(system.species[i - 1 :], i):
            size = (first.diameter + second.diameter) / 2
            lines.append(f"pair_coeff {i} {j} lj/cut 1 {size} {_WCA * size}")
            depth = system.attraction * first.stickiness * second.stickiness
            if depth and first.bound and second.bound:
                table = folder / f"{i}-{j}.table"
                table.write_text(f"WELL\n{_well(depth)}")
                lines.append(f"pair_coeff {i} {j} table {table} WELL 1.5")
    return [*lines, "pair_modify pair lj/cut shift yes", "special_bonds lj/coul 1 1 1"]


def _bonds(system: System) -> list[str]:
    spring = system.spring
    if spring.range:
        lines = ["bond_style fene/expand", f"bond_coeff 1 {spring.stiffness} {spring.range} 0 0 {spring.rest_length}"]
    else:
        lines = ["bond_style harmonic", f"bond_coeff 1 {spring.stiffness / 2} {spring.rest_length}"]
    if len(system.angles):
        lines += ["angle_style cosine", f"angle_coeff 1 {system.bending}"]
    return lines


def loaded(system: System, configuration: Configuration, accuracy: float) -> Any:
    """Return LAMMPS with the particles of a periodic box, and PPPM at this force error."""
    md = start()
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "gel.data")
        data.write_text(export.lammps_data(system, configuration))
        lines = ["units lj", "atom_style full", "atom_modify map array", f"read_data {data}"]
        lines += _pairs(system, Path(scratch), min(8.0, 0.4 * system.box.shortest_period)) + _bonds(system)
        lines += [
            f"dielectric {1 / system.bjerrum_length}",
            "kspace_style pppm 1e-4",
            f"kspace_modify force {accuracy}",
        ]
        lines += ["neighbor 1 bin", "neigh_modify every 1 delay 0 check yes", "compute virial all pressure NULL virial"]
        md.commands_list([*lines, "thermo_style custom step pe c_virial[*]", "thermo_modify norm no", "run 0"])
    return md


def frozen(system: System, configuration: Configuration) -> tuple[np.ndarray, float, np.ndarray]:
    """Return the forces, the potential energy, and the virial without its kinetic part."""
    md = loaded(system, configuration, 1e-5)
    forces = np.array(md.gather_atoms("f", 1, 3)).reshape(-1, 3)
    xx, yy, zz, xy, xz, yz = (md.extract_compute("virial", 0, 1)[k] for k in range(6))
    energy = md.get_thermo("pe")
    md.close()
    return forces, energy, system.volume * np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def means(system: System, configuration: Configuration, time: int, step: float) -> tuple[Estimate, Estimate]:
    """Return the pressure and R_e. Grønbech-Jensen and Farago's thermostat leaves the bonds' virial no bias."""
    md = loaded(system, configuration, 1e-3)
    steps = round(_BLOCK / step)
    md.commands_string(f"""
        timestep {step}
        fix heat all gjf 1 1 5 1
        run {20 * steps}
        reset_timestep 0
        variable trace equal (c_virial[1]+c_virial[2]+c_virial[3])/3
        fix mean all ave/time 2 {steps // 2} {steps} v_trace
        run 0
    """)
    pressures, lengths = [], []
    for _ in range(time // _BLOCK):
        md.command(f"run {steps} pre no post no")
        pressures.append(md.extract_fix("mean", 0, 0) + len(configuration.kinds) / system.volume)
        positions = np.array(md.gather_atoms("x", 1, 3)).reshape(-1, 3)
        bonds = system.box.nearest_image(np.diff(positions[system.strands], axis=1))
        lengths.append(np.linalg.norm(bonds.sum(axis=1), axis=1).mean())
    md.close()
    return series.mean(np.array(pressures)), series.mean(np.array(lengths))
