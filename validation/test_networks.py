"""Queries on public networks against pgmpy's variable elimination."""

import math
import re

import numpy as np
import pytest
from support import value

import relbayes as rb

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


@pytest.mark.parametrize("file", ["alarm.bif", "alarm.net"])
def test_each_format_gives_the_published_marginal(data, file):
    net = rb.read_network(data / "networks" / file, equivalent_samples=math.inf)
    np.testing.assert_allclose(
        value(net.probability("BP")), [0.389993, 0.204708, 0.405299], atol=5e-7
    )


def test_xmlbif_is_read_as_pgmpy_reads_it(data):
    # This file has the BIF's numbers under reordered parents, so it is a different network.
    from pgmpy.readwrite import XMLBIFReader

    path = data / "networks/alarm.bifxml"
    text = re.sub("<PROPERTY>.*</PROPERTY>", "", path.read_text()).replace(
        "<NETWORK>", "<NETWORK><NAME>a</NAME>"
    )
    theirs = rb.BayesianNetwork(
        "a", XMLBIFReader(string=text).get_model(), equivalent_samples=math.inf
    )
    ours = rb.read_network(path, equivalent_samples=math.inf)
    for node in ours.states:
        np.testing.assert_allclose(value(ours.probability(node)), value(theirs.probability(node)))


@pytest.mark.parametrize("file", ["alarm.bif", "win95pts.bif"])
def test_queries_in_one_draw(data, file):
    from pgmpy.inference import VariableElimination
    from pgmpy.readwrite import BIFReader

    net = rb.read_network(data / "networks" / file, equivalent_samples=50)
    through_pgmpy = rb.BayesianNetwork(
        "other", BIFReader(data / "networks" / file).get_model(), equivalent_samples=math.inf
    )
    exact = rb.read_network(data / "networks" / file, equivalent_samples=math.inf)
    for node in net.states:
        np.testing.assert_allclose(
            value(exact.probability(node)), value(through_pgmpy.probability(node))
        )
    posterior, rng, worst = rb.fit(net, seed=1, draws=25), np.random.default_rng(1), 0
    for draw in (0, 57):
        model = net.to_pgmpy(posterior, draw)
        cases = model.simulate(20, seed=draw, show_progress=False)
        for _, case in cases.iterrows():
            node, *observed = rng.choice(list(net.states), 7, replace=False).tolist()
            given = {name: case[name] for name in observed}
            theirs = VariableElimination(model).query([node], given, show_progress=False).values
            ours = posterior[net.probability(node, given=given)].draws.values.reshape(100, -1)[draw]
            worst = max(worst, np.abs(ours - theirs).max())
    print(f"largest difference: {worst:.1e}")
    assert worst < 1e-10
