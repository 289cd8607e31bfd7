"""Write data files with pylimer-tools, LAMMPS, OVITO and ASE, for `network_files.py` to read.

    python benchmarks/network_writers.py FOLDER

It needs only `pip install "lammps[mpi]" ovito ase pylimer-tools`, so it can have an environment of its own.
All files in FOLDER/charged and FOLDER/neutral hold one network. Those in FOLDER/other hold others.
"""

import gzip
import subprocess
import sys
from pathlib import Path

import ase.io
import numpy as np
import ovito.io
import pylimer_tools_cpp as pylimer
from ovito.data import DataCollection
from ovito.modifiers import AffineTransformationModifier

FORCES = """
bond_style fene
bond_coeff * 30 1.5 1 1
special_bonds fene
pair_style lj/cut 1.122462
pair_coeff * * 1 1
"""
RELAX = """
mass * 1
comm_modify cutoff 6
special_bonds fene
bond_style harmonic
bond_coeff * 100 0.966
pair_style soft 1.12
pair_coeff * * 100
minimize 0 0 500 5000
"""


def generate(
    path: Path,
    strands: int = 48,
    length: int = 12,
    density: float = 0.85,
    conversion: float = 0.95,
    bond: float = 0.965,
    seed: int = 1,
    style: str = "ANGLE",
    free: int = 0,
) -> None:
    edge = bond / 0.965 * ((strands + free + 0.5 * strands / length) * length / density) ** (1 / 3)
    generator = pylimer.MCUniverseGenerator(edge, edge, edge)
    generator.set_seed(seed)
    generator.set_bead_distance(bond)
    generator.add_crosslinkers(strands // 2, 4)
    generator.add_strands(strands, [length] * strands)
    if free:
        generator.add_solvent_chains(free, length)
    generator.link_strands_to_conversion(conversion)
    writer = pylimer.DataFileWriter(generator.get_universe())
    writer.config_atom_style(getattr(pylimer.AtomStyle, style))
    writer.write_to_file(str(path))


def lammps(source: Path, style: str, commands: str, read_options: str = "") -> None:
    script = f"atom_style {style}\nread_data {source} {read_options}\n{commands}\n"
    program = [str(Path(sys.executable).with_name("lmp")), "-log", "none"]
    done = subprocess.run(program, input=script, text=True, capture_output=True, check=False)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)


def by_pylimer(other: Path) -> None:
    generate(other / "pylimer-angle.data")
    generate(other / "pylimer-dilute.data", strands=100, density=0.5, conversion=0.99, seed=2, style="MOLECULAR")
    generate(other / "pylimer-loose.data", strands=100, conversion=0.88, seed=3, style="BOND", free=5)
    generate(other / "pylimer-nanometres.data", bond=0.3, seed=4)
    generate(other / "pylimer-angstroms.data", bond=10.1, length=20, seed=5)


def with_ovito(source: Path, target: Path, modifier: object = None, **options: object) -> None:
    pipeline = ovito.io.import_file(str(source))
    if modifier:
        pipeline.modifiers.append(modifier)
    ovito.io.export_file(pipeline, str(target), "lammps/data", **options)


def relaxed(folder: Path) -> Path:
    """Return a charged network with FENE bonds, as LAMMPS writes it."""
    raw = folder / "raw.data"
    relaxed_file = folder / "charged" / "lammps-full.data"
    generate(raw, seed=2)
    raw.write_text(raw.read_text().replace("Masses\n", ""))  # the section is empty, which the others refuse
    with_ovito(raw, raw, atom_style="full", restricted_triclinic=True)
    charge = "variable q atom -(id%4==0)\nset group all charge v_q"
    dynamics = "velocity all create 1 1\nfix 1 all nve\nfix 2 all langevin 1 1 1 1\nrun 2000"
    lammps(raw, "full", f"{RELAX}{FORCES}{charge}\n{dynamics}\nwrite_data {relaxed_file}")
    lammps(raw, "full", f"{RELAX}write_data {folder}/other/lammps-harmonic.data")
    return relaxed_file


