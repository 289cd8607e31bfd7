"""``gelhpc solve``. Its flags are the keys that a mean-field model takes."""

import inspect
import sys
from dataclasses import MISSING
from typing import Annotated, Any

import typer

from gelhpc.cli.common import AsJson, print_json
from gelhpc.errors import InputError


def solve(context: typer.Context) -> None:
    """Give one mean-field answer at once, without a workspace."""
    # A command of its own, so that the keys are loaded only when it is the one that runs.
    command = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    _solve.__signature__ = inspect.Signature(_flags())  # type: ignore[attr-defined]
    command.command(help=solve.__doc__, context_settings={"help_option_names": ["-h", "--help"]})(_solve)
    command(context.args, prog_name="gelhpc solve")


def _flags() -> list[inspect.Parameter]:
    from gelhpc import models
    from gelhpc.keys.declarations import all_keys, takers
    from gelhpc.report import text

    flags: list[tuple[str, Any, Any]] = []
    for key in all_keys():
        if key.name == "model":
            flags.append((key.name, Annotated[str, typer.Option(help=f"{models.mean_field()}.")], models.DEFAULT.name))
        elif key.name != "extension" and any(isinstance(model, models.MeanField) for model in takers(key.name)):
            usual = key.default is not MISSING and key.default and text.plain(key.default)
            words = f"{key.help} Give one NAME=AMOUNT for each." if key.unit else key.help
            if usual:
                words += f" Default: {usual}."
            option = typer.Option(metavar="NAME=AMOUNT" if key.unit else "VALUE", help=words)
            kind: Any = list[str] if key.unit else str
            flags.append(
                (key.name, Annotated[kind, option], inspect.Parameter.empty if key.default is MISSING else None)
            )
    flags.append(("as_json", AsJson, False))
    return [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=d, annotation=a) for name, a, d in flags]


def _mixture(flag: str, parts: list[str]) -> dict[str, str]:
    amounts = {name.strip(): amount for name, _, amount in (part.partition("=") for part in parts)}
    if len(amounts) < len(parts) or not all(amounts.values()):
        raise InputError(f"--{flag}: name each once, like --salts NaCl=0.1 --salts CaCl2=5mM")
    return amounts


def _solve(**keys: Any) -> None:
    from gelhpc import api
    from gelhpc.report import text, trust

    as_json = keys.pop("as_json")
    keys = {k: _mixture(k, v) if isinstance(v, list) else v for k, v in keys.items() if v not in (None, [])}
    row = api.solve(**keys)
    if as_json:
        print_json(row)
    else:
        print(text.overview([row], with_caption=False))
        # It is the same for every answer, so it stays out of what a script collects.
        if caption := trust.whose_numbers([row]):
            print(caption, file=sys.stderr)
