"""gelhpc writes a campaign's file from a template, or from keys given in Python. It never replaces a person's file.

A file that it has saved begins with a comment that holds a checksum of the rest. Any edit makes the file a person's.
"""

import hashlib
import itertools
import os
from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gelhpc.campaign import loading
from gelhpc.campaign.campaign import Campaign
from gelhpc.campaign.loading import FILE_NAME
from gelhpc.errors import InputError
from gelhpc.formats import encoding, yaml_text
from gelhpc.keys.hints import suggestion
from gelhpc.resources import campaign_templates
from gelhpc.storage import atomic

_MARK = "# Saved from Python, which may replace it until you edit it. "


def write_template(folder: Path, template: str, flag: str) -> Path:
    """Copy a template into the folder, with its measurements if it has any, and return the campaign's file.

    `flag` is the name of the flag or argument by which the user has chosen the template.
    """
    templates = campaign_templates()
    name = template.lower().replace("_", "-")
    if name not in templates:
        raise InputError(f"{flag}: {template!r} is unknown; {suggestion(template, templates)}")
    if existing := loading.files_in(folder):
        raise InputError(f"{existing[0]}: exists already; give another folder")
    sheet = templates[name].with_suffix(".csv")
    if sheet.exists() and (folder / sheet.name).exists():
        raise InputError(f"{folder / sheet.name}: exists already; give another folder")
    target = folder / FILE_NAME
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if sheet.exists():
            (folder / sheet.name).write_bytes(sheet.read_bytes())
        target.write_bytes(templates[name].read_bytes())
    except OSError as error:
        raise InputError(f"{target}: cannot write ({error.strerror}); give another folder") from error
    return target


def _without_numpy_scalar(value: Any) -> Any:
    """Return a single NumPy value as Python's own, and any other value as it is."""
    if type(value) is np.ndarray and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.floating):
        return float(str(value))  # by its text, so that a float32 of 0.1 stays 0.1
    if isinstance(value, np.generic):
        return value.item()
    return value


def _given_keys(keys: Mapping[Any, Any]) -> dict[str, Any]:
    """Leave out a campaign's keys that are ``None``, also those under `cluster` and `desalination`."""
    given = {str(key): value for key, value in keys.items() if value is not None}
    for name in ("cluster", "desalination"):
        if isinstance(given.get(name), Mapping):
            given[name] = {key: value for key, value in given[name].items() if value is not None}
    return given


def _items(collection: Iterable[Any]) -> list[Any]:
    """List the items of a collection, which may be endless. A set is sorted, so that its order is always the same."""
    if isinstance(collection, Set):
        collection = sorted(collection, key=str)
    items = list(itertools.islice(collection, yaml_text.MOST_VALUES + 1))
    if len(items) > yaml_text.MOST_VALUES:
        raise InputError(f"a key has over {yaml_text.MOST_VALUES:,} values; split the campaign")
    return items


def plain(value: Any, depth: int = 0) -> Any:
    """Return keys from Python as the plain data that a YAML file can hold.

    Arrays, ranges and the like become lists. Any other object becomes its text, so that a quantity's unit is
    read or refused, but never dropped.

    >>> plain({"salt": np.float32([0.1, 0.2]), "seed": range(2), "ph": np.array(7), "pka": None})
    {'salt': [0.1, 0.2], 'seed': [0, 1], 'ph': 7}
    """
    if depth > yaml_text.MOST_DEPTH:
        raise InputError(f"the keys are nested over {yaml_text.MOST_DEPTH} deep; flatten them")
    value = _without_numpy_scalar(value)
    if value is None or type(value) in (bool, int, float):
        return value
    if isinstance(value, Mapping):
        mapping = _given_keys(value) if depth == 0 else value
        return {str(key): plain(item, depth + 1) for key, item in mapping.items()}
    if isinstance(value, str):
        return "".join(value)  # of a subclass such as an enum, `str` may give the name and not the text
    if isinstance(value, bytes) or not np.iterable(value):
        return str(value)
    return [plain(item, depth + 1) for item in _items(value)]


def _marked(text: str) -> str:
    """Return the text under a first line that marks it as saved by gelhpc, and holds its checksum."""
    return f"{_MARK}{hashlib.sha256(text.encode()).hexdigest()[:16]}\n{text}"


def _is_ours(path: Path) -> bool:
    """Return whether gelhpc has saved this file, and nobody has edited even a comment in it."""
    if path.name != FILE_NAME or path.is_symlink():
        return False
    try:
        with path.open("rb") as file:
            text = file.read(yaml_text.MOST_BYTES + 1).decode()
    except (OSError, UnicodeDecodeError):
        return False
    _, _, below_mark = text.partition("\n")
    return text == _marked(below_mark)


def _meaning(campaign: Campaign) -> str:
    return repr((campaign.cases, campaign.options, campaign.cluster, campaign.desalination))


