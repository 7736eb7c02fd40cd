"""Ten redundant pairs in series, with ten uncertain rates and 4,000 draws, beside RePyability."""

import itertools

import numpy as np
import surpyval
from _common import best_time
from repyability import NonRepairableRBD
from scipy import stats

import relbayes as rb

MEDIANS, SIGMA, TIME = np.linspace(1e-4, 1e-3, 10), 0.6, 200
PAIRS = [(f"{i}a", f"{i}b") for i in range(10)]

rates = [
    rb.FailureRate(f"rate {i}", rb.LogNormal(mu=np.log(m), sigma=SIGMA))
    for i, m in enumerate(MEDIANS)
]
system = rb.series(
    *(
        rb.parallel(*(rb.NonRepairable(name, rate=rate) for name in pair))
        for pair, rate in zip(PAIRS, rates, strict=True)
    )
)
stages = itertools.pairwise([("source",), *PAIRS, ("sink",)])
diagram = NonRepairableRBD(
    [edge for one, other in stages for edge in itertools.product(one, other)],
    {
        name: surpyval.Exponential.from_params([m])
        for pair, m in zip(PAIRS, MEDIANS, strict=True)
        for name in pair
    },
)
input_warnings = {
    pair: {"failure_rate": stats.lognorm(SIGMA, scale=m)}
    for pair, m in zip(PAIRS, MEDIANS, strict=True)
}


def ours():
    return rb.estimate(system.reliability(TIME), seed=1, draws=1000).draws.values


def theirs():
    return diagram.sf_uncertainty(TIME, input_warnings, n_draws=4000, seed=1).samples


mine, other = ours(), theirs()
assert abs(mine.mean() - other.mean()) < 5 * mine.std() / np.sqrt(2000)
fast, slow = best_time(ours), best_time(theirs)
print(
    f"Ten pairs: {1e3 * fast:.1f} ms, RePyability {1e3 * slow:.0f} ms, ratio {slow / fast:.0f} (target 1,000)"
)
