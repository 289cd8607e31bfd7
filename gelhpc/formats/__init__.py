"""This package turns files into plain data, and plain data into files: YAML, spreadsheets, LAMMPS data and GSD.

It knows how a file is spelled. What the data mean for a gel is decided by its callers.
"""
