"""What format 2 adds: closed forms and samplers. Never change these; the data are illustrative."""

import relbayes as rb


def closed_forms():
    wide = rb.LogNormal(median=1e-2, error_factor=3)
    priors = [
        rb.Gamma(shape=2, rate=100),
        wide,
        rb.LogitNormal(mu=-4, sigma=1),
        rb.Uniform(lower=0, upper=0.1),
        rb.Weibull(shape=2, scale=0.01),
        rb.linear_pool([wide, rb.Beta(alpha=1, beta=30)]),
        rb.logarithmic_pool([wide, rb.Gamma(shape=2, rate=100)]),
    ]
    found = [rb.Parameter(f"prior {i}", prior) for i, prior in enumerate(priors)]
    found += [rb.FailureRate(f"rate {i}", p, failures=1, exposure=90) for i, p in enumerate(priors)]
    found += [rb.FailureProbability("cut", wide, failures=1, demands=90)]
    return found, found


def samplers():
    life = rb.LifeModel("life", rb.Weibull, time=[905, 968, 1001, 1032, 1068], failed=True)
    nodes = [
        rb.ChanceNode("a", ["no", "yes"], counts=[3, 1]),
        rb.ChanceNode("b", ["no", "yes"], ["a"], counts={"no": [4, 1], "yes": [1, 4]}),
    ]
    net = rb.BayesianNetwork("net", nodes, data={"a": ["no", None], "b": ["no", "yes"]})
    return [life, net], [life.b_life(10), net.probability("a", "yes")]


MODELS = {each.__name__: each for each in (closed_forms, samplers)}
