import pickle

import numpy as np
import pytest
from scipy import special, stats
from support import CAGES, ERRORS, assert_mean, assert_quantiles, log_likelihood, sampler_density

import relbayes as rb

SHAPE = rb.Parameter("shape", rb.LogNormal(median=2, error_factor=2))
SCALE = rb.Parameter("scale", rb.LogNormal(median=1e4, error_factor=10))
WEIBULL = rb.Weibull(shape=SHAPE, scale=SCALE)
RATE = rb.Parameter("rate", rb.Gamma(shape=2, rate=900))


@pytest.fixture(scope="module")
def cages():
    life = rb.LifeModel("cage", WEIBULL, **CAGES)
    return life, rb.fit(life, seed=1)


def test_bearing_cage_posterior_and_peak(cages):
    life, posterior = cages
    assert_quantiles(posterior[life.parameters["shape"]], [1.342, 1.948, 2.832], rounding=5e-4)
    assert_quantiles(posterior[life.b_life(10)], [2559, 4245, 9204], rounding=0.5)
    peak = posterior.maximum_likelihood(life.parameters)
    assert peak["maximum likelihood"].tolist() == pytest.approx([2.035319, 11792.178], rel=1e-6)
    assert peak.attrs["log_likelihood"] == pytest.approx(-76.436896, abs=1e-6)
    assert posterior[life.hazard_growth()].prob_above(1) == posterior[SHAPE].prob_above(1)
    assert posterior.check().passed


def test_a_model_is_the_life_of_an_item_and_survives_saving(cages, tmp_path):
    life, posterior = cages
    pair = rb.parallel(*(rb.NonRepairable(name, life=life) for name in "AB"))
    single = posterior[life.unreliability(3000)].draws
    np.testing.assert_allclose(posterior[pair.unreliability(3000)].draws, single**2)
    curve = posterior[life.reliability([0, 1e3, 1e9])]
    assert curve.lower[0] == 1 and curve.draws.min() >= 0 and curve.draws.max() <= 1
    posterior.save(tmp_path / "p.nc")
    again = pickle.loads(pickle.dumps(life))
    assert rb.load(tmp_path / "p.nc")[again.mttf()].median == posterior[life.mttf()].median


def test_records_that_were_not_fitted_are_noticed(cages):
    other = rb.LifeModel("cage", WEIBULL, time=[5, 9], failed=True)
    with pytest.raises(rb.InputError, match="records of 'cage' were not in the fit"):
        cages[1][other.mttf()]


def test_forecast_has_the_moments_of_a_sum_of_binomials(cages):
    life, posterior = cages
    shape, scale = (posterior[p].draws.values.reshape(-1, 1) for p in (SHAPE, SCALE))
    age, count = np.array(CAGES["time"][6:]), np.array(CAGES["count"][6:])
    p = -np.expm1((age / scale) ** shape - ((age + 300) / scale) ** shape)
    coming = posterior[life.forecast([300, 0, 100])]
    draws = coming.draws.values.reshape(-1, 3)
    scores = (draws[:, 0] - p @ count) / np.sqrt(p * (1 - p) @ count)
    assert abs(scores.mean()) < ERRORS / 100
    assert abs(np.mean(scores**2) - 1) < ERRORS * np.std(scores**2) / 100
    assert coming.predictive and not draws[:, 1].any() and (draws[:, 2] <= draws[:, 0]).all()


def test_forecast_for_a_system():
    pair = rb.parallel(*(rb.NonRepairable(name, rate=1e-3) for name in "AB"))
    lasting = 1 - np.expm1(-np.array([0.4, 0.9])) ** 2
    coming = rb.estimate(rb.forecast_failures(pair, 500, age=[400] * 30), seed=1)
    assert_mean(coming, 30 * (1 - lasting[1] / lasting[0]))


