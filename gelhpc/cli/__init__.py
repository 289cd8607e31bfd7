"""This package is the command line, with one file for each command.

A command imports what it needs only when it runs, so that ``--help`` is quick.
"""

import io
import os
import sys

from gelhpc.errors import GelhpcError, InputError, WriteError

#: The exit statuses. A run that has STOPPED early can be resumed.
DONE = 0
FAILED = 1
BAD_INPUT = 2
STOPPED = 3


def main() -> int:
    """Run the command in ``sys.argv``, and return its exit status. An error is printed as one line."""
    # Each rank gets one thread. The libraries read these variables when they load.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace", line_buffering=True)
    arguments = [argument for argument in sys.argv[1:] if argument != "--debug"]
    if arguments[:1] == ["run"]:
        from gelhpc.runner import stopping

        stopping.listen()  # before the slow imports, during which a signal would kill the process

    from gelhpc.cli.app import app

    try:
        app(arguments, prog_name="gelhpc")
    except SystemExit as ending:
        return int(ending.code or DONE)
    except Exception as error:
        if "--debug" in sys.argv:
            raise
        print("error:", " ".join(_message(error).splitlines()), file=sys.stderr)
        return _exit_status(error)
    return DONE


def _message(error: Exception) -> str:
    if isinstance(error, GelhpcError):
        return str(error)
    return f"{type(error).__name__}: {error}; --debug shows where"


def _exit_status(error: Exception) -> int:
    if isinstance(error, InputError):
        return BAD_INPUT
    if isinstance(error, WriteError):
        return STOPPED
    return FAILED
