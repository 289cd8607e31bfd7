"""An inner loop sums a virial in six vectors of single precision, and then adds them to the sums in double."""

from typing import Any

import numpy as np

from gelhpc.engines.builtin.jit import inlined
from gelhpc.engines.builtin.shuffles import add_products, first_half
from gelhpc.engines.builtin.simd import double, load8, splat, store


@inlined
def no_tensor() -> Any:
    """Return six vectors of eight zeros, for the columns of `Sums.virial`."""
    zero = first_half(splat(np.float32(0)))
    return zero, zero, zero, zero, zero, zero


@inlined
def plus_dyads(tensor: Any, factor: Any, x: Any, y: Any, z: Any) -> Any:
    """Return the `tensor` plus factor · r ⊗ r, for a whole vector of pairs."""
    return plus_products(tensor, factor * x, factor * y, factor * z, x, y, z)


@inlined
def plus_products(tensor: Any, fx: Any, fy: Any, fz: Any, x: Any, y: Any, z: Any) -> Any:
    """Return the `tensor` plus the upper half of F ⊗ r. The sum over all forces must be symmetric."""
    xx, yy, zz, xy, xz, yz = tensor
    return (
        add_products(xx, fx, x),
        add_products(yy, fy, y),
        add_products(zz, fz, z),
        add_products(xy, fx, y),
        add_products(xz, fx, z),
        add_products(yz, fy, z),
    )


@inlined
def deposit(virial: Any, row: int, tensor: Any, scale: float) -> None:
    """Add `scale` times the `tensor` to one contribution of the virial."""
    for column in range(6):
        store(virial, (row, column, 0), load8(virial, (row, column, 0)) + scale * double(tensor[column]))
