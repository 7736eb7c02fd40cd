"""From cells to columns, and from columns to roles.

`table.py` finds the header, `sheet.py` drops what is no record, `reading.py` gives the roles, and
`records.py` hands the columns to a model.
"""