def test_every_kind_of_row_against_scipy():
    life = rb.LifeModel(
        "x",
        WEIBULL,
        lower=[30, 50, 0, None, 20, 60, 45, 0, 35, 0, 70],
        upper=[30, None, 25, 15, 40, 60, np.inf, 80, 55, None, 70],
        entry=[0, 0, 0, 0, 0, 10, 12, 14, 16, 0, 0],
        count=[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 0],
    )
    formulas = stats.weibull_min(1.7, scale=48)
    pdf, cdf, sf = formulas.pdf, formulas.cdf, formulas.sf
    rows = [pdf(30), sf(50), cdf(25), cdf(15), cdf(40) - cdf(20), pdf(60) / sf(10), sf(45) / sf(12)]
    rows += [1 - sf(80) / sf(14), (cdf(55) - cdf(35)) / sf(16)]
    assert log_likelihood(life, shape=1.7, scale=48) == pytest.approx(
        np.log(rows) @ np.arange(1, 10)
    )


def test_entry_at_zero_is_no_entry_and_a_constant_rate_is_conjugate():
    records = {"time": [90, 310, 600], "failed": ["F", "F", "S"], "count": [1, 2, 3]}
    assert rb.LifeModel("x", WEIBULL, **records) == rb.LifeModel("x", WEIBULL, entry=0, **records)
    life = rb.LifeModel("x", rb.Exponential(rate=RATE), entry=[0, 10, 100], **records)
    assert rb.fit(life, seed=1)[RATE].as_prior() == rb.Gamma(shape=5, rate=900 + 90 + 600 + 1500)


def test_two_models_with_like_records_both_count():
    lots = [rb.LifeModel(lot, rb.Exponential(rate=RATE), time=100, failed=0) for lot in "AB"]
    assert rb.fit(lots, seed=1)[RATE].as_prior() == rb.Gamma(shape=2, rate=1100)


def test_discrete_lives():
    life = rb.LifeModel("x", rb.Geometric, time=[3, 9, 20], failed=[1, 1, 0])
    assert_mean(rb.estimate(life.parameters["probability"], seed=1), 2.5 / 33)
    item = rb.NonRepairable("a", life=rb.Geometric(probability=0.1))
    assert rb.estimate(item.mttf()).mean == pytest.approx(10)
    with pytest.raises(rb.InputError, match="whole cycles"):
        rb.series(item, rb.NonRepairable("b", rate=1)).mttf()


def test_a_unit_forty_standard_deviations_out_keeps_its_likelihood():
    mean = rb.Parameter("mean", rb.Normal(mean=100, sd=10))
    life = rb.LifeModel("x", rb.Normal(mean=mean, sd=1), lower=[140, 0, 141], upper=[None, 60, 142])
    assert log_likelihood(life, mean=100) == pytest.approx(special.log_ndtr([-40, -40, -41]).sum())


def test_default_priors_against_quadrature_in_any_unit():
    time, failed = np.array([10, 12, 13, 15, 16, 17.0]), np.array([1] * 5 + [0])
    count, age = np.array([1] * 5 + [100]), stats.gmean(time[:5])
    levels = (np.arange(1200) + 0.5) / 1200
    shape = stats.lognorm.ppf(levels, np.log(15) / stats.norm.ppf(0.95))[:, None, None]
    shape = shape[shape.ravel() < 100]  # Beyond, the likelihood is 0 and its terms overflow.
    hazard = -np.log1p(-stats.beta.ppf(levels, 0.5, 0.5))[:, None] * (time / age) ** shape
    logs = (failed * np.log(shape * hazard) - hazard) @ count
    expected = np.average(shape.ravel(), weights=np.exp(logs).sum(axis=1))
    for unit in (1e-7, 1e8):
        life = rb.LifeModel("x", rb.Weibull, time=time * unit, failed=failed, count=count)
        assert_mean(rb.estimate(life.parameters["shape"], seed=1, draws=1000), expected)


