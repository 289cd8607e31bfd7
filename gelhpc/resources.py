"""The templates lie inside the package in a wheel and beside it in a checkout."""

from pathlib import Path

_HERE = Path(__file__).parent
TEMPLATES = _HERE / "templates" if (_HERE / "templates").is_dir() else _HERE.parent / "templates"


def campaign_templates() -> dict[str, Path]:
    """Return the campaign files from which `init` can start, by name."""
    return {path.stem: path for path in sorted(TEMPLATES.glob("*.yaml"))}
