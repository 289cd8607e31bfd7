"""`Results` holds a campaign's tables and draws its figures. The functions here make it from what is stored."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gelhpc import rows
from gelhpc.analysis.series import Estimate
from gelhpc.api import frames, opening
from gelhpc.api.opening import Place
from gelhpc.campaign.campaign import Campaign
from gelhpc.errors import InputError
from gelhpc.measure import profiles
from gelhpc.results import trajectories
from gelhpc.results.tables import Tables
from gelhpc.structure.frame import Frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(repr=False)
class Results(Tables):
    """The results of a campaign are its tables and its figures. `run`, `load_results` and `analyze` return them.

    Each table is an attribute with the name of its CSV file. It is a list of rows, and a row is a dictionary by column,
    so ``pandas.DataFrame`` takes a table as it is. Printed, or shown in a notebook, the results give the main tables.

    Attributes:
        equilibria: The main table, with one row for each case.
        pressures: The table of the P–V curves, with one row for each volume.
        reservoirs: The table of the simulated reservoirs. docs/api.md lists the further tables.
        varied: The names of the key columns in which the cases differ.
        problems: A message for each failed or damaged job.
        stopped: The reason why `run` ended before the campaign did, or ``None``.
        campaign: The campaign that the tables describe. Its type is not public.
        outcomes: What the tables are made of, one for each case. Their type is not public.

    Example:
        >>> import gelhpc
        >>> results = gelhpc.run({"model": "donnan", "chain_length": 40, "charge_fraction": 0.5, "salt": [0.01, 0.1]})
        >>> results.varied
        ['salt_M']
        >>> [(row["salt_M"], round(row["Q_m"])) for row in results.equilibria]
        [(0.01, 61), (0.1, 29)]
    """

    stopped: str | None = None

    @cached_property
    def figures(self) -> list[str]:
        """List the names of the figures that these results have."""
        from gelhpc.report import gallery

        return gallery.names(self)

    def figure(self, name: str) -> "Figure":
        """Draw one of the figures.

        Args:
            name: One of the names in `figures`.

        Returns:
            A matplotlib figure, which a notebook shows and whose ``savefig`` writes a file.

        Example:
            >>> import gelhpc
            >>> results = gelhpc.run({"model": "donnan", "chain_length": 40, "charge_fraction": 0.5, "salt": 0.01})
            >>> results.figure("pressure_volume")
            <Figure size ... with 1 Axes>
        """
        from gelhpc.report import gallery

        if name not in self.figures:
            raise InputError(f"figure: these results have no {name!r}; they have {', '.join(self.figures) or 'none'}")
        return next(gallery.draw(self, name)).figure

    def radial_profile(self, row: int) -> profiles.Profile:
        """Return the densities around a single chain, at the simulated volume nearest to its equilibrium.

        Args:
            row: The index in `equilibria` of a row whose model is ``single_chain``.

        Returns:
            The middles of the shells in σ, and a dictionary of each kind of particle's densities and their errors,
            in σ⁻³.

        Example:
            >>> import gelhpc
            >>> keys = {"model": "single_chain", "chain_length": 20, "charge_fraction": 0.5, "salt": 0.01}
            >>> radius, densities = gelhpc.run(keys, folder="my-gel").radial_profile(0)  # doctest: +SKIP
            >>> cations, errors = densities["cation"]  # doctest: +SKIP
        """
        frames.outcome_at(self.outcomes, row, "radial_profile")
        return super().radial_profile(row)

    def trajectory(self, row: int, extension: float | None = None, *, padded: bool = False) -> Path:
        """Return the path of a row's frames as a GSD file. It is written if it is missing or out of date.

        Args:
            row: The index in `equilibria` of a simulated row with the key ``trajectory``.
            extension: One of the row's listed extensions, if it lists several.
            padded: ``True`` gives a file in which the number of particles never changes, as MDAnalysis needs. The
                ions that a frame lacks have the position NaN.

        Returns:
            A path in the campaign's ``results/trajectories``.

        Example:
            >>> import gelhpc
            >>> keys = {"model": "periodic_gel", "chain_length": 20, "charge_fraction": 0.5, "salt": 0.01}
            >>> results = gelhpc.run(keys | {"trajectory": 200}, folder="my-gel")  # doctest: +SKIP
            >>> results.trajectory(0).suffix  # doctest: +SKIP
            '.gsd'
        """
        found = frames.trajectory_of(self.outcomes, row, extension, "trajectory")
        return trajectories.file_of(found, self.campaign.results_folder, padded)

    def frames(self, row: int, extension: float | None = None) -> Iterator[Frame]:
        """Return a row's frames, one after another. They are read as they are needed.

        Args:
            row: The index in `equilibria` of a simulated row with the key ``trajectory``.
            extension: One of the row's listed extensions, if it lists several.

        Returns:
            An iterator of `Frame`, in the order of the GSD file.

        Example:
            >>> first = next(results.frames(0))  # doctest: +SKIP
            >>> beads = first.positions[first.is_bead]  # doctest: +SKIP
        """
        return frames.trajectory_of(self.outcomes, row, extension, "frames").frames()

    def average(self, function: Callable[[Frame], Any], row: int, extension: float | None = None) -> Estimate:
        """Return the mean of a function over a row's frames, with its standard error.

        The error allows for correlated frames, and for the scatter of a random network's realisations. It includes
        the error of the equilibrium's volume. For that, the function is also called on a few frames at other volumes.

        Args:
            function: A function that takes a `Frame`, and returns a number or an array that has always one shape.
            row: The index in `equilibria` of a simulated row with the key ``trajectory``.
            extension: One of the row's listed extensions, if it lists several.

        Returns:
            An `Estimate`, whose value and error have the shape that the function returns. Values that are not finite
            are left out, with a warning.

        Raises:
            InputError: The function has raised an error, or changed its shape. The message names the frame.

        Example:
            >>> results.average(lambda frame: (frame.types == "anion").sum(), 0)  # doctest: +SKIP
            Estimate(value=5.4..., error=0.3...)
        """
        if not callable(function):
            raise InputError(f"average: function: {function!r:.60} is no function; call average(function, row)")
        return frames.average(function, frames.trajectory_of(self.outcomes, row, extension, "average"), row)

    def __repr__(self) -> str:
        from gelhpc.report import terminal

        return terminal.main_tables(self)

    def _repr_html_(self) -> str:
        from gelhpc.report import pages

        return f"<style>{pages.render('tables.css')}</style>{pages.main_tables(self)}"


def _with_estimator(campaign: Campaign, estimator: str) -> Campaign:
    """Return the campaign with this estimator in every case whose model has a choice of them."""
    if estimator not in ("fit", "paper"):
        raise InputError(f"estimator: {estimator!r} is unknown; use fit or paper")
    cases = [replace(case, estimator=estimator) if "estimator" in case.model.keys else case for case in campaign.cases]
    return replace(campaign, cases=tuple(cases))


def results_of(campaign: Campaign, estimator: str | None = None) -> Results:
    """Return the results of what a loaded campaign has stored."""
    if estimator is not None:
        campaign = _with_estimator(campaign, estimator)
    return Results(campaign, list(rows.outcomes(campaign)))


def load_results(path: Place = None, estimator: str | None = None) -> Results:
    """Analyse what a campaign has stored so far, and write nothing. This also works while the campaign runs.

    Args:
        path: The campaign file or its folder. The default is the nearest campaign file from the current folder up.
        estimator: ``"fit"`` or ``"paper"``, in place of the campaign's own way to find a simulated equilibrium.

    Returns:
        The `Results`. A case that lacks samples has the status ``"incomplete"``.

    Example:
        >>> import tempfile
        >>> import gelhpc
        >>> keys = {"model": "donnan", "chain_length": 40, "charge_fraction": 0.5, "salt": "10 mM"}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = gelhpc.run(keys, folder, workers=1, figures=False, progress=False)
        ...     row = gelhpc.load_results(folder).equilibria[0]
        >>> row["status"], round(row["Q_m"])
        ('ok', 61)
    """
    return results_of(opening.from_path("load_results", path), estimator)


def analyze(path: Place = None, estimator: str | None = None, figures: bool = True) -> Results:
    """Analyse what a campaign has stored so far, and write its tables, figures, report and jobs' documents.

    Args:
        path: The campaign file or its folder. The default is the nearest campaign file from the current folder up.
        estimator: ``"fit"`` or ``"paper"``, in place of the campaign's own way to find a simulated equilibrium.
        figures: ``False`` leaves the figures out, which saves time.

    Returns:
        The `Results`, as `load_results` gives them.

    Example:
        >>> import pathlib
        >>> import tempfile
        >>> import gelhpc
        >>> keys = {"model": "donnan", "chain_length": 40, "charge_fraction": 0.5, "salt": "10 mM"}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = gelhpc.run(keys, folder, workers=1, figures=False, progress=False)
        ...     results = gelhpc.analyze(folder, figures=False)
        ...     pathlib.Path(folder, "results", "equilibria.csv").exists()
        True
    """
    from gelhpc.report import html

    results = load_results(path, estimator)
    html.write(results, figures)
    return results
