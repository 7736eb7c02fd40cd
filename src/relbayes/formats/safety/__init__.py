"""The tables of safety functions, of their devices, and of a layer-of-protection analysis.

Start with `loops.py` or `lopa.py`.
"""
