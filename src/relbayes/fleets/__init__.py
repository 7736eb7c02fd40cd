"""A whole fleet: its rates, lives, costs and forecasts by class, and what to do about them.

Start with `model.py`. Each of `rates`, `trends`, `lives` and `amounts` is one part of the model. `actions`,
`overview` and `new_priors` read a fit of it.
"""
