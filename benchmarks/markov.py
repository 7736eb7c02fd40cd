"""A 10-state chain beside a loop over SciPy, and the memory that the 820-state cluster takes."""

import resource
import sys
import time
from pathlib import Path

import numpy as np
from _common import best_time
from scipy import linalg

import relbayes as rb

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from support import cluster

DRAWS, LOOPED, TIMES = 10_000, 500, np.linspace(20, 1000, 50)
rate = rb.FailureRate("rate", rb.LogNormal(median=2e-3, error_factor=3))
repair = rb.FailureRate("repair", rb.LogNormal(median=0.05, error_factor=2))
group = rb.RedundantGroup("units", 6, 9, rate=rate, downtime=1 / repair, crews=2, beta=0)
posterior = rb.fit(group, seed=1, draws=DRAWS // 4)
pairs = np.column_stack([posterior[each].draws.values.ravel() for each in (rate, repair)])


def ours():
    return posterior[group.probabilities()], posterior[group.probabilities(TIMES)]


def loop():
    for fails, mends in pairs[:LOOPED]:
        moves = np.diag(fails * np.arange(9, 0, -1), 1) + np.diag(
            mends * np.minimum(np.arange(1, 10), 2), -1
        )
        generator = moves - np.diag(moves.sum(axis=1))
        steady = linalg.solve(np.vstack([generator.T[:-1], np.ones(10)]), np.eye(10)[-1])
        transient = np.array([linalg.expm(generator * t)[0] for t in TIMES])
    return steady, transient.T


for mine, other in zip(ours(), loop(), strict=True):
    np.testing.assert_allclose(mine.draws.values[0, LOOPED - 1], other, rtol=1e-6, atol=1e-14)
fast, slow = best_time(ours, 3), best_time(loop, 3) * DRAWS / LOOPED
print(
    f"10 states: {fast:.2f} s, SciPy {slow:.1f} s (scaled from {LOOPED} draws), ratio "
    f"{slow / fast:.0f} (target 20)"
)

start = time.perf_counter()
net = cluster(4, rb.Parameter("pace", rb.LogNormal(median=1, error_factor=2)))
posterior = rb.fit(net, seed=1, draws=250)
posterior[net.availability()]
steady = time.perf_counter() - start
posterior[net.availability(TIMES / 100)]
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(
    f"820 states, 1,000 draws: steady state in {steady:.1f} s with building, 50 times up to 10 hours in "
    f"{time.perf_counter() - start - steady:.1f} s, {megabytes:.0f} MB in all (target 2,000)"
)
