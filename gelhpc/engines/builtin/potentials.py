"""These functions give the short-ranged forces over the distance, for a vector of squared distances r²."""

import math
from typing import Any

from gelhpc.engines.builtin.jit import inlined
from gelhpc.engines.builtin.simd import LANES, absolute, bits, where
from gelhpc.errors import SimulationError
from gelhpc.physics.interactions import ATTRACTION_CUTOFF, FENE_MAX_LENGTH, FENE_STIFFNESS, WCA_CUTOFF

WCA_CUTOFF_SQUARED = WCA_CUTOFF**2
_FENE_SQUARED = FENE_MAX_LENGTH**2
#: The attraction acts within this distance in r² of the middle of its range.
_HALF_RANGE = (ATTRACTION_CUTOFF**2 - WCA_CUTOFF_SQUARED) / 2
_PHASE = math.pi / (2 * _HALF_RANGE)
_BROKEN = "a bond broke; use a smaller time_step, or a smaller extension"


@inlined
def cosine(angle: Any) -> Any:
    """Return the cosine of angles between −π/2 and π/2, by Taylor's series to single precision."""
    square = angle * angle
    result = 1.0 - square * (1 / (12 * 11))
    for power in range(10, 0, -2):
        result = 1.0 - result * (square * (1 / (power * (power - 1))))
    return result


@inlined
def wca_energy(squared: Any) -> Any:
    """Return the WCA energy 4 (r⁻¹² − r⁻⁶) + 1 at the `squared` distance r². The caller applies the cutoff."""
    inverse6 = 1.0 / (squared * squared * squared)
    return 4.0 * inverse6 * (inverse6 - 1.0) + 1.0


@inlined
def wca_force(inverse2: Any) -> Any:
    """Return the WCA force over the distance, 48 r⁻¹⁴ − 24 r⁻⁸, from `inverse2` = r⁻², without its cutoff."""
    inverse6 = inverse2 * inverse2 * inverse2
    return inverse6 * inverse2 * (48.0 * inverse6 - 24.0)


@inlined
def repulsion(squared: Any) -> Any:
    return where(squared < WCA_CUTOFF_SQUARED, wca_force(1.0 / squared), 0.0)


@inlined
def spring(squared: Any) -> Any:
    """Return the FENE force over the distance, −k / (1 − r²/r_max²)."""
    if bits(squared < _FENE_SQUARED) != (1 << LANES) - 1:
        raise SimulationError(_BROKEN)
    return (FENE_STIFFNESS * _FENE_SQUARED) / (squared - _FENE_SQUARED)


@inlined
def any_spring(squared: Any, per_length: Any, constants: Any) -> Any:
    """Return the force over the distance of a spring with the `constants` k, r₀ and 1/Δ², or 0 where 1/r is 0.

    F = −k (r − r₀) / (1 − (r − r₀)²/Δ²)
    """
    stiffness, rest_length, per_range2 = constants
    stretch = where(per_length > 0.0, squared * per_length - rest_length, 0.0)
    strain = stretch * stretch * per_range2
    if bits(strain + 0.0 * squared < 1.0) != (1 << LANES) - 1:  # the product is NaN if the length is not finite
        raise SimulationError(_BROKEN)
    return stiffness * stretch * per_length / (strain - 1.0)


@inlined
def attraction(squared: Any) -> Any:
    """Return the outward force over the distance, for a well of depth 1.

    U = −(1 + cos(π (r² − r_WCA²) / (r_rim² − r_WCA²))) / 2,  for r_WCA < r < r_rim
    """
    centred = squared - (WCA_CUTOFF_SQUARED + _HALF_RANGE)
    return where(absolute(centred) < _HALF_RANGE, -_PHASE * cosine(_PHASE * centred), 0.0)
