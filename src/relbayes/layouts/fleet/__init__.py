"""A fleet's records: a register of assets with its work orders, or a table of totals.

Start with `reader.py`. `register.py` and `orders.py` each read one table, and `joining.py` brings them
together.
"""
