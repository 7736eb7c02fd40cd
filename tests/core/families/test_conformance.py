"""Every family in the package, found by itself, against quadrature of its own density."""

import importlib
import inspect
import pkgutil
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats
from support import assert_quantiles, value

import relbayes as rb
from relbayes.cli import choices
from relbayes.core import families
from relbayes.core.distributions.base import formulas_of

EARLY, LATE = rb.Weibull(shape=1.5, scale=90), rb.Gamma(shape=6, rate=0.1)
# By an argument's name. Any other is 1.7.
VALUES = {
    "shape": 4.5,
    "scale": 30,
    "location": 40,
    "rate": 0.02,
    "sigma": 0.6,
    "beta": 9,
    "upper": 7,
    "probability": 0.2,
    "trials": 30,
    "share": 1,
    "life": LATE,
    "early": EARLY,
    "wear": LATE,
    "breaks": [20],
    "rates": [0.01, 0.05],
    "modes": [EARLY, LATE],
    "distributions": [EARLY, LATE],
    "weights": [1, 3],
    "edges": np.array([1.0, 2, 5]),
    "logarithmic": False,
    "shown": "bins",
    "df": 9,
    "given": stats.invgauss(0.5, scale=30),
}
FOUND = [
    kind
    for entry in pkgutil.iter_modules(families.__path__, f"{families.__name__}.")
    for kind in vars(importlib.import_module(entry.name)).values()
    if inspect.isclass(kind) and issubclass(kind, rb.Distribution) and kind.__module__ == entry.name
]


def member(family):
    """In its first form, where it has several."""
    parameters = inspect.signature(family).parameters.values()
    names = [p.name for p in parameters if p.default is p.empty] or [p.name for p in parameters][:2]
    names = {rb.Exponential: names[:1], rb.StudentT: [*names, "location"]}.get(family, names)
    given = {name: VALUES.get(name, 1.7) for name in names}
    return family(**given | ({"weights": np.array([1, 3])} if "edges" in given else {}))


def test_every_public_family_is_found():
    public = {getattr(rb, name) for name in rb.__all__}
    own = {kind for kind in public if kind.__module__.startswith(families.__name__)}
    assert len(own) > 20 and own <= set(FOUND)


@pytest.mark.parametrize("family", FOUND, ids=lambda family: family.__name__)
@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
def test_all_its_formulas_follow_from_its_density(family):
    life, levels = member(family), np.array([0.05, 0.5, 0.95])
    x, density = value(life.quantile(levels)), np.errstate(all="ignore")(formulas_of(life).pdf)
    ends = value(life.quantile([1e-15, 1 - 1e-15]))
    cuts = np.unique([*ends, *x, *value(life.quantile([1e-4, 1 - 1e-3, 1 - 1e-6, 1 - 1e-10]))])

    def total(weight, above=-np.inf, upto=np.inf):
        if life.discrete:
            k = np.arange(ends[1] + 9)
            return np.sum(weight(k) * density(k), where=(k > above) & (k <= upto))
        edges = cuts[(cuts >= above) & (cuts <= upto)]
        return sum(
            integrate.quad(lambda t: weight(t) * density(t), *each)[0] for each in pairwise(edges)
        )

    below = np.array([total(np.ones_like, upto=each) for each in x])
    mean = total(lambda t: t)
    at_risk = 1 - below + (density(x) if life.discrete else 0)
    for got, expected in [
        (life.unreliability(x), below),
        (life.reliability(x), [total(np.ones_like, above=each) for each in x]),
        (life.cumulative_hazard(x), -np.log1p(-below)),
        (life.hazard(x), density(x) / at_risk),
        (life.mean(), mean),
        (life.variance(), total(lambda t: (t - mean) ** 2)),
        (life.mean_residual_life(x[1]), total(lambda t: t - x[1], above=x[1]) / (1 - below[1])),
    ]:
        np.testing.assert_allclose(value(got), expected, rtol=1e-6)
    assert (1 - at_risk < levels + 1e-7).all() and (levels < below + 1e-7).all()
    drawn = rb.estimate(rb.Parameter("x", life), seed=1)
    assert_quantiles(drawn, x + 0.5 * life.discrete, below)


def test_the_command_offers_every_family_that_has_default_priors():
    fitted = {kind.__name__ for kind in FOUND if "with_default_priors" in vars(kind)}
    assert fitted == set(choices.FAMILIES.values())
