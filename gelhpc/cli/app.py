"""The app puts the commands together, and has the options that they share."""

from typing import Annotated

import typer

from gelhpc._version import __version__
from gelhpc.cli import analyze, archive, dashboard, doctor, export, init, plan, run, solve, status, submit

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
#: The settings of a command that reads its own flags, `--help` included.
_PASS_ALL_ON = {"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []}


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"gelhpc {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback with an error.")] = False,
) -> None:
    """How far a polyelectrolyte gel swells in salt water, and how stiff it is.

    Exit status: 0 done, 1 some points failed, 2 bad input, 3 stopped early and resumable.
    """


# `--help` lists the commands in this order.
app.command()(init.init)
app.command()(plan.plan)
app.command()(run.run)
app.command()(status.status)
app.command()(analyze.analyze)
app.command(context_settings=_PASS_ALL_ON)(solve.solve)
app.command()(submit.submit)
app.command()(export.export)
app.command()(archive.archive)
app.command()(dashboard.dashboard)
app.command()(doctor.doctor)