def by_lammps(relaxed_file: Path, folder: Path) -> None:
    charged, neutral, other = (folder / name for name in ("charged", "neutral", "other"))
    labels = "labelmap atom 1 Monomer 2 Junction\nlabelmap bond 1 Link"
    general = f"change_box all triclinic\nwrite_data {charged}/lammps-triclinic.data nocoeff"
    writes = f"""{FORCES}
        write_data {charged}/lammps-pair-ij.data pair ij
        write_data {charged}/lammps-no-coefficients.data nocoeff
        {labels}
        write_data {charged}/lammps-labels.data types labels
        fix extra all property/atom i_tag d_weight
        write_data {charged}/lammps-fix-section.data
        unfix extra
        {general}
        change_box all xy final 0.4 remap units box
        write_data {other}/lammps-tilted.data
        change_box all xy final 3 remap units box
        write_data {folder}/very-tilted.data"""
    lammps(relaxed_file, "full", writes, "nocoeff")
    # gelhpc gives this remedy for a box that is tilted too far.
    remedy = "change_box all xy final 0 xz final 0 yz final 0 remap units box"
    lammps(folder / "very-tilted.data", "full", f"{remedy}\nwrite_data {other}/lammps-set-upright.data", "nocoeff")
    copies = f"{FORCES}replicate 2 1 1 bond/periodic\nwrite_data {other}/lammps-replicated.data"
    lammps(relaxed_file, "full", copies, "nocoeff")
    (charged / "lammps-packed.data.gz").write_bytes(gzip.compress(relaxed_file.read_bytes()))
    # LAMMPS cannot change a file's style, so it writes again what OVITO has converted.
    for style in ("bond", "molecular", "angle"):
        lammps(neutral / f"ovito-{style}.data", style, f"write_data {neutral}/lammps-{style}.data")
    for styles in ("bond charge", "charge molecular", "full sphere"):
        name = f"hybrid-{styles.replace(' ', '-')}.data"
        lammps(charged / f"ovito-{name}", f"hybrid {styles}", f"write_data {charged}/lammps-{name}")
    lammps(charged / "ovito-turned.data", "full", f"write_data {charged}/lammps-general.data triclinic/general")


def by_ovito(relaxed_file: Path, folder: Path) -> None:
    charged, neutral = folder / "charged", folder / "neutral"
    for style in ("bond", "molecular", "angle"):
        with_ovito(relaxed_file, neutral / f"ovito-{style}.data", atom_style=style)
    for style in ("full", "charge"):
        with_ovito(relaxed_file, charged / f"ovito-{style}.data", atom_style=style)
    for styles in (("bond", "charge"), ("charge", "molecular"), ("full", "sphere")):
        name = f"ovito-hybrid-{'-'.join(styles)}.data"
        with_ovito(relaxed_file, charged / name, sized, atom_style="hybrid", atom_substyles=styles)
    with_ovito(relaxed_file, charged / "ovito-restricted.data", atom_style="full", restricted_triclinic=True)
    with_ovito(relaxed_file, charged / "ovito-packed.data.gz", atom_style="full", export_type_names=True)
    with_ovito(relaxed_file, charged / "ovito-shuffled.data", shuffled, atom_style="full")
    turn = AffineTransformationModifier(transformation=[[0.6, -0.8, 0, 3], [0.8, 0.6, 0, -7], [0, 0, 1, 2]])
    with_ovito(relaxed_file, charged / "ovito-turned.data", turn, atom_style="full", restricted_triclinic=False)


def sized(frame: int, data: DataCollection) -> None:
    data.particles_.create_property("Radius", data=np.full(data.particles.count, 0.5))


def shuffled(frame: int, data: DataCollection) -> None:
    data.particles_.identifiers_[...] = 3 * np.random.default_rng(0).permutation(data.particles.count) + 7


def by_ase(relaxed_file: Path, folder: Path) -> None:
    atoms = ase.io.read(relaxed_file, format="lammps-data", atom_style="full")
    every = dict.fromkeys(("write_image_flags", "masses", "velocities", "atom_type_labels", "force_skew"), True)
    for name, options in (("ase.data", {}), ("ase-every-option.data", every), ("ase-packed.data.gz", {})):
        ase.io.write(folder / "charged" / name, atoms, format="lammps-data", atom_style="full", **options)


def main(folder: Path) -> None:
    for name in ("charged", "neutral", "other"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    by_pylimer(folder / "other")
    relaxed_file = relaxed(folder)
    by_ovito(relaxed_file, folder)
    by_lammps(relaxed_file, folder)
    by_ase(relaxed_file, folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
