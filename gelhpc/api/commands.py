"""These functions set a campaign up, look at it and submit it, as the commands of the same names do."""

import numbers
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gelhpc import arguments
from gelhpc.api import opening
from gelhpc.api.opening import Place
from gelhpc.campaign import saving
from gelhpc.errors import InputError


def init(folder: str | Path = ".", template: str = "quickstart") -> Path:
    """Write a commented campaign.yaml, to edit and then run. A campaign file that exists is never replaced.

    Args:
        folder: The folder for the file. It is made if it does not exist.
        template: The name of the campaign to start from. ``gelhpc init --help`` lists them.

    Returns:
        The path of the new file.

    Example:
        >>> import tempfile
        >>> import gelhpc
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     gelhpc.init(folder).name
        'campaign.yaml'
    """
    arguments.check_paths("init", folder=folder)
    arguments.check_texts("init", template=template)
    return saving.write_template(Path(folder or ".").expanduser(), template, "template")


def plan(campaign: Mapping[str, Any] | Place = None, trial: bool = True) -> dict[str, Any]:
    """Check a campaign, and estimate what it will cost from scratch. Nothing is written.

    Args:
        campaign: A dictionary with the keys of a campaign file, or the path of such a file or of its folder. The
            default is the nearest campaign file from the current folder up.
        trial: ``True`` times a few seconds of simulation on this machine. ``False`` estimates for a typical core.

    Returns:
        A dictionary with the ``core_hours``, whether they were ``timed``, and the ``ranks`` that its first runs can
        keep busy at most. It lists the ``cases``, ``reservoirs``, ``recipes`` and ``liquids``. ``schedules`` has
        the cost of each schedule, and ``better_schedule`` names the one to switch to, if any. ``better_layout``
        has the ``ranks`` and ``threads`` to switch to, if any. A case has the ``particles``, ``memory_bytes`` and
        useful ``threads`` of its largest job, or ``None`` if it is not simulated. ``trajectory_bytes`` is the disk
        space that the frames take, for each case and in all.

    Example:
        >>> import gelhpc
        >>> keys = {"model": "single_chain", "chain_length": [20, 40], "charge_fraction": 0.5, "salt": "10 mM"}
        >>> estimate = gelhpc.plan(keys, trial=False)
        >>> len(estimate["cases"]), len(estimate["reservoirs"]), estimate["core_hours"] < 1
        (2, 1, True)
    """
    from gelhpc.runner import overview

    return overview.plan(opening.from_keys_or_path("plan", campaign), trial, opening.log.warning)


def status(path: Place = None) -> dict[str, Any]:
    """Say how far a campaign has come, also while it runs. Nothing is written.

    Args:
        path: The campaign file or its folder. The default is the nearest campaign file from the current folder up.

    Returns:
        The dictionary that ``gelhpc status --json`` prints. It counts the jobs that are ``done``, ``running``,
        ``waiting`` and ``failed``, and has the ``core_hours`` spent and the ``core_hours_left``. It lists the
        ``failures``, and the ``cases`` with the errors that they have reached. ``holder`` and ``seconds_left``
        describe the live run, and are ``None`` without one.

    Example:
        >>> import tempfile
        >>> import gelhpc
        >>> keys = {"model": "donnan", "chain_length": [40, 80], "charge_fraction": 0.5, "salt": "10 mM"}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = gelhpc.run(keys, folder, workers=1, figures=False, progress=False)
        ...     jobs = gelhpc.status(folder)
        >>> jobs["done"], jobs["waiting"]
        (2, 0)
    """
    from gelhpc.runner import overview

    return overview.status(opening.from_path("status", path))


def submit(campaign: Mapping[str, Any] | Place = None, folder: Place = None, dry_run: bool = False) -> str:
    """Submit a campaign as a batch job, which resubmits itself until the campaign is done.

    The campaign's ``cluster`` block says which scheduler to ask, and for how many ranks and how long.

    Args:
        campaign: A dictionary with the keys of a campaign file, or the path of such a file or of its folder. The
            default is the campaign file in `folder`, or else the nearest one from the current folder up.
        folder: The folder to run in, which a dictionary needs. The campaign is saved there as campaign.yaml.
        dry_run: ``True`` returns the script, and neither writes nor submits anything.

    Returns:
        The scheduler's answer, or with `dry_run` the script.

    Example:
        >>> import gelhpc
        >>> keys = {"model": "single_chain", "chain_length": 20, "charge_fraction": 0.5, "salt": "10 mM"}
        >>> keys["cluster"] = {"ranks": 4, "walltime": "2h"}
        >>> "#SBATCH --ntasks=4" in gelhpc.submit(keys, folder="my-gel", dry_run=True)
        True
        >>> gelhpc.submit(keys, folder="my-gel")  # doctest: +SKIP
        'Submitted batch job 4711'
    """
    from gelhpc.report import advice
    from gelhpc.runner import batch, overview, session, thread_notes

    arguments.check_paths("submit", folder=folder)
    opened = opening.from_keys_or_path("submit", campaign, folder)
    if opened.in_memory:
        raise InputError('submit: a batch job needs a place to run in; add folder="my-gel"')
    for line in thread_notes.of_cluster(opened) + advice.on_cluster(overview.schedules(opened), opened.cluster):
        opening.log.warning(line)
    if idle := batch.idle_gpus(opened):
        opening.log.warning(idle)
    if dry_run:
        return batch.script_of(opened)
    if opened.unsaved:
        with session.holding(opened):
            pass  # to hold the workspace saves the campaign's file in it
    return batch.submit(opened)