def _says_the_same(path: Path, campaign: Campaign) -> bool:
    try:
        return _meaning(loading.load(path)) == _meaning(campaign)
    except InputError:
        return False


def _persons_file(campaign: Campaign) -> Path | None:
    """Return a person's file that lies where this campaign belongs. It is refused unless it says the same."""
    by_hand = [path for path in loading.files_in(campaign.path.parent) if not _is_ours(path)]
    if not by_hand:
        return None
    path = by_hand[0]
    if not _says_the_same(path, campaign):
        remedy = f"give another `folder`, or edit that file and run it with gelhpc.run({str(path)!r})"
        raise InputError(f"{path}: was written or edited by hand, says something else, and is left as it is; {remedy}")
    return path


def _network_paths(name: Any, folder: Path) -> Any:
    """Return the value of `network_file` as it must stand in a file in the campaign's `folder`.

    A name counts from the current folder and becomes a full path, unless only the campaign's folder has that file.
    """
    if isinstance(name, list):
        return [_network_paths(item, folder) for item in name]
    if not isinstance(name, str):
        return name
    # Unlike pathlib, these functions raise no error for a name that cannot be a file's.
    if os.path.exists(folder / name) and not os.path.exists(name):  # noqa: PTH110
        return name
    return os.path.abspath(os.path.expanduser(name))  # noqa: PTH100, PTH111


def _with_full_paths(keys: dict[str, Any], folder: Path | None) -> dict[str, Any]:
    """Return the keys with their files' full paths, since a saved campaign does not lie in the current folder."""
    keys = dict(keys)
    if os.path.isfile(str(keys.get("measurements"))):  # noqa: PTH113, since it never raises
        keys["measurements"] = str(Path(keys["measurements"]).absolute())
    if folder and "network_file" in keys:
        keys["network_file"] = _network_paths(keys["network_file"], folder)
    return keys


def _refuse_relative_paths(campaign: Campaign, folder: Path, source: str) -> None:
    """Refuse to copy a campaign's file into another folder, if it names a file that would not be found from there."""

    def refuse_if_relative(name: str, shown: object) -> None:
        if not Path(name).expanduser().is_absolute():
            raise InputError(f"{source}: folder: {folder} would lack {shown}; give that by its full path")

    if campaign.experiment and campaign.options.measurements:
        refuse_if_relative(campaign.options.measurements, campaign.experiment.path)
    for network in {case.gel.network_file for case in campaign.cases}:
        if network:
            refuse_if_relative(network.name, network)


def _to_be_saved(campaign: Campaign, text: str, source: str) -> Campaign:
    """Return the campaign with the text that `save` is to write, or at a person's file that says the same."""
    marked = _marked(text)
    if len(marked.encode()) > yaml_text.MOST_BYTES:
        raise InputError(f"{source}: these keys make a file of over {yaml_text.MOST_BYTES:,} bytes; use ranges")
    if campaign.path.parent.is_file():
        raise InputError(f"{source}: folder: {campaign.path.parent} is a file; give a folder")
    campaign.workspace.check_format()
    if path := _persons_file(campaign):
        return replace(campaign, path=path)
    return replace(campaign, unsaved=marked)


def _from_keys(given: Mapping[Any, Any], folder: Path | None, source: str) -> Campaign:
    keys = _with_full_paths(plain(given), folder)
    if folder is None:
        return replace(loading.of_keys(keys, Path(FILE_NAME), source), in_memory=True)
    campaign = loading.of_keys(keys, folder / FILE_NAME, source)
    text = yaml_text.written(keys)
    return _to_be_saved(campaign, text, source)


def _from_file(path: Path | None, folder: Path | None, source: str) -> Campaign:
    campaign = loading.load(path)
    if folder is None or campaign.path.resolve().parent == folder.resolve():
        return campaign
    _refuse_relative_paths(campaign, folder, source)
    text = encoding.decode(campaign.path.read_bytes())[0]
    return _to_be_saved(replace(campaign, path=folder / FILE_NAME), text, source)


def prepare(given: Any, folder: str | Path | None, source: str) -> Campaign:
    """Return a campaign as it will be in `folder`. Nothing is written yet.

    `given` is a dictionary of keys, or the path of a campaign, or ``None`` for the one that `folder` has already.
    Messages begin with `source`, the name of the function that the user has called.
    """
    folder = None if folder is None else Path(folder).expanduser()
    if isinstance(given, Mapping):
        return _from_keys(given, folder, source)
    if given is None:
        return _from_file(folder, folder, source)
    if isinstance(given, str | os.PathLike):
        return _from_file(Path(given), folder, source)
    raise InputError(f"{source}: takes a dictionary of keys or a path, not a {type(given).__name__}")


def save(campaign: Campaign) -> None:
    """Write the file of a campaign that `prepare` has left unsaved.

    Only the holder of the workspace may call this, since a live run reads its file again for the report.
    """
    if campaign.unsaved and not _persons_file(campaign):
        atomic.write_bytes(campaign.path, campaign.unsaved.encode())
