"""Imperfect records, drawn from the priors, for the calibration.

Posterior averaging is right where the version of a record comes from its stated weights, and the truth from
the posterior of that version. So its cases are drawn in that order.
"""

import numpy as np
import pandas as pd

import relbayes as rb


def gamma(rng, name, shape, rate):
    return rb.Parameter(name, rb.Gamma(shape=shape, rate=rate)), rng.gamma(shape, 1 / rate)


def in_bands(count):
    return ["0-1", "2-5", "at least 6"][np.searchsorted([2, 6], count, "right")]


def posterior_averaging(rng):
    weights = dict(zip([0, 3, 9], rng.dirichlet([1, 1, 1]), strict=True))
    truth = rng.gamma(0.5 + rng.choice([*weights], p=[*weights.values()]), 1 / rng.uniform(1, 4))
    rate = rb.FailureRate("x", failures=rb.OneOf(weights), exposure=rb.Between(1, 4))
    return rate, [(rate, truth)]


def likelihood_averaging(rng):
    truth, demands = rng.beta(1, 9), rng.integers(20, 81, 2)
    counts = rng.binomial(demands, truth)
    share = rb.FailureProbability(
        "x",
        rb.Beta(alpha=1, beta=9),
        failures=[*map(in_bands, counts)],
        demands=rb.Between(20, 80),
        averaging="likelihood",
    )
    return share, [(share, truth)]


def plants_in_bands(rng):
    (shape, a), (rate, b) = both = gamma(rng, "shape", 8, 4), gamma(rng, "rate", 8, 8)
    truths = rng.gamma(a, 1 / b, 8)
    counts = rng.poisson(2 * truths).tolist()
    fleet = rb.PlantRates(
        "x",
        rb.Gamma(shape=shape, rate=rate),
        failures=[*map(in_bands, counts[:5]), *counts[5:]],
        exposure=2,
    )
    return fleet, [*both, (fleet[1], truths[0])]


def impact_vectors(rng):
    vectors = rng.dirichlet([1, 1, 1, 1], 3)
    counts = np.bincount([rng.choice(4, p=each) for each in vectors], minlength=4)[1:]
    truths = rng.dirichlet(np.add([4, 0.5, 0.5], counts))
    factors = rb.AlphaFactors(
        "x", prior=[1, 0.5, 0.5], staggered=True, events=[3, 0, 0], impact_vectors=vectors
    )
    return factors, [(factors.alphas.sel(order=k), truths[k - 1]) for k in (2, 3)]


def imperfect_test(rng):
    found, (rate, truth) = rng.beta(8, 3), gamma(rng, "false", 2, 4)
    real, detection = rng.gamma(2, 1), rb.Parameter("detection", rb.Beta(alpha=8, beta=3))
    count = rng.poisson(8 * (found * real + truth))
    model = rb.FailureRate(
        "x",
        rb.Gamma(shape=2, rate=1),
        failures=count,
        exposure=8,
        detection=detection,
        false_alarms=rate,
    )
    return model, [(model, real), (detection, found), (rate, truth)]


def learned_weight(rng):
    share, weight = rng.random(), rb.Parameter("weight", rb.Uniform(lower=0, upper=1))
    truth = rng.beta(0.5 + 10 * share, 0.5 + 90 * share)
    prior = rb.power_prior(weight=weight, failures=10, demands=100)
    model = rb.FailureProbability("x", prior, failures=rng.binomial(200, truth), demands=200)
    return model, [(model, truth), (weight, share)]


def masked_lives(rng):
    pairs = [
        gamma(rng, name, 10, 10 / mean)
        for name, mean in {"a": 1, "b": 1.5, "c": 2, "shape": 2}.items()
    ]
    shapes, scales = np.array([pairs[3][1], 1, 3]), np.array([truth for _, truth in pairs[:3]])
    lives = scales * rng.weibull(shapes, (30, 3))
    modes = np.array([*"abc"], object)[lives.argmin(axis=1)]
    modes[(rng.random(30) < 0.4) & (modes != "c")] = "a|b"
    modes[rng.random(30) < 0.3] = "unknown"
    own = zip("abc", [pairs[3][0], 1, 3], pairs, strict=False)
    family = rb.CompetingModes(
        modes={mode: rb.Weibull(shape=shape, scale=pair[0]) for mode, shape, pair in own}
    )
    time = lives.min(axis=1)
    return rb.LifeModel("x", family, time=np.minimum(time, 1), failed=time < 1, mode=modes), pairs


def masked_repairs(rng):
    """The scales have their weak default priors, so only the shapes, which have stated ones, are drawn."""
    shapes = rng.gamma(10, 0.15, 2)
    rows = [
        (age, 1, mode if rng.random() < 0.6 else "unknown")
        for mode, shape in zip("ab", shapes, strict=True)
        for age in rng.random(rng.poisson(30)) ** (1 / shape)
    ]
    log = pd.DataFrame([*sorted(rows), (1, 0, None)], columns=["time", "failed", "mode"])
    model = rb.RepairModel(
        "x", rb.PowerLaw, data=log, mode="mode", priors={"shape": rb.Gamma(shape=10, rate=1 / 0.15)}
    )
    return [*model.modes.values()], [
        (model.modes[m].parameters["shape"], k) for m, k in zip("ab", shapes, strict=True)
    ]


def inspections(rng):
    moves = {
        (0, 1): gamma(rng, "wear", 4, 6),
        (1, 0): gamma(rng, "heal", 4, 10),
        (1, 2): gamma(rng, "fail", 4, 10),
    }
    rows = []
    for unit in range(20):
        time, state, looks = 0, 0, [*np.cumsum(rng.uniform(0.5, 2, 4))]
        while looks and state != 2:
            waits = {
                j: rng.exponential(1 / rate) for (i, j), (_, rate) in moves.items() if i == state
            }
            time += min(waits.values())
            while looks and looks[0] < time:
                rows.append((unit, looks.pop(0), state))
            state = min(waits, key=waits.get)
        rows += [(unit, time, 2)] if looks else []
    chain = rb.MarkovChain({pair: rate for pair, (rate, _) in moves.items()}, initial=0, failed=2)
    table = pd.DataFrame(rows, columns=["unit", "time", "state"])
    return chain.inspections(data=table, start=0, exact=2), [*moves.values()]


IMPERFECT = {
    f"Imperfect: {case.__name__.replace('_', ' ')}": case
    for case in (
        posterior_averaging,
        likelihood_averaging,
        plants_in_bands,
        impact_vectors,
        imperfect_test,
        learned_weight,
        masked_lives,
        masked_repairs,
        inspections,
    )
}
