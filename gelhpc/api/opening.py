"""The public functions open their campaigns here, and give their warnings to the logger ``gelhpc``."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from gelhpc import arguments
from gelhpc.campaign import loading, saving
from gelhpc.campaign.campaign import Campaign

#: A path as the user gives it. ``None`` stands for the function's default.
Place = str | Path | None
log = logging.getLogger("gelhpc")


def log_notes(campaign: Campaign) -> None:
    """Warn of what is doubtful or unused in the campaign's keys."""
    for note in campaign.notes:
        log.warning(note)


def _opened(campaign: Campaign) -> Campaign:
    log_notes(campaign)
    return replace(campaign, path=campaign.path.absolute())  # a notebook may change its folder later


def from_path(function: str, path: Place) -> Campaign:
    """Return the campaign at the argument `path` of this public function."""
    arguments.check_paths(function, path=path)
    return _opened(loading.load(path))


def from_keys_or_path(function: str, campaign: Mapping[str, Any] | Place, folder: Place = None) -> Campaign:
    """Return the campaign that this public function was given, as it will be in `folder`. Nothing is written yet."""
    return _opened(saving.prepare(campaign, folder, function))
