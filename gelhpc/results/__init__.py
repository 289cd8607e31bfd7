"""Outcomes as tables of plain rows, with one file for each family of tables."""
