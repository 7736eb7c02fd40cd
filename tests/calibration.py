"""Simulation-based calibration (Talts and others 2018) of everything that learns from data.

A case draws its parameters from their priors and its data from them, with NumPy alone. It returns what
to fit, and quantities with their true values. If the posterior is right, the truths' ranks are uniform.
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from imperfect_cases import IMPERFECT
from multilevel_cases import MULTILEVEL
from scipy import special, stats

import relbayes as rb

# One of about 60 sound checks falls below this in one run out of 170.
SURPRISING = 1e-4


def lognormal(rng, name, median, sigma):
    prior = rb.LogNormal(mu=np.log(median), sigma=sigma)
    return rb.Parameter(name, prior), rng.lognormal(np.log(median), sigma)


def beta(rng, name, a, b):
    return rb.Parameter(name, rb.Beta(alpha=a, beta=b)), rng.beta(a, b)


def normal(rng, name, mean, sd):
    return rb.Parameter(name, rb.Normal(mean=mean, sd=sd)), rng.normal(mean, sd)


def failure_rate(rng):
    truth = rng.lognormal(-7, 1)
    rate = rb.FailureRate(
        "x", rb.LogNormal(mu=-7, sigma=1), failures=rng.poisson(3e3 * truth), exposure=3e3
    )
    return rate, [(rate, truth)]


def failure_probability(rng):
    truth = rng.beta(0.5, 30)
    p = rb.FailureProbability(
        "x", rb.Beta(alpha=0.5, beta=30), failures=rng.binomial(90, truth), demands=90
    )
    return p, [(p, truth)]


def plant_rates(rng):
    (shape, a), (mean, m) = both = lognormal(rng, "shape", 2, 0.5), lognormal(rng, "mean", 1, 0.7)
    rates, exposure = rng.gamma(a, m / a, 9), np.arange(1.0, 9)
    fleet = rb.PlantRates(
        "x",
        rb.Gamma(shape=shape, rate=shape / mean),
        failures=rng.poisson(rates[:8] * exposure),
        exposure=exposure,
    )
    return fleet, [*both, (fleet[1], rates[0]), (fleet.new_plant, rates[8])]


def plant_probabilities(rng):
    (mu, m), (sigma, s) = both = normal(rng, "mu", -3, 0.7), lognormal(rng, "sigma", 0.7, 0.4)
    chances = special.expit(rng.normal(m, s, 6))
    fleet = rb.PlantProbabilities(
        "x", rb.LogitNormal(mu=mu, sigma=sigma), failures=rng.binomial(60, chances), demands=60
    )
    return fleet, [*both, (fleet[1], chances[0])]


def censored_lives(rng):
    """Late entry, inspections, exact times and suspensions in one table."""
    (shape, k), (scale, s) = both = (
        lognormal(rng, "shape", 2, 0.4),
        lognormal(rng, "scale", 100, 0.4),
    )
    entry = np.repeat([0.0, 40], 10)
    time = s * ((entry / s) ** k + rng.exponential(size=20)) ** (1 / k)
    inspected = np.arange(20) % 2 == 0
    lower = np.minimum(np.where(inspected, time // 40 * 40, time), 120)
    upper = np.where(time > 120, np.inf, np.where(inspected, lower + 40, time))
    life = rb.LifeModel(
        "x", rb.Weibull(shape=shape, scale=scale), lower=lower, upper=upper, entry=entry
    )
    return life, [*both, (life.b_life(10), s * (-np.log(0.9)) ** (1 / k))]


def lives_without_their_suspensions(rng):
    """Wrong on purpose: the likelihood takes every suspension for a failure."""
    rate, truth = lognormal(rng, "rate", 1, 0.5)
    time = np.minimum(rng.exponential(1 / truth, 20), 1.5)
    return rb.LifeModel("x", rb.Exponential(rate=rate), time=time, failed=True), [(rate, truth)]


def counts_that_come_in_clusters(rng):
    """Wrong on purpose: unbiased, but too sure, since failures come in threes."""
    rate, truth = lognormal(rng, "rate", 1, 0.7)
    return rb.Counts(rate, failures=3 * rng.poisson(10 * truth), exposure=30), [(rate, truth)]


def stress_and_groups(rng):
    (rate, r), (energy, e) = both = (
        lognormal(rng, "rate", 0.01, 0.5),
        normal(rng, "energy", 0.5, 0.1),
    )
    # The groups' dispersion always has its default prior.
    dispersion, lot, celsius = rng.gamma(2, 0.5), np.arange(24) % 4, np.repeat([60, 80, 100], 8)
    factor = np.exp(
        e / 8.617333262e-5 * (1 / (celsius + 273.15) - 1 / 353.15)
        + rng.normal(0, dispersion, 4)[lot]
    )
    time = rng.exponential(factor / r)
    data = {"lot": lot, "celsius": celsius, "time": np.minimum(time, 300), "failed": time < 300}
    stress = {"celsius": rb.Arrhenius(activation_energy=energy, reference=80)}
    life = rb.LifeModel("x", rb.Exponential(rate=rate), data=data, stress=stress, group="lot")
    return life, [*both, (life.parameters["group dispersion"], dispersion)]


def regression(on_demand, rng):
    (slope, b), level, x = normal(rng, "slope", 0, 0.5), rng.beta(3, 20), np.arange(-2, 3)
    stress, prior = {"x": rb.Linear(slope=slope, reference=0)}, rb.Beta(alpha=3, beta=20)
    if on_demand:
        truths = special.expit(special.logit(level) + b * x)
        model = rb.LogisticProbability(
            "x",
            prior,
            data={"x": x, "failures": rng.binomial(20, truths)},
            demands=20,
            stress=stress,
        )
    else:
        truths = level * np.exp(b * x)
        model = rb.LogLinearRate(
            "x",
            prior,
            data={"x": x, "failures": rng.poisson(20 * truths)},
            exposure=20,
            stress=stress,
        )
    return model, [(slope, b), (model.at(x=2), truths[-1])]


def repairs(rng, memory="one-step"):
    """Minimal repair is the end of this where the effectiveness is 0."""
    (shape, k), (scale, s), (share, q) = three = (
        lognormal(rng, "shape", 2, 0.25),
        lognormal(rng, "scale", 9, 0.25),
        beta(rng, "share", 2, 2),
    )
    times = [0.0]
    while times[-1] < 40:
        # Doyen and Gaudoin's (2004) virtual age, over the last repairs.
        recent = enumerate(times[::-1][: 1 if memory == "one-step" else memory])
        age = times[-1] - q * sum((1 - q) ** j * time for j, time in recent)
        times.append(times[-1] + s * ((age / s) ** k + rng.exponential()) ** (1 / k) - age)
    process = rb.AgeReduction(
        life=rb.Weibull(shape=shape, scale=scale), effectiveness=share, memory=memory
    )
    model = rb.RepairModel(
        "x", process, time=[*times[1:-1], 40], failed=[1] * (len(times) - 2) + [0]
    )
    return model, [*three, (model.time_to_next_failure(), times[-1] - 40)]


def fleet_of_repairs(rng):
    (shape, k), (scale, s) = both = (
        lognormal(rng, "shape", 1.5, 0.3),
        lognormal(rng, "scale", 9, 0.3),
    )
    counts = rng.poisson(rng.lognormal(0, 0.5, 4) * (25 / s) ** k)
    rows = [
        (unit, time, time < 25)
        for unit, count in enumerate(counts)
        for time in [*np.sort(25 * rng.random(count) ** (1 / k)), 25]
    ]
    data = pd.DataFrame(rows, columns=["unit", "time", "failed"])
    return rb.RepairModel(
        "x", rb.PowerLaw(shape=shape, scale=scale), data=data, dispersion=0.5
    ), both


def renewals_logged_late(rng):
    """Each unit has had unknown renewals before its log begins."""
    (shape, k), (scale, s) = both = (
        lognormal(rng, "shape", 2, 0.3),
        lognormal(rng, "scale", 9, 0.3),
    )
    rows = []
    for unit, entry in enumerate(rng.uniform(2, 30, 12)):
        times = np.cumsum(s * rng.weibull(k, 80))
        rows += [(unit, entry, time, True) for time in times if entry < time < entry + 12]
        rows.append((unit, entry, entry + 12, False))
    data = pd.DataFrame(rows, columns=["unit", "entry", "time", "failed"])
    return rb.RepairModel(
        "x", rb.Renewal(life=rb.Weibull(shape=shape, scale=scale)), data=data
    ), both


def repairs_in_windows(rng):
    """Each unit is observed twice, and has its own load."""
    (shape, k), (scale, s), (slope, b) = three = (
        lognormal(rng, "shape", 1.5, 0.3),
        lognormal(rng, "scale", 9, 0.3),
        normal(rng, "slope", 0, 0.5),
    )
    rows = []
    for load in (-1, 0, 1):
        times = 40 * rng.random(rng.poisson(np.exp(b * load) * (40 / s) ** k)) ** (1 / k)
        for start, end in ((10 + load, 20), (30, 40)):
            seen = np.sort(times[(start < times) & (times < end)])
            rows += [(load, load, start, time, time < end) for time in [*seen, end]]
    data = pd.DataFrame(rows, columns=["unit", "load", "entry", "time", "failed"])
    stress = {"load": rb.Linear(slope=slope, reference=0)}
    return rb.RepairModel(
        "x", rb.PowerLaw(shape=shape, scale=scale), data=data, stress=stress
    ), three


def returns_only(rng):
    (shape, k), (scale, s) = both = (
        lognormal(rng, "shape", 2, 0.4),
        lognormal(rng, "scale", 100, 0.4),
    )
    limit, life = rng.uniform(50, 200, 20), stats.weibull_min(k, scale=s)
    time = life.ppf(life.cdf(limit) * rng.random(20))
    return rb.LifeModel(
        "x", rb.Weibull(shape=shape, scale=scale), time=time, failed=True, truncation=limit
    ), both


def warranty(rng):
    (shape, k), (scale, s) = both = (
        lognormal(rng, "shape", 1.5, 0.3),
        lognormal(rng, "scale", 15, 0.3),
    )
    lives = s * rng.weibull(k, (4, 2000))
    back = np.ceil(lives) + np.arange(1, 5)[:, None]
    chart = {"period": [1, 2, 3, 4], "shipped": [2000] * 4}
    chart |= {str(period): (back == period).sum(axis=1) for period in range(2, 6)}
    sold = rb.read_warranty(chart, ages="interval", length=6)
    life = rb.LifeModel("x", rb.Weibull(shape=shape, scale=scale), data=sold)
    coming = ((back > 5) & (back <= 9) & (lives <= 6)).sum()
    # A count has ties, which a fraction breaks.
    return life, [*both, (sold.forecast(life, 4).sum("period"), coming + rng.uniform(-1, 1))]


def software(rng):
    (faults, n), (rate, r) = both = (
        lognormal(rng, "faults", 60, 0.4),
        lognormal(rng, "rate", 0.3, 0.4),
    )
    counts = rng.poisson(-n * np.diff(np.exp(-r * np.arange(7))))
    growth = rb.SoftwareGrowth(
        "x", rb.Musa(faults=faults, rate=rate), time=range(1, 7), failures=counts
    )
    return growth, [*both, (growth.faults_remaining(), n * np.exp(-6 * r))]


def degradation(kind, rng):
    (rate, r), (scatter, s), (spread, d) = three = (
        lognormal(rng, "rate", 1, 0.3),
        lognormal(rng, "scatter", 0.2, 0.3),
        lognormal(rng, "dispersion", 0.3, 0.3),
    )
    pace, t = rng.lognormal(0, d, (4, 1)), np.arange(1.0, 7)
    path, readings = {
        "path": lambda: (
            rb.LinearPath(start=0, rate=rate, noise=scatter, dispersion=spread),
            rng.normal(r * pace * t, s),
        ),
        "wandering": lambda: (
            rb.WanderingPath(start=0, rate=rate, volatility=scatter, noise=0.15, dispersion=spread),
            rng.normal(rng.normal(r * pace, s, (4, 6)).cumsum(axis=1), 0.15),
        ),
        "logarithmic": lambda: (
            rb.LogarithmicPath(start=0, rate=rate, onset=0.5, noise=scatter, dispersion=spread),
            rng.normal(r * pace * np.log1p(t / 0.5), s),
        ),
        "wiener": lambda: (
            rb.WienerProcess(rate=rate, volatility=scatter, dispersion=spread),
            rng.normal(r * pace, s, (4, 6)).cumsum(axis=1),
        ),
        "gamma": lambda: (
            rb.GammaProcess(rate=rate, scale=scatter, dispersion=spread),
            rng.gamma(r / s, s * pace, (4, 6)).cumsum(axis=1),
        ),
    }[kind]()
    columns = {
        "unit": np.repeat(range(4), 5),
        "time": np.tile(t[:5], 4),
        "reading": readings[:, :5].ravel(),
    }
    model = rb.DegradationModel(
        "x", path, threshold=1e3, start=0 if kind in ("wiener", "gamma") else None, **columns
    )
    return model, [*three, (model.predict_reading(6, 0), readings[0, 5])]


def destructive_readings(rng):
    (rate, r), (scatter, s), (power, n) = three = (
        lognormal(rng, "rate", 1, 0.3),
        lognormal(rng, "scatter", 0.5, 0.3),
        normal(rng, "exponent", 2, 0.3),
    )
    time, volts = np.tile(np.arange(6.0), 3), np.repeat([10, 15, 20], 6)
    reading = rng.normal(rng.normal(r * (volts / 10) ** n * time, s), 0.3)
    model = rb.DegradationModel(
        "x",
        rb.LinearPath(start=0, rate=rate, noise=0.3, start_sd=scatter),
        threshold=15,
        data={"time": time, "volts": volts, "reading": reading},
        stress={"volts": rb.InversePower(exponent=power, reference=10)},
        destructive=True,
    )
    return model, [*three, (model.at(volts=5).life.b_life(50), 15 / (r * 0.5**n))]


def steps_of_stress(rng):
    (shape, k), (scale, s), (power, n) = three = (
        lognormal(rng, "shape", 2, 0.3),
        lognormal(rng, "scale", 300, 0.3),
        normal(rng, "exponent", 2, 0.4),
    )
    ages, volts = np.array([0, 100, 150, 200]), np.array([10, 15, 20])
    used = np.cumsum([0, *np.diff(ages) * (volts / 10) ** n])
    life = s * rng.weibull(k, 25)
    model = rb.LifeModel(
        "x",
        rb.Weibull(shape=shape, scale=scale),
        time=np.interp(life, used, ages),
        failed=life < used[-1],
        stress={"volts": rb.InversePower(exponent=power, reference=10)},
        steps={"start": ages[:3], "volts": volts},
    )
    return model, [*three, (model.at(volts=5).b_life(10), s * 2**n * (-np.log(0.9)) ** (1 / k))]


def measurements(rng):
    (mean, m), (sd, s) = both = normal(rng, "mean", 50, 5), lognormal(rng, "sd", 2, 0.5)
    return rb.measured("x", rb.Normal(mean=mean, sd=sd), value=rng.normal(m, s, 6)), both


def own_effects(rng):
    """An effect for each plant, a SciPy prior, and readings beyond the gauge's range."""
    slope, b = normal(rng, "slope", 1, 0.5)
    spread, s = rb.Parameter("spread", stats.halfnorm(scale=0.5)), abs(rng.normal(0, 0.5))
    table = pd.DataFrame({"plant": np.repeat([*"abc"], 5), "age": np.tile(np.arange(5.0), 3)})
    effect = rb.Parameter("effect", rb.Normal(mean=0, sd=spread), coords={"plant": table.plant})
    effects = rng.normal(0, s, 3)
    wear = rng.normal(b * table.age + np.repeat(effects, 5), 0.7)
    seen = rb.Observed(
        "x",
        rb.Normal(mean=slope * table.age + effect[table.plant], sd=0.7),
        value=np.where(wear > 3, np.nan, wear),
        lower=np.where(wear > 3, 3, np.nan),
    )
    return seen, [(slope, b), (spread, s), (effect["a"], effects[0])]


