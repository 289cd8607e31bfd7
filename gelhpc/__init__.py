"""Swelling and stiffness of polyelectrolyte gels. The names here are the public API: see docs/api.md."""

import importlib
from typing import Any

from gelhpc._version import __version__
from gelhpc.errors import GelhpcError, InputError

# Loaded on first use, so that the command line starts at once.
_HOMES = {
    "solve": "gelhpc.report.api",
    "pressure_curve": "gelhpc.report.api",
    "load_results": "gelhpc.report.api",
    "Results": "gelhpc.report.results",
    "Estimate": "gelhpc.analysis.series",
    "power_law": "gelhpc.analysis.fits",
    "through_origin": "gelhpc.analysis.fits",
    "width_coefficients": "gelhpc.analysis.fits",
    "flory_schulz": "gelhpc.analysis.polydispersity",
    "poisson": "gelhpc.analysis.polydispersity",
    "edgecombe": "gelhpc.analysis.polydispersity",
    "polydisperse_swelling": "gelhpc.analysis.polydispersity",
    "mass_swelling": "gelhpc.physics.units",
    "shear_over_bulk": "gelhpc.physics.elasticity",
}
__all__ = ["GelhpcError", "InputError", "__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gelhpc' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
