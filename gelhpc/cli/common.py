"""Several commands share these arguments, and these ways to load and to print."""

import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from gelhpc.campaign.campaign import Campaign

CampaignPath = Annotated[
    Path | None,
    typer.Argument(metavar="[CAMPAIGN]", help="The campaign file or its folder. Default: campaign.yaml here or above."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
#: The most lines of one list on the terminal. The files hold everything.
MOST_LINES = 200


def load(path: Path | None) -> "Campaign":
    """Load the campaign, and warn of what is doubtful or unused in it."""
    from gelhpc.campaign import loading

    campaign = loading.load(path)
    for note in campaign.notes:
        print(f"warning: {note}", file=sys.stderr)
    return campaign


def _strict(value: Any) -> Any:
    """Return the value with ``None`` for each NaN and text for each infinity, since JSON has neither."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def print_json(content: Any) -> None:
    print(json.dumps(_strict(content), indent=2))


def print_table(header: list[str], body: list[list[str]], rest: str) -> None:
    """Print a table. One that is too long is cut, and ends with a count of the other rows and the words `rest`."""
    from gelhpc.report import text

    print(text.aligned(header, body[:MOST_LINES]))
    if len(body) > MOST_LINES:
        print(f"... and {len(body) - MOST_LINES:,} more {rest}")
