"""The built-in engine runs Langevin dynamics and grand-canonical moves in Numba kernels.

The kernels work on vectors of `simd.LANES` values. Their inner loops often multiply by a mask, or add a comparison's
result to a counter, since a branch that the CPU cannot predict costs more than the arithmetic that it saves. The order
of their operations fixes the rounding, so rearranging a formula changes every simulated number.

Every system is divided in two ways, so that threads can share its work. A *slice* is a range of beads and a range of
ions, and moves them. A *tile* is a prism of the box along z, and computes the forces between the particles in it and
just ahead of it. A small system has one of each.

A step is a series of *stages*, each with one *task* for each slice, tile or plane of the mesh, and with a barrier at
its end. The tasks of a stage write to different places, and each has its own sums. So it does not matter which thread
takes a task, or when. The system alone fixes the slices and the tiles.
"""
