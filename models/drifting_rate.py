"""What is the trip rate now, and next year? A rate whose logarithm drifts as a random walk.

All figures are illustrative.
"""

import numpy as np
import pandas as pd
from scipy import stats

import relbayes as rb

log = pd.DataFrame(
    {
        "year": range(2016, 2026),
        "trips": [14, 11, 13, 9, 7, 8, 4, 6, 3, 4],
        "unit_years": [9.5, 9.6, 10, 10, 9.2, 10, 10, 9.8, 10, 10],
    }
)
start = rb.Parameter("log rate at the start", rb.Normal(mean=0, sd=2))
drift = rb.Parameter("drift in a year", stats.halfnorm(scale=0.3))
# The year to come has a step too, which no record informs.
steps = rb.Parameter("step", rb.Normal(mean=0, sd=drift), coords={"year": range(2016, 2027)})
rate = np.exp(start + steps.cumsum("year")).in_unit("per year")

evidence = [rb.Observed("trips", rb.Poisson(mean=rate[log.year] * log.unit_years), value=log.trips)]

results = {
    "rate in 2025": rate[2025],
    "2025 over 2016": rate[2025] / rate[2016],
    "trips of ten units in 2026": rb.predict_failures(rate[2026], exposure="10 years"),
    "rate": rate,
}
