"""Bayesian inference: from a model to a posterior, and from a posterior to estimates.

Start with `fit` in `fitting.py`, which calls the packages in this order:

1. `planning` collects the model's parameters and evidence, and splits them into independent *blocks*.
2. `samplers` draws each block by the cheapest method that suits it. Only NUTS needs `backend`.
3. `draws` holds the draws of all parameters in a `Joint`, and computes any quantity from them.
4. `posterior` wraps the `Joint` in the `Posterior` that users get.

`posterior[quantity]` then returns an `Estimate` from `summaries`. `checks` judges the fit, and `storage`
saves and loads it. Draws run along the first axis of an array, one chain after another.
"""
