"""The command ``gelhpc solve``, whose flags are the keys that a mean-field model takes."""

import inspect
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gelhpc.cli.common import AsJson, print_json
from gelhpc.errors import InputError

if TYPE_CHECKING:
    from gelhpc.keys.key import Key


def solve(context: typer.Context) -> None:
    """Give one mean-field answer at once, without a workspace."""
    # The flags belong to a command of their own, so that the keys are loaded only when this command runs.
    command = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    _solve.__signature__ = inspect.Signature(_flags())  # type: ignore[attr-defined]
    command.command(help=solve.__doc__, context_settings={"help_option_names": ["-h", "--help"]})(_solve)
    command(context.args, prog_name="gelhpc solve")


def _flag(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _flag_of(key: "Key") -> inspect.Parameter:
    """Return a key's flag. It takes text, so that a value is parsed and refused as it is in a campaign."""
    from gelhpc.report import text

    if key.is_mapping:
        option = typer.Option(metavar="NAME=AMOUNT", help=f"{key.help} Give one NAME=AMOUNT for each.")
        return _flag(key.name, Annotated[list[str], option], default=None)
    words = f"{key.help} Default: {text.plain(key.default)}." if key.default else key.help
    return _flag(key.name, Annotated[str, typer.Option(metavar="VALUE", help=words)], default=None)


def _flags() -> list[inspect.Parameter]:
    from gelhpc import models
    from gelhpc.keys.declarations import all_keys

    model = _flag("model", Annotated[str, typer.Option(help=f"{models.mean_field()}.")], default=models.DEFAULT.name)
    keys = [key for key in all_keys() if key.name not in ("model", "extension") and models.solvable(key.name)]
    return [model, *(_flag_of(key) for key in keys), _flag("as_json", AsJson, default=False)]


def _mapping(flag: str, entries: list[str]) -> dict[str, str]:
    """Return the amounts by name, from entries such as ``NaCl=0.1``."""
    amounts = {}
    for entry in entries:
        name, _, amount = entry.partition("=")
        if name.strip() in amounts or not amount:
            raise InputError(f"--{flag}: name each once, like --salts NaCl=0.1 --salts CaCl2=5mM")
        amounts[name.strip()] = amount
    return amounts


def _solve(**flags: Any) -> None:
    from gelhpc import api
    from gelhpc.report import text, trust

    as_json = flags.pop("as_json")
    keys: dict[str, Any] = {}
    for name, value in flags.items():
        if value not in (None, []):
            keys[name] = _mapping(name, value) if isinstance(value, list) else value
    row = api.solve(**keys)
    if as_json:
        print_json(row)
        return
    print(text.overview([row], with_caption=False))
    # The caption is the same for every answer, so it stays out of what a script collects.
    if caption := trust.whose_numbers([row]):
        print(caption, file=sys.stderr)
