"""These functions find a campaign's file and load it, with the fit that its folder has stored."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from gelhpc.campaign import building
from gelhpc.campaign.campaign import Campaign
from gelhpc.errors import InputError
from gelhpc.fitting import stored_fits
from gelhpc.fitting.experiment import Fit
from gelhpc.formats import yaml_text
from gelhpc.formats.sheet import workbook
from gelhpc.keys.spellings import usual_name

FILE_NAME = "campaign.yaml"


def files_in(folder: Path) -> list[Path]:
    """Return the campaign files in this folder, beginning with the one that counts."""
    candidates = (folder / FILE_NAME, folder / "campaign.yml")
    return [path for path in candidates if path.exists() or path.is_symlink()]


def find(path: str | Path | None = None) -> tuple[Path, list[str]]:
    """Return a campaign's file, and notes on how it was chosen.

    `path` is that file or its folder. Without one, the search goes up from the current folder.
    """
    if path is None:
        folders = [Path(), *Path.cwd().parents]
        searched = "this folder or above"
    else:
        path = Path(path).expanduser()
        if not path.is_dir():
            return path, []
        folders = [path]
        searched = str(path)
    for folder in folders:
        if files := files_in(folder):
            chosen, *others = files
            notes = [f"{other} is not read, since {chosen} is" for other in others]
            if folder != folders[0]:
                notes.append(f"this folder has no campaign, so {chosen} is used")
            return chosen, notes
    raise InputError(f"{FILE_NAME}: not in {searched}; give its path, or write one with `gelhpc init`")


def load(path: str | Path | None = None) -> Campaign:
    """Read and check a campaign. Nothing is written."""
    path, notes_on_search = find(path)
    given, notes_on_text = yaml_text.read(path)
    campaign = of_keys(given, path, str(path))
    campaign.workspace.check_format()
    return replace(campaign, notes=(*notes_on_search, *notes_on_text, *campaign.notes))


def of_keys(given: dict[Any, Any], path: Path, source: str) -> Campaign:
    """Return the campaign that these keys would make in a file at `path`. Messages name them by `source`."""
    try:
        campaign = as_stored(building.build(given, path, source))
    except InputError as refusal:
        earlier = _as_released(given, path, source)
        if accepted := earlier and (_with_released_fit(earlier, source) or _in_spite_of(refusal, earlier)):
            return accepted
        raise
    if campaign.experiment and campaign.experiment.is_pending and (path.parent / "fits").is_dir():
        earlier = _as_released(given, path, source)
        return (earlier and _with_released_fit(earlier, source)) or campaign
    return campaign


def _as_released(given: dict[Any, Any], path: Path, source: str) -> Campaign | None:
    """Return the campaign as a release that read less of its sheet has it, unless that would refuse it too."""
    if not any(usual_name(str(key)) == "measurements" for key in given):
        return None
    try:
        return as_stored(building.build(given, path, source, as_released=True))
    except InputError:
        return None


def _with_released_fit(earlier: Campaign, source: str) -> Campaign | None:
    """Keep the earlier reading if a release has stored its fit, since jobs may rest on that fit."""
    fit = earlier.experiment and earlier.experiment.fit
    if not fit or fit.edges:  # a fit with edges is of today's reading, before the sheet was changed
        return None
    note = f"{source}: its stored fit is from a version that read less of the sheet; to read all, delete `fits`"
    return replace(earlier, notes=(*earlier.notes, note))


def _in_spite_of(refusal: InputError, earlier: Campaign) -> Campaign | None:
    """Keep the earlier reading if a release accepted it, when the columns that are now refused were mere notes."""
    experiment = earlier.experiment
    if not experiment or experiment.reasons or workbook.is_workbook(experiment.path):
        return None  # No release had `fit: auto` or workbooks.
    note = f"{refusal}. Until then, only the sheet's plain columns are read"
    return replace(earlier, notes=(*earlier.notes, note))


def as_stored(campaign: Campaign) -> Campaign:
    """Return the campaign at its fitted values, if its fit is pending and its folder has stored that fit."""
    experiment = campaign.experiment
    if experiment is None or not experiment.is_pending:
        return campaign
    fit = stored_fits.load(experiment, campaign.workspace.root)
    return with_fit(campaign, fit) if fit else campaign


def with_fit(campaign: Campaign, fit: Fit) -> Campaign:
    """Return the campaign with its cases built anew at the fitted values."""
    assert campaign.experiment
    given, source, as_released = campaign.experiment.origin
    fitted = building.build(given, campaign.path, source, fit, as_released)
    return replace(campaign, cases=fitted.cases, experiment=fitted.experiment, memory=fitted.memory)
