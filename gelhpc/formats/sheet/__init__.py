"""Spreadsheets that were saved as CSV."""
