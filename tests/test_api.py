"""All of gelhpc works from Python: in a script, in a notebook and under MPI."""

import json
import os
import random
import signal
import subprocess
import sys
from fractions import Fraction
from functools import partial

import campaigns
import nbclient
import nbformat
import numpy as np
import pytest
import yaml
from support import MPIEXEC, SMALL, Folder, kill_all, wait_until

import gelhpc
from gelhpc.campaign import saving
from gelhpc.meanfield import solver

pytestmark = pytest.mark.usefixtures("kernels")
GEL = {"model": "donnan", "chain_length": 40, "charge_fraction": 0.5, "salt": "10 mM"}
KEYS = yaml.safe_load(SMALL)
QUICK = {"workers": 1, "figures": False}


def numbers(rows):
    return [{name: value for name, value in row.items() if name != "cpu_seconds"} for row in rows]


def test_in_memory_gives_the_rows_of_a_folder_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    keys = GEL | {"chain_length": np.arange(20, 100, 20), "salt": np.float32([0.01, 0.1]), "pka": None}
    results, pooled = gelhpc.run(keys), gelhpc.run(keys, workers=2)
    with pytest.raises(gelhpc.InputError, match="give `folder`"):
        results.write_tables()
    assert results.figure(results.figures[0]).axes
    assert not list(tmp_path.iterdir())
    stored = gelhpc.run(GEL | {"chain_length": [20, 40, 60, 80], "salt": ["10 mM", 0.1]}, "gel", **QUICK)
    assert numbers(results.equilibria) == numbers(pooled.equilibria) == numbers(stored.equilibria)
    assert results.power_laws == stored.power_laws != []


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((KEYS,), {}, 'single_chain needs a place to store its progress; add folder="my-gel"'),
        ((GEL,), {"walltime": "1h"}, "walltime needs a place"),
        ((GEL, "gel"), {"workers": 0}, "workers: 0 is not"),
        ((GEL, "gel"), {"walltime": "soon"}, "walltime: 'soon' is not"),
        ((GEL | {"salt": np.array([0.1, np.nan])}, "gel"), {}, "run: salt: 'nan' is not a number"),
        ((GEL | {"salt": np.ones((2, 2))}, "gel"), {}, "run: salt: takes a single value"),
        ((GEL | {"seed": iter(int, 1)}, "gel"), {}, "over 200,000 values"),
        ((GEL | {"slat": 1}, "gel"), {}, "did you mean salt"),
        (([GEL], "gel"), {}, "not a list"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, monkeypatch, arguments, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(gelhpc.InputError, match=message):
        gelhpc.run(*arguments, **options)
    assert not list(tmp_path.iterdir())


def test_a_model_that_cannot_be_solved_is_a_status_in_memory(monkeypatch):
    monkeypatch.setattr(solver, "solve", lambda _: 1 / 0)
    results = gelhpc.run(GEL)
    assert (results.equilibria[0]["status"], len(results.problems)) == ("failed", 1)


def test_the_saved_file_means_what_the_dictionary_meant(tmp_path):
    odd = {"name": "no: #1 “гель”, *x", "charge_fraction": Fraction(1, 8), "seed": {3, 2}, "permittivity": np.inf}
    saved = 0
    for seed in range(120):
        keys = campaigns.draw(seed, seed % 2) | dict(random.Random(seed).sample(list(odd.items()), seed % 3))
        try:
            campaign = saving.prepare(keys, tmp_path, "test")
        except gelhpc.InputError:
            continue
        saving.save(campaign)
        saved += 1
        again = saving.prepare(tmp_path, None, "test")
        assert repr((again.cases, again.options, again.cluster)) == repr(
            (campaign.cases, campaign.options, campaign.cluster)
        )
    assert saved > 30


@pytest.mark.parametrize("author", ["edit", "campaign.yaml", "campaign.yml"])
def test_its_own_file_is_replaced_and_a_persons_never(tmp_path, author):
    path = tmp_path / ("campaign.yaml" if author == "edit" else author)
    if author == "edit":
        gelhpc.run(GEL | {"salt": 0.5}, tmp_path, **QUICK)
        assert gelhpc.run(GEL, tmp_path, **QUICK).equilibria[0]["salt_M"] == 0.01
    text = (path.read_text() if author == "edit" else yaml.safe_dump(GEL)) + "# my note\n"
    path.write_text(text)
    with pytest.raises(gelhpc.InputError, match="left as it is; give another `folder`"):
        gelhpc.run(GEL | {"salt": 0.1}, tmp_path)
    assert gelhpc.run(GEL | {"salt": 0.01}, tmp_path, **QUICK).equilibria[0]["status"] == "ok"
    assert [(one, one.read_text()) for one in tmp_path.glob("campaign.y*")] == [(path, text)]


def test_a_path_runs_where_it_lies_or_as_a_copy_in_the_folder(tmp_path):
    path = Folder(tmp_path / "here").write(yaml.safe_dump(GEL)).path / "campaign.yaml"
    there = gelhpc.run(path, tmp_path / "there" / "below", **QUICK)
    assert list(path.parent.iterdir()) == [path]
    assert numbers(gelhpc.run(str(path), **QUICK).equilibria) == numbers(there.equilibria)
    assert numbers(gelhpc.load_results(tmp_path / "there" / "below").equilibria) == numbers(there.equilibria)


def test_results_outlive_a_change_of_folder_and_a_tilde_is_the_home(copy, tmp_path, monkeypatch):
    monkeypatch.chdir(copy.path)
    results = gelhpc.load_results()
    monkeypatch.chdir(tmp_path)
    assert results.figure("radial_profiles").axes
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    gelhpc.run(GEL, "~/gel", **QUICK)
    assert gelhpc.load_results("~/gel").campaign.path == tmp_path / "home" / "gel" / "campaign.yaml"


def script(folder, text, launcher=()):
    (folder.path / "script.py").write_text(f"import gelhpc\nkeys = {KEYS}\n{text}")
    line = [*launcher, sys.executable, "script.py"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "stdin": subprocess.DEVNULL}
    # The script starts as from a terminal. A shell's background job would pass on an ignored SIGINT.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen(line, cwd=folder.path, text=True, start_new_session=True, preexec_fn=heed, **pipes)


def test_a_plain_script_is_interrupted_and_resumes_to_the_same_digits(folder, finished):
    text = 'print("begun", flush=True)\ngelhpc.run(keys, ".", workers=2, figures=False)\nprint("went on")'
    process = script(folder, text)
    try:
        wait_until(lambda: folder.data_files("reservoir"))
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=60)[0]
    finally:
        kill_all(process)
    assert (said.count("begun"), said.count("KeyboardInterrupt"), "went on" in said) == (1, 1, False), said
    assert "went on" in script(folder, text).communicate(timeout=300)[0]
    assert folder.numbers() == finished.numbers()


