"""Plots, diagrams, the HTML report, and exported tables.

Start with `writing.py`, which picks the format; `page/rendering.py` makes the HTML
from the `sections` of the models.
"""
