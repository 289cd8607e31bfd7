"""The benchmarks take hours, so the suite only checks that they still fit the code.

They are imported in a process of their own, since some set thread limits and change the path. That process is this
file, run as a script.
"""

import ast
import importlib
import importlib.util
import inspect
import json
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest

from gelhpc.campaign import loading

ROOT = Path(__file__).parents[1]
BENCHMARKS = ROOT / "benchmarks"
#: Only some benchmarks need these programs, so mocks stand in for them.
FOREIGN = ["ase", "ase.io", "lammps", "ovito", "ovito.data", "ovito.io", "ovito.modifiers", "pylimer_tools_cpp"]
FOREIGN += ["espressomd", "espressomd.constraints", "espressomd.electrostatics", "espressomd.interactions"]
FOREIGN += ["espressomd.observables", "espressomd.reaction_methods", "espressomd.shapes"]
BROKEN = """
from unittest import mock

import gelhpc
from gelhpc.analysis import series


def never_called():
    from gelhpc.errors import NoSuchError

    series.no_such_function()
    gelhpc.mass_swelling(no_such_argument=1)
    mock.patch.object(series, "no_such_constant", 1)
    return series.mean([1.0])
"""


def imported_names(tree, problems):
    """Carry out every import, also those inside functions, and return what each name stands for."""
    names = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            try:
                exec(ast.unparse(node), names)
            except ImportError as error:
                problems.append(f"line {node.lineno}: {error}")
    return names


def resolved(node, names):
    """Return what a chain such as ``module.Class.method`` stands for, or None if it does not begin with an import."""
    if isinstance(node, ast.Name):
        return names.get(node.id)
    if isinstance(node, ast.Attribute):
        owner = resolved(node.value, names)
        if owner is not None:
            return getattr(owner, node.attr)
    return None


def check_call(call, names):
    """Raise a TypeError or an AttributeError if a call to gelhpc, or a patch of it, does not fit."""
    function = resolved(call.func, names)
    if function is mock.patch.object:
        getattr(resolved(call.args[0], names), call.args[1].value)
    if not str(getattr(function, "__module__", "")).startswith("gelhpc"):
        return
    keywords = dict.fromkeys(keyword.arg for keyword in call.keywords)
    is_unpacked = None in keywords or any(isinstance(argument, ast.Starred) for argument in call.args)
    if not is_unpacked:
        inspect.signature(function).bind(*call.args, **keywords)


def problems_of(path):
    try:
        importlib.import_module(path.stem)
    except Exception as error:
        return [f"cannot be imported: {error!r}"]
    tree = ast.parse(path.read_text(encoding="utf-8"))
    problems = []
    names = imported_names(tree, problems)
    for node in ast.walk(tree):
        try:
            if isinstance(node, ast.Call):
                check_call(node, names)
            elif isinstance(node, ast.Attribute):
                resolved(node, names)
        except (AttributeError, TypeError) as error:
            problems.append(f"line {node.lineno}: {error}")
    return sorted(set(problems))


def print_problems(folders):
    sys.modules.update({name: mock.MagicMock() for name in FOREIGN})
    if not importlib.util.find_spec("phreeqc"):
        sys.modules["phreeqc"] = mock.MagicMock()
    sys.path[:0] = folders
    paths = [path for folder in folders for path in sorted(Path(folder).glob("*.py"))]
    print(json.dumps({path.name: problems_of(path) for path in paths}))


@pytest.fixture(scope="module")
def problems(tmp_path_factory):
    folder = tmp_path_factory.mktemp("broken")
    (folder / "broken_inside.py").write_text(BROKEN)
    (folder / "broken_at_the_top.py").write_text("from gelhpc import no_such_package")
    done = subprocess.run([sys.executable, __file__, BENCHMARKS, folder], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", sorted(path.name for path in BENCHMARKS.glob("*.py")))
def test_a_benchmark_finds_all_that_it_names(problems, name):
    assert problems[name] == []


def test_a_name_that_has_moved_is_noticed(problems):
    assert "no_such_package" in problems["broken_at_the_top.py"][0]
    expected = ["no_such_function", "argument", "no_such_constant", "NoSuchError"]
    assert len(problems["broken_inside.py"]) == len(expected)
    for problem, word in zip(problems["broken_inside.py"], expected, strict=True):
        assert word in problem


@pytest.mark.parametrize("path", sorted(BENCHMARKS.glob("campaigns/**/*.yaml")), ids=lambda path: path.stem)
def test_a_benchmarks_campaign_loads(path):
    assert loading.load(path).cases


def test_the_simulated_clock_plans_and_runs_every_model_of_the_paper(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    clock = importlib.import_module("clock")
    plans = clock.plans(clock.typical(clock.paper()), 0.03, "wide")
    alone, share_alone = clock.on_the_clock(plans, {}, workers=1)
    together, _ = clock.on_the_clock(plans, {}, workers=4)
    assert share_alone == pytest.approx(1)
    assert alone / 4 <= together < alone


@pytest.fixture
def differences(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return importlib.import_module("unchanged_differences").differences


ROW = {"Q_m": "41.00000000000001", "detail": "use a smaller `load`, such as 20 kPa", "warning": ""}


@pytest.mark.parametrize(
    ("change", "is_wording"),
    [
        ({"Q_m": "41.00000000000002"}, False),
        ({"new_column": ""}, False),
        ({"warning": "it is dry"}, False),
        ({"detail": "use a smaller `load`, such as 30 kPa"}, False),
        ({"detail": "use a lower `load`, such as 20 kPa"}, True),
    ],
)
def test_the_comparison_of_two_versions_tells_numbers_from_wording(differences, change, is_wording):
    assert list(differences("", [ROW], [dict(ROW)])) == []
    (difference,) = differences("", [ROW], [ROW | change])
    assert (difference.place, difference.is_wording) == (f"/1/{next(iter(change))}", is_wording)


if __name__ == "__main__":
    print_problems(sys.argv[1:])
