"""Summaries of one quantity's draws, with their Monte Carlo errors. Nothing here samples.

Start with `estimates.py`. Its `Estimate` is what users get, and it is built in three layers:

1. A `Sample` (`sample`) computes the statistics, and asks `tails` whether a mean exists. `closed` and
   `discrete` have subclasses that need no draws.
2. A `Summary` (`summary`) adds the label, the interval's `level`, the warnings and the text.
3. An `Estimate` adds the public methods. Its `as_prior` uses `moment_matching` and `conjugate_mixture`.

`marginal` holds one parameter's draws, and `mixing` and `diagnostics` judge convergence. `display`, `phrases`
and `figures` write numbers with the digits that the draws support.
"""
