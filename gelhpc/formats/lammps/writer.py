"""A configuration is written here as a LAMMPS data file of the full style, in reduced units."""

from collections.abc import Iterable, Iterator

from gelhpc.formats.particles import ParticleData


def _header(data: ParticleData) -> Iterator[str]:
    yield f"{len(data.type_indices)} atoms"
    yield f"{len(data.types)} atom types"
    yield f"{len(data.bonds)} bonds"
    yield "1 bond types"
    if data.angles is not None:
        yield f"{len(data.angles)} angles"
        yield "1 angle types"
    yield ""
    lows = data.centre - data.edges / 2
    highs = lows + data.edges
    for low, high, axis in zip(lows.tolist(), highs.tolist(), "xyz", strict=True):
        yield f"{low!r} {high!r} {axis}lo {axis}hi"


def _masses(data: ParticleData) -> Iterator[str]:
    for number, particle_type in enumerate(data.types, 1):
        yield f"{number} 1 # {particle_type.name}, diameter {particle_type.diameter:g}"


def _atoms(data: ParticleData) -> Iterator[str]:
    assert data.images is not None
    particles = zip(data.type_indices.tolist(), data.positions.tolist(), data.images.tolist(), strict=True)
    for atom, (index, position, image) in enumerate(particles, 1):
        particle_type = data.types[index]
        columns = (atom, particle_type.molecule, index + 1, particle_type.charge, *position, *image)
        yield " ".join(map(repr, columns))


def _velocities(data: ParticleData) -> Iterator[str]:
    assert data.velocities is not None
    for atom, (x, y, z) in enumerate(data.velocities.tolist(), 1):
        yield f"{atom} {x!r} {y!r} {z!r}"


def _bonds(data: ParticleData) -> Iterator[str]:
    for bond, (first, second) in enumerate((data.bonds + 1).tolist(), 1):
        yield f"{bond} 1 {first} {second}"


def _section(heading: str, rows: Iterable[str]) -> list[str]:
    return ["", heading, "", *rows]


def text(data: ParticleData, comments: Iterable[str], with_labels: bool = False) -> str:
    """Return the data file. Each of the `comments` becomes a line under its title. Labels need LAMMPS of 2022."""
    lines = ["LAMMPS data file from gelhpc, for units lj and atom_style full", ""]
    lines += [f"# {comment}" for comment in comments]
    lines += ["", *_header(data)]
    if with_labels:
        lines += _section("Atom Type Labels", (f"{number} {kind.name}" for number, kind in enumerate(data.types, 1)))
    lines += _section("Masses", _masses(data))
    lines += _section("Atoms # full", _atoms(data))
    lines += _section("Velocities", _velocities(data))
    if len(data.bonds):
        lines += _section("Bonds", _bonds(data))
    if data.angles is not None:
        numbered = enumerate((data.angles + 1).tolist(), 1)
        lines += _section("Angles", (f"{angle} 1 {a} {b} {c}" for angle, (a, b, c) in numbered))
    return "\n".join(lines) + "\n"
