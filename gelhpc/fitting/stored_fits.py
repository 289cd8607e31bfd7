"""A campaign's folder keeps each fit as one JSON file in ``fits/``, so that a later run has the same values."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path

from gelhpc.cases.jobs import Job
from gelhpc.fitting.experiment import Experiment, Fit, case_of
from gelhpc.keys.declarations import BY_NAME
from gelhpc.storage import atomic

#: Raise this number when the same data would be fitted otherwise, so that older fits are made anew.
_METHOD = 1
_OF_SERIES = ("comonomer", "made_at", "crosslinker_efficiency", "entanglements", "sample")


def path_of(experiment: Experiment, root: Path) -> Path:
    """Return the file of this experiment's fit, in the campaign's folder `root`.

    Its name is a digest of all that decides the fit, so other data or other starts never meet an old one.
    Released workspaces hold such names. So the text that is digested must not change, nor the repr of a `Parameter`.
    """
    points = []
    for point in experiment.data:
        case = case_of(point.values)
        job_id = Job.at(case.curve).id
        points.append((job_id, case.monomer_mass, case.polymer_density, point.quantity, point.value, point.error))
    text = repr((_METHOD, points, experiment.parameters))
    # The job at the start does not show all that these keys do.
    recipes = [[point.values[name] for name in _OF_SERIES] for point in experiment.data]
    defaults = [BY_NAME[name].default for name in _OF_SERIES]
    if experiment.left or any(recipe != defaults for recipe in recipes):
        text += repr((recipes, experiment.left))
    return root / "fits" / f"{hashlib.sha256(text.encode()).hexdigest()[:32]}.json"


def journal_of(experiment: Experiment, root: Path) -> Path:
    """Return the file in which an unfinished fit keeps its steps."""
    return path_of(experiment, root).with_suffix(".steps")


def load(experiment: Experiment, root: Path) -> Fit | None:
    """Return the stored fit, or ``None`` if there is none. A damaged file counts as none, so it is fitted anew."""
    try:
        fit = Fit(**json.loads(path_of(experiment, root).read_bytes()))
        is_complete = len(fit.values) == len(fit.covariance) == len(experiment.parameters)
        is_complete &= len(fit.from_others) in (0, len(experiment.data))
    except (OSError, ValueError, TypeError):
        return None
    return fit if is_complete else None


def save(experiment: Experiment, fit: Fit, root: Path) -> None:
    path = path_of(experiment, root)
    try:
        path.parent.mkdir(exist_ok=True)
    except OSError as error:
        raise atomic.explain(path.parent, error) from error
    atomic.write_json(path, asdict(fit))
