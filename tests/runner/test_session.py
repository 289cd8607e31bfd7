"""A run's results say what went wrong in it."""

import gelhpc
from gelhpc import rows


def test_an_error_in_the_rounds_fails_a_row_that_shows_one_of_its_parts(tmp_path, monkeypatch):
    """A random network's outcome has its first realisation as its case, and the error is the whole row's."""

    def broken(*_):
        raise TypeError("made up")
        yield  # like the real rounds, it raises when the first is asked for

    monkeypatch.setattr(rows, "rounds", broken)
    keys = {"model": "network", "chain_length": 10, "charge_fraction": 0.5, "salt": 0, "strands": 24, "realisations": 1}
    (row,) = gelhpc.run(keys, tmp_path, workers=1, figures=False, progress=False).equilibria
    assert row["status"] == "failed"
    assert "TypeError: made up" in row["detail"]
