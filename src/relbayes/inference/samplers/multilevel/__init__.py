"""Sampling a model with group effects on NumPy, so that nothing compiles.

`structure` finds the effects in the graph, `frames` standardises them, `approximation` finds where the
posterior lies, and `moves` and `sweeps` run the chains. docs/sampling.md describes the method.
"""
