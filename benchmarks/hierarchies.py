"""A gamma-Poisson hierarchy beside JAGS and hand-written PyMC, as whole processes with empty caches.

All sample the same model and priors in four chains: 2,500 draws each for relbayes, 1,000 for PyMC, and
10,000 for JAGS, whose draws are cheap. Effective draws are of the worse population parameter.
"""

import json
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from _common import in_turns, jags, jags_draws, whole_process
from arviz_stats.base import array_stats

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from support import PUMPS

START = """
import json, numpy as np
data = json.load(open("data.json"))
"""
OURS = """
import relbayes as rb
shape = rb.Parameter("shape", rb.Exponential(rate=1))
rate = rb.Parameter("rate", rb.Gamma(shape=0.1, rate=1))
posterior = rb.fit(rb.PlantRates("x", rb.Gamma(shape=shape, rate=rate), **data), seed=1)
np.save("draws", [posterior[each].draws.values for each in (shape, rate)])
"""
PYMC = """
import pymc as pm
with pm.Model():
    shape, rate = pm.Exponential("shape", 1), pm.Gamma("rate", 0.1, 1)
    plants = pm.Gamma("plants", shape, rate, shape=len(data["failures"]))
    pm.Poisson("failures", plants * np.array(data["exposure"]), observed=data["failures"])
    trace = pm.sample(1000, tune=1000, chains=4, nuts_sampler="nutpie", random_seed=1, progressbar=False)
np.save("draws", [trace.posterior[each].values for each in ("shape", "rate")])
"""
JAGS = """model {
  for (i in 1:length(failures)) {
    plants[i] ~ dgamma(shape, rate)
    failures[i] ~ dpois(plants[i] * exposure[i])
  }
  shape ~ dexp(1)
  rate ~ dgamma(0.1, 1)
}"""


def run(program, data):
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        if program == JAGS:
            usage = whole_process(jags(folder, JAGS, data, ["shape", "rate"], 1000, 10_000), folder)
            draws = [*jags_draws(folder).values()]
        else:
            (folder / "data.json").write_text(json.dumps(data))
            usage = whole_process([sys.executable, "-c", START + program], folder)
            draws = np.load(folder / "draws.npy")
    effective = min(float(array_stats.ess(each)) for each in draws)
    return usage.seconds, effective / usage.seconds, " and ".join(f"{d.mean():.3g}" for d in draws)


def race(data, programs, repeats):
    found = in_turns(*(partial(run, each, data) for each in programs.values()), repeats=repeats)
    for name, (seconds, rate, means) in zip(programs, found, strict=True):
        print(f"  {name}: {seconds:.2f} s, {rate:.0f} effective draws a second, means {means}")
    return found


if not shutil.which("jags"):
    print("hierarchies.py: skipped, as JAGS is not installed")
    sys.exit(0)
print("Ten pumps")
race(PUMPS, {"PyMC with nutpie": PYMC}, 1)
ours, theirs = race(PUMPS, {"relbayes": OURS, "JAGS": JAGS}, 5)
print(f"  ratio of times {ours[0] / theirs[0]:.2f} (target 3 at most)")

print("1,000 plants")
rng = np.random.default_rng(1)
years = rng.uniform(1, 10, 1000).round(2)
plants = {
    "failures": rng.poisson(rng.gamma(1.5, 1 / 5, 1000) * years).tolist(),
    "exposure": years.tolist(),
}
ours, theirs = race(plants, {"relbayes": OURS, "JAGS": JAGS}, 1)
print(f"  ratio of effective draws a second {ours[1] / theirs[1]:.0f} (target 100)")
