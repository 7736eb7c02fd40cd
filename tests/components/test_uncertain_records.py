"""Uncertain counts, demands and exposures, against enumeration and quadrature."""

import datetime
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support import assert_mean, assert_quantiles, assert_same_mean, each_method

import relbayes as rb
from relbayes.cli.main import main
from relbayes.formats.component_table import read_components

WEIGHTS = {1: 0.1, 2: 0.2, 3: 0.7}
VALVE = rb.LogNormal(median=1e-3, error_factor=5)
GRID = np.geomspace(1e-9, 1, 40_001)


def on_the_grid(*posteriors):
    """The mean and the 5th, 50th and 95th percentiles of a mixture of (weight, density on the grid)."""
    masses = sum(w * density * GRID / (density * GRID).sum() for w, density in posteriors)
    return masses @ GRID, np.interp([0.05, 0.5, 0.95], masses.cumsum(), GRID)


def agrees(model, *posteriors, **options):
    mean, quantiles = on_the_grid(*posteriors)
    found = rb.estimate(model, seed=1, **options)
    assert_mean(found, mean)
    assert_quantiles(found, quantiles)
    return mean, quantiles


def valve(counts, demands=187):
    prior = stats.lognorm(np.log(5) / 1.6448536, scale=1e-3).pdf(GRID)
    return prior * sum(w * stats.binom.pmf(k, demands, GRID) for k, w in counts.items())


@each_method
def test_posterior_averaging_keeps_the_weights(method):
    """Kelly and Smith (2011), chapter 10, has 5.8e-3."""
    model = rb.FailureProbability("x", VALVE, failures=rb.OneOf(WEIGHTS), demands=187)
    mean, _ = agrees(model, *((w, valve({k: 1})) for k, w in WEIGHTS.items()), method=method)
    assert mean == pytest.approx(5.8e-3, abs=1e-4)
    assert "posterior averaging" in repr(rb.fit(model, seed=1))


@each_method
def test_likelihood_averaging_lets_the_prior_change_them(method):
    model = rb.FailureProbability(
        "x", VALVE, failures=rb.OneOf(WEIGHTS), demands=187, averaging="likelihood"
    )
    assert agrees(model, (1, valve(WEIGHTS)), method=method)[0] == pytest.approx(3.7e-3, abs=1e-4)
    assert "likelihood averaging" in repr(rb.fit(model, seed=1))


@pytest.mark.parametrize(
    ("count", "lower", "upper"),
    [
        (rb.Between(1, 3), 1, 3),
        (rb.Between(upper=2), 0, 2),
        (rb.Between(2, 40), 2, 40),
        *((text, 2, 4) for text in ("2-4", "2 \u2013 4", "2 to 4", "Between 2 and 4", "2..4")),
        *(
            (text, 3, 187)
            for text in ("at least 3", ">=3", "3+", "3 or more", "more than 2", "> 2")
        ),
        *((text, 0, 2) for text in ("at most 2", "up to 2", "<3", "2 or fewer")),
        ("2 or 3", 2, 3),
    ],
)
def test_a_count_in_a_range(count, lower, upper):
    model = rb.FailureProbability("x", VALVE, failures=count, demands=187)
    agrees(model, (1, valve(dict.fromkeys(range(lower, upper + 1), 1))))


@pytest.mark.parametrize("failures", [4, 3000])
@pytest.mark.parametrize("averaging", ["posterior", "likelihood"])
def test_an_uncertain_exposure(averaging, failures):
    """Under the Jeffreys prior, the likelihood weighs an exposure t by 1 / sqrt(t)."""
    times = np.linspace(24_140, 48_180, 2001)[:, None]
    weights = np.ones(times.size) if averaging == "posterior" else times[:, 0] ** -0.5
    density = weights @ stats.gamma.pdf(GRID[::10], failures + 0.5, scale=1 / times)
    model = rb.FailureRate(
        "x", failures=failures, exposure=rb.Uniform(lower=24_140, upper=48_180), averaging=averaging
    )
    agrees(model, (1, np.interp(GRID, GRID[::10], density)))


def test_an_exposure_from_scipy_has_its_tails():
    found = rb.estimate(
        rb.FailureRate("x", failures=4, exposure=stats.lognorm(0.8, scale=1e4)), seed=1
    )
    assert_mean(found, 4.5e-4 * np.exp(0.32))


def test_a_range_of_counts_in_an_uncertain_exposure():
    model = rb.FailureRate("x", failures=rb.Between(2, 4), exposure=rb.OneOf({2e4: 0.3, 5e4: 0.7}))
    parts = [
        (w, GRID**-0.5 * stats.poisson.pmf([[2], [3], [4]], GRID * t).sum(axis=0))
        for t, w in [(2e4, 0.3), (5e4, 0.7)]
    ]
    agrees(model, *parts)


