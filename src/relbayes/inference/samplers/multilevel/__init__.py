"""Metropolis-within-Gibbs for a model with group effects, on NumPy, so that nothing compiles.

A *factor* is a vector of group effects, and all other parameters are *shared*. docs/sampling.md describes the
method. Start with `sample` in `sweeps.py`, which rests on these steps:

1. `structure` finds the factors in the graph, and `program` prepares the likelihood for repeated use.
2. `frames` turns the effects into standard scores, which are nearly independent.
3. `approximation` finds where the posterior lies, by Laplace's approximation.
4. `sweeps` runs the chains from there, with the Metropolis steps in `moves`.

`guides` reuses the approximation to reparametrise a block that goes to NUTS instead.
"""
