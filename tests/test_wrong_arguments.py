"""A wrong argument names the right ones."""

import inspect

import pytest

import relbayes as rb

PUMP = rb.NonRepairable("pump", rate=1e-3)


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda: rb.Weibull(beta=2, eta=900), "For beta, use shape. For eta, use scale."),
        (lambda: rb.Weibull(2, 900), r"Call it as Weibull\(shape=, scale=, "),
        (
            lambda: rb.VotedGroup("v", 1, 1, lambda_du=1e-6, interval=1),
            "For lambda_du, use rate. It is all dangerous failures.*coverage",
        ),
        (lambda: rb.Repairable("a", rate=1, mttr=8), "For mttr, use downtime."),
        (lambda: rb.NonRepairable("a", MTBF=900), "For MTBF, use rate. It is 1 / that."),
        (lambda: rb.FailureRate("a", failure=1, exposure=9), "For failure, use failures."),
        (lambda: PUMP.reliability(time=720), "For time, use t."),
        (lambda: rb.estimate(PUMP.mttf(), random_seed=1), "For random_seed, use seed."),
        (lambda: rb.Weibull.from_b_life(percent=1, life=9, beta=2), "For beta, use shape."),
    ],
)
def test_the_right_name_is_offered(use, message):
    with pytest.raises(rb.InputError, match=message) as caught:
        use()
    assert isinstance(caught.value, TypeError)


def test_every_public_name_lists_its_arguments():
    things = {name: getattr(rb, name) for name in rb.__all__}
    errors = {name for name in things if name.endswith(("Error", "Warning"))}
    # The first are not called by anybody, and the last passes its options on.
    for name in things.keys() - errors - {"LifeFamily", "Quantity", "System", "NEW", "estimate"}:
        with pytest.raises(rb.InputError, match=f"^{name} has no argument zzz.*It takes") as caught:
            things[name](zzz=1)
        for argument in inspect.signature(things[name]).parameters.values():
            named = argument.kind != argument.VAR_POSITIONAL and argument.name[0] != "_"
            assert not named or argument.name in str(caught.value)


@pytest.mark.parametrize("name", ["mean", "median", "interval", "prob_below"])
def test_a_quantity_says_to_fit(name):
    for quantity in (PUMP.mttf(), rb.FailureRate("a", failures=1, exposure=9)):
        with pytest.raises(AttributeError, match=r"Call fit first: posterior = rb.fit"):
            getattr(quantity, name)
        assert not hasattr(quantity, name)
