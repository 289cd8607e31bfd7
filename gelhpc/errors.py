"""These are the errors that gelhpc explains in one line."""


class GelhpcError(Exception):
    """Every error that gelhpc raises on purpose is a GelhpcError. Its message tells the user what to do.

    Example:
        >>> import gelhpc
        >>> try:
        ...     gelhpc.solve("periodic_gel", 40, 0.5, "10 mM")
        ... except gelhpc.GelhpcError as error:
        ...     print(error)
        solve: model: periodic_gel needs `run` with a folder; use pb, donnan, katchalsky or emulator here
    """


class InputError(GelhpcError, ValueError):
    """A campaign, an argument or the machine's set-up cannot be used as given.

    The message names the key or the argument. This error is also a ValueError.

    Example:
        >>> import gelhpc
        >>> gelhpc.solve("pb", 40, 0.5, salt=9)
        Traceback (most recent call last):
        gelhpc.errors.InputError: solve: salt: 9 is out of range; use 0 to 5 mol/L
    """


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


#: The errors that a mean-field model raises far outside its range.
UNSOLVABLE = (SimulationError, ArithmeticError, ValueError)
