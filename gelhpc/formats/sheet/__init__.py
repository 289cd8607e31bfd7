"""This package reads a spreadsheet from CSV or .xlsx. What could mean two things is refused with its place.

`records` splits the file into rows of cells, `layout` finds the table among them, and `rows` picks those that hold
a value. The caller says what the headings mean, in a `columns.Vocabulary`.
"""
