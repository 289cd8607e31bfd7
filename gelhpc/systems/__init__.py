"""This package describes what is simulated, as data that any engine takes, and builds its first configuration.

- `system`, `box` and `chemistry` give the species, the bonds, the space and the reactions.
- `placement` puts beads and ions into a box, and `observables` says what is recorded of them.
- `endlinking` builds a random network on the points that `junctions` lays out.
- `lammps_network` takes a network from a file, with the help of `tracing`, `pruning`, `rings` and `relaxing`.
- `export` hands a configuration to the writers of files.
"""