def own_priors(rng):
    """Correlated and truncated priors, and errors with heavy tails."""
    first, second = rb.correlated(
        {"first": rb.LogNormal(mu=0, sigma=1), "second": rb.LogNormal(mu=0, sigma=1)}, 0.7
    )
    a, b = np.exp(rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]]))
    scale = rb.Parameter("scale", rb.Normal(mean=1, sd=1).truncated(lower=0.5, upper=3))
    s = stats.truncnorm(-0.5, 2, loc=1).rvs(random_state=rng)
    errors = rb.StudentT(df=4, location=first, scale=scale)
    seen = rb.Observed("x", errors, value=a + s * rng.standard_t(4, 8))
    return [seen, second], [(first, a), (second, b), (scale, s)]


def experts(rng):
    (rate, truth), bias = lognormal(rng, "rate", 1, 1), rng.normal(0, 1, (2, 1))
    known, spread = (
        np.array([1, 2, 3, 4, 5, truth]),
        rng.lognormal(0, np.log(3) / stats.norm.ppf(0.95), (2, 1)),
    )
    said = (known * np.exp(rng.normal(bias, spread, (2, 6)))).ravel()
    table = {
        "expert": np.repeat(["a", "b"], 6),
        "item": [*"uvwxyz"] * 2,
        "5%": said / 2,
        "50%": said,
        "95%": 2 * said,
    }
    errors = rb.ExpertErrors(
        "x", rb.read_experts(table | {"realisation": [1, 2, 3, 4, 5, None] * 2})
    )
    return errors.evidence(rate, "z"), [(rate, truth), (errors.bias.sel(expert="a"), bias[0, 0])]