def test_steep_wear_out_is_left_to_the_data():
    """Under a prior that is flat in the logs of shape and scale, intervals have exact coverage."""
    cycles = np.array([412, 447, 455, 470, 498]) / 450
    shape = np.geomspace(0.3, 150, 4000)
    weights = shape**4 * np.prod(cycles) ** shape / (cycles ** shape[:, None]).sum(axis=1) ** 5
    flat = np.quantile(shape, [0.05, 0.5, 0.95], weights=weights, method="inverted_cdf")
    life = rb.LifeModel("x", rb.Weibull, time=cycles, failed=True)
    found = rb.estimate(life.parameters["shape"], seed=1)
    assert 0.85 < found.prob_below(flat[2]) - found.prob_below(flat[0]) < 0.92
    assert 0.45 < found.prob_below(flat[1]) < 0.55


def test_a_narrow_default_that_pulls_is_warned_of():
    early, late = np.linspace(98, 102, 5), np.linspace(980, 1020, 5)
    life = rb.LifeModel("x", rb.Mixture, time=[*early, *late], failed=True)
    with pytest.warns(rb.RelbayesWarning, match="shape [12].*pulls it down"):
        rb.fit(life, seed=1)


@pytest.mark.parametrize(
    ("records", "reason"),
    [
        ({"time": [500, 800], "failed": 0}, "No unit failed"),
        ({"time": [300, 1000], "failed": [1, 0], "count": [1, 4]}, "only 1 age, for 2"),
        ({"lower": 0, "upper": [100, 200, 300]}, "No unit was seen working"),
    ],
)
def test_too_few_failures_are_said_plainly(records, reason):
    assert reason in rb.LifeModel("x", rb.Weibull, **records).first_mode_model.evidence.warning


def test_the_caution_travels_with_the_estimate():
    life = rb.LifeModel("x", rb.Exponential, time=[500, 800], failed=0)
    with pytest.warns(rb.RelbayesWarning, match="default priors decide"):
        posterior = rb.fit(life, seed=1)
    assert "default priors decide" in posterior[life.reliability(10)].warnings[0]
    with pytest.raises(rb.InputError, match="no peak"):
        posterior.maximum_likelihood(life.parameters)


TESTED = {
    "celsius": [40, 60, 80, 80],
    "volts": [5, 9, 5, 12],
    "time": [900, 400, 70, 90],
    "failed": [1, 1, 1, 0],
}
KELVIN, VOLTS = np.array(TESTED["celsius"]) + 273.15, np.array(TESTED["volts"])
ARRHENIUS = np.exp(0.6 / 8.617333262e-5 * (1 / KELVIN - 1 / 323.15))


@pytest.mark.parametrize(
    ("stress", "factor"),
    [
        ({"celsius": rb.Arrhenius(activation_energy=0.6, reference=50)}, ARRHENIUS),
        ({"celsius": rb.Eyring(activation_energy=0.6, reference=50)}, ARRHENIUS * 323.15 / KELVIN),
        ({"volts": rb.CoffinManson(exponent=2, reference=6)}, (6 / VOLTS) ** 2),
        (
            {
                "celsius": rb.Linear(slope=-0.03, reference=0),
                "volts": rb.InversePower(exponent=3, reference=9),
            },
            np.exp(-0.03 * (KELVIN - 273.15)) * (9 / VOLTS) ** 3,
        ),
    ],
)
def test_relationships_against_their_formulas(stress, factor):
    life = rb.LifeModel("x", rb.Gamma(shape=SHAPE, scale=SCALE), data=TESTED, stress=stress)
    formulas, time = stats.gamma(2, scale=300 * factor), TESTED["time"]
    expected = np.where(TESTED["failed"], formulas.logpdf(time), formulas.logsf(time)).sum()
    assert log_likelihood(life, shape=2, scale=300) == pytest.approx(expected)
    use, test = ({key: TESTED[key][row] for key in stress} for row in (0, 3))
    assert float(life.acceleration_factor(test=test, use=use)) == pytest.approx(
        factor[0] / factor[3]
    )


