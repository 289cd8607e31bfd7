"""A large periodic system is divided, so that threads can share its work without changing a digit.

A *slice* is a range of beads and a range of ions, and only it writes their positions, velocities and forces. A *tile*
is a prism of the box along z, and computes the forces between the particles that lie in it. A step is a series of
*stages*, each with one *task* for each slice, tile or plane of the mesh, and with a barrier at its end.

The tasks of a stage write to different places, and each has its own sums and its own noise. So it does not matter
which thread takes a task, or when. The system alone fixes the slices and the tiles.
"""
