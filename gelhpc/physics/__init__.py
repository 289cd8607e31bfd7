"""This package holds the physics that the models share. It knows nothing of campaigns, files or engines.

Lengths are in σ and energies in kT, unless a name or a docstring says otherwise.

- `units` and `parameters` define the bead-spring model, and the `Gel` that every model takes.
- `cell`, `shape`, `elasticity`, `mixing`, `monomers` and `network` describe the polymer.
- `salts`, `buffers`, `acids`, `speciation` and `density` say what a liquid consists of.
- `solution` and `electrolyte` describe the reservoir, and `partition` how its ions enter an ideal gel.
- `bath` keeps the balance between a gel and a closed, limited liquid.
"""
