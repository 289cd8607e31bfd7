"""Figures, the report, the dashboard and terminal text. They show results, and compute none."""