def test_cox_like_likelihood():
    baseline = rb.PiecewiseExponential(breaks=[100], rates=[RATE, 3 * RATE])
    life = rb.LifeModel(
        "x", baseline, data=TESTED, stress={"volts": rb.Linear(slope=0.2, reference=0)}
    )
    time, ratio = np.array(TESTED["time"]), np.exp(0.2 * VOLTS)
    hazard = 1e-3 * np.where(time > 100, 3, 1) * ratio
    expected = (
        np.log(hazard) @ TESTED["failed"] - 1e-3 * (time + 2 * np.maximum(time - 100, 0)) @ ratio
    )
    assert log_likelihood(life, rate=1e-3) == pytest.approx(expected)


@pytest.mark.slow
def test_stress_and_groups_recover_simulated_values(tmp_path):
    rng = np.random.default_rng(3)
    celsius, lot, shifts = (
        rng.choice([60, 80, 100], 400),
        rng.integers(8, size=400),
        rng.normal(0, 0.3, 8),
    )

    def scale(celsius, lot):
        return 2000 * np.exp(
            0.7 / 8.617333262e-5 * (1 / (celsius + 273.15) - 1 / 353.15) + shifts[lot]
        )

    time = scale(celsius, lot) * rng.weibull(2, 400)
    data = {"celsius": celsius, "lot": lot, "time": np.minimum(time, 4000), "failed": time < 4000}
    life = rb.LifeModel("x", rb.Weibull, data=data, stress={"celsius": rb.Arrhenius()}, group="lot")
    posterior = rb.fit(life, seed=1, draws=1000)
    used = life.at(celsius=40)
    for quantity, truth in [
        (life.parameters["shape"], 2),
        (life.parameters["celsius"], 0.7),
        (used[3].parameters["scale"], scale(40, 3)),
        (
            life.acceleration_factor(test={"celsius": 100}, use={"celsius": 40}),
            scale(40, 0) / scale(100, 0),
        ),
    ]:
        assert 0.001 < posterior[quantity].prob_below(truth) < 0.999
    assert used.mttf().dims == ("group",) and "scale" not in life.parameters
    assert posterior[np.log(used.new_group.mttf())].sd > posterior[np.log(used[3].mttf())].sd
    assert len(rb.plot_probability(posterior, used[3]).get_legend().get_texts()) == 2
    for use in (life.mttf, lambda: rb.NonRepairable("a", life=life), lambda: life.at(volts=3)):
        with pytest.raises(rb.InputError, match=r"at\("):
            use()


def test_modes_compete():
    records = {
        "time": [90, 310, 600, 700],
        "failed": [1, 1, 0, 1],
        "mode": ["wear", "shock", "", "wear"],
    }
    life = rb.LifeModel("x", rb.Exponential, **records)
    posterior = rb.fit(life, seed=1)
    assert_mean(posterior[life.modes["wear"].hazard(5)], 2.5 / 1700, rounding=1e-6)
    assert_mean(posterior[life.hazard(5)], 4 / 1700, rounding=1e-6)
    assert posterior[life.forecast(1e9)].median == 1
    with pytest.raises(rb.InputError, match="all its modes"):
        life.modes["wear"].forecast(100)


def test_loo_counts_each_unit_of_a_row():
    grouped = {"time": [40, 90, 300], "failed": [1, 1, 0], "count": [5, 9, 20]}
    single = {key: np.repeat(grouped[key], grouped["count"]) for key in ("time", "failed")}
    families = {"constant": rb.Exponential(rate=RATE), "falling": rb.Lomax(shape=0.3, scale=SCALE)}
    one, other = (
        rb.compare_models(
            {k: rb.fit(rb.LifeModel("x", f, **records), seed=1) for k, f in families.items()}
        )
        for records in (grouped, single)
    )
    np.testing.assert_allclose(one.table, other.table, rtol=1e-5)


