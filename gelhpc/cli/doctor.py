"""``gelhpc doctor`` shows what this machine has."""


def doctor() -> None:
    """Show which MPI, PHREEQC, ESPResSo and GPUs this machine has, and what to do about each."""
    from gelhpc.runner import diagnosis

    print(diagnosis.of_machine())