def test_uncertain_demands_beside_exact_records():
    model = rb.FailureProbability("x", failures=[2, 1], demands=[rb.Between(10, 60), 30])
    assert_mean(rb.estimate(model, seed=1), np.mean(3.5 / (np.arange(10, 61) + 31)))


def test_too_many_versions_are_sampled_and_the_error_allows_for_it():
    """Twelve records of 0 or 5 failures have a binomial total."""
    counts = [rb.OneOf({0: 0.8, 5: 0.2})] * 12
    posterior = rb.fit(model := rb.FailureRate("x", failures=counts, exposure=1e3), seed=1)
    totals = [
        (stats.binom.pmf(k, 12, 0.2), stats.gamma.pdf(GRID, 5 * k + 0.5, scale=1 / 12e3))
        for k in range(13)
    ]
    agrees(model, *totals)
    assert "sample of 1024" in repr(posterior) and posterior[model].sample.chained


EXPOSURES, SHAPES = np.array([1.0, 2, 3, 4]), np.geomspace(1e-2, 1e2, 2001)


def plants(*counts):
    """The chance of these counts, and the means of the population's shape and of the last plant's rate."""
    shapes = SHAPES[:, None]
    weights = stats.norm.pdf(np.log(SHAPES), 0, 0.5) * stats.nbinom.pmf(
        counts, shapes, 1 / (1 + EXPOSURES)
    ).prod(axis=1)
    return weights.sum(), np.array([SHAPES, (SHAPES + counts[-1]) / 5]) @ weights / weights.sum()


@pytest.mark.parametrize("averaging", ["posterior", "likelihood", "range"])
def test_a_hierarchy_agrees_with_enumeration(averaging):
    shape, first, last = (
        rb.Parameter("shape", rb.LogNormal(mu=0, sigma=0.5)),
        {0: 0.4, 6: 0.6},
        {1: 0.5, 12: 0.5},
    )
    stated = [rb.OneOf(first), 2, 5, rb.OneOf(last)]
    if averaging == "range":
        first, last = dict.fromkeys(range(3), 1), dict.fromkeys(range(3, 200), 1)
        stated = ["0-2", 2, 5, "at least 3"]
    fleet = rb.PlantRates(
        "x",
        rb.Gamma(shape=shape, rate=1),
        failures=stated,
        exposure=EXPOSURES,
        averaging=averaging.replace("range", "posterior"),
    )
    chances, means = zip(
        *(plants(a, 2, 5, b) for a, b in itertools.product(first, last)), strict=True
    )
    weights = np.outer([*first.values()], [*last.values()]).ravel() * (
        1 if averaging == "posterior" else np.array(chances)
    )
    posterior, right = rb.fit(fleet, seed=1), np.average(means, axis=0, weights=weights)
    assert posterior.diagnostics.trusted and posterior.check().passed
    assert_mean(posterior[shape], right[0])
    assert_mean(posterior[fleet[4]], right[1])


def test_a_regression_averages_its_fits():
    def slope(count):
        data = {"x": [0, 1, 2], "failures": [3, 6, count], "exposure": [1.0] * 3}
        model = rb.LogLinearRate(
            "m",
            rb.Gamma(shape=1, rate=0.1),
            data=data,
            stress={"x": rb.Linear(reference=1)},
            priors={"x": rb.Normal(mean=0, sd=1)},
        )
        return rb.estimate(model.parameters["x"], seed=1)

    low, high, both = map(slope, (2, 20, rb.OneOf({2: 0.25, 20: 0.75})))
    assert_mean(both, 0.25 * low.mean + 0.75 * high.mean, rounding=3 * (low.mcse + high.mcse))


def test_evidence_that_is_handed_to_the_fit():
    rate, share = rb.FailureRate("r"), rb.FailureProbability("p")
    seen = [
        rb.Counts(rate, failures=rb.OneOf(WEIGHTS), exposure=10),
        rb.Demands(share, failures=rb.OneOf(WEIGHTS), demands=9),
    ]
    posterior = rb.fit(pickle.loads(pickle.dumps(seen)), seed=1)
    assert_mean(posterior[rate], 0.31)
    assert_mean(posterior[share], 0.31)


def test_a_saved_fit_knows_its_uncertain_records(tmp_path):
    def pump(upper):
        return rb.FailureRate("x", failures=rb.OneOf(WEIGHTS), exposure=rb.Between(1, upper))

    posterior = rb.fit(pump(2), seed=1)
    posterior.save(tmp_path / "x.nc")
    assert rb.load(tmp_path / "x.nc", pump(2))[pump(2)].mean == posterior[pump(2)].mean
    with pytest.raises(rb.RelbayesError, match="changed"):
        rb.load(tmp_path / "x.nc", pump(3))