def test_the_predictive_check_rejects_the_wrong_family():
    time = 100 * np.random.default_rng(1).weibull(5, 80)
    life = rb.LifeModel("x", rb.Exponential, lower=time // 10 * 10, upper=time // 10 * 10 + 10)
    assert [c.name for c in rb.fit(life, seed=1).check() if not c.passed] == [
        "posterior predictive"
    ]


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ({"time": [5, -1], "failed": 1}, "row 2: time cannot be negative"),
        ({"lower": [5, 9], "upper": [6, 8]}, "row 2: upper cannot be below lower"),
        ({"time": [5, 9], "failed": 1, "entry": [0, 10]}, "row 2: entry cannot be after"),
        ({"time": [5, 9], "failed": [1, "maybe"]}, "row 2: failed must be 1 .* 'maybe'"),
        ({"time": [5, 9]}, "failed=True"),
        ({"time": [5], "upper": [9]}, "or else lower with upper"),
        ({"lower": [None], "upper": [None]}, "needed on every row"),
        ({"data": {"time": [5], "censored": [1]}, "failed": "censored"}, "running='censored'"),
        (
            {"data": TESTED | {"celsius": [1, 2, -300, 4]}, "stress": {"celsius": rb.Arrhenius()}},
            "row 3: celsius must be above absolute zero",
        ),
        (
            {"data": TESTED | {"hot": [300, 320, 340, 340]}, "stress": {"hot": rb.Arrhenius()}},
            "'hot' could be in kelvin",
        ),
        ({"data": TESTED | {"volts": [5] * 4}, "stress": ["volts"]}, "'volts' is 5 on every row"),
        (
            {"data": TESTED | {"amps": 2 * VOLTS}, "stress": ["volts", "amps"]},
            "only change together",
        ),
        ({"time": [5, 9], "failed": 1, "mode": ["a", ""]}, "row 2: mode is empty"),
    ],
)
def test_bad_input(records, message):
    with pytest.raises(rb.InputError, match=message):
        rb.LifeModel("x", rb.Weibull, **records)


def test_running_reverses_marks_but_not_words():
    wanted = rb.LifeModel("x", WEIBULL, time=[5, 9], failed=[1, 0])
    for marks in ([0, 1], ["false", "true"], ["failed", "censored"]):
        assert rb.LifeModel("x", WEIBULL, time=[5, 9], running=marks) == wanted


@pytest.mark.slow
@pytest.mark.parametrize("shape", [0.1, 20, 900])
def test_a_censored_gamma_gives_the_sampler_the_right_gradient(shape):
    life = rb.LifeModel(
        "x", rb.Gamma(shape=SHAPE, scale=SCALE), time=[480, 520, 9e4], failed=[1, 0, 0]
    )
    density, point = sampler_density(life), np.log([500 / shape, shape])

    def height(point):
        logs = stats.norm.logpdf(point, np.log([1e4, 2]), np.log([10, 2]) / stats.norm.ppf(0.95))
        return logs.sum() + log_likelihood(life, scale=np.exp(point[0]), shape=np.exp(point[1]))

    slopes = [(height(point + step) - height(point - step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    assert np.append(*density(point)) == pytest.approx([height(point), *slopes], rel=1e-6)


@pytest.mark.parametrize("column", ["TempF", "Temperature (°F)", "degF"])
def test_a_heading_says_fahrenheit(column):
    data = {column: [185, 257], "time": [90, 10], "failed": [1, 1]}
    stress = {column: rb.Arrhenius(activation_energy=0.7)}
    life = rb.LifeModel("x", rb.Exponential, data=data, stress=stress)
    factor = life.acceleration_factor(test={column: 257}, use={column: 185})
    exact = np.exp(0.7 / 8.617333262e-5 * (1 / 358.15 - 1 / 398.15))
    assert rb.estimate(factor, seed=1, draws=10).median == pytest.approx(exact)
