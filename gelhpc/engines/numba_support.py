"""The built-in engine's kernel cache rests on a private interface of Numba, and this module checks for it."""

from functools import cache
from importlib import import_module, metadata
from operator import attrgetter
from typing import Any

from gelhpc.errors import GelhpcError

#: The versions that are known to have that interface. pyproject.toml asks for the same.
REQUIREMENT = "numba>=0.61,<0.69"
#: The private names that the engine uses, by module.
_PRIVATE = {
    "numba.core.caching": ["NullCache"],
    "numba.core.cgutils": ["alloca_once", "get_item_pointer", "get_or_insert_function", "unpack_tuple"],
    "numba.core.codegen": [
        "JITCodeLibrary._finalize_final_module",
        "JITCodeLibrary._optimize_final_module",
        "JITCPUCodegen.set_env",
    ],
    "numba.core.compiler": ["CompileResult._rebuild", "CompileResult._reduce"],
    "numba.core.cpu": ["CPUTargetOptions._nrt", "CPUTargetOptions.no_cpython_wrapper"],
    "numba.core.serialize": ["dumps"],
}


def remedy() -> str:
    return f"run `pip install '{REQUIREMENT}'`, or use `engine: espresso`"


def version() -> str:
    try:
        return metadata.version("numba")
    except metadata.PackageNotFoundError:
        return "(not installed)"


def mismatch(cause: Exception | str) -> GelhpcError:
    """Return the error for a Numba that does not suit the engine, with the first line of its cause."""
    reason = f"{type(cause).__name__}: {cause}".splitlines()[0] if isinstance(cause, Exception) else cause
    return GelhpcError(f"the built-in engine does not work with Numba {version()} ({reason}); {remedy()}")


class _AskedError(Exception):
    """This error ends a trial compilation as soon as Numba asks the cache."""


class _Probe:
    def load_overload(self, *_: Any) -> None:
        raise _AskedError


def _asks_our_cache() -> bool:
    """Return whether Numba asks the cache that we give it before it compiles a function.

    A Numba that ignored it would compile in every process, and round differently from the cached code.
    """
    dispatcher = import_module("numba").njit(lambda: None)
    dispatcher._cache = _Probe()
    try:
        dispatcher.compile(())
    except _AskedError:
        return True
    return False


@cache
def require() -> None:
    """Raise an error that names the remedy if this Numba does not suit the engine.

    Call this before the engine's modules are imported, since they would fail in their own way.
    """
    try:
        for module, names in _PRIVATE.items():
            attrgetter(*names)(import_module(module))
        is_asked = _asks_our_cache()
    except Exception as error:
        raise mismatch(error) from error
    if not is_asked:
        raise mismatch("it ignores the kernel cache")
