"""Counts from a file as people really save it.

`text.py` and `workbook.py` turn a file into a grid of cells. `table.py` finds the table in the
grid, `columns.py` says what each column is, `values.py` reads the counts, and `assemble.py` puts
them in order. `read.py` runs those steps.
"""
