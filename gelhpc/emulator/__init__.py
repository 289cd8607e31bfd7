"""A free energy for one strand of a gel, whose coefficients are fitted to simulations of the periodic gel.

All energies are in kT and lengths in σ. Within this package the gel's charge counts as positive, so that a counterion
has a negative valence. docs/emulator.md describes the terms, and `training/` fits them.
"""