def pooled_priors(rng):
    """Two pools of experts far apart, and a count of their sum, which either may explain."""
    rates, truths = [], []
    for name, medians in (("a", (0.01, 1)), ("b", (0.03, 0.8))):
        opinions = [rb.LogNormal(mu=np.log(median), sigma=0.2) for median in medians]
        rates.append(rb.FailureRate(name, rb.linear_pool(opinions, [0.7, 0.3])))
        truths.append(rng.choice(medians, p=[0.7, 0.3]) * rng.lognormal(0, 0.2))
    seen = rb.Counts(sum(rates), failures=rng.poisson(20 * sum(truths)), exposure=20)
    return seen, [*zip(rates, truths, strict=True)]


def pooled_shape(rng):
    """One expert expects early failures and one wear-out, beside a robust prior on the scale."""
    opinions = [rb.LogNormal(mu=np.log(median), sigma=0.08) for median in (0.7, 3)]
    shape = rb.Parameter("shape", rb.linear_pool(opinions))
    widths = [rb.LogNormal(mu=mu, sigma=sigma) for mu, sigma in ((5, 0.1), (4, 1.5))]
    scale = rb.Parameter("scale", rb.Mixture(distributions=widths, weights=[0.8, 0.2]))
    k = rng.choice([0.7, 3]) * rng.lognormal(0, 0.08)
    s = rng.lognormal(5, 0.1) if rng.random() < 0.8 else rng.lognormal(4, 1.5)
    time = s * rng.weibull(k, 4)
    life = rb.Weibull(shape=shape, scale=scale)
    return rb.Lifetimes(life, time=np.minimum(time, 120), failed=time < 120), [
        (shape, k),
        (scale, s),
    ]


