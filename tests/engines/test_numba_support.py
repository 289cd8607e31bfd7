"""A Numba without the private interface that the kernel cache uses is named, with the remedy."""

import tomllib

import pytest
from numba.core import compiler, dispatcher
from support import ROOT, SMALL

from gelhpc.engines import numba_support


def test_the_package_asks_for_the_versions_that_the_error_advises():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert numba_support.REQUIREMENT in project["dependencies"]


@pytest.mark.parametrize("change", ["renamed", "ignores the cache"])
def test_a_changed_numba_ends_a_run_with_the_remedy(folder, monkeypatch, change):
    if change == "renamed":
        monkeypatch.delattr(compiler.CompileResult, "_rebuild")
    else:
        monkeypatch.setattr(dispatcher.Dispatcher, "compile", lambda *_: None)
    numba_support.require.cache_clear()
    message = folder.write(SMALL).here("run", status=1)
    assert f"does not work with Numba {numba_support.version()}" in message
    assert f"pip install '{numba_support.REQUIREMENT}'" in message
    monkeypatch.undo()
    numba_support.require()
