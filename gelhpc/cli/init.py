"""``gelhpc init``."""

from pathlib import Path
from typing import Annotated

import typer

from gelhpc.errors import InputError
from gelhpc.resources import campaign_templates


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Made if it does not exist.")] = Path(),
    template: Annotated[str, typer.Option(help=f"One of: {', '.join(campaign_templates())}.")] = "quickstart",
) -> None:
    """Write a commented campaign.yaml."""
    from gelhpc.config.hints import suggestion

    templates, target = campaign_templates(), folder / "campaign.yaml"
    name = template.lower().replace("_", "-")
    if name not in templates:
        raise InputError(f"--template: {template!r} is unknown; {suggestion(template, templates)}")
    for path in (target, target.with_suffix(".yml")):
        if path.exists():
            raise InputError(f"{path}: exists already; give another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        target.write_bytes(templates[name].read_bytes())
    except OSError as error:
        raise InputError(f"{target}: cannot write ({error.strerror}); give another folder") from error
    where = "" if folder == Path() else f" {folder}"
    print(f"Wrote {target}. Edit it, check it with `gelhpc plan{where}`, and start it with `gelhpc run{where}`.")
