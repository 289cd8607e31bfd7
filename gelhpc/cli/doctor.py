"""``gelhpc doctor``."""


def doctor() -> None:
    """Show which MPI, ESPResSo and GPUs this machine has, and what to do about each."""
    from gelhpc.runner import diagnosis

    print(diagnosis.of_machine())
