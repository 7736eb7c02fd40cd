"""Multilevel models with their records drawn from the priors, for each likelihood and each hard design."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import special

import relbayes as rb

# The groupings of each design, the levels of a and b, and how rare failures are.
DESIGNS = {
    "crossed": (["a", "b", "a:b"], 4, 14, 1),
    "nested": (["a", "a:b"], 5, 3, 1),
    "sd near 0": (["b"], 1, 12, 1),
    "two levels": (["a"], 2, 1, 1),
    "few failures": (["a", "b"], 3, 10, 0.01),
}


def predictor(design, rng, rows):
    """A table, its formula and priors, each row's true predictor, and the truth of each parameter."""
    groupings, outer, inner, _ = DESIGNS[design]
    row = np.arange(rows)
    table = pd.DataFrame({"a": row % outer, "b": row // outer % inner, "x": rng.normal(size=rows)})
    truths, priors = {"x": rng.normal(0, 0.3)}, {"x": rb.Normal(mean=0, sd=0.3)}
    linked, effects = truths["x"] * table.x.to_numpy(), {}
    for name in groupings:
        # The default prior, but for a standard deviation near 0.
        truths[f"sd({name})"] = spread = rng.gamma(2, 0.5)
        if design == "sd near 0":
            truths[f"sd({name})"] = spread = rng.exponential(0.03)
            priors[f"sd({name})"] = rb.Exponential(rate=1 / 0.03)
        levels = table.groupby(name.split(":")).ngroup().to_numpy()
        effects[name] = rng.normal(0, spread, levels.max() + 1)
        linked = linked + effects[name][levels]
    formula = " + ".join(["x", *(f"(1|{name})" for name in groupings)])
    return table, {"formula": formula, "priors": priors}, linked, truths, effects


def at_zero(options):
    """The same model with the baseline at x = 0, where the truth has it."""
    stress = {"x": rb.Linear(reference=0)}
    return options | {"formula": options["formula"].removeprefix("x + "), "stress": stress}


def counts(rng, table, options, linked, rare):
    level = rng.normal(-1, 0.5)
    table["failures"] = rng.poisson(4 * rare * np.exp(level + linked))
    options["priors"]["intercept"] = rb.Normal(mean=-1, sd=0.5)
    return rb.LogLinearRate("m", data=table, exposure=4 * rare, **options), {"intercept": level}


def demands(rng, table, options, linked, rare):
    level = rng.normal(np.log(0.1 * rare), 0.5)
    table["failures"] = rng.binomial(20, special.expit(level + linked))
    options["priors"]["intercept"] = rb.Normal(mean=np.log(0.1 * rare), sd=0.5)
    return rb.LogisticProbability("m", data=table, demands=20, **options), {"intercept": level}


def weibull(rng):
    shape, scale = rng.lognormal(np.log(1.5), 0.2), rng.lognormal(0, 0.3)
    own = {
        "shape": rb.Parameter("shape", rb.LogNormal(mu=np.log(1.5), sigma=0.2)),
        "scale": rb.Parameter("scale", rb.LogNormal(mu=0, sigma=0.3)),
    }
    return shape, scale, own


def lives(rng, table, options, linked, rare):
    """With rare failures, 99% of the units in a typical group are still running."""
    shape, scale, own = weibull(rng)
    life, end = (
        scale * np.exp(linked) * rng.weibull(shape, len(table)),
        2 if rare == 1 else rare ** (1 / 1.5),
    )
    table = table.assign(time=np.minimum(life, end), failed=life < end)
    return rb.LifeModel("m", rb.Weibull(**own), data=table, **at_zero(options)), {"shape": shape}


def repairs(rng, table, options, linked, rare):
    shape, scale, own = weibull(rng)
    end = 0.8 * rare ** (1 / 1.5)
    expected = np.exp(linked + rng.normal(0, 0.3, len(table))) * (end / scale) ** shape
    units = np.repeat(table.index, rng.poisson(expected))
    failures = table.loc[units].assign(time=end * rng.random(units.size) ** (1 / shape), failed=1)
    log = pd.concat([failures, table.assign(time=end, failed=0)]).reset_index(names="unit")
    log = log.sort_values(["unit", "time"])
    model = rb.RepairModel("m", rb.PowerLaw(**own), data=log, dispersion=0.3, **at_zero(options))
    return model, {"shape": shape}


def wear(rng, table, options, linked, rare):
    rate, noise = rng.lognormal(0, 0.3), rng.lognormal(np.log(0.1 / np.sqrt(rare)), 0.3)
    speeds = rate * np.exp(rng.normal(0, 0.2, len(table)) - linked)
    readings = table.loc[table.index.repeat(3)].reset_index(names="unit")
    readings["time"] = np.tile([1.0, 2, 3], len(table))
    readings["reading"] = rng.normal(speeds[readings.unit] * readings.time, noise)
    path = rb.LinearPath(
        start=0,
        rate=rb.Parameter("rate", rb.LogNormal(mu=0, sigma=0.3)),
        noise=rb.Parameter("noise", rb.LogNormal(mu=np.log(0.1 / np.sqrt(rare)), sigma=0.3)),
        dispersion=0.2,
    )
    model = rb.DegradationModel("m", path, threshold=1e9, data=readings, **at_zero(options))
    return model, {"rate": rate, "noise": noise}


def case(likelihood, design, rng):
    rare = DESIGNS[design][-1]
    rows = (600 if rare < 1 else 120) if likelihood is lives else 60
    table, options, linked, truths, effects = predictor(design, rng, rows)
    model, own = likelihood(rng, table, options, linked, rare)
    pairs = [(model.parameters[name], truth) for name, truth in (truths | own).items()]
    name = DESIGNS[design][0][0]
    return model, [*pairs, (model.level_factors(name)[0], np.exp(effects[name][0]))]


MULTILEVEL = {
    f"{likelihood.__name__}, {design}": partial(case, likelihood, design)
    for likelihood, design in product([counts, demands, lives, repairs, wear], DESIGNS)
}
