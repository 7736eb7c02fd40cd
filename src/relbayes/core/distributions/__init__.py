"""What all distributions share, and the distributions that are made from others or by users.

`formulas.py` computes with arrays, and `base.py` turns those formulas into quantities.
"""
