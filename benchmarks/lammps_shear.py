"""Simulate the periodic gel's shear moduli in LAMMPS. It tilts the cubic cell for C₄₄, and so checks our turned box."""

import math
import tempfile
from pathlib import Path

import numpy as np
from lammps_baseline import data_file, script, start

from gelhpc.analysis import series
from gelhpc.analysis.series import Estimate
from gelhpc.models.point import Point
from gelhpc.physics.interactions import WCA_CUTOFF

#: The τ of one mean of the stress, of the deformation, and of the rest before the sampling.
_BLOCK, _RAMP, _SETTLING = 10, 50, 150
#: The steps in a τ. Bonds and contacts take five steps in each, since a step of 0.01τ would bias their virial.
_STEPS = 50
_FORCES = f"""
    pair_style hybrid/overlay lj/cut {WCA_CUTOFF} coul/long {{cutoff}}
    pair_coeff 1 1 lj/cut 1 1
    pair_coeff 1 1 coul/long
    timestep {1 / _STEPS}
    run_style respa 2 5 bond 1 hybrid 1 2 kspace 2
"""
_AVERAGE = f"""
    compute virial all pressure NULL virial
    fix mean all ave/time 1 {_BLOCK * _STEPS} {_BLOCK * _STEPS} c_virial[1] c_virial[2] c_virial[4]
"""


def modulus(point: Point, strain: float, turned: bool, time: int) -> Estimate:
    """Return a salt-free point's modulus from a pure shear along the cube's edges, or if `turned` its diagonals."""
    system = point.system()
    axes = np.array([[1, -1], [1, 1]]) / math.sqrt(2) if turned else np.eye(2)
    # LAMMPS wants the first edge along x, so the deformed cell is rotated.
    rotation, cell = np.linalg.qr(axes @ np.diag(np.exp([strain, -strain])) @ axes.T)
    signs = np.sign(np.diag(cell))
    rotation = rotation * signs
    cell = signs[:, None] * cell * system.box.edges[0]
    longer, shorter = (rotation.T @ axes).T
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "gel.data")
        text = data_file(system, point.configuration(system, np.random.default_rng(point.seed)))
        data.write_text(text.replace("zlo zhi", "zlo zhi\n0 0 0 xy xz yz"))
        md = start()
        cutoff = 0.36 * system.box.edges[0]
        md.commands_string(script(system, data, cutoff) + _FORCES.format(cutoff=cutoff))
    md.commands_string(f"""
        fix shear all deform 10 x final 0 {cell[0, 0]} y final 0 {cell[1, 1]} xy final {cell[0, 1]} remap x
        run {_STEPS * _RAMP}
        unfix shear
        run {_STEPS * _RAMP}
        fix heat all langevin 1 1 30 {point.seed + 1}
        run {_STEPS * _SETTLING}
        reset_timestep 0
        {_AVERAGE}
    """)
    moduli = []
    for _ in range(time // _BLOCK):
        md.command(f"run {_STEPS * _BLOCK}")
        xx, yy, xy = (md.extract_fix("mean", 0, 1, k) for k in range(3))
        tensor = np.array([[xx, xy], [xy, yy]])
        moduli.append((shorter @ tensor @ shorter - longer @ tensor @ longer) / (2 * math.sinh(2 * strain)))
    md.close()
    return series.mean(np.array(moduli))
