"""This package turns outcomes into tables of plain rows. `quantities` declares their numbers."""
