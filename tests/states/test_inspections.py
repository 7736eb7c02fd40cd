"""A chain's states seen only now and then, against the matrix exponential."""

import decimal

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from support import assert_mean, each_method, log_likelihood

import relbayes as rb

MOVES = {"wear": (0, 1), "heal": (1, 0), "fail": (1, 2), "shock": (0, 2), "repair": (2, 0)}
LOOKS = pd.DataFrame(
    [
        ("A", 0, 0),
        ("A", 1, 0),
        ("A", 2.5, 1),
        ("A", 3.1, 2),
        ("A", 3.2, 2),
        ("A", 5, 1),
        ("B", 9, 0),
        ("B", 4, 1),
        ("B", 9.5, 2),
    ],
    columns=["unit", "time", "state"],
)
STEPS = [(0, 0, 1), (0, 1, 1.5), (1, 2, 0.6), (2, 2, 0.1), (2, 1, 1.8), (1, 0, 5), (0, 2, 0.5)]


def chain(moves=MOVES):
    rates = {pair: rb.Parameter(name, rb.Gamma(shape=2, rate=2)) for name, pair in moves.items()}
    return rb.MarkovChain(rates, initial=0, failed=2)


def exponential(matrix):
    """By Taylor's series in 120 digits, so that tiny entries keep theirs."""
    with decimal.localcontext(prec=120):
        step = np.vectorize(decimal.Decimal)(matrix)
        total = term = np.eye(3, dtype=int).astype(object)
        for k in range(1, 400):
            term = term @ step / k
            total = total + term
    return total.astype(float)


@pytest.mark.parametrize("exact", [(), 2])
@pytest.mark.parametrize(
    "rates",
    [
        (0.5, 0.2, 0.7, 0.1, 3),
        (1, 1e-14, 1, 1e-14, 1),
        (1e-7, 2, 1e-7, 1e-12, 30),
        (2, 1e-3, 2.2, 1e-3, 1.9),
    ],
    ids=["plain", "equal rates in a row", "rare moves", "a cycle"],
)
def test_the_likelihood(rates, exact):
    moves = np.zeros((3, 3))
    moves[tuple(np.transpose([*MOVES.values()]))] = rates
    generator = moves * [1, 1, not exact] - np.diag(moves.sum(axis=1))
    right = 0
    for before, after, length in STEPS:
        reached = exponential(generator * length)[before]
        right += np.log(reached @ moves[:, 2] if exact and before != after == 2 else reached[after])
    seen = chain().inspections(data=LOOKS, exact=exact)
    assert log_likelihood(seen, **dict(zip(MOVES, rates, strict=True))) == pytest.approx(
        right, abs=1e-6
    )


@each_method
def test_one_rate_agrees_with_quadrature(method):
    rate = rb.Parameter("rate", rb.Gamma(shape=2, rate=2))
    wear = rb.MarkovChain(
        {("new", "worn"): rate, ("worn", "failed"): 2 * rate}, initial="new", failed="failed"
    )
    seen = wear.inspections(
        unit=[1, 2, 3],
        time=[1, 2, 1.5],
        state=["new", "worn", "failed"],
        start="new",
        exact="failed",
    )
    x = np.linspace(0, 15, 30_001)

    def worn(t):
        return np.exp(-x * t) - np.exp(-2 * x * t)

    weights = stats.gamma.pdf(x, 2, scale=0.5) * np.exp(-x) * worn(2) * worn(1.5) * x
    assert_mean(rb.estimate(rate, seen, seed=1, method=method), np.average(x, weights=weights))


def test_a_long_table_is_condensed_and_finds_the_truth():
    rng, rows = np.random.default_rng(1), []
    truth = {"wear": 0.4, "heal": 0.3, "fail": 0.2}
    generator = np.array([[-0.4, 0.4, 0], [0.3, -0.5, 0.2], [0, 0, 0]])
    for unit in range(400):
        time, state = 0, 0
        for gap in [0, *rng.uniform(0.5, 2, 4)]:
            time, state = time + gap, rng.choice(3, p=np.abs(linalg.expm(generator * gap)[state]))
            rows.append((unit, time, state))
    seen = chain({k: MOVES[k] for k in truth}).inspections(
        data=pd.DataFrame(rows, columns=LOOKS.columns)
    )
    posterior = rb.fit(seen, seed=1)
    assert "weighted records" in repr(posterior) and posterior.diagnostics.trusted
    assert all(
        abs(posterior[name].mean - rate) < 3 * posterior[name].sd < rate / 2
        for name, rate in truth.items()
    )


@pytest.mark.parametrize(
    ("records", "message"),
    [
        (
            {"time": [0, 1, 2], "state": [0, 1, 0]},
            "row 3: state is 0, but the chain has no way there from 1",
        ),
        ({"time": [0, 1, 1], "state": [0, 0, 1]}, "row 3: state differs"),
        ({"time": [0, 1, 0], "state": [0, 1, 0]}, "row 3: time must not fall.*give unit"),
        ({"time": [0, 1], "state": [0, 7]}, "row 2: .*has no state"),
        ({"time": [1], "state": [1]}, "no unit two looks"),
    ],
)
def test_bad_records_name_their_place(records, message):
    with pytest.raises(rb.InputError, match=message):
        chain({"wear": (0, 1), "fail": (1, 2)}).inspections(**records)
