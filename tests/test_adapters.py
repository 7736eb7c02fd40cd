"""The private parts of other libraries that relbayes uses."""

import numpy as np
import pytest
from scipy import special, stats
from support import assert_quantiles

import relbayes as rb
from relbayes.inference.backend import compiled, native, nutpie_adapter
from relbayes.inference.backend.model_graph import ModelGraph
from relbayes.inference.planning.blocks import plan
from relbayes.inference.planning.model import Model
from relbayes.solvers.bdd import circuit, oxidd_adapter
from relbayes.solvers.bdd.logic import TRUE
from relbayes.solvers.runtime import numba_adapter

CHANGED = "{} has changed a private part. Mend {}."
RATE = rb.FailureRate("x", rb.Gamma(shape=2, rate=1), failures=3, exposure=9)


def block():
    return plan(Model([RATE]), exact=False).blocks[0]


def density():
    return compiled.log_density(ModelGraph(block()))


def assert_is_the_posterior(log_density):
    logp, gradient = log_density(np.array([0.3]))
    x = np.exp(0.3)
    assert logp == pytest.approx(stats.gamma(2).logpdf(x) + stats.poisson(9 * x).logpmf(3) + 0.3)
    assert gradient == pytest.approx([5 - 10 * x])


def test_pytensor_gives_its_compiled_function_and_numba_its_address():
    assert isinstance(density(), native.NativeDensity), CHANGED.format(
        "PyTensor or Numba", "pytensor_adapter.for_threads or numba_adapter.address"
    )
    # This also shows that PyMC hands a transform the distribution's arguments last.
    assert_is_the_posterior(density())


def test_the_digamma_is_right_and_can_be_kept():
    import pytensor.tensor as pt
    from pytensor import function

    from relbayes.inference.backend import pytensor_adapter

    x = pt.dvector()
    whole = function([x], [pytensor_adapter.digamma(x)], mode="NUMBA")
    points = np.geomspace(1e-3, 1e6, 9)
    jitted, lasting = pytensor_adapter.for_threads(whole)
    assert lasting, CHANGED.format("PyTensor", "its digamma")
    assert jitted(points)[0] == pytest.approx(special.digamma(points), rel=1e-7)


@pytest.mark.parametrize("route", ["_native_model", "_python_model"])
def test_each_way_into_nutpie(route, monkeypatch):
    monkeypatch.setattr(nutpie_adapter, "_native_model", getattr(nutpie_adapter, route))
    assert_quantiles(
        rb.estimate(RATE, seed=1, draws=500, method="mcmc"),
        stats.gamma(5, scale=0.1).ppf([0.05, 0.5, 0.95]),
    )


def double(x):
    return 2 * x


def test_numba_keeps_code_in_our_store(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    first, second = (numba_adapter.jitted(double, "double", "", None) for _ in range(2))
    assert first(2) == second(2) == 4
    assert sum(second.stats.cache_hits.values()) == 1, CHANGED.format(
        "Numba", "numba_adapter._Kept"
    )


def test_numba_compiles_the_vector_instructions(monkeypatch):
    monkeypatch.setattr(circuit, "_PLAIN", 0)
    assert circuit.Circuit.build(2, [[2, 3, 2, 2]], [4]).run([0.5, 0.25])[0] == 0.375


def test_oxidd_exports_the_layout_that_is_read():
    manager = oxidd_adapter.new_manager(6, 9, 1000)
    a, b, c, d, e, _ = map(manager.var, range(6))
    top = (a & ~c) | (c ^ e) & (b | d)

    def truth(rows):
        table = []
        for state in range(32):
            node = len(rows) + 1
            while node > 1:
                node = rows[node - 2, 2 - (state >> rows[node - 2, 3] & 1)]
            table.append(node == TRUE)
        return table

    expected = [top.eval([(i, bool(state >> i & 1)) for i in range(6)]) for state in range(32)]
    assert truth(oxidd_adapter.nodes(top)) == expected, CHANGED.format(
        "oxidd", "oxidd_adapter.nodes"
    )


def test_a_dataarray_leaves_an_operation_to_a_quantity():
    import xarray as xr

    x, column = rb.Parameter("x", rb.Normal(mean=0, sd=1)), xr.DataArray([1.0, 2], dims="row")
    assert (column * x).dims == ("row",), CHANGED.format("xarray", "core/graph/xarray_adapter.py")
    assert (column * column).values.tolist() == [1, 4]
