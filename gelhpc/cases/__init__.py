"""A case, the grid of cases, the checks between keys, and state points."""
