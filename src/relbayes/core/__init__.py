"""The description of a model. Building one computes nothing.

`graph` has quantities and their arithmetic, `distributions` has what all distributions share, `families` has
a file for each family, and `model` has parameters and evidence. Start with `graph/quantity.py`.
"""
