"""What a quantity knows of itself. A direction is checked by moving the rate and watching the value."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, seeded, value

import relbayes as rb
from relbayes.core.graph.meaning import Direction

RATE = rb.FailureRate("pump", rb.Gamma(shape=1, rate=100), failures=9, exposure=26_000)
PUMP = rb.Repairable("pump", rate=RATE, downtime=24)
VALVE = rb.VotedGroup("valve", 1, 1, rate=1e-6, interval=8760)

LEAVES = st.sampled_from(["R", "F", "T", "0.5", "3.0", "-2.0"])
FORMULAS = st.recursive(
    LEAVES,
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner),
        st.builds("({}) ** {}".format, inner, st.sampled_from(["2", "-1", "F"])),
        st.builds("{}({})".format, st.sampled_from(["-", "abs", "np.exp", "np.log1p"]), inner),
        st.builds("np.{}({}, {})".format, st.sampled_from(["minimum", "maximum"]), inner, inner),
    ),
    max_leaves=5,
)


@settings(seeded, max_examples=400)
@given(FORMULAS)
def test_a_known_direction_is_the_true_one(formula):
    def figures(life):
        return {"np": np, "R": life.reliability(1), "F": life.unreliability(1), "T": life.mttf()}

    rates = np.geomspace(0.2, 5, 30)
    plain = {"np": np, "R": np.exp(-rates), "F": -np.expm1(-rates), "T": 1 / rates}
    with np.errstate(all="ignore"):
        try:
            values = eval(formula, plain)
        except (ZeroDivisionError, OverflowError):
            return
        if not np.ndim(values) or not np.isfinite(values).all():
            return
        better = eval(formula, figures(rb.Exponential(rate=RATE))).meaning.better
    changes = np.diff(values) / (np.abs(values).max() or 1)
    if better is not Direction.UNKNOWN:
        # A higher rate is worse.
        assert np.all(better.value * changes <= 1e-12), formula
        assert better.value or np.all(np.abs(changes) <= 1e-12), formula


@pytest.mark.parametrize(
    ("quantity", "kind", "better"),
    [
        (100 * PUMP.reliability(720), None, Direction.MORE),
        (PUMP.mttf() / 8760, None, Direction.MORE),
        (PUMP.reliability([1, 720]).sel(time=720), "probability", Direction.MORE),
        (1 - PUMP.availability(), "probability", Direction.LESS),
        (VALVE.pfd() + PUMP.unavailability(), "probability", Direction.LESS),
        (1 / RATE, "time", Direction.MORE),
        (RATE * VALVE.pfd(), "rate", Direction.LESS),
        (RATE * "1 year", "count", Direction.LESS),
        (PUMP.mttf() / "1 year", "ratio", Direction.MORE),
        (PUMP.mean_uptime() + PUMP.mean_downtime(), "time", Direction.UNKNOWN),
        (VALVE.pfd() + VALVE.pfh(), None, Direction.LESS),
    ],
    ids=lambda each: getattr(each, "label", ""),
)
def test_kind_and_direction(quantity, kind, better):
    assert (quantity.meaning.sure_kind, quantity.meaning.better) == (kind, better)


def test_a_name_decides_nothing():
    for name in ("reliability", "mttf", "availability(1)"):
        rate = rb.FailureRate(name, failures=3, exposure=1e4)
        table = rb.compare_designs(rb.fit(rate, seed=1), {"now": rate, "half": rate / 2})
        assert table.prob_best["half"] == 1


def test_no_source_compares_a_label_or_a_signature():
    deciding = re.compile(
        r"\.(label|signature)( (==|!=|in|not in) |\.(startswith|endswith|replace)\((?!\"_\"))"
        r"|(==|!=| in) \w+\.(label|signature)\b(?!\()"
    )
    sources = list((ROOT / "src").rglob("*.py"))
    assert len(sources) > 200
    assert not [path.name for path in sources if deciding.search(path.read_text("utf-8"))]


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (
            lambda: rb.OnDemand("a", probability=RATE),
            "taken as a probability, but 'pump' is a rate",
        ),
        (lambda: rb.NonRepairable("a", rate=PUMP.mttf()), "taken as a rate, but 'mttf' is a time"),
        (lambda: rb.Repairable("a", rate=1e-3, downtime=RATE), "taken as a time"),
    ],
)
def test_one_kind_is_not_taken_for_another(use, message):
    with pytest.warns(rb.RelbayesWarning, match=message):
        item = use()
    assert re.search(message, rb.estimate(item.unavailability(1), seed=1).warnings[0])


def test_a_rate_times_a_time_may_stand_for_a_probability():
    item = rb.OnDemand("a", probability=RATE * 24)
    assert not rb.estimate(item.unavailability(), seed=1).warnings


def test_products_by_hand_are_checked():
    other = rb.VotedGroup("other", 1, 1, rate=1e-6, interval=8760)
    for product in (lambda: VALVE.pfd() * other.pfd(), lambda: VALVE.pfd() ** 2):
        with pytest.warns(rb.RelbayesWarning, match="averages over time"):
            assert "too low" in rb.estimate(product()).warnings[0]
    bus = rb.NonRepairable("bus", rate=1e-3)
    a, b = (rb.series(bus, rb.NonRepairable(name, rate=1e-3)) for name in "ab")
    with pytest.warns(rb.RelbayesWarning, match="both rest on the item 'bus'"):
        a.unreliability(100) * b.unreliability(100)
    # Figures of one system are the textbook's way to write like units.
    works, fails, p = a.reliability(100), a.unreliability(100), np.exp(-0.2)
    assert value(works**3 + 3 * works**2 * fails) == pytest.approx(3 * p**2 - 2 * p**3)