def export(path: Place = None, job: str | None = None, output: Place = None, format: str = "gsd") -> list[Path]:
    """Write the latest configuration of simulated points, with their bonds, for OVITO or LAMMPS.

    Args:
        path: The campaign file or its folder. The default is the nearest campaign file from the current folder up.
        job: A job's id, or its start. The default is each simulated case's point nearest to its equilibrium.
        output: The folder for the files. The default is ``snapshots`` in the campaign's results folder.
        format: ``"gsd"`` for OVITO, or ``"lammps"`` for a data file.

    Returns:
        The paths of the files.

    Example:
        >>> import gelhpc
        >>> keys = {"model": "single_chain", "chain_length": 20, "charge_fraction": 0.5, "salt": "10 mM"}
        >>> results = gelhpc.run(keys, folder="my-gel")  # doctest: +SKIP
        >>> [path.suffix for path in gelhpc.export("my-gel")]  # doctest: +SKIP
        ['.gsd']
    """
    from gelhpc.report import snapshots

    arguments.check_paths("export", output=output)
    arguments.check_texts("export", job=job or "", format=format)
    folder = Path(output) if output else None
    return snapshots.export(opening.from_path("export", path), job, folder, format)


def archive(path: Place = None, output: Place = None) -> Path:
    """Analyse a campaign, and pack it with its input files, samples, results and checksums into one file.

    Unpacked anywhere, the same version of gelhpc analyses it to the same results.

    Args:
        path: The campaign file or its folder. The default is the nearest campaign file from the current folder up.
        output: A file that ends in ``.zip``, ``.tar.gz``, ``.tar.xz`` or ``.tar``, and is replaced if it exists. The
            default is a zip file with the campaign's name, beside the campaign.

    Returns:
        The path of the archive.

    Example:
        >>> import tempfile
        >>> import gelhpc
        >>> keys = {"name": "my-gel", "model": "donnan", "chain_length": 40, "charge_fraction": 0.5, "salt": "10 mM"}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = gelhpc.run(keys, folder, workers=1, figures=False, progress=False)
        ...     gelhpc.archive(folder).name
        'my-gel.zip'
    """
    from gelhpc.report import archive

    arguments.check_paths("archive", output=output)
    target = Path(output).expanduser() if output else None
    return archive.write(opening.from_path("archive", path), target, opening.log.warning)


def dashboard(path: Place = None, port: int = 8888, host: str = "localhost") -> None:
    """Serve a campaign's jobs in signac-dashboard, also while it runs, and print a link with the access token.

    Args:
        path: The campaign file or its folder. The default is the nearest campaign file from the current folder up.
        port: The port to listen on.
        host: The address to listen on.

    Returns:
        Nothing. It serves until it is interrupted.

    Example:
        >>> import gelhpc
        >>> gelhpc.dashboard("my-gel", port=8890)  # doctest: +SKIP
        Open http://localhost:8890/login?token=...
        Ctrl-C ends the server.
    """
    from gelhpc.report.dashboard import serve

    arguments.check_texts("dashboard", host=host)
    if not (isinstance(port, numbers.Integral) and 0 <= port <= 65535):
        raise InputError(f"dashboard: port: {port!r} is no port; use a whole number from 1024 to 65535")
    serve(opening.from_path("dashboard", path), host, port)


def doctor() -> None:
    """Print which MPI, PHREEQC, ESPResSo and GPUs this machine has, and what to do about each.

    Where it finds ESPResSo, it tries that in a short simulation.

    Returns:
        Nothing.

    Example:
        >>> import gelhpc
        >>> gelhpc.doctor()  # doctest: +SKIP
        gelhpc ... on Python ..., with ... cores
        ...
    """
    from gelhpc.runner import diagnosis

    print(diagnosis.of_machine())
