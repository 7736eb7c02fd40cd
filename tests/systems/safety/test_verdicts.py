"""The architectural limits, as vendors' safety manuals quote IEC 61508-2 and IEC 61511-1."""

import pytest

import relbayes as rb


def architecture(tolerance, fraction, kind, detected=True, **options):
    coverage, safe = (fraction, 0) if detected else (0, 1e-9 * fraction / (1 - fraction))
    group = rb.VotedGroup(
        "g",
        2,
        2 + tolerance,
        rate=1e-9,
        coverage=coverage,
        safe_rate=safe,
        beta=0.1,
        interval=8760,
        element_type=kind,
    )
    function = rb.SafetyFunction("f", group, target=1, **options)
    return function.verdict(rb.fit(function, draws=1)).architecture


@pytest.mark.parametrize("detected", [True, False])
@pytest.mark.parametrize(
    ("fractions", "a", "b"),
    [
        ((0, 0.599), "123", "012"),
        ((0.6, 0.899), "234", "123"),
        ((0.9, 0.9899), "344", "234"),
        ((0.99, 0.9999), "344", "344"),
    ],
)
def test_route_1h(fractions, a, b, detected):
    for fraction in fractions:
        for kind, row in (("A", a), ("B", b)):
            found = [architecture(tolerance, fraction, kind, detected) for tolerance in range(4)]
            assert found == [*map(int, row + row[-1])]


@pytest.mark.filterwarnings("ignore:Route 2H needs")
@pytest.mark.parametrize("route", ["2H", "61511"])
@pytest.mark.parametrize(("demand", "least"), [("low", [0, 0, 1, 2]), ("high", [0, 1, 1, 2])])
def test_the_least_tolerance(route, demand, least):
    allowed = [architecture(n, 0.6, "B", route=route, demand=demand) for n in range(3)]
    assert [min(n for n in range(3) if allowed[n] >= sil) for sil in (1, 2, 3, 4)] == least


def test_route_2h_needs_diagnostics_and_uncertain_rates():
    with pytest.warns(rb.RelbayesWarning, match="90% confidence"):
        assert architecture(2, 0.59, "B", route="2H") == 0


def test_an_uncertain_fraction_counts_at_the_confidence():
    coverage = rb.Parameter("coverage", rb.Uniform(lower=0.87, upper=0.97))
    group = rb.VotedGroup("g", 1, 1, rate=1e-8, coverage=coverage, interval=8760, element_type="B")
    function = rb.SafetyFunction("f", group, target=2)
    posterior = rb.fit(function, seed=1)
    assert [function.verdict(posterior, confidence=c).met for c in (0.6, 0.9)] == [True, False]


def test_a_formula_that_errs_low_is_warned_of():
    group = rb.VotedGroup("g", 1, 1, rate=1e-7, interval=730, downtime=73, element_type="A")
    function = rb.SafetyFunction("f", group, target=2)
    # PDS leaves out the repair, which adds 73 hours to the 365 that a failure is hidden.
    with pytest.warns(rb.RelbayesWarning, match="1.20 times"):
        function.verdict(rb.fit(function), method="pds")


def test_what_a_verdict_needs():
    group = rb.VotedGroup("g", 1, 1, rate=1e-6, interval=8760)
    for options, message in (({}, "no target"), ({"target": 2}, "element_type")):
        with pytest.raises(rb.InputError, match=message):
            rb.SafetyFunction("f", group, **options).verdict(rb.fit(group))
    with pytest.raises(rb.InputError, match="from 1 to 4"):
        rb.SafetyFunction("f", group, target=2.5)


def test_a_report_in_years_refuses_a_verdict_that_assumed_hours(tmp_path):
    group = rb.VotedGroup("g", 1, 1, rate=0.001, interval=1, element_type="A")
    function = rb.SafetyFunction("f", group, target=1)
    posterior = rb.fit(function, seed=1)
    results = {"verdict": function.verdict(posterior)}
    with pytest.raises(rb.InputError, match=r"judged in hours.*given as 'year'"):
        rb.write_report(tmp_path / "a.html", posterior, results, time_unit="year")
