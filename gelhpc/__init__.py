"""gelhpc computes how far a polyelectrolyte gel swells, and how stiff it is.

The names here are the public API, which docs/api.md describes. The packages behind them may change.
"""

import importlib
from typing import Any

from gelhpc._version import __version__
from gelhpc.errors import GelhpcError, InputError

#: The public names by their module. Each is imported at its first use, so that the command line starts at once.
_NAMES = {
    "api": (
        "solve",
        "pressure_curve",
        "run",
        "load_results",
        "analyze",
        "Results",
        "init",
        "plan",
        "status",
        "submit",
        "export",
        "archive",
        "dashboard",
        "doctor",
    ),
    "structure.frame": ("Frame",),
    "analysis.series": ("Estimate",),
    "analysis.fits": ("power_law", "through_origin", "width_coefficients"),
    "analysis.polydispersity": ("flory_schulz", "poisson", "edgecombe", "polydisperse_swelling"),
    "analysis.conversions": ("mass_swelling", "shear_over_bulk"),
}
_MODULE_OF = {name: f"gelhpc.{module}" for module, names in _NAMES.items() for name in names}
__all__ = ["GelhpcError", "InputError", "__version__", *_MODULE_OF]


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'gelhpc' has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