def long_table(rng):
    (shape, k), (scale, s) = both = (
        lognormal(rng, "shape", 2, 0.6),
        lognormal(rng, "scale", 100, 0.6),
    )
    time, end = s * rng.weibull(k, 10_000), rng.uniform(0, 150, 10_000)
    life = rb.Weibull(shape=shape, scale=scale)
    return rb.LifeModel("x", life, time=np.minimum(time, end), failed=time < end), both


def many_plants(rng):
    (shape, a), (mean, m) = both = lognormal(rng, "shape", 2, 0.5), lognormal(rng, "mean", 1, 0.7)
    exposure = rng.uniform(1, 5, 1000)
    failures = rng.poisson(rng.gamma(a, m / a, 1000) * exposure)
    population = rb.Gamma(shape=shape, rate=shape / mean)
    return rb.PlantRates("x", population, failures=failures, exposure=exposure), both


def network(missing, rng):
    root, rows = rng.beta(2, 3), rng.beta([1, 4], [4, 1])
    cause = rng.random(30) < root
    effect = rng.random(30) < rows[cause * 1]
    nodes = [
        rb.ChanceNode("cause", ["no", "yes"], counts=[3, 2]),
        rb.ChanceNode("effect", ["no", "yes"], ["cause"], counts={"no": [4, 1], "yes": [1, 4]}),
    ]
    net = rb.BayesianNetwork(
        "x",
        nodes,
        data={
            name: np.where(rng.random(30) < missing, "?", np.where(seen, "yes", "no"))
            for name, seen in (("cause", cause), ("effect", effect))
        },
    )
    return net, [
        (
            net.probability("cause", "yes", {"effect": "yes"}),
            root * rows[1] / (rows @ [1 - root, root]),
        )
    ]


