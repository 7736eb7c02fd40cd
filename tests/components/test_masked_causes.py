"""Failures whose mode is unknown, or one of several."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_mean, assert_same_mean, each_method, log_likelihood

import relbayes as rb
from relbayes.cli.main import main
from relbayes.core.graph.evaluation import evaluate
from relbayes.inference.planning.model import Model

TIMES, FAILED = np.array([3.0, 5, 6, 8, 9, 11, 12, 15]), [1] * 7 + [0]
MODES = ["seal", "unknown", "bearing", "seal|shaft", "seal", "shaft", "Bearing | seal", None]


def constant_modes(*names):
    rates = {name: rb.Parameter(name, rb.Gamma(shape=2, rate=30)) for name in names}
    return rates, rb.CompetingModes(
        modes={name: rb.Exponential(rate=r) for name, r in rates.items()}
    )


@each_method
def test_constant_rates_have_a_closed_form(method):
    """The total is a gamma. The shares are Dirichlet, and an unknown cause says nothing of them."""
    rates, family = constant_modes("a", "b")
    modes = ["a", "unknown", "b", "?", "a", "Not known", "a", None]
    life = rb.LifeModel("x", family, time=TIMES, failed=FAILED, mode=modes)
    posterior = rb.fit(life, seed=1, method=method)
    assert_mean(posterior[rates["a"]], (4 + 7) / (30 + TIMES.sum()) * 5 / 8)
    assert [*life.modes] == ["a", "b"] and "unknown, or one of several" in repr(posterior)


def test_the_likelihood_is_the_reliability_times_the_candidates_hazards():
    shapes = {"seal": 0.8, "bearing": 2.0, "shaft": 3.0}
    family = rb.CompetingModes(
        modes={
            m: rb.Weibull(shape=rb.Parameter(m, rb.Gamma(shape=2, rate=1)), scale=10)
            for m in shapes
        }
    )
    counts = np.arange(1, 9)
    life = rb.LifeModel("x", family, time=TIMES, failed=FAILED, mode=MODES, count=counts, entry=1)
    laws = {mode: stats.weibull_min(shape, scale=10) for mode, shape in shapes.items()}
    right = sum(counts @ (law.logsf(TIMES) - law.logsf(1)) for law in laws.values())
    for t, text, count in zip(TIMES[:-1], MODES, counts, strict=False):
        named = [law for mode, law in laws.items() if mode in text.lower() or text == "unknown"]
        right += count * np.log(sum(law.pdf(t) / law.sf(t) for law in named))
    assert log_likelihood(life, **shapes) == pytest.approx(right)


def fleet(seed, size=300):
    rng = np.random.default_rng(seed)
    lives = np.array([[1000], [1400]]) * rng.weibull([[3], [1]], (2, size))
    modes = np.where(
        rng.random(size) < 0.5, "unknown", np.array(["wear", "shock"])[lives.argmin(axis=0)]
    )
    return pd.DataFrame({"time": lives.min(axis=0), "failed": 1, "mode": modes})


def test_each_mode_has_its_true_life_although_half_the_causes_are_unknown():
    life = rb.LifeModel("x", rb.Weibull, data=fleet(1), mode="mode")
    posterior = rb.fit(life, seed=1)
    for mode, scale in {"wear": 1000, "shock": 1400}.items():
        found = posterior[life.modes[mode].parameters["scale"]]
        assert abs(found.mean - scale) < 3 * found.sd < 0.6 * scale
    assert posterior.check().passed
    # One mode brings the others with it.
    alone = life.modes["wear"].b_life(10)
    assert_same_mean(rb.estimate(alone, seed=2), posterior[alone])


def test_the_command_makes_no_mode_of_unknown(tmp_path, capsys):
    fleet(2, 60).to_csv(tmp_path / "t.csv", index=False)
    assert (
        main(
            [
                "life",
                str(tmp_path / "t.csv"),
                "--mode",
                "mode",
                "--report",
                str(tmp_path / "r.html"),
            ]
        )
        == 0
    )
    out = capsys.readouterr().out
    assert "wear shape" in out and "unknown shape" not in out


def test_a_mode_that_is_stated_may_be_called_unknown():
    rates, family = constant_modes("a", "unknown")
    life = rb.LifeModel("x", family, time=[1, 2, 3], failed=True, mode=["a", "unknown", "unknown"])
    assert_mean(rb.estimate(rates["unknown"], life, seed=1), 4 / 36)


def test_candidates_may_be_joined_by_or():
    def life(text):
        return rb.LifeModel("x", rb.Weibull, time=[1, 2, 3], failed=True, mode=["a", "b", text])

    assert life("a or b") == life("b|a") == life("unknown")


@pytest.mark.parametrize(
    ("modes", "message"),
    [
        (
            ["seal", "bearing", "seal|baering"],
            "row 3: mode names the candidate 'baering'.*'bearing'",
        ),
        (["seal", "bearing", "seal/bearing"], "row 3.*may be a mode of its own, or one of"),
        (["unknown"] * 3, "never names one mode alone"),
        (["seal", "", "seal"], "row 2: mode is empty.*'unknown'"),
    ],
)
def test_bad_modes_name_their_place(modes, message):
    with pytest.raises(rb.InputError, match=message):
        rb.LifeModel("x", rb.Weibull, time=[1, 2, 3], failed=True, mode=modes)


LOG = pd.DataFrame(
    [
        ("B", 2, "CM", "a", 5),
        ("B", 6, "CM", "unknown", 5),
        ("B", 7, "PM", None, 5),
        ("B", 8, "CM", "a|b", 5),
        ("B", 12, "end", None, 5),
        ("A", 3, "CM", "unknown", 1),
        ("A", 4, "CM", "b", 1),
        ("A", 9, "end", None, 1),
    ],
    columns=["unit", "time", "failed", "mode", "load"],
)


@pytest.mark.filterwarnings("ignore:With 1 failure")
def test_the_likelihood_of_repairs_with_overhauls_and_a_covariate():
    model = rb.RepairModel(
        "x", rb.PowerLaw, data=LOG, mode="mode", stress=["load"], dispersion=False
    )
    whole = Model([model.modes["a"]])
    draws = rb.fit(model.modes["a"], seed=1, draws=300).joint.draws_of(whole.parameters)
    draws = {p: values[:5] for p, values in draws.items()}
    found = sum(each.log_likelihood(draws).sum(axis=1) for each in whole.evidence)

    def of(mode, load, metric, age):
        return evaluate([getattr(model.modes[mode].at(load=load), metric)(age)], draws)[0]

    right = -sum(
        of(mode, load, "expected_failures", age)
        for mode in "ab"
        for load, age in [(5, 7), (5, 5), (1, 9)]
    )
    for modes, load, age in [("a", 5, 2), ("ab", 5, 6), ("ab", 5, 1), ("ab", 1, 3), ("b", 1, 4)]:
        right += np.log(sum(of(mode, load, "intensity", age) for mode in modes))
    np.testing.assert_allclose(found, right)


def test_what_repairs_of_uncertain_mode_do_not_allow():
    with pytest.raises(rb.InputError, match="row 2 .*mode is uncertain.*Poisson"):
        rb.RepairModel("x", rb.Renewal, data=LOG, mode="mode")
    with pytest.raises(rb.InputError, match="lack the failures whose mode is uncertain"):
        rb.RepairModel("x", rb.PowerLaw, data=LOG, mode="mode").modes["a"].mean_cumulative_count(5)


def test_a_mode_need_not_be_a_candidate_in_any_uncertain_row():
    rates, family = constant_modes("a", "b", "c")
    life = rb.LifeModel("x", family, time=TIMES[:4], failed=True, mode=["a", "b", "c", "a|b"])
    assert_mean(rb.fit(life, seed=1)[rates["c"]], 3 / (30 + TIMES[:4].sum()))


def test_a_mode_with_uncertain_failures_says_so_and_has_no_model_free_figures():
    life = rb.LifeModel("x", rb.Exponential, time=TIMES, failed=FAILED, mode=MODES)
    seal = life.modes["seal"]
    assert "2 of 8 units failed for certain, and up to 3 more" in repr(seal)
    with pytest.raises(rb.InputError, match="lack the failures whose mode is uncertain"):
        seal.model_free()
    posterior = rb.fit(life, seed=1)
    points = [
        sum(
            len(line.get_xdata())
            for line in rb.plot_probability(posterior, each).lines
            if line.get_marker() == "o"
        )
        for each in (seal, life)
    ]
    assert points == [0, 7]


@pytest.mark.parametrize(
    ("cell", "problem"), [("N/A", "no mode"), ("-", "no mode"), ("seal?", "Write 'seal'")]
)
def test_a_gap_or_a_doubt_is_no_mode_of_its_own(cell, problem):
    with pytest.raises(rb.InputError, match=f"row 2: mode is .*{problem}"):
        rb.LifeModel("x", rb.Weibull, time=[1, 2, 3], failed=True, mode=["seal", cell, "shaft"])


@pytest.mark.parametrize("modes", [["a", "b"], ["a", "b", "a", "unknown"]])
def test_a_comparison_scores_each_repair_once(modes):
    log = {"time": [*(50 * ((np.arange(12) + 0.5) / 12) ** 0.6), 50], "failed": [1] * 12 + [0]}
    by_mode = rb.RepairModel("x", rb.PowerLaw, **log, mode=[*(modes * 6)[:12], None])
    whole = rb.RepairModel("x", rb.PowerLaw, **log)
    table = rb.compare_models(
        {"modes": rb.fit(by_mode, seed=1), "whole": rb.fit(whole, seed=1)}
    ).table
    assert abs(table.difference).max() < 0.3
