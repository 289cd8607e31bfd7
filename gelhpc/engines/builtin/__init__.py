"""The built-in engine runs Langevin dynamics and grand-canonical moves in Numba kernels.

The kernels work on vectors of `simd.LANES` values. Their inner loops often multiply by a mask, or add a comparison's
result to a counter, since a branch that the CPU cannot predict costs more than the arithmetic that it saves. The order
of their operations fixes the rounding, so rearranging a formula changes every simulated number.

Many inner loops take a range of particles, so that the package `divided` can run them on parts of a large system.
"""
