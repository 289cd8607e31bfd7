"""The errors that gelhpc explains in one line."""


class GelhpcError(Exception):
    """An error whose message tells the user what to do."""


class InputError(GelhpcError, ValueError):
    """A campaign, an argument or the machine's set-up cannot be used as given."""


class SimulationError(GelhpcError):
    """A simulation went wrong. It fails its own point only."""


class StorageError(GelhpcError):
    """A stored file cannot be read."""
