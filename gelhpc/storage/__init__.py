"""This package keeps the signac workspace and what its jobs hold. Every file is replaced whole or not at all."""

#: The version of the workspace's format, and of each HDF5 file in it.
FORMAT_VERSION = 1
