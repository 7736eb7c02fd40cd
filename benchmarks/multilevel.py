"""Multilevel models as whole processes: against lme4, Bambi, and the same records pooled.

lme4 is Debian's r-cran-lme4. Name rows to run only those, as in: multilevel.py lives units
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from _common import in_turns, python_with, whole_process

FORMULA = "age + (1|kind) + (1|site) + (1|kind:site)"
OURS = """
import json, numpy as np, pandas as pd, relbayes as rb
table = pd.read_csv("table.csv")
{model}
posterior = rb.fit(model, seed=1)
for quantity in getattr(model, "parameters", {{}}).values():
    posterior[quantity].median
checks = posterior.diagnostics
assert checks.trusted
json.dump({{"ess": checks.ess, "sampler": repr(checks).split()[0]}}, open("{name}.json", "w"))
"""
BY_HAND = """
linked = rb.Parameter("intercept", rb.Normal(mean=0, sd=20))
linked = linked + rb.Parameter("age", rb.Normal(mean=0, sd=1)) * table.age
for name, labels in dict(kind=table.kind, site=table.site, pair=table.kind + table.site).items():
    spread = rb.Parameter(f"sd({name})", rb.Gamma(shape=2, rate=2))
    linked = linked + rb.Parameter(name, rb.Normal(mean=0, sd=spread), coords={name: labels})[labels]
model = rb.Observed("failures", rb.Poisson(mean=np.exp(linked) * table.exposure), value=table.failures)
"""
LME4 = f"""
library(lme4)
table <- read.csv("table.csv")
glmer(failures ~ {FORMULA} + offset(log(exposure)), data = table, family = poisson)
"""
BAMBI = f"""
import json, time, arviz as az, bambi, nutpie, pandas as pd
table = pd.read_csv("table.csv")
# Its default prior expects an intercept near 0. Far from that, a chain sticks.
table["exposure"] *= table.failures.sum() / table.exposure.sum()
model = bambi.Model("failures ~ {FORMULA} + offset(log(exposure))", table, family="poisson")
model.build()
compiled, runs = nutpie.compile_pymc_model(model.backend.model), []
for seed in range(3):
    start = time.perf_counter()
    trace = nutpie.sample(compiled, chains=4, seed=seed, progress_bar=False)
    seconds = time.perf_counter() - start
    names = [name for name in trace.posterior.data_vars if not name.endswith(("mu", "__", "_offset"))]
    sizes = [az.ess(trace, var_names=names, method=method) for method in ("bulk", "tail")]
    ess = min(float(each[name].min()) for each in sizes for name in names)
    runs.append({{"ess": ess, "seconds": seconds}})
