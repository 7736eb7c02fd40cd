"""A diagnostic query on win95pts for 4,000 draws, beside calling pgmpy once for each draw."""

import numpy as np
from _common import best_time, data_folder

import relbayes as rb

DRAWS, TIMED_IN_PGMPY = 4000, 20
NODE, GIVEN = "PrtCbl", {"Problem1": "No_Output", "PrtStatPaper": "No_Error", "PrtIcon": "Normal"}

net = rb.read_network(data_folder() / "networks/win95pts.bif", equivalent_samples=100)
posterior = rb.fit(net, seed=1, draws=DRAWS // 4)
models = [net.to_pgmpy(posterior, draw) for draw in range(TIMED_IN_PGMPY)]


def ours():
    return posterior[net.probability(NODE, given=GIVEN)]


def theirs():
    from pgmpy.inference import VariableElimination

    return [VariableElimination(m).query([NODE], GIVEN, show_progress=False).values for m in models]


np.testing.assert_allclose(ours().draws[0, :TIMED_IN_PGMPY], theirs(), atol=1e-10)
batched, looped = best_time(ours), best_time(theirs) / TIMED_IN_PGMPY * DRAWS
print(f"win95pts, {DRAWS} draws: relbayes {1000 * batched:.1f} ms, pgmpy {looped:.1f} s")
print(f"ratio {looped / batched:.0f} (target 300)")
