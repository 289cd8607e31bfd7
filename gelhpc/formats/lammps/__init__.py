"""LAMMPS data files."""
