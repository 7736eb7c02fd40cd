"""Turning cells into columns, and giving the columns their roles.

`table.py` finds the header, `sheet.py` drops rows that are not records, `reading.py` gives the roles, and
`records.py` hands the columns to a model.
"""
