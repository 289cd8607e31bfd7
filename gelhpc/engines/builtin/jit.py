"""These decorators compile the kernels, and load those that Python calls from the kernel cache.

Numba's own cache will not do. It misses a change in a called function, trusts a damaged file, ignores a folder that it
cannot write, and lets two kinds of CPU that compile at once overwrite each other's code.
"""

import functools
import gc
import pickle
import warnings
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import caching, cgutils, codegen, compiler, serialize
from numba.extending import intrinsic

from gelhpc.engines import numba_support
from gelhpc.engines.builtin import cache
from gelhpc.engines.builtin.cache import cache_folder as cache_folder

# Kernels allocate nothing, so they do without reference counts, which cost more than a small kernel itself.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": {"contract"}}
#: The names of the functions that only kernels call.
_INNER: set[str] = set()
#: The compiled function of each entry that has been called.
_COMPILED: dict[Any, Any] = {}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that only other kernels call."""
    _INNER.add(function.__qualname__)
    return numba.njit(no_cpython_wrapper=True, forceinline=False, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a function into each inner loop that calls it."""
    _INNER.add(function.__qualname__)
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def entry(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep its code in the cache."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = _Stored(f"{function.__module__}.{function.__name__}")
    return dispatcher


@intrinsic
def align_stack(_: Any) -> Any:
    """Start the calling kernel's stack on a cache line, so that no vector that is spilled there straddles two."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        slot = cgutils.alloca_once(builder, ir.IntType(32))
        slot.align = 64
        # This empty assembly keeps the optimiser from dropping the slot.
        builder.call(ir.InlineAsm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r", side_effect=True), [slot])
        return context.get_dummy_value()

    return numba.types.none(), generate


def types_of(dispatcher: Any, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(map(dispatcher.typeof_pyval, arguments))


def compiled(dispatcher: Any, arguments: tuple[Any, ...]) -> Any:
    """Return an entry's compiled function. Its arguments must have the same types at every call.

    Those types are looked at only once, since that takes longer than a small system's interval.
    """
    if dispatcher not in _COMPILED:
        _COMPILED[dispatcher] = dispatcher.compile(types_of(dispatcher, arguments))
    return _COMPILED[dispatcher]


@functools.cache
def _stored() -> dict[tuple[str, Any], Any]:
    """Return the cached code, by the function's name and its arguments' types."""
    return dict(pickle.loads(cache.fetch()))


class _Stored(caching.NullCache):
    """Numba asks this cache before it compiles a function, and hands it the code afterwards."""

    #: The new code by function and argument types. It is None except in the process that compiles.
    compiled: dict[tuple[str, Any], Any] | None = None

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        if self.compiled is not None:
            return None
        if code := _stored().get((self._name, sig)):
            try:
                return compiler.CompileResult._rebuild(target_context, *code)
            except (TypeError, AttributeError) as error:
                raise numba_support.mismatch(error) from error
        warnings.warn(f"{self._name} got arguments of new types, so every process compiles it", stacklevel=1)
        return None

    def save_overload(self, sig: Any, result: Any) -> None:
        if self.compiled is not None:
            assert not result.library.has_dynamic_globals, f"{self._name} holds addresses of this process"
            self.compiled[self._name, sig] = result._reduce()


def _optimise_once() -> None:
    """Have Numba optimise an entry as a whole, and make machine code of nothing else.

    It would do both for each inner function too, with all that this calls, which takes most of the time.
    """
    libraries, engines = codegen.JITCodeLibrary, codegen.JITCPUCodegen
    optimise, finish, set_env = libraries._optimize_final_module, libraries._finalize_final_module, engines.set_env

    def optimise_entry(library: Any) -> None:
        if library.name not in _INNER:
            optimise(library)

    def finish_entry(library: Any) -> None:
        if library.name not in _INNER:
            finish(library)
        library._finalized = True

    def set_env_of_entry(engine: Any, name: str, environment: Any) -> None:
        if engine._engine.get_global_value_address(name):
            set_env(engine, name, environment)

    libraries._optimize_final_module, libraries._finalize_final_module = optimise_entry, finish_entry
    engines.set_env = set_env_of_entry


def compile_into_cache(call_every_kernel: Callable[[], None]) -> None:
    """Compile every kernel that the given function calls, and store the code. The process must do nothing else."""
    gc.disable()  # Numba keeps most of what it makes, so looking for garbage only takes time
    _optimise_once()
    _Stored.compiled = {}
    call_every_kernel()
    cache.write(serialize.dumps(_Stored.compiled))
