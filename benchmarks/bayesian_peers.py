"""The same model, records and priors here, in SurPyval's Bayesian fit, and in Bambi, as whole processes.

Each side prints the 5th, 50th and 95th percentiles of the same figures.
"""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _common import ROOT, in_turns, python_with, whole_process

sys.path.insert(0, str(ROOT / "tests"))
from support import CAGES

START = """
import json, time, numpy as np, pandas as pd
table, levels = pd.read_csv("table.csv"), [0.05, 0.5, 0.95]
"""
END = """
figures = {name: np.ravel(each).tolist() for name, each in figures.items()}
json.dump([figures, time.perf_counter() - start], open(__file__ + ".json", "w"))
"""
OUR_LIFE = """
import relbayes as rb
shape = rb.Parameter("shape", rb.LogNormal(median=2, error_factor=2))
life = rb.Weibull(shape=shape, scale=rb.Parameter("scale", rb.LogNormal(median=1e4, error_factor=10)))
start = time.perf_counter()
posterior = rb.fit(rb.Lifetimes(life, data=table), seed=1)
ends = lambda estimate: [estimate.quantile(level) for level in levels]
figures = {"shape": ends(posterior[shape]), "B10": ends(posterior[life.b_life(10)])}
"""
SURPYVAL = """
import surpyval as sp
priors = {"beta": sp.prior.between(1, 4, mass=0.9), "alpha": sp.prior.between(1e3, 1e5, mass=0.9)}
start = time.perf_counter()
model = sp.Weibull.fit_bayes(table.time, c=1 - table.failed, n=table["count"], priors=priors)
ends = lambda interval: np.insert(np.ravel(interval(alpha_ci=0.1)), 1, np.mean(interval(alpha_ci=0.999)))
figures = {
    "shape": ends(lambda **level: model.param_cri("beta", **level)),
    "B10": ends(lambda **level: model.quantile_cri(0.1, **level)),
}
"""
OUR_RATES = """
import relbayes as rb
priors = {"age": rb.Normal(mean=0, sd=1), "sd(site)": rb.HalfNormal(scale=1)}
intercept = rb.Parameter("intercept", rb.Normal(mean=0, sd=2))
slope, spread = (rb.Parameter(name, prior) for name, prior in priors.items())
effect = rb.Parameter("site", rb.Normal(mean=0, sd=spread), coords={"site": table.site})
mean = np.exp(intercept + slope * table.age + effect[table.site]) * table.years
start = time.perf_counter()
posterior = rb.fit(rb.Observed("failures", rb.Poisson(mean=mean), value=table.failures), seed=1)
figures = {name: posterior[name].quantile(levels) for name in priors}
"""
BAMBI = """
import bambi
from bambi import Prior
priors = {
    "Intercept": Prior("Normal", mu=0, sigma=2),
    "age": Prior("Normal", mu=0, sigma=1),
    "1|site": Prior("Normal", mu=0, sigma=Prior("HalfNormal", sigma=1)),
}
start = time.perf_counter()
formula = "failures ~ age + (1|site) + offset(log(years))"
model = bambi.Model(formula, table, family="poisson", priors=priors, center_predictors=False)
draws = model.fit(2500, chains=4, cores=2, random_seed=1, progressbar=False).posterior
figures = {"age": draws["age"].quantile(levels), "sd(site)": draws["1|site_sigma"].quantile(levels)}
"""


def counts():
    """Illustrative counts at 12 sites."""
    rng, site = np.random.default_rng(1), np.arange(240) % 12
    age, years = rng.uniform(-10, 10, 240), rng.uniform(1, 4, 240)
    failures = rng.poisson(np.exp(-0.5 + 0.05 * age + rng.normal(0, 0.5, 12)[site]) * years)
    labels = [f"S{each}" for each in site]
    return pd.DataFrame({"site": labels, "age": age, "years": years, "failures": failures})


def compare(title, table, repeats, **sides):
    print(title)
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder, "table.csv"), index=False)
        runs = []
        for name, (python, code) in sides.items():
            Path(folder, f"with_{name}.py").write_text(START + code + END)
            runs.append(partial(whole_process, [python, f"with_{name}.py"], folder))
        for name, usage in zip(sides, in_turns(*runs, repeats=repeats), strict=True):
            figures, seconds = json.loads(Path(folder, f"with_{name}.py.json").read_text())
            shown = [
                f"{key} {mid:.3g} ({low:.3g} to {high:.3g})"
                for key, (low, mid, high) in figures.items()
            ]
            print(
                f"  {name}: {'; '.join(shown)}. {usage}, of which fitting {seconds:.2f} s",
                flush=True,
            )


compare(
    "A Weibull life from 6 failures among 1,703 bearing cages",
    pd.DataFrame(CAGES),
    3,
    relbayes=(sys.executable, OUR_LIFE),
    SurPyval=(python_with("surpyval==0.32"), SURPYVAL),
)
compare(
    "A Poisson rate with a slope and 12 sites, from 240 rows",
    counts(),
    1,
    relbayes=(sys.executable, OUR_RATES),
    Bambi=(python_with("bambi==0.17.2", "nutpie", "matplotlib<3.11"), BAMBI),
)
