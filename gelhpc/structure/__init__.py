"""A frame of a trajectory, and the structure that is measured in it. docs/structure.md has the definitions.

Each measurement is a *ratio*: an array whose two halves are numerators and denominators. The frames' numerators are
summed, and so are their denominators. A frame that lacks some ion, or is too small for some distance, then counts for
nothing there.
"""
