import pickle

import numpy as np
import pytest
import xarray as xr
from support import value

import relbayes as rb


def uniform(name, lower=1, upper=2):
    return rb.Parameter(name, rb.Uniform(lower=lower, upper=upper))


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, b: a + b - 3,
        lambda a, b: 2 - a * b / 7,
        lambda a, b: 1 - a / (b + 1),
        lambda a, b: a**b + 2**a + b**-2,
        lambda a, b: abs(-a + b),
        lambda a, b: np.exp(a) * np.log(b) + np.sqrt(a) - np.log10(b),
        lambda a, b: np.minimum(a, b) / np.maximum(1.5, b) + np.expm1(a) + np.log1p(b),
        lambda a, b: np.float64(3) * a - np.int64(2) / b,
    ],
)
def test_arithmetic_is_done_in_each_draw_and_stays_within_its_bounds(formula):
    a, b = uniform("a"), uniform("b")
    posterior, quantity = rb.fit(a, b, seed=1, draws=200), formula(a, b)
    expected = formula(posterior[a].draws.values, posterior[b].draws.values)
    np.testing.assert_allclose(posterior[quantity].draws, expected, rtol=1e-13)
    assert quantity.bounds[0] <= expected.min() and expected.max() <= quantity.bounds[1]


def test_a_parameter_used_twice_has_one_value():
    assert (rb.estimate(uniform("a") - uniform("a"), seed=1).draws == 0).all()


def test_a_definition_made_again_is_the_same_quantity():
    def define(failures=3):
        return rb.FailureRate("pump", failures=failures, exposure=1e4) * 8760

    assert define() == define() and hash(define()) == hash(define())
    assert define() != define(4)
    assert pickle.loads(pickle.dumps(define())) == define()
    assert rb.fit(define(), seed=1)[define()].mean > 0


def test_it_cannot_be_changed():
    with pytest.raises(AttributeError, match="cannot be changed"):
        uniform("a").prior = rb.Beta.jeffreys()


@pytest.mark.parametrize("use", [float, bool, lambda q: bool(q < 1), lambda q: max(q, 1)])
def test_it_is_not_a_number(use):
    with pytest.raises(TypeError, match="rb.estimate"):
        use(uniform("a"))


def test_dimensions_broadcast_by_name():
    rates = xr.DataArray([1e-3, 2e-3], {"plant": ["A", "B"]})
    curve = rb.Exponential(rate=rates).reliability([0, 100, 200])
    assert curve.dims == ("plant", "time")
    expected = np.exp(-np.outer([1e-3, 2e-3], [0, 100, 200]))
    np.testing.assert_allclose(value(curve), expected)
    np.testing.assert_allclose(value(curve.sel(plant="B")), expected[1])
    np.testing.assert_allclose(value(curve.sel(time=100).sum("plant")), expected[:, 1].sum())


def test_curves_over_different_times_do_not_combine():
    life = rb.Exponential(rate=1)
    with pytest.raises(rb.InputError, match="different labels along 'time'"):
        life.reliability([1, 2]) * life.reliability([1, 3])


def test_one_minus_a_reliability_keeps_its_digits():
    assert value(1 - rb.Exponential(rate=1e-20).reliability(1)) == pytest.approx(1e-20, abs=0)


def test_a_long_chain_needs_no_recursion():
    total = a = uniform("a")
    for _ in range(5000):
        total = total + a
    assert rb.estimate(total / a, draws=2).mean == pytest.approx(5001)


@pytest.mark.parametrize("operand", ["3", None, [1, 2], float("nan"), rb.Beta.jeffreys()])
def test_bad_operands(operand):
    with pytest.raises(rb.InputError, match="operand"):
        uniform("a") * operand


def test_an_undefined_result_is_refused():
    with pytest.raises(rb.InputError, match=r"'log\(a\)' is undefined in"):
        rb.estimate(np.log(uniform("a", -1, 1)), seed=1)
