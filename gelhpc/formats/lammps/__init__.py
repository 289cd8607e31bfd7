"""This package reads and writes LAMMPS data files.

`lines` unpacks a file into words, `sections` sorts those under their headings, and `data_file` makes arrays of them.
`writer` goes the other way.
"""