json.dump(max(runs, key=lambda run: run["ess"] / run["seconds"]), open("bambi.json", "w"))
"""


def counts(rng, rows, kinds, sites):
    kind, site = rng.integers(kinds, size=rows), rng.integers(sites, size=rows)
    age, exposure = rng.uniform(0, 20, rows).round(2), rng.uniform(2e3, 4e4, rows).round()
    linked = rng.normal(-10.5, 1, kinds)[kind] + rng.normal(0, 0.4, sites)[site] + 0.03 * age
    linked += rng.normal(0, 0.3, (kinds, sites))[kind, site]
    labels = {"kind": [f"K{each}" for each in kind], "site": [f"S{each}" for each in site]}
    failures = rng.poisson(np.exp(linked) * exposure)
    return pd.DataFrame({**labels, "age": age, "exposure": exposure, "failures": failures})


def lives(rng, rows, sites):
    site = rng.integers(sites, size=rows)
    life = 1000 * np.exp(rng.normal(0, 0.4, sites))[site] * rng.weibull(2, rows)
    end = rng.uniform(200, 2000, rows)
    return pd.DataFrame({"site": site, "time": np.minimum(life, end), "failed": 1 * (life < end)})


def repairs(rng, units):
    rows = []
    for unit in range(units):
        end = rng.uniform(3000, 6000)
        count = rng.poisson(np.exp(rng.normal(0, 0.5)) * (end / 1000) ** 1.5)
        rows += [(unit, age, 1) for age in np.sort(end * rng.random(count) ** (1 / 1.5))]
        rows.append((unit, end, 0))
    return pd.DataFrame(rows, columns=["unit", "time", "failed"])


def wear(rng, units):
    unit, time = np.repeat(np.arange(units), 10), np.tile(np.arange(1, 11) * 100.0, units)
    path = rng.normal(1, 0.1, units)[unit] + 0.004 * np.exp(rng.normal(0, 0.3, units))[unit] * time
    return pd.DataFrame({"unit": unit, "time": time, "reading": rng.normal(path, 0.1)})


def run(folder, table, repeats=3, **models):
    """Time each model, which is code or a command, and return its usage with what it wrote."""
    table.to_csv(folder / "table.csv", index=False)
    commands = []
    for name, model in models.items():
        if isinstance(model, str):
            (folder / f"{name}.py").write_text(OURS.format(model=model, name=name))
        commands.append([sys.executable, f"{name}.py"] if isinstance(model, str) else model)
    usages = in_turns(
        *(lambda each=each: whole_process(each, folder) for each in commands), repeats=repeats
    )
    files = [folder / f"{name}.json" for name in models]
    found = [json.loads(file.read_text()) if file.exists() else {} for file in files]
    return dict(zip(models, zip(usages, found, strict=True), strict=True))


def text(usage, found):
    return f"{usage}, {found['sampler']}, least effective size {found['ess']:.0f}"


def against_pooled(folder, title, table, grouped, pooled):
    found = run(folder, table, grouped=f"model = {grouped}", pooled=f"model = {pooled}")
    ratio = found["grouped"][0].seconds / found["pooled"][0].seconds
    print(
        f"{title}: {text(*found['grouped'])}; pooled {found['pooled'][0]}; {ratio:.1f} times",
        flush=True,
    )


def poisson(folder, rng):
    table = counts(rng, 3000, 30, 8)
    models = {
        "formula": f"model = rb.LogLinearRate('x', data=table, formula='{FORMULA}')",
        "hand": BY_HAND,
    }
    if shutil.which("Rscript"):
        (folder / "fit.R").write_text(LME4)
        models["lme4"] = ["Rscript", "fit.R"]
    found = run(folder, table, **models)
    usage, ours = found["formula"]
    print(f"3,000 Poisson rows: {text(usage, ours)}, or {ours['ess'] / usage.seconds:.0f} a second")
    print(f"  by hand with Observed: {text(*found['hand'])}")
    print(
        f"  lme4: {found['lme4'][0] if 'lme4' in found else 'skipped, as R is not installed'}",
        flush=True,
    )


def bambi(folder, rng):
    (folder / "peer.py").write_text(BAMBI)
    python = python_with("bambi==0.17.2", "nutpie", "matplotlib<3.11")
    _, peer = run(folder, counts(rng, 3000, 30, 8), 1, bambi=[python, "peer.py"])["bambi"]
    rate = peer["ess"] / peer["seconds"]
    print(
        f"  Bambi, sampling alone, best of 3: {peer['seconds']:.1f} s, least size {peer['ess']:.0f}, "
        f"or {rate:.1f} a second"
    )


def large(folder, rng):
    model = f"model = rb.LogLinearRate('x', data=table, formula='{FORMULA}')"
    found = run(folder, counts(rng, 100_000, 120, 40), 1, formula=model)["formula"]
    print(f"100,000 Poisson rows and 4,960 levels: {text(*found)}", flush=True)


def life_rows(folder, rng):
    pooled = "rb.LifeModel('x', rb.Weibull, data=table[['time', 'failed']])"
    grouped = "rb.LifeModel('x', rb.Weibull, data=table, group='site')"
    against_pooled(folder, "5,000 lives at 100 sites", lives(rng, 5000, 100), grouped, pooled)
    against_pooled(folder, "30,000 lives in two batches", lives(rng, 30_000, 2), grouped, pooled)


def units(folder, rng):
    model = "rb.RepairModel('x', rb.PowerLaw, data=table, dispersion={})"
    for count in (60, 600):
        table = repairs(rng, count)
        title = f"{count} repaired units, {table.failed.sum():,} failures"
        against_pooled(folder, title, table, model.format(True), model.format(False))


def wearing(folder, rng):
    grouped = "rb.DegradationModel('x', rb.LinearPath, threshold=20, data=table)"
    pooled = (
        "rb.DegradationModel('x', rb.LinearPath(start=rb.Parameter('a', rb.Normal(mean=0, sd=10)), "
        "rate=rb.Parameter('b', rb.LogNormal(median=0.004, error_factor=30)), "
        "noise=rb.Parameter('c', rb.LogNormal(median=0.3, error_factor=10))), threshold=20, data=table)"
    )
    against_pooled(folder, "150 wearing units", wear(rng, 150), grouped, pooled)


if __name__ == "__main__":
    jobs = dict(
        poisson=poisson, bambi=bambi, lives=life_rows, units=units, wear=wearing, large=large
    )
    for name in [word for word in sys.argv[1:] if word in jobs] or jobs:
        with tempfile.TemporaryDirectory() as temporary:
            jobs[name](Path(temporary), np.random.default_rng(1))
