"""The kernels' machine code is kept in one checked file for each version of them and each kind of CPU.

Nothing here imports Numba, so it is quick to ask whether the kernels are compiled.
"""

import contextlib
import hashlib
import os
import platform
import stat
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

from gelhpc.engines import claim, numba_support
from gelhpc.errors import GelhpcError, WriteError

_FILE = "kernels"
#: The length of the SHA-256 checksum with which the file begins.
_CHECKSUM_BYTES = 32
_LIBRARIES = ("numba", "llvmlite", "numpy", "rocket-fft")
#: Numba's settings that change the machine code.
_SETTINGS = ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "BOUNDSCHECK")


@cache
def _version() -> bytes:
    """Return a digest of the libraries, of the CPU, and of the sources as this process first saw them."""
    from llvmlite import binding

    here = Path(__file__).parent
    digest = hashlib.sha256()
    for source in [*sorted(here.glob("*.py")), here.parents[1] / "physics" / "interactions.py"]:
        digest.update(source.read_bytes())
    cpu = [platform.machine(), binding.get_process_triple(), binding.get_host_cpu_name()]
    with contextlib.suppress(RuntimeError):  # LLVM does not know the features of every CPU
        cpu.append(binding.get_host_cpu_features().flatten())
    digest.update(repr([sys.implementation.cache_tag, *map(metadata.version, _LIBRARIES), *cpu]).encode())
    return digest.digest()


def _name() -> str:
    """Return the name of the subfolder for this version of the kernels and these settings of Numba."""
    settings = [os.environ.get(f"NUMBA_{setting}") for setting in _SETTINGS]
    return hashlib.sha256(_version() + repr(settings).encode()).hexdigest()[:16]


def _folders(create: bool = False) -> Iterator[Path]:
    """Yield the folder that the user chose, and then a spare one on this machine in case it cannot be written."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "gelhpc"  # noqa: PTH111
    yield Path(os.environ.get("GELHPC_CACHE") or home).absolute() / _name()
    try:
        spare = Path(tempfile.gettempdir(), f"gelhpc-{os.getuid()}")
        if create:
            spare.mkdir(mode=0o700, exist_ok=True)
        status = spare.lstat()
    except OSError:
        return
    # The folder's content is run, so nobody else may be able to write there.
    if status.st_uid == os.getuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        yield spare / _name()


def _writable_folders() -> Iterator[Path]:
    for folder in _folders(create=True):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        yield folder


def _no_room_error() -> WriteError:
    return WriteError(f"{next(_folders()).parent}: cannot store the kernels; set GELHPC_CACHE to a folder with room")


def cache_folder() -> Path:
    """Return the folder into which newly compiled kernels go."""
    folder = next(_writable_folders(), None)
    if folder is None:
        raise _no_room_error()
    return folder


def _checksum(code: bytes) -> bytes:
    return hashlib.sha256(_name().encode() + code).digest()


def read() -> bytes | None:
    """Return the stored code, or None if it is missing or damaged.

    LLVM would abort the process on damaged code, or run it.
    """
    for folder in _folders():
        with contextlib.suppress(OSError):
            content = (folder / _FILE).read_bytes()
            checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == _checksum(code):
                return code
    return None


def is_compiled() -> bool:
    """Return whether the built-in engine will start on this machine without compiling."""
    return read() is not None


def write(code: bytes) -> None:
    """Store the code in the first folder that has room. A reader sees either the whole file or none of it."""
    for folder in _writable_folders():
        unfinished = folder / f".{_FILE}.{platform.node()}.{os.getpid()}.part"
        try:
            unfinished.write_bytes(_checksum(code) + code)
            unfinished.replace(folder / _FILE)
        except OSError:
            unfinished.unlink(missing_ok=True)
        else:
            return
    raise _no_room_error()


def _compile() -> bytes:
    """Have a new process compile the kernels into the cache, and return their code."""
    command = [sys.executable, "-P", "-m", "gelhpc.engines.builtin.loading"]
    # We try twice, since a scheduler's request to stop reaches every process of the job, whatever its session.
    for _ in range(2):
        compiler = subprocess.run(
            command,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            start_new_session=True,  # so that a signal meant for the run lets it finish
        )
        if code := read():
            return code
        if compiler.returncode >= 0:
            break
    last_words = (compiler.stderr.strip().splitlines() or [f"status {compiler.returncode}"])[-1]
    remedy = "run again, with more memory if that was short"
    if compiler.returncode > 0 and "MemoryError" not in last_words:  # the compiler was not killed, but has raised
        remedy = f"if Numba {numba_support.version()} is the cause, {numba_support.remedy()}"
    raise GelhpcError(f"the kernels were not compiled ({last_words}); {remedy}")


def _compile_or_wait(folder: Path) -> bytes:
    """Compile the kernels, or wait for the process that holds `folder` to do so."""
    while (code := read()) is None:
        try:
            with claim.hold(folder, {}):
                return read() or _compile()
        except claim.HeldError:
            time.sleep(0.5)
    return code


def fetch() -> bytes:
    """Return the stored code. If there is none, one of the processes that want it compiles it, and the rest wait."""
    if code := read():
        return code
    for folder in _writable_folders():
        with contextlib.suppress(OSError):  # if this disk is full, the next may not be
            return _compile_or_wait(folder)
    if code := read():  # another process may have stored it meanwhile
        return code
    raise _no_room_error()
