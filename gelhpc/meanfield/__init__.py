"""The solver that all mean-field models share."""
