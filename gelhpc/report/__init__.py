"""This package shows results as figures, a report, a dashboard and terminal text. It computes no result."""
