"""`alarm` with 500 cases and a tenth of the cells missing, beside JAGS, as whole processes.

Both have the same Dirichlet priors and take four chains of 2,500 draws, of every uncertain entry.
"""

import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from _common import data_folder, jags, jags_draws, whole_process
from arviz_stats.base import array_stats

OURS = """
import sys, numpy as np, relbayes as rb
net = rb.read_network(sys.argv[1], equivalent_samples=10, data="cases.csv")
posterior = rb.fit(net, seed=1)
np.savez("draws", **{node: posterior[net.table(node)].draws.values for node in net.states})
"""

path = (data_folder() / "networks/alarm.bif").resolve()
if not shutil.which("jags"):
    print("network_missing.py: skipped, as JAGS is not installed")
    sys.exit(0)
with warnings.catch_warnings(action="ignore"):
    from pgmpy.readwrite import BIFReader

    network = BIFReader(str(path)).get_model()
    whole = network.simulate(500, seed=1, show_progress=False).astype(object)
cases = whole[sorted(whole)].mask(np.random.default_rng(1).random(whole.shape) < 0.1)

lines, data, starts, tables = [], {}, {}, {}
for table in network.get_cpds():
    node, parents = table.variable, table.variables[1:]
    priors = 10 * np.moveaxis(table.values / table.values.sum(axis=0), 0, -1)
    tables[node] = data[f"prior{node}"] = priors
    numbers = {state: i + 1 for i, state in enumerate(table.state_names[node])}
    data[node] = cases[node].map(numbers).to_numpy(float)
    # JAGS needs cells to start from that the zeros in the tables allow.
    starts[node] = whole[node].map(numbers).where(cases[node].isna()).to_numpy(float)
    for row in np.ndindex(priors.shape[:-1]):
        at = "".join(f"{i + 1}, " for i in row)
        lines.append(f"p{node}[{at}1:{len(numbers)}] ~ ddirch(prior{node}[{at}1:{len(numbers)}])")
    given = "".join(f"{parent}[i], " for parent in parents)
    lines.append(f"for (i in 1:500) {{ {node}[i] ~ dcat(p{node}[{given}1:{len(numbers)}]) }}")

with tempfile.TemporaryDirectory() as place:
    folder = Path(place)
    cases.to_csv(folder / "cases.csv", index=False)
    our_time = whole_process([sys.executable, "-c", OURS, path], folder).seconds
    model = "\n".join(["model {", *lines, "}"])
    command = jags(folder, model, data, [f"p{node}" for node in tables], 200, 2500, starts)
    their_time = whole_process(command, folder).seconds
    ours, theirs = dict(np.load(folder / "draws.npz")), jags_draws(folder)

pairs = [
    (
        ours[node].reshape(4, -1, *prior.shape)[:, :, *entry],
        theirs[f"p{node}[{','.join(str(i + 1) for i in entry)}]"],
    )
    for node, prior in tables.items()
    for entry in np.argwhere((prior > 0) & ((prior > 0).sum(axis=-1, keepdims=True) > 1))
]
sizes = np.array([[float(array_stats.ess(each)) for each in pair] for pair in pairs])
errors = np.array([[float(array_stats.mcse(each)) for each in pair] for pair in pairs])
misses = np.array([a.mean() - b.mean() for a, b in pairs]) / np.hypot(*errors.T)
for name, seconds, own in zip(("relbayes", "JAGS"), (our_time, their_time), sizes.T, strict=True):
    worst, median = own.min() / seconds, np.median(own) / seconds
    print(
        f"{name}: {seconds:.1f} s; effective draws a second {worst:.0f} at worst, {median:.0f} in the median"
    )
print(
    f"The means of {len(pairs)} entries differ by {misses.std():.2f} Monte Carlo errors in the root mean "
    f"square (1 by chance), and {np.abs(misses).max():.1f} at most"
)
