"""This package says what the columns and rows of a sheet of measurements mean. `table.read_table` is its entry.

One rule holds throughout: every row and every filled cell is either read, or named in a note or a refusal.
"""
