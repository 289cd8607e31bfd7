"""These tests check the kernel cache. Only the first compiles; the others store real code that is already there."""

import os
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from llvmlite import binding
from support import MPIEXEC, SMALL

from gelhpc.engines.builtin import cache
from gelhpc.errors import GelhpcError, WriteError

LOAD = """
from numba.core import event
from gelhpc.engines.builtin import cache, loading
assert cache.is_compiled()
with event.install_recorder("numba:compile") as compiled:
    loading.load_kernels()
modules = [compilation.data["dispatcher"].py_func.__module__ for _, compilation in compiled.buffer]
print([name for name in modules if "gelhpc" in name])
"""


@pytest.fixture
def code(kernels, tmp_path, monkeypatch):
    """Return the compiled kernels, and switch to an empty cache."""
    compiled = cache.read()
    (tmp_path / "tmp").mkdir()
    monkeypatch.setenv("GELHPC_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    monkeypatch.setattr(tempfile, "tempdir", None)
    return compiled


@pytest.fixture
def compilations(code, monkeypatch):
    """Replace the compiler, and return the list of the folders for which it is called."""
    calls = []

    def compile_():
        calls.append(cache.cache_folder())
        cache.write(code)
        return code

    monkeypatch.setattr(cache, "_compile", compile_)
    return calls


def test_the_run_that_mends_the_cache_compiles_once_and_gets_the_same_numbers(folder, finished, code):
    cache.write(code)
    stored = cache.cache_folder() / "kernels"
    stored.write_bytes(stored.read_bytes()[:-1000])
    folder.write(SMALL).run(launcher=(MPIEXEC, "-n", "2"))
    assert cache.is_compiled()
    assert [path.name for path in stored.parent.glob("claim.*")] == ["claim.1"]
    assert folder.numbers() == finished.numbers()


@pytest.mark.parametrize("damage", ["empty", "truncated", "flipped", "zeros"])
def test_a_damaged_file_is_compiled_again(code, compilations, damage):
    cache.write(code)
    assert cache.is_compiled()
    path = cache.cache_folder() / "kernels"
    intact = path.read_bytes()
    flipped = intact[:-9000] + bytes([intact[-9000] ^ 1]) + intact[-8999:]
    path.write_bytes({"empty": b"", "truncated": intact[:-1], "flipped": flipped, "zeros": bytes(len(intact))}[damage])
    assert not cache.is_compiled()
    assert cache.fetch() == cache.fetch() == code
    assert len(compilations) == 1


def test_a_read_only_cache_is_used(code, tmp_path):
    cache.write(code)
    folder = cache.cache_folder()
    for path in (folder / "kernels", folder, folder.parent):
        path.chmod(0o555)
    # Root ignores permissions unless it gives that power up.
    launcher = ("setpriv", "--bounding-set=-dac_override") if os.geteuid() == 0 else ()
    done = subprocess.run([*launcher, sys.executable, "-c", LOAD], capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr
    assert not list((tmp_path / "tmp").iterdir())


def test_each_kind_of_cpu_compiles_once_however_many_ranks_ask(code, compilations, monkeypatch):
    node = threading.local()
    together = threading.Barrier(8)
    monkeypatch.setattr(binding, "get_host_cpu_name", lambda: node.cpu)
    versions = {}
    for cpu in ("znver3", "skylake"):
        node.cpu = cpu
        versions[cpu] = cache._version.__wrapped__()
    monkeypatch.setattr(cache, "_version", lambda: versions[node.cpu])

    def rank(cpu):
        node.cpu = cpu
        together.wait()
        return cache.fetch() == code and cache.is_compiled()

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(rank, [*versions] * 4))
    assert len(compilations) == len(set(compilations)) == 2


def test_without_a_writable_cache_a_machine_still_compiles_once(code, compilations, tmp_path):
    (tmp_path / "cache").touch()
    assert cache.fetch() == cache.fetch() == code
    assert [folder.parents[1] for folder in compilations] == [tmp_path / "tmp"]
    compilations[0].parent.chmod(0o777)  # now anybody could have put it there
    with pytest.raises(WriteError, match="set GELHPC_CACHE"):
        cache.fetch()


def test_a_compiler_that_fails_is_an_error(code, monkeypatch):
    monkeypatch.setattr(sys, "path", [])
    monkeypatch.setenv("PYTHONHOME", "/nonexistent")
    with pytest.raises(GelhpcError, match="the kernels were not compiled"):
        cache.fetch()


def test_asking_imports_no_numba_and_writes_nothing(code, tmp_path):
    ask = "import sys; from gelhpc.engines.builtin import cache; print(cache.is_compiled(), 'numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", ask], text=True) == "False False\n"
    assert [path.name for path in tmp_path.rglob("*")] == ["tmp"]
