"""What must hold after every stretch, on any engine."""

import numpy as np

from gelhpc.errors import SimulationError
from gelhpc.physics.units import Array


def check_stretch(pressure: Array, excess_charge: float) -> None:
    if not np.isfinite(pressure).all():
        raise SimulationError("the pressure is not finite; use a smaller time_step")
    if abs(excess_charge) > 1e-6:
        raise SimulationError(
            f"the box is left with a net charge of {excess_charge:+.3g}, so its moves are broken; use the other engine"
        )
