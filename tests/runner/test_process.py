import pytest

from gelhpc.runner.process import Process


@pytest.mark.parametrize("users_path", [None, "/somewhere/else"])
def test_a_worker_imports_what_we_can_but_hands_on_only_the_users_path(monkeypatch, tmp_path, users_path):
    """ESPResSo's Python starts from a worker, and may have another NumPy than ours."""
    (tmp_path / "only_on_our_path.py").write_text("import os\ndef path():\n    return os.getenv('PYTHONPATH')\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", users_path or "")
    if not users_path:
        monkeypatch.delenv("PYTHONPATH")
    from only_on_our_path import path

    worker = Process()
    try:
        assert worker.call(path) == users_path
    finally:
        worker.close()