@pytest.mark.parametrize("text", ["2.5e-1 years", "25E-02 years", "0.25 years"])
def test_an_exponent_is_no_range(text):
    assert_mean(
        rb.estimate(rb.FailureRate("x", failures=1, exposure=text)), 1.5 / 2190, rounding=1e-12
    )


TABLE = """name,failures,exposure (h),demands
pump,2-4,30000,
fan,1,"24,000 to 48,000",
valve,at least 3,,50-60
seal,2,1000.5,
"""


def test_a_table_gives_what_the_arguments_give(tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    read = read_components(tmp_path / "t.csv").components
    stated = [
        rb.FailureRate("pump", failures=rb.Between(2, 4), exposure=3e4),
        rb.FailureRate("fan", failures=1, exposure=rb.Between(24e3, 48e3)),
        rb.FailureProbability("valve", failures=rb.Between(3), demands=rb.Between(50, 60)),
    ]
    for each in stated:
        assert_same_mean(rb.estimate(read[each.name], seed=1), rb.estimate(each, seed=2))


def test_the_command_and_its_report_say_which_averaging(tmp_path, capsys):
    (tmp_path / "t.csv").write_text(TABLE)
    for averaging in ("posterior", "likelihood"):
        page = tmp_path / f"{averaging}.html"
        assert (
            main(
                ["update", str(tmp_path / "t.csv"), "--averaging", averaging, "--report", str(page)]
            )
            == 0
        )
        assert f"by {averaging} averaging" in " ".join(capsys.readouterr().out.split())
        assert (
            f"by {averaging} averaging" in page.read_text()
            and "2 to 4 failures" in page.read_text()
        )


@pytest.mark.parametrize(
    "cell", ["4-Feb", "Feb-04", "04. Feb", "2026-02-04", "2/4/2026", datetime.datetime(2026, 2, 4)]
)
def test_a_range_that_became_a_date_is_recognised(cell):
    table = pd.DataFrame({"name": [*"abc"], "failures": [1, cell, 2], "exposure": 1e3})
    with pytest.raises(rb.InputError, match="row 2.*turns a range such as 2-4 into a date"):
        read_components(table)


@pytest.mark.parametrize(
    ("failures", "demands", "message"),
    [
        (rb.OneOf({1: 0.5, 2: 0.4}), 9, "row 2: failures: the weights .* add up to 0.9"),
        (rb.OneOf({1.5: 0.5, 2: 0.5}), 9, "whole numbers"),
        (
            rb.Between(2, 8),
            rb.Between(6, 20),
            "row 2: failures may be 8, but there may be only 6 demands",
        ),
        (7, rb.OneOf({5: 0.1, 50: 0.9}), "may be 7, but there may be only 5 demands"),
        ("4-2", 9, "lower end first"),
        ("2 or 5", 9, "leaves out the numbers between"),
        (1, "at least 20", "needs both ends"),
        (1, rb.Normal(mean=20, sd=10), "may be 0 or less"),
        (rb.Poisson(mean=2), 9, "use rb.OneOf or rb.Between"),
    ],
)
def test_bad_records_name_their_place(failures, demands, message):
    with pytest.raises(rb.InputError, match=message):
        rb.FailureProbability("x", failures=[0, failures], demands=[5, demands])


@pytest.mark.parametrize(
    ("failures", "conflicts"),
    [
        ("9-12", True),
        ("at least 9", True),
        (rb.OneOf({9: 0.5, 12: 0.5}), True),
        ("0-12", False),
        ("1+", False),
    ],
)
@pytest.mark.parametrize("on_demand", [False, True])
def test_a_firm_prior_that_the_records_contradict_is_found(on_demand, failures, conflicts):
    kind, size = (rb.FailureProbability, "demands") if on_demand else (rb.FailureRate, "exposure")
    model = kind(
        "x",
        rb.LogNormal(median=1e-3, error_factor=1.5),
        failures=failures,
        **{size: rb.Between(900, 1000)},
    )
    (check,) = (
        each for each in rb.fit(model, seed=1).check() if each.name == "prior-data conflict"
    )
    assert check.passed != conflicts


def test_a_count_without_an_upper_end_needs_a_proper_prior():
    with pytest.raises(rb.InputError, match="no upper end"):
        rb.fit(rb.FailureRate("x", failures="at least 3", exposure=10), seed=1)


def test_what_needs_a_likelihood_refuses_posterior_averaging():
    model = rb.FailureRate("x", failures=[rb.OneOf(WEIGHTS), 2], exposure=1)
    with pytest.raises(rb.InputError, match="averaging='likelihood'"):
        rb.compare_models({"a": rb.fit(model, seed=1), "b": rb.fit(model, seed=2)})
    with pytest.raises(rb.InputError, match="averaging='likelihood'"):
        rb.to_pymc(model)


def test_a_test_that_misses_failures_and_raises_false_alarms():
    share = rb.FailureProbability(
        "x", rb.Beta(alpha=1, beta=1), failures=9, demands=60, detection=0.8, false_alarms=0.05
    )
    agrees(share, (1, stats.binom.pmf(9, 60, 0.8 * GRID + 0.05 * (1 - GRID))))
    rate = rb.FailureRate("x", failures=9, exposure=1e4, detection=0.8, false_alarms=2e-4)
    agrees(rate, (1, GRID**-0.5 * stats.poisson.pmf(9, 1e4 * (0.8 * GRID + 2e-4))))


def test_a_detection_that_is_itself_learned():
    found = rb.FailureProbability("found", rb.Beta(alpha=1, beta=1), failures=7, demands=10)
    rate = rb.FailureRate("x", rb.Gamma(shape=2, rate=1), failures=6, exposure=4, detection=found)

    def weight(d):
        return stats.beta.pdf(d, 8, 4) * stats.nbinom.pmf(6, 2, 1 / (1 + 4 * d))

    right = (
        integrate.quad(lambda d: weight(d) * 8 / (1 + 4 * d), 0, 1)[0]
        / integrate.quad(weight, 0, 1)[0]
    )
    assert_mean(rb.estimate(rate, seed=1), right)


@pytest.mark.parametrize("own", [2, 9])
def test_the_weight_of_other_records_is_learned(own):
    weight = rb.Parameter("weight", rb.Uniform(lower=0, upper=1))
    rate = rb.FailureRate(
        "x", rb.power_prior(weight=weight, failures=40, exposure=20), failures=own, exposure=1
    )
    w = np.linspace(0, 1, 200_001)[1:]
    chances = stats.nbinom.pmf(own, 0.5 + 40 * w, 20 * w / (20 * w + 1))
    posterior = rb.fit(rate, seed=1)
    assert_mean(posterior[weight], np.average(w, weights=chances))
    assert_mean(posterior[rate], np.average((0.5 + own + 40 * w) / (20 * w + 1), weights=chances))


def test_each_record_may_have_its_own_weight():
    table = {"failures": [4, 2], "demands": [100, 50], "applies": [0.5, 1]}
    assert rb.power_prior(weight="applies", demands="demands", data=table) == rb.Beta(
        alpha=4.5, beta=96.5
    )
    with pytest.raises(rb.InputError, match="row 2: weight must be between 0 and 1"):
        rb.power_prior(weight=[1, 50], failures=[4, 2], exposure=10)


def from_text(folder, text, kind=rb.FailureRate):
    (folder / "a.csv").write_text(text)
    return kind("x", data=folder / "a.csv")


def test_a_column_of_ranges_alone_is_found_by_its_heading(tmp_path):
    found = from_text(tmp_path, "failures,hours\n2,10000-20000\n3,30000-40000\n")
    assert "10000 to 20000" in repr(found) and "30000 to 40000" in repr(found)
    found = from_text(tmp_path, "failures,Demands ('000)\n2,1-2\n1,3\n", rb.FailureProbability)
    assert "1 failure in 3000 demands; 2 failures in 1000 to 2000 demands" in repr(found)


def test_a_total_of_ranges_must_be_possible(tmp_path):
    rows = "name,failures,hours\na,2-4,100\nb,1-3,200\nTotal,{},300\n"
    for total in ("3-7", "5"):
        assert "failures and hours agree" in " ".join(from_text(tmp_path, rows.format(total)).notes)
    with pytest.raises(
        rb.InputError, match="line 4: failures has a total of 30-70.* between 3 and 7"
    ):
        from_text(tmp_path, rows.format("30-70"))


@pytest.mark.parametrize(
    ("failures", "exposure", "problem"),
    [
        (2, "2019-2023", "may be calendar years"),
        (2, "2019 to 2023 years", "may be calendar years"),
        (2, "10-20k", "Write both numbers out"),
        (2, rb.Between(0, 1e4), "next to 0"),
        ("3+", 1e4, "no upper end"),
    ],
)
def test_a_range_that_gives_no_sound_answer_is_refused(failures, exposure, problem):
    with pytest.raises(rb.InputError, match=problem):
        rb.estimate(rb.FailureRate("x", failures=failures, exposure=exposure), seed=1)


def test_each_end_of_a_range_may_have_the_unit():
    one, other = (
        rb.FailureRate("x", failures=2, exposure=e) for e in ("1 year to 2 years", "1-2 years")
    )
    assert repr(one) == repr(other)
