"""Choosing between options over the whole posterior. Start with `optimum.py`."""
