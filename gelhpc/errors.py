"""The errors that gelhpc explains in one line."""


class GelhpcError(Exception):
    """An error whose message tells the user what to do."""


class InputError(GelhpcError, ValueError):
    """A campaign, an argument or the machine's set-up cannot be used as given."""


class SimulationError(GelhpcError):
    """A simulation went wrong. It fails its own point only."""


class StorageError(GelhpcError):
    """The workspace cannot be read or written."""


class DamagedFileError(StorageError):
    """A stored file is truncated or corrupt."""


class WriteError(StorageError):
    """The disk is full or the folder is read-only. What was stored before is intact."""


class WorkerDiedError(GelhpcError):
    """The process that ran a task was killed, or crashed."""


#: What a mean-field model raises far outside its range.
UNSOLVABLE = (SimulationError, ArithmeticError, ValueError)
