"""The periodic gel's shear moduli in LAMMPS. Its cubic cell is tilted for C₄₄, so none of our turned box enters."""

import math
import tempfile
from pathlib import Path

import numpy as np
from lammps_baseline import data_file, script, start

from gelhpc.analysis import series
from gelhpc.analysis.series import Estimate
from gelhpc.models.point import Point

_BLOCK, _RAMP, _SETTLING = 10, 50, 150
_AVERAGE = f"""
    compute virial all pressure NULL virial
    fix mean all ave/time 2 {_BLOCK * 50} {_BLOCK * 100} c_virial[1] c_virial[2] c_virial[4]
"""


def modulus(point: Point, strain: float, turned: bool, time: int) -> Estimate:
    """From a pure shear along the cube's edges, or along its face diagonals, of a salt-free point."""
    system = point.system()
    axes = np.array([[1, -1], [1, 1]]) / math.sqrt(2) if turned else np.eye(2)
    # LAMMPS wants the first edge along x, so the deformed cell is rotated.
    rotation, cell = np.linalg.qr(axes @ np.diag(np.exp([strain, -strain])) @ axes.T)
    rotation, cell = rotation * np.sign(np.diag(cell)), np.sign(np.diag(cell))[:, None] * cell * system.box.edges[0]
    longer, shorter = (rotation.T @ axes).T
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "gel.data")
        text = data_file(system, point.configuration(system, np.random.default_rng(point.seed)))
        data.write_text(text.replace("zlo zhi", "zlo zhi\n0 0 0 xy xz yz"))
        md = start()
        md.commands_string(script(system, data, 0.36 * system.box.edges[0]))
    md.commands_string(f"""
        fix shear all deform 10 x final 0 {cell[0, 0]} y final 0 {cell[1, 1]} xy final {cell[0, 1]} remap x
        run {100 * _RAMP}
        unfix shear
        run {100 * _RAMP}
        fix heat all langevin 1 1 30 {point.seed + 1}
        run {100 * _SETTLING}
        reset_timestep 0
        {_AVERAGE}
    """)
    found = []
    for _ in range(time // _BLOCK):
        md.command(f"run {100 * _BLOCK}")
        xx, yy, xy = (md.extract_fix("mean", 0, 1, k) for k in range(3))
        tensor = np.array([[xx, xy], [xy, yy]])
        found.append((shorter @ tensor @ shorter - longer @ tensor @ longer) / (2 * math.sinh(2 * strain)))
    md.close()
    return series.mean(np.array(found))
