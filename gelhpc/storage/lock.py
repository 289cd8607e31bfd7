"""The lock lets one run at a time into a workspace. That run keeps a note of its work, which `status` reads."""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gelhpc.engines import claim
from gelhpc.errors import InputError
from gelhpc.storage import atomic

#: The seconds without a heartbeat after which a run counts as dead.
_SILENCE = claim.SILENCE


def holder(folder: Path) -> dict[str, Any]:
    """Return the note of the live run that holds this run folder, or an empty dictionary if none does."""
    note = claim.read_note(folder)
    if not note or claim.has_ended(note):
        return {}
    return note if time.time() - note["heartbeat"] < _SILENCE else {}


def _refusal(folder: Path) -> InputError:
    note = claim.read_note(folder)
    who = f"process {note['pid']} on {note.get('host')}, since {note.get('started')}" if note else "just started"
    if note.get("slurm_job"):
        who += f", Slurm job {note['slurm_job']}"
    return InputError(f"{folder.parent}: another run holds this workspace ({who}); wait for it, or stop it")


@contextlib.contextmanager
def hold(folder: Path) -> Iterator[dict[str, Any]]:
    """Hold the workspace of this run folder. What the caller puts in the yielded note is published with each heartbeat.

    Raises:
        InputError: Another run holds the workspace.
    """

    def leave() -> None:
        # The process ends at once, since a clean stop would write checkpoints over those of the new holder.
        print(f"error: this run was suspended, and now {_refusal(folder)}", file=sys.stderr, flush=True)
        os._exit(2)

    note = {"started": time.strftime("%Y-%m-%d %H:%M:%S"), "slurm_job": os.environ.get("SLURM_JOB_ID")}
    with contextlib.ExitStack() as stack:
        try:
            folder.mkdir(exist_ok=True)
            stack.enter_context(claim.hold(folder, note, _SILENCE, displaced=leave))
            atomic.remove_leftovers(folder)
        except claim.HeldError:
            raise _refusal(folder) from None
        except OSError as error:
            raise atomic.explain(folder, error) from error
        yield note