def test_a_walltime_returns_the_results_so_far_and_restores_the_signals(tmp_path, caplog):
    before = signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)
    results = gelhpc.run(KEYS | {"sampling_time": 1e7}, tmp_path, walltime=1, **QUICK)
    assert (results.stopped, results.equilibria[1]["status"]) == ("reached the walltime", "incomplete")
    assert "Run it again" in caplog.text
    assert (signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)) == before


def test_under_mpi_every_rank_gets_the_results_or_the_error(folder, finished):
    text = """
import os, pathlib
try:
    gelhpc.run(keys | {"salt": 9}, ".")
except gelhpc.InputError as error:
    results = gelhpc.run(keys, ".", figures=False)
    pathlib.Path(f"rank-{os.getpid()}").write_text(f"{error} {results.equilibria[1]['r_eq']}")
"""
    said = script(folder, text, (MPIEXEC, "-n", "2")).communicate(timeout=300)[0]
    assert said.count("on 2 MPI ranks") == 1, said
    one, other = (path.read_text() for path in folder.path.glob("rank-*"))
    assert one == other == f"run: salt: 9 is out of range; use 0 to 5 mol/L {finished.table('equilibria')[1]['r_eq']}"


def test_a_notebook_shows_progress_a_table_and_a_figure_and_survives_an_interrupt(tmp_path):
    keys = {"model": "single_chain", "chain_length": 12, "charge_fraction": 1, "salt": 0, "name": "<b>gel"}
    cells = [
        f"""import gelhpc, os, threading, time, pathlib
def interrupt():
    while not list(pathlib.Path().glob("gel/workspace/*/*.h5")):
        time.sleep(0.02)
    os.kill(os.getpid(), 2)
threading.Thread(target=interrupt).start()
try:
    gelhpc.run({keys} | {{"target_error": 1e-4}}, "gel", workers=2)
except KeyboardInterrupt:
    print("interrupted")""",
        f'results = gelhpc.run({keys}, "gel", figures=False)\nresults',
        'results.figure("pressure_volume")',
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    shown = []

    class Client(nbclient.NotebookClient):
        def process_message(self, message, *rest):
            shown.append(message["content"].get("data", {}).get("text/html", ""))
            return super().process_message(message, *rest)

    Client(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    interrupted, table, figure = (cell.outputs[-1] for cell in notebook.cells)
    assert "interrupted" in interrupted.text
    assert any(text.startswith("<progress") for text in shown)
    assert "<td>ok</td>" in table.data["text/html"]
    assert "R_eq (σ)" in table.data["text/plain"]
    assert figure.data["image/png"]


def test_each_command_is_a_function_that_says_the_same(copy, capsys):
    commands = campaigns.command("--help")[1].partition("Commands:")[2].splitlines()
    assert all(callable(getattr(gelhpc, line.split()[0])) for line in commands if line.strip())
    assert gelhpc.status(copy.path) == json.loads(copy.here("status", "--json"))
    assert gelhpc.submit(copy.path, dry_run=True) == copy.gelhpc("submit", "--dry-run").stdout
    assert f"About {gelhpc.plan(KEYS, trial=False)['core_hours']:.2g} core-hours" in copy.here("plan", "--no-trial")
    assert [path.suffix for path in gelhpc.export(copy.path) if path.exists()] == [".gsd"]
    gelhpc.analyze(copy.path, estimator="paper", figures=False)
    assert copy.table("equilibria")[1]["estimator"] == "paper"
    with pytest.raises(gelhpc.InputError, match="exists already"):
        gelhpc.init(copy.path)