def alpha_factors(rng):
    truth = rng.dirichlet([20, 1, 0.5])
    factors = rb.AlphaFactors(
        "x", prior=[20, 1, 0.5], events=rng.multinomial(40, truth), staggered=False
    )
    return factors, [(factors.alphas.sel(order=3), truth[2])]


def common_cause_events(rng):
    (rate, r), (share, b) = both = lognormal(rng, "rate", 1, 0.6), beta(rng, "beta", 2, 10)
    items = [rb.NonRepairable(name, rate=rate) for name in "abc"]
    group = rb.CommonCauseGroup("x", items, rb.BetaFactor(share))
    events = rng.poisson(8 * r * np.array([3 * (1 - b), 0, b]))
    return group.evidence(events=events, group_exposure=8), both


def markov_stays(rng):
    (fail, f), (mend, m) = lognormal(rng, "fail", 1, 0.7), lognormal(rng, "mend", 4, 0.7)
    chain = rb.MarkovChain({(0, 1): 2 * fail, (1, 0): mend}, initial=0, failed=1)
    stays, clock, state = [], 0, 0
    while clock < 4:
        length = rng.exponential(1 / (2 * f, m)[state])
        stays.append((state, min(length, 4 - clock), 1 - state if clock + length < 4 else None))
        clock, state = clock + length, 1 - state
    evidence = chain.evidence(
        **dict(zip(["state", "duration", "next"], zip(*stays, strict=True), strict=True))
    )
    return [chain, evidence], [(chain.unavailability(), 2 * f / (2 * f + m))]


