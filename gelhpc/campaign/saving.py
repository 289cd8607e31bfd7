"""Campaign files that gelhpc writes: from a template, or from a dictionary. A person's file is never replaced."""

import hashlib
import itertools
import os
from collections.abc import Mapping, Set
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from gelhpc.campaign import loading
from gelhpc.campaign.loading import FILE_NAME, Campaign
from gelhpc.errors import InputError
from gelhpc.formats import yaml_text
from gelhpc.keys.hints import suggestion
from gelhpc.resources import campaign_templates
from gelhpc.storage import atomic

_MARK = "# Saved from Python, which may replace it until you edit it. "


def write_template(folder: Path, template: str, flag: str) -> Path:
    templates, target = campaign_templates(), folder / FILE_NAME
    name = template.lower().replace("_", "-")
    if name not in templates:
        raise InputError(f"{flag}: {template!r} is unknown; {suggestion(template, templates)}")
    for path in loading.files_in(folder):
        raise InputError(f"{path}: exists already; give another folder")
    data = templates[name].with_suffix(".csv")
    if data.exists() and (folder / data.name).exists():
        raise InputError(f"{folder / data.name}: exists already; give another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if data.exists():
            (folder / data.name).write_bytes(data.read_bytes())
        target.write_bytes(templates[name].read_bytes())
    except OSError as error:
        raise InputError(f"{target}: cannot write ({error.strerror}); give another folder") from error
    return target


def plain(value: Any, depth: int = 0) -> Any:
    """Arrays, ranges and the like as lists. Any other object is its text, so a unit is read or refused, never dropped.

    >>> plain({"salt": np.float32([0.1, 0.2]), "seed": range(2), "ph": np.array(7), "pka": None})
    {'salt': [0.1, 0.2], 'seed': [0, 1], 'ph': 7}
    """
    if depth > yaml_text.MOST_DEPTH:
        raise InputError(f"the keys are nested over {yaml_text.MOST_DEPTH} deep; flatten them")
    if type(value) is np.ndarray and not value.ndim:
        value = value[()]
    if isinstance(value, np.generic):
        value = float(str(value)) if isinstance(value, np.floating) else value.item()
    if value is None or type(value) in (bool, int, float):
        return value
    if isinstance(value, Mapping):
        given = {str(key): item for key, item in value.items() if depth or item is not None}
        for block in ("cluster", "desalination") if not depth else ():
            if isinstance(given.get(block), Mapping):
                given[block] = {key: item for key, item in given[block].items() if item is not None}
        return {key: plain(item, depth + 1) for key, item in given.items()}
    if isinstance(value, str | bytes) or not np.iterable(value):
        return "".join(value) if isinstance(value, str) else str(value)
    items = list(
        itertools.islice(sorted(value, key=str) if isinstance(value, Set) else value, yaml_text.MOST_VALUES + 1)
    )
    if len(items) > yaml_text.MOST_VALUES:
        raise InputError(f"a key has over {yaml_text.MOST_VALUES:,} values; split the campaign")
    return [plain(item, depth + 1) for item in items]


def _marked(text: str) -> str:
    return f"{_MARK}{hashlib.sha256(text.encode()).hexdigest()[:16]}\n{text}"


def _is_ours(path: Path) -> bool:
    """Any edit, even of a comment, makes it a person's."""
    try:
        with path.open("rb") as file:
            text = file.read(yaml_text.MOST_BYTES + 1).decode()
    except (OSError, UnicodeDecodeError):
        return False
    return path.name == FILE_NAME and not path.is_symlink() and text == _marked(text.partition("\n")[2])


def _meaning(campaign: Campaign) -> str:
    return repr((campaign.cases, campaign.options, campaign.cluster, campaign.desalination))


def _theirs(campaign: Campaign) -> Path | None:
    """A person's file where this campaign belongs. It may stay if it says the same."""
    for path in [path for path in loading.files_in(campaign.path.parent) if not _is_ours(path)][:1]:
        try:
            if _meaning(loading.load(path)) == _meaning(campaign):
                return path
        except InputError:
            pass
        remedy = f"give another `folder`, or edit that file and run it with gelhpc.run({str(path)!r})"
        raise InputError(f"{path}: was written or edited by hand, says something else, and is left as it is; {remedy}")
    return None


def _from_anywhere(name: Any, folder: Path) -> Any:
    """A file's name, which is from the current folder unless only the campaign's has it."""
    if isinstance(name, list):
        return [_from_anywhere(one, folder) for one in name]
    is_here = os.path.exists(str(name)) or not os.path.exists(os.path.join(folder, str(name)))  # noqa: PTH110, PTH118
    return os.path.abspath(os.path.expanduser(name)) if isinstance(name, str) and is_here else name  # noqa: PTH100, PTH111


def prepare(given: Any, folder: str | Path | None, source: str) -> Campaign:
    """From keys or a path, as it will be in `folder`. Nothing is written yet."""
    folder = None if folder is None else Path(folder).expanduser()
    if isinstance(given, Mapping):
        keys = plain(given)
        if os.path.isfile(str(keys.get("measurements"))):  # noqa: PTH113, since it never raises
            keys["measurements"] = str(Path(keys["measurements"]).absolute())  # the saved file lies elsewhere
        if folder and "network_file" in keys:
            keys["network_file"] = _from_anywhere(keys["network_file"], folder)
        campaign = loading.of_keys(keys, Path(folder or "", FILE_NAME), source)
        if folder is None:
            return replace(campaign, in_memory=True)
        text = yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110)
    elif given is None or isinstance(given, str | os.PathLike):
        campaign = loading.load(folder if given is None else Path(given))
        if folder is None or campaign.path.resolve().parent == folder.resolve():
            return campaign
        if campaign.experiment and not Path(campaign.options.measurements or "").expanduser().is_absolute():
            raise InputError(
                f"{source}: folder: {folder} would lack {campaign.experiment.path}; give that by its full path"
            )
        for file in {case.gel.network_file for case in campaign.cases}:
            if file and not Path(file.name).expanduser().is_absolute():
                raise InputError(f"{source}: folder: {folder} would lack {file}; give that by its full path")
        text = yaml_text.decode(campaign.path.read_bytes())[0]
        campaign = replace(campaign, path=Path(folder, FILE_NAME))
    else:
        raise InputError(f"{source}: takes a dictionary of keys or a path, not a {type(given).__name__}")
    if len(_marked(text).encode()) > yaml_text.MOST_BYTES:
        raise InputError(f"{source}: these keys make a file of over {yaml_text.MOST_BYTES:,} bytes; use ranges")
    if folder.is_file():
        raise InputError(f"{source}: folder: {folder} is a file; give a folder")
    campaign.workspace.check_format()
    theirs = _theirs(campaign)
    return replace(campaign, path=theirs) if theirs else replace(campaign, unsaved=_marked(text))


def save(campaign: Campaign) -> None:
    """Only the holder of the workspace may, since a live run reads its file again for the report."""
    if campaign.unsaved and not _theirs(campaign):
        atomic.write_bytes(campaign.path, campaign.unsaved.encode())
