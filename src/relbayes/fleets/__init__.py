"""A whole fleet: its rates, lives, costs and forecasts by class, and what to do about them.

Start with `model.py`. Each of `rates`, `trends`, `lives` and `amounts` is one part of the model. `overview`
summarises a fit of it, with `bad_actors`, `replacement` and `new_priors`.
"""
