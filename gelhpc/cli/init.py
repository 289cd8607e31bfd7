"""``gelhpc init`` starts a campaign from a template."""

from pathlib import Path
from typing import Annotated

import typer

from gelhpc.resources import campaign_templates


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Made if it does not exist.")] = Path(),
    template: Annotated[str, typer.Option(help=f"One of: {', '.join(campaign_templates())}.")] = "quickstart",
) -> None:
    """Write a commented campaign.yaml."""
    from gelhpc.campaign import saving

    target = saving.write_template(folder, template, "--template")
    where = "" if folder == Path() else f" {folder}"
    print(f"Wrote {target}. Edit it, check it with `gelhpc plan{where}`, and start it with `gelhpc run{where}`.")
