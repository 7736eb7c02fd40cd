"""Whether a 90% interval holds the truth nine times in ten, for everything that learns from data."""

from functools import partial

import numpy as np
import pytest
from calibration import EXACT, SAMPLED, WRONG, calibrate, covers_the_shape, is_calibrated

import relbayes as rb

CASES = EXACT | SAMPLED | WRONG


@pytest.mark.parametrize("name", CASES)
def test_calibration(name, executor):
    count = 100 if name.startswith("Multilevel") else 200 if name in SAMPLED else 500
    table = calibrate(CASES[name], count, executor)
    print(
        f"\n| {name} | {', '.join(f'{x:.0%}' for x in table.coverage)} | {table.p_ranks.min():.2g} "
        f"| {table.trusted[0]:.1%} | {table.nuts[0]:.1%} |"
    )
    assert is_calibrated(table) == (name not in WRONG), table


def test_the_model_free_band_covers_a_fixed_truth():
    """It has no prior to draw from. So 40 Weibull lives, 35% of them censored, are drawn 1,000 times."""
    rng, ages, held = np.random.default_rng(2026), np.array([0.3, 0.6, 1.0, 1.3]), []
    for number in range(1000):
        life, watched = rng.weibull(2, 40), rng.uniform(0.3, 2, 40)
        curve = rb.KaplanMeier("x", time=np.minimum(life, watched), failed=life < watched)
        if np.minimum(life, watched).max() >= ages[-1]:
            band = rb.estimate(curve.reliability(ages), seed=number, chains=1, draws=1500)
            truth = np.exp(-(ages**2))
            held.append((band.lower.values < truth) & (truth < band.upper.values))
    coverage = np.mean(held, axis=0)
    print(f"\n| KaplanMeier | {', '.join(f'{x:.0%}' for x in coverage)} | {len(held)} |")
    assert (abs(coverage - 0.9) < 4 * np.sqrt(0.09 / len(held))).all()


@pytest.mark.parametrize("shape", [1, 3, 8, 20])
def test_the_default_prior_covers_a_fixed_shape(shape, executor):
    held = [*executor.map(partial(covers_the_shape, shape, 5), range(400))]
    print(f"\n| shape {shape}, 5 failures | {np.mean(held, axis=0).round(3)} |")
    assert (abs(np.mean(held, axis=0) - 0.9) < 4 * np.sqrt(0.09 / 400)).all()
