"""A frame is written here as a LAMMPS data file of the full style, in reduced units."""

from collections.abc import Iterable, Iterator

from gelhpc.formats.frame import Frame


def _header(frame: Frame) -> Iterator[str]:
    yield f"{len(frame.type_indices)} atoms"
    yield f"{len(frame.types)} atom types"
    yield f"{len(frame.bonds)} bonds"
    yield "1 bond types"
    yield ""
    lows = frame.centre - frame.edges / 2
    highs = lows + frame.edges
    for low, high, axis in zip(lows.tolist(), highs.tolist(), "xyz", strict=True):
        yield f"{low!r} {high!r} {axis}lo {axis}hi"


def _masses(frame: Frame) -> Iterator[str]:
    for number, particle_type in enumerate(frame.types, 1):
        yield f"{number} 1 # {particle_type.name}, diameter {particle_type.diameter:g}"


def _atoms(frame: Frame) -> Iterator[str]:
    particles = zip(frame.type_indices.tolist(), frame.positions.tolist(), frame.images.tolist(), strict=True)
    for atom, (index, position, image) in enumerate(particles, 1):
        particle_type = frame.types[index]
        columns = (atom, particle_type.molecule, index + 1, particle_type.charge, *position, *image)
        yield " ".join(map(repr, columns))


def _velocities(frame: Frame) -> Iterator[str]:
    for atom, (x, y, z) in enumerate(frame.velocities.tolist(), 1):
        yield f"{atom} {x!r} {y!r} {z!r}"


def _bonds(frame: Frame) -> Iterator[str]:
    for bond, (first, second) in enumerate((frame.bonds + 1).tolist(), 1):
        yield f"{bond} 1 {first} {second}"


def _section(heading: str, rows: Iterable[str]) -> list[str]:
    return ["", heading, "", *rows]


def text(frame: Frame, comments: Iterable[str]) -> str:
    """Return the data file. Each of the `comments` becomes a line under its title."""
    lines = ["LAMMPS data file from gelhpc, for units lj and atom_style full", ""]
    lines += [f"# {comment}" for comment in comments]
    lines += ["", *_header(frame)]
    lines += _section("Masses", _masses(frame))
    lines += _section("Atoms # full", _atoms(frame))
    lines += _section("Velocities", _velocities(frame))
    if len(frame.bonds):
        lines += _section("Bonds", _bonds(frame))
    return "\n".join(lines) + "\n"
