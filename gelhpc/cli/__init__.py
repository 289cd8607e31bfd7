"""The command line. Each command imports what it needs when it runs, so that ``--help`` is quick."""

import io
import os
import sys

#: Exit statuses.
DONE, FAILED, BAD_INPUT, STOPPED = range(4)


def main() -> int:
    # One thread a rank. The libraries read these when they load.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace", line_buffering=True)
    arguments = [argument for argument in sys.argv[1:] if argument != "--debug"]
    if arguments[:1] == ["run"]:
        from gelhpc.runner import stopping

        stopping.listen()

    from gelhpc.cli.app import app
    from gelhpc.errors import GelhpcError, InputError, WriteError

    try:
        app(arguments, prog_name="gelhpc")
    except SystemExit as ending:
        return int(ending.code or DONE)
    except Exception as error:
        if "--debug" in sys.argv:
            raise
        known = isinstance(error, GelhpcError)
        message = str(error) if known else f"{type(error).__name__}: {error}; --debug shows where"
        print("error:", " ".join(message.splitlines()), file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else STOPPED if isinstance(error, WriteError) else FAILED
    return DONE
