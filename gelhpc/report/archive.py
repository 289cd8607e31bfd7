"""An archive is one file with all that a reviewer needs: the campaign, its inputs, its samples and its results."""

import contextlib
import hashlib
import io
import json
import os
import re
import shutil
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from gelhpc import origin, rows
from gelhpc.campaign.campaign import Campaign
from gelhpc.errors import InputError, StorageError
from gelhpc.keys import remembered_liquids
from gelhpc.measure import structure_values
from gelhpc.measure.outcome import Outcome
from gelhpc.phrasing import counted
from gelhpc.report import html
from gelhpc.results.tables import Tables
from gelhpc.storage import atomic, inputs, lock

#: Each file of an archive by its name there: a path to copy, or else its very bytes.
Members = dict[str, Path | bytes]
#: Adds a file of this name and size from a stream.
_Adder = Callable[[str, int, IO[bytes]], None]

#: tarfile's mode for each ending other than ``.zip``.
_TAR_MODES = {".tar": "w|", ".tar.gz": "w|gz", ".tgz": "w|gz", ".tar.xz": "w|xz"}
_OF_WORKSPACE = ("workspace", ".signac/config", "signac_project_document.json", "fits", remembered_liquids.FILE_NAME)
_README = """\
This is a campaign of gelhpc, which computes how far a polyelectrolyte gel swells and how stiff it is.
It was analysed and packed by {origin}.

{campaign}: what was asked for
workspace/: the samples, as a signac project with one folder for each job
{results}/: the tables and figures; begin with report.html and summary.csv
SHA256SUMS: the checksum of every other file

To check the files, and then to make the results anew from the samples:

    sha256sum --check SHA256SUMS
    gelhpc analyze {campaign}
"""


def _files_under(path: Path) -> Iterator[Path]:
    """Yield a file, or the files in a folder. Links are followed, since a workspace often lies on another disk."""
    if path.is_file():
        yield path
    seen = set()
    for folder, subfolders, names in os.walk(path, onerror=_refuse_unreadable, followlinks=True):
        seen.add(Path(folder).resolve())
        subfolders[:] = sorted(name for name in subfolders if Path(folder, name).resolve() not in seen)
        files = (Path(folder, name) for name in sorted(names) if not name.endswith(".part"))
        yield from (file for file in files if file.is_file())


def _refuse_unreadable(error: OSError) -> None:
    if isinstance(error, PermissionError):
        raise StorageError(f"{error.filename}: cannot read ({error.strerror}); check its permissions") from error


def _inputs(campaign: Campaign) -> Members:
    """Return the input files. One that lies outside the campaign's folder gets a copy, which `inputs.located` finds."""
    members: Members = {}
    copies: dict[str, str] = {}
    for name, path in campaign.input_files.items():
        if not path.is_file():
            continue  # a network that is gone has a copy in each of its jobs
        written = Path(name)
        if written.is_absolute() or ".." in written.parts or path != campaign.path.parent / written:
            copies[name] = f"{len(copies) + 1}-{written.name}"
            members[f"{inputs.FOLDER}/{copies[name]}"] = path
        else:
            members[written.as_posix()] = path
    if copies:
        members[f"{inputs.FOLDER}/{inputs.INDEX}"] = json.dumps(copies, indent=2).encode()
    return members


def _members(campaign: Campaign, output: Path) -> Members:
    root, results = campaign.workspace.root, campaign.results_folder
    readme = _README.format(origin=origin.described(), campaign=campaign.path.name, results=results.name)
    members: Members = {"README.txt": readme.encode(), campaign.path.name: campaign.path, **_inputs(campaign)}
    for name, top in [*((name, root / name) for name in _OF_WORKSPACE), (results.name, results)]:
        files = (file for file in _files_under(top) if file.absolute() != output.absolute())
        members.update((Path(name, file.relative_to(top)).as_posix(), file) for file in files)
    return members


@contextlib.contextmanager
def _packing(file: IO[bytes], ending: str) -> Iterator[_Adder]:
    """Yield what adds a member to the archive in this file. No member has an owner or a time."""
    if ending == ".zip":
        with zipfile.ZipFile(file, "w") as archive:

            def add_to_zip(name: str, size: int, stream: IO[bytes]) -> None:
                member = zipfile.ZipInfo(name)
                member.compress_type, member.file_size, member.external_attr = zipfile.ZIP_DEFLATED, size, 0o644 << 16
                with archive.open(member, "w") as target:
                    shutil.copyfileobj(stream, target)

            yield add_to_zip
        return
    mode: Any = _TAR_MODES[ending]
    with tarfile.open(fileobj=file, mode=mode) as tar:

        def add_to_tar(name: str, size: int, stream: IO[bytes]) -> None:
            member = tarfile.TarInfo(name)
            member.size = size
            tar.addfile(member, stream)

        yield add_to_tar


def _opened(source: Path | bytes) -> io.BufferedReader | io.BytesIO:
    try:
        return source.open("rb") if isinstance(source, Path) else io.BytesIO(source)
    except OSError as error:
        raise StorageError(f"{error.filename}: cannot read ({error.strerror}); check its permissions") from error


def _pack(members: Members, top: str, file: IO[bytes], ending: str) -> None:
    sums = []
    with _packing(file, ending) as add:
        for name, source in members.items():
            with _opened(source) as stream:
                sums.append(f"{hashlib.file_digest(stream, 'sha256').hexdigest()}  {name}\n")
                size = stream.seek(0, os.SEEK_END)
                stream.seek(0)
                add(f"{top}/{name}", size, stream)
        listing = "".join(sums).encode(errors="surrogateescape")
        add(f"{top}/SHA256SUMS", len(listing), io.BytesIO(listing))


def _target(campaign: Campaign, output: Path | None) -> tuple[Path, str]:
    """Return the archive's path, and the ending that decides its format."""
    usual_name = re.sub(r"[^\w.-]+", "_", campaign.name).strip("._")[:100] or "campaign"
    if output is None or output.is_dir():
        output = (output or campaign.path.parent) / f"{usual_name}.zip"
    endings = (".zip", *_TAR_MODES)
    ending = next((ending for ending in endings if output.name.lower().endswith(ending)), None)
    if ending is None:
        raise InputError(f"archive: output: {output.name} is no archive's name; end it with {', '.join(endings)}")
    return output, ending


def write(campaign: Campaign, output: Path | None, warn: Callable[[str], None]) -> Path:
    """Analyse the campaign, pack it, and return the archive's path. No run may change it meanwhile."""
    output, ending = _target(campaign, output)
    if not campaign.workspace.exists():
        raise InputError(f"{campaign.path}: has not run yet, so there is nothing to pack; `gelhpc run` first")
    with lock.hold(campaign.workspace.run_folder):
        results = Tables(campaign, list(rows.outcomes(campaign)))
        html.write(results)
        if unfinished := sum(map(_is_unfinished, results.outcomes)):
            warn(f"the archive has {counted(unfinished, 'row')} with missing or failed jobs; see `gelhpc status`")
        with atomic.replacing(output) as aside, aside.open("wb") as file:
            # The folder keeps its name, since that names a campaign which has no name of its own.
            _pack(_members(campaign, output), campaign.workspace.root.name or "campaign", file, ending)
            file.flush()
            os.fsync(file.fileno())
    return output


def _is_unfinished(outcome: Outcome) -> bool:
    is_incomplete = "incomplete" in (outcome.equilibrium.status, outcome.equilibrium.shear_status)
    return is_incomplete or bool(outcome.problems or structure_values.missing_frames(outcome))