def discrete_chain(rng):
    wears, mends = rng.beta(0.5, 0.5, 2)
    worn, mended = rng.binomial(25, [wears, mends])
    counts = {(0, 0): 25 - worn, (0, 1): worn, (1, 0): mended, (1, 1): 25 - mended}
    chain = rb.DiscreteChain.from_counts("x", counts, initial=0, failed=1)
    return chain, [(chain.unavailability(), wears / (wears + mends))]


def proof_tests(rng):
    rate, truth = lognormal(rng, "rate", 1e-5, 1)
    valve = rb.VotedGroup("x", 1, 1, rate=rate, coverage=0.4, interval=8760)
    found = rng.binomial(50, -np.expm1(-0.6 * truth * 8760))
    return valve.proof_tests(failures=found, tests=50), [(rate, truth)]


def demands_on_a_system(rng):
    (one, p), (other, q) = both = beta(rng, "one", 2, 18), beta(rng, "other", 4, 8)
    pair = rb.parallel(*(rb.OnDemand(name, probability=other) for name in "bc"))
    line, truth = rb.series(rb.OnDemand("a", probability=one), pair), 1 - (1 - p) * (1 - q * q)
    return rb.Demands(line.unavailability(), failures=rng.binomial(40, truth), demands=40), [
        *both,
        (line.unavailability(), truth),
    ]


def lifetimes_of_a_system(rng):
    (one, a), (other, b) = both = lognormal(rng, "one", 1, 0.5), lognormal(rng, "other", 2, 0.5)
    pair = rb.parallel(rb.NonRepairable("a", rate=one), rb.NonRepairable("b", rate=other))
    time = np.maximum(rng.exponential(1 / a, 15), rng.exponential(1 / b, 15))
    return rb.Lifetimes(pair, time=np.minimum(time, 1.2), failed=time < 1.2), both


