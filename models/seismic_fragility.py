"""How often will an earthquake fail this switchgear? A fragility from shake tests, with a hazard curve.

All figures are illustrative.
"""

import numpy as np
import pandas as pd

import relbayes as rb

# Cabinets that were shaken at each peak ground acceleration, in g.
tests = pd.DataFrame(
    {
        "pga": [0.3, 0.5, 0.7, 0.9, 1.2, 1.6],
        "shaken": [8, 8, 8, 6, 6, 4],
        "failed": [0, 1, 2, 3, 5, 4],
    }
)
capacity = rb.Parameter("median capacity", rb.LogNormal(median=1, error_factor=3))
beta = rb.Parameter("beta", rb.LogNormal(median=0.4, error_factor=2))


def fragility(pga):
    """The probability of failing at an acceleration: a lognormal capacity is below it."""
    return rb.ndtr(np.log(pga / capacity) / beta)


cabinets = rb.Binomial(trials=tests.shaken, probability=fragility(tests.pga))
evidence = [rb.Observed("shake tests", cabinets, value=tests.failed)]

# The hazard curve is a power law. A high level tends to go with a gentle slope.
level, slope = rb.correlated(
    {
        "exceedances of 0.3 g": rb.LogNormal(median=4e-4, error_factor=3),
        "hazard slope": rb.Normal(mean=2.5, sd=0.3).truncated(lower=1),
    },
    -0.5,
)
edges = np.geomspace(0.05, 20, 121)
lower, upper = pd.Series(edges[:-1]), pd.Series(edges[1:])
earthquakes = level.in_unit("per year") * ((lower / 0.3) ** -slope - (upper / 0.3) ** -slope)

results = {
    "frequency of failure": (earthquakes * fragility(np.sqrt(lower * upper))).sum("record"),
    "acceleration that fails 1%": capacity * np.exp(-2.326 * beta),
    "median capacity": capacity,
    "beta": beta,
}
