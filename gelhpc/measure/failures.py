"""A case in which an error is raised fails alone, and the other cases go on."""

from gelhpc.analysis.curve import Equilibrium
from gelhpc.cases.case import Case
from gelhpc.errors import UNSOLVABLE, GelhpcError
from gelhpc.measure.outcome import Outcome


def reason(error: Exception) -> str:
    """Put an error in one line. An error that gelhpc does not expect is named by its type, too."""
    text = " ".join(str(error).split())
    return text if isinstance(error, (*UNSOLVABLE, GelhpcError)) else f"{type(error).__name__}: {text}"


def explained(error: Exception) -> str:
    """Give an error's reason, and what to do about it."""
    if isinstance(error, UNSOLVABLE):
        return f"{reason(error)}; use less extreme values"
    if isinstance(error, GelhpcError):
        return reason(error)
    return f"{reason(error)}; this is a fault in gelhpc, so please report it with the campaign's file"


def failed(case: Case, error: Exception) -> Outcome:
    problem = f"{case.title}: {explained(error)}"
    return Outcome(case, Equilibrium("failed", problem), problems=[problem])
