"""A campaign names its input files by their paths. An archive holds copies of those that lay outside its folder."""

import json
from pathlib import Path

#: The folder for those copies, and the file in it that gives each copy's name by the campaign's own words.
FOLDER = "archived-inputs"
INDEX = "index.json"


def located(folder: Path, name: str) -> Path:
    """Return the file that a campaign in this folder means by `name`."""
    try:
        copy = json.loads((folder / FOLDER / INDEX).read_bytes())[name]
        return folder / FOLDER / Path(copy).name
    except (OSError, ValueError, LookupError, TypeError):
        return folder / Path(name).expanduser()
