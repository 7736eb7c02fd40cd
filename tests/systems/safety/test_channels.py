"""Legs of several devices, unlike channels and groups within groups. The mixed models simulate them too."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support import ERRORS

import relbayes as rb

YEAR = 8760
LEG = {"valve": 1.4e-6, "actuator": 5e-7, "solenoid": 6e-7}
METHODS = ["exact", "iec61508", "pds"]


def value(quantity):
    return rb.estimate(quantity).mean


def average(down):
    return integrate.quad(down, 0, YEAR, epsabs=0)[0] / YEAR


def fails(rate, t):
    return -np.expm1(-rate * t)


def loops(rows, **columns):
    usual = {
        "function": "trip",
        "group": "legs",
        "voting": "1oo2",
        "beta": 0.1,
        "interval (h)": YEAR,
        "target": 2,
    }
    return pd.DataFrame(
        usual | {"device": [*rows], "lambda_du (per hour)": [*rows.values()]} | columns
    )


def read(table):
    return rb.read_safety_functions(table, route="61511")["trip"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("k", "n"), [(1, 1), (1, 2), (2, 2), (2, 3)])
def test_a_leg_is_one_device_with_the_sum_of_its_rates(method, k, n):
    options = {"beta": 0.1, "interval": YEAR, "coverage": 0.3, "downtime": 0}
    legs = rb.VotedGroup(
        "a", k, n, channels=[[rb.Device(x, rate=rate) for x, rate in LEG.items()]], **options
    )
    one = rb.VotedGroup("a", k, n, rate=sum(LEG.values()), **options)
    assert value(legs.pfd(method=method)) == pytest.approx(value(one.pfd(method=method)), rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_like_channels_of_one_device_are_the_plain_group(method):
    options = {
        "beta": 0.1,
        "interval": YEAR,
        "coverage": 0.6,
        "downtime": 24,
        "beta_detected": 0.05,
    }
    listed = rb.VotedGroup("a", 2, 3, channels=[rb.Device("x", rate=2e-6)] * 3, **options)
    plain = rb.VotedGroup("a", 2, 3, rate=2e-6, **options)
    for figure in ("pfd", "pfh"):
        assert value(getattr(listed, figure)(method=method)) == pytest.approx(
            value(getattr(plain, figure)(method=method)), rel=1e-9
        )


def test_unlike_channels_by_hand_and_by_quadrature():
    group = rb.VotedGroup(
        "a", 1, 2, channels=[rb.Device(x, rate=2e-6) for x in "xy"], beta=0.1, interval=YEAR
    )
    assert value(group.pfd()) == pytest.approx(
        value(rb.VotedGroup("a", 1, 2, rate=2e-6, beta=0.1, interval=YEAR).pfd())
    )
    unlike = read(loops({"x": 1e-6, "y": 4e-6}, channel=["A", "B"], beta=0))
    assert value(unlike.pfd()) == pytest.approx(average(lambda t: fails(1e-6, t) * fails(4e-6, t)))
    assert value(unlike.pfd(method="iec61508")) == pytest.approx(1e-6 * 4e-6 * YEAR**2 / 3)


def test_unlike_legs_with_repair_and_partial_tests_against_simulation():
    first = [
        rb.Device("valve", rate=4e-3, partial_interval=20, partial_coverage=0.5),
        rb.Device("coil", rate=2e-3, coverage=0.5),
    ]
    group = rb.VotedGroup(
        "a",
        1,
        2,
        channels=[first, rb.Device("pump", rate=5e-3, interval=120)],
        interval=60,
        downtime=4,
        beta=0,
    )
    rng, count = np.random.default_rng(1), 200_000
    asked = rng.uniform(480, 600, count)

    def down(rate, period=None):
        clock, result = np.zeros(count), np.zeros(count, bool)
        while clock.min() < 600:
            failed = clock + rng.exponential(1 / rate, count)
            clock = (period * np.ceil(failed / period) if period else failed) + rng.exponential(
                4, count
            )
            result |= (failed < asked) & (asked < clock)
        return result

    failed = (down(2e-3, 20) | down(2e-3, 60) | down(1e-3, 60) | down(1e-3)) & down(5e-3, 120)
    assert value(group.pfd()) == pytest.approx(failed.mean(), abs=ERRORS * stats.sem(failed))


def test_a_group_within_a_group_in_python_and_in_the_table():
    coils = rb.VotedGroup("coils", 1, 2, rate=3e-6, beta=0, interval=YEAR)
    legs = rb.VotedGroup(
        "legs", 1, 2, channels=[[rb.Device("valve", rate=1e-6), coils]], beta=0, interval=YEAR
    )
    right = average(lambda t: (1 - np.exp(-1e-6 * t) * (1 - fails(3e-6, t) ** 2)) ** 2)
    table = loops(
        {"valve": 1e-6, "coils": None, "coil": 3e-6}, group=["legs", "legs", "coils"], beta=0
    )
    for each in (legs, read(table)):
        assert value(each.pfd()) == pytest.approx(right)
        assert right < value(each.pfd(method="iec61508")) < 1.1 * right


def test_rows_that_look_like_one_leg_are_warned_of():
    apart = loops(LEG).assign(group=[*LEG]).drop(columns="device")
    with pytest.warns(rb.RelbayesWarning, match="'valve', 'actuator'.*one leg"):
        low = value(read(apart).pfd())
    whole = value(rb.VotedGroup("a", 1, 2, rate=sum(LEG.values()), beta=0.1, interval=YEAR).pfd())
    assert low < value(read(loops(LEG)).pfd()) == pytest.approx(whole)


def test_the_architecture_is_that_of_the_whole_channel():
    table = loops(
        {"sensor": 1e-7, "barrier": 9e-7},
        voting="1oo1",
        type=["B", "A"],
        **{"lambda_s (per hour)": [9.9e-6, 0.0]},
    )
    trip = rb.read_safety_functions(table, route="1H")["trip"]
    (group,) = trip.verdict(rb.fit(trip, seed=1, draws=50)).groups
    assert (group.safe_fraction, group.architecture) == (pytest.approx(9.9 / 10.9), 2)


def test_a_type_b_device_with_little_coverage_is_warned_of_under_iec_61511():
    trip = read(loops({"sensor": 1e-7}, type="B"))
    with pytest.warns(rb.RelbayesWarning, match="type B.*60%"):
        assert trip.verdict(rb.fit(trip, seed=1, draws=50)).met


def test_partial_strokes_and_useful_life_in_the_table():
    columns = {
        "PST interval (months)": 3,
        "PST coverage": "60%",
        "test coverage": 0.9,
        "useful life (years)": 10,
    }
    trip = read(loops({"valve": 2e-6}, voting="1oo1", **columns))
    assert value(trip.pfd(method="iec61508")) == pytest.approx(
        2e-6 * YEAR * (0.6 / 4 + 0.3 + 0.1 * 10) / 2
    )


def test_a_type_of_device_is_one_rate_that_all_its_records_update():
    used = loops({"valve": None}, voting="1oo1").drop(columns="lambda_du (per hour)")
    types = {
        "device": ["valve"] * 2,
        "lambda_du (per hour)": [1e-6, None],
        "failures": [1, 4],
        "exposure (h)": [5e5, 1e6],
    }
    found = rb.read_safety_functions(
        [pd.concat([used, used.assign(function="other")]), pd.DataFrame(types)], route="61511"
    )
    posterior = rb.fit(*found.values(), seed=1)
    one, other = (posterior[each.pfd(method="iec61508")] for each in found.values())
    np.testing.assert_array_equal(one.draws, other.draws)
    assert one.mean == pytest.approx(5.5 / 2e6 * YEAR / 2, abs=ERRORS * one.mcse)


def test_bad_tables_name_their_cell(tmp_path):
    loops({"x": 1e-6, "y": 4e-6}, channel=["A", "B"], voting="2oo3").to_csv(
        path := tmp_path / "t.csv", index=False
    )
    with pytest.raises(
        rb.InputError, match="line 2: voting is 2oo3, but .* name the channels 'a', 'b'"
    ):
        read(path)
    pd.DataFrame({"device": ["x", "x"], "lambda_du (FIT)": [100, 200]}).to_csv(path, index=False)
    with pytest.raises(
        rb.InputError, match="line 3: .*differs from that at .*line 2. One name has one value"
    ):
        read([loops({"x": None}).drop(columns="lambda_du (per hour)"), path])


@pytest.mark.parametrize("tag", ["SV-1", "SV-1; SV-1"])
def test_a_device_that_the_channels_may_share_is_asked_about(tag):
    with pytest.raises(rb.InputError, match="names 1 device for 2 channels.*1oo1 group of its own"):
        read(loops({"valve": 1e-6, "solenoid": 5e-7}, tag=["XV-1; XV-2", tag]))


def test_a_row_for_each_instrument_is_asked_about():
    rows = pd.concat(
        [loops({"transmitter": 1e-6}, tag=tag) for tag in ("PT-1A", "PT-1B")], ignore_index=True
    )
    with pytest.raises(rb.InputError, match="may be its 2 channels or devices in series"):
        read(rows)
    assert value(read(rows.assign(channel=["A", "B"])).pfd()) == pytest.approx(
        value(read(rows[:1]).pfd())
    )
