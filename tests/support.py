"""Comparisons whose tolerance comes from the Monte Carlo error."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import relbayes as rb
from relbayes.inference.backend import compiled
from relbayes.inference.backend.model_graph import ModelGraph
from relbayes.inference.planning.blocks import plan
from relbayes.inference.planning.model import Model

ROOT = Path(__file__).parent.parent

# A correct result misses by this many standard errors about once in 150,000 comparisons.
ERRORS = 4.5

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)


# NUTS compiles each form of model for five seconds or more, so the quick tests share the simplest.
each_method = pytest.mark.parametrize(
    "method", ["auto", pytest.param("mcmc", marks=pytest.mark.slow)]
)


def value(quantity):
    """The value of a quantity with no uncertainty."""
    mean = rb.estimate(quantity, draws=1, chains=1).mean
    return mean if isinstance(mean, float) else mean.values


def events(*probabilities):
    return [rb.OnDemand(str(i), probability=q) for i, q in enumerate(probabilities, 1)]


def close(quantity, expected, rel=1e-6):
    np.testing.assert_allclose(value(quantity), expected, rtol=rel)


def assert_mean(estimate, expected, rounding=0.0):
    """`rounding` is the error of the reference itself."""
    miss = np.abs(np.asarray(estimate.mean) - expected)
    assert np.all(miss <= ERRORS * np.asarray(estimate.mcse) + rounding), (estimate, expected)


def assert_quantiles(estimate, expected, levels=(0.05, 0.5, 0.95), rounding=0.0):
    """Each reference quantile has the right share of draws below it, within binomial error."""
    draws = estimate.draws.values
    for level, point in zip(levels, expected, strict=True):
        error = ERRORS * np.sqrt(level * (1 - level) / _effective(estimate, draws < point))
        assert (draws < point - rounding).mean() - error <= level, (estimate, point)
        assert (draws < point + rounding).mean() + error >= level, (estimate, point)


def _effective(estimate, indicator):
    if not estimate.sample.chained:
        return indicator.size
    from arviz_stats.base import array_stats

    return array_stats.ess(indicator.astype(float), chain_axis=0, draw_axis=1, method="mean")


def assert_same_mean(one, other):
    error = np.hypot(np.asarray(one.mcse), np.asarray(other.mcse))
    assert np.all(np.abs(np.asarray(one.mean) - np.asarray(other.mean)) <= ERRORS * error), (
        one,
        other,
    )


# Gaver and O'Muircheartaigh (1987). Exposure is in thousands of hours.
PUMPS = {
    "failures": [5, 1, 5, 14, 3, 19, 1, 1, 4, 22],
    "exposure": [94.3, 15.7, 62.9, 126, 5.24, 31.4, 1.05, 1.05, 2.1, 10.5],
}


def pump_fleet():
    shape = rb.Parameter("shape", rb.Exponential(rate=1))
    rate = rb.Parameter("rate", rb.Gamma(shape=0.1, rate=1))
    return rb.PlantRates("pumps", rb.Gamma(shape=shape, rate=rate), **PUMPS)


# Abernethy and others (1983): bearing cages' hours in service.
CAGES = {
    "time": [230, 334, 423, 990, 1009, 1510, *range(50, 1700, 100), 1850, 2050],
    "failed": [1] * 6 + [0] * 19,
    "count": [1] * 6
    + [288, 148, 124, 111, 106, 99, 110, 114, 119, 127, 123, 93, 47, 41, 27, 11, 6, 1, 2],
}


def log_likelihood(model, **values):
    """Of a model's own evidence, at values of its parameters."""
    whole = Model([model])
    draws = {whole.named[name]: np.array([x], float) for name, x in values.items()}
    return sum(evidence.log_likelihood(draws).sum() for evidence in whole.evidence)


def sampler_density(*models):
    """What NUTS sees: from a position to the log posterior and its gradient."""
    (block,) = plan(Model(models), exact=True).blocks
    return lambda position: compiled.log_density(ModelGraph(block))(np.array(position, float))


def assert_published(model, published, height=None):
    """`published` maps each quantity to its figure as printed."""
    posterior = rb.fit(model, seed=1)
    table = posterior.maximum_likelihood({text: quantity for quantity, text in published.items()})
    assert posterior.diagnostics.divergences == 0
    for text, row in table.iterrows():
        digit = 10.0 ** -len(text.partition(".")[2])
        # Published fits were themselves stopped at about five figures.
        assert row["maximum likelihood"] == pytest.approx(float(text), abs=digit / 2, rel=4e-5)
        assert row["5%"] < float(text) < row["95%"]
    assert height is None or table.attrs["log_likelihood"] == pytest.approx(height, abs=1e-6)


def cluster(n, pace=1):
    """The workstation cluster of Haverkort, Hermanns and Katoen (2000). `pace` scales its failures."""
    groups = {
        "left": (n, 500, 2),
        "right": (n, 500, 2),
        "to left": (1, 4000, 0.25),
        "to right": (1, 4000, 0.25),
        "line": (1, 5000, 0.125),
    }
    places, transitions = {"idle": 1}, []
    for name, (count, life, repair) in groups.items():
        down, in_repair = f"{name} down", f"{name} mending"
        places |= {name: count, down: 0, in_repair: 0}
        transitions += [
            rb.Transition(
                "fail", name, down, rate=lambda m, name=name, life=life: m[name] / life * pace
            ),
            rb.Transition("pick up", ["idle", down], [in_repair, down], rate=10),
            rb.Transition("mend", [in_repair, down], ["idle", name], rate=repair),
        ]

    def works(m):
        joined = m["to left"] and m["to right"] and m["line"] and m["left"] + m["right"] >= n
        return joined or any(m[side] >= n and m[f"to {side}"] for side in ("left", "right"))

    return rb.PetriNet("cluster", places, transitions, failed=lambda m: not works(m))
