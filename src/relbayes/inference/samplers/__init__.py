"""The methods that draw from the posterior of one block. docs/sampling.md describes them.

Start with `routes.py`, which picks the cheapest method, or *route*, and falls back if that fails its checks:

- `exact` draws a block with one parameter from a table of its density.
- `gibbs` takes a network with missing cells, and `multilevel` a model with group effects.
- `metropolis` takes a small block. It fits a `proposal` around the peaks that `modes` finds.
- `nuts` takes the rest, and `jumps` then weighs any separate peaks.
- `averaging` runs these routes once for each version of uncertain records.

`density` is a block's log posterior on NumPy, and `starts` finds starting points on it. `condensing`,
`pooled_counts` and `surrogate` make the likelihood of a long table cheaper. `fit` itself calls `direct` for
known distributions, `outside` for another program's draws, and `prior_warnings`.
"""
