"""The built-in engine: Numba kernels for Langevin dynamics and grand-canonical moves."""
