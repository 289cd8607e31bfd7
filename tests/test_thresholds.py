"""The thresholds are all in use, and the benchmarks that they name exist."""

import re

from support import ROOT

from gelhpc import thresholds

SOURCE = ROOT / "gelhpc" / "thresholds.py"


def test_every_threshold_is_used():
    others = " ".join(path.read_text() for path in SOURCE.parent.rglob("*.py") if path != SOURCE)
    words = set(re.findall(r"[A-Z_]+", others))
    assert [name for name in vars(thresholds) if name.isupper() and name not in words] == []


def test_the_benchmarks_that_they_name_exist():
    named = set(re.findall(r"benchmarks/\w+\.py", SOURCE.read_text()))
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []
