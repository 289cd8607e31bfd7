"""The signac workspace and what its jobs hold. Every file is replaced whole or not at all."""

#: Of the workspace and of each HDF5 file in it.
FORMAT_VERSION = 1