EXACT = {
    "FailureRate": failure_rate,
    "FailureProbability": failure_probability,
    "BayesianNetwork": partial(network, 0),
    "AlphaFactors": alpha_factors,
    "MarkovChain.evidence": markov_stays,
    "DiscreteChain.from_counts": discrete_chain,
    "VotedGroup.proof_tests": proof_tests,
}
SAMPLED = {
    "PlantRates": plant_rates,
    "PlantProbabilities": plant_probabilities,
    "LifeModel, censored": censored_lives,
    "LifeModel, stress and groups": stress_and_groups,
    "LogLinearRate": partial(regression, False),
    "LogisticProbability": partial(regression, True),
    "RepairModel, imperfect": repairs,
    "RepairModel, fleet": fleet_of_repairs,
    "RepairModel, renewals logged late": renewals_logged_late,
    "CommonCauseGroup.evidence": common_cause_events,
    "SoftwareGrowth": software,
    **{
        f"DegradationModel, {kind}": partial(degradation, kind)
        for kind in ("path", "wandering", "logarithmic", "wiener", "gamma")
    },
    "DegradationModel, destructive under stress": destructive_readings,
    "LifeModel, steps of stress": steps_of_stress,
    "RepairModel, a memory of two": partial(repairs, memory=2),
    "RepairModel, windows and a covariate": repairs_in_windows,
    "LifeModel, returns only": returns_only,
    "Warranty": warranty,
    "measured": measurements,
    "Observed, effects and censoring": own_effects,
    "Observed, correlated and truncated priors": own_priors,
    "ExpertErrors": experts,
    "Demands on a system": demands_on_a_system,
    "Lifetimes of a system": lifetimes_of_a_system,
    "Two pooled priors": pooled_priors,
    "Pooled and robust priors on a life": pooled_shape,
    "LifeModel, 10,000 rows": long_table,
    "PlantRates, 1,000 plants": many_plants,
    "BayesianNetwork, 30% missing": partial(network, 0.3),
    **IMPERFECT,
    **{f"Multilevel {name}": case for name, case in MULTILEVEL.items()},
}
WRONG = {
    "suspensions as failures": lives_without_their_suspensions,
    "clustered counts": counts_that_come_in_clusters,
}


def replicate(case, number):
    """The truths' ranks, whether the sampling passed its checks, and whether NUTS took over."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model, truths = case(np.random.default_rng([2026, number]))
        posterior = rb.fit(model, seed=number, chains=1, draws=1500)
        return [
            *(posterior[quantity].prob_below(truth) for quantity, truth in truths),
            posterior.diagnostics.trusted,
            any(run.sampler == "NUTS" for run in posterior.joint.runs),
        ]


def calibrate(case, replications, executor=None):
    """For each quantity: how often the 90% interval held the truth, and p-values for that and the ranks."""
    runs = np.array(
        [*(executor.map if executor else map)(partial(replicate, case), range(replications))], float
    )
    rows = []
    for ranks in runs.T[:-2]:
        inside = int(np.sum((ranks > 0.05) & (ranks < 0.95)))
        uniform = stats.chisquare(np.histogram(ranks, 10, (0, 1))[0]).pvalue
        rows.append(
            (inside / replications, stats.binomtest(inside, replications, 0.9).pvalue, uniform)
        )
    return pd.DataFrame(rows, columns=["coverage", "p_coverage", "p_ranks"]).assign(
        trusted=runs[:, -2].mean(), nuts=runs[:, -1].mean()
    )


def is_calibrated(table):
    return bool((table[["p_coverage", "p_ranks"]] > SURPRISING).all(axis=None))


def covers_the_shape(shape, failures, number):
    """Whether the intervals under the default priors hold a Weibull's shape and its B10 life."""
    time = 100 * np.random.default_rng([2026, number]).weibull(shape, failures)
    life = rb.LifeModel("x", rb.Weibull, time=time, failed=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        posterior = rb.fit(life, seed=number, chains=1, draws=1500)
    truths = (life.parameters["shape"], shape), (life.b_life(10), 100 * 0.10536 ** (1 / shape))
    return [0.05 < posterior[quantity].prob_below(truth) < 0.95 for quantity, truth in truths]
