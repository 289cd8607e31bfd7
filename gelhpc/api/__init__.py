"""Scripts and notebooks start here. Each command of the command line is a function of the same name.

The functions import figures, pages and the runner only where they use them, so that `solve` starts at once.
"""

from gelhpc.api.commands import archive, dashboard, doctor, export, init, plan, status, submit
from gelhpc.api.results import Results, analyze, load_results
from gelhpc.api.running import run
from gelhpc.api.solving import pressure_curve, solve

__all__ = [
    "Results",
    "analyze",
    "archive",
    "dashboard",
    "doctor",
    "export",
    "init",
    "load_results",
    "plan",
    "pressure_curve",
    "run",
    "solve",
    "status",
    "submit",
]
