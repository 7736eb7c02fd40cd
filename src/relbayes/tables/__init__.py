"""The one table reader. A table passes through it once, and then to a job's layout in `layouts`.

1. `cells` turns a file into rows of cells.
2. `columns` finds the header, drops rows that are not records, and gives each column its role and unit.

`words` has what both need to read one cell or one heading. Start with `columns/table.py`.
"""
