"""One model of each kind, as a user of this release wrote it. The data are illustrative.

Each function returns what was fitted, and quantities to look up. Never change them.
"""

import runpy
from pathlib import Path

import numpy as np

import relbayes as rb

HERE = Path(__file__).parent
EARLIER = runpy.run_path(str(HERE.parent / "6264bca" / "models.py"))["MODELS"]
TIMES = [120, 340, 410, 560, 600, 720, 810, 900, 900, 1100, 1250, 1300]
FAILED = [1, 1, 1, 1, 0, 1, 1, 0, 1, 1, 1, 0]
DAYS = {"age (days)": TIMES, "failed": FAILED}


def grouped_lives():
    data = DAYS | {"lot": [*"abc"] * 4, "load": [1, 2] * 6, "mode": ["wear", "crack", "wear"] * 4}
    lots = rb.LifeModel("lots", rb.Weibull, data=data, group="lot")
    hazards = rb.LifeModel(
        "hazards", rb.LogNormal, data=data, group="lot", stress=["load"], effect="ph"
    )
    modes = rb.LifeModel("modes", rb.Weibull, data=data, mode="mode")
    return [lots, hazards, modes], [
        lots.b_life(10),
        lots["b"].reliability("1 year"),
        lots.new_group.mttf(),
        lots.parameters["group dispersion"],
        lots.forecast(300),
        hazards.at(load=1.5)["a"].reliability(500),
        hazards.hazard_ratio(test={"load": 2}, use={"load": 1}),
        modes.modes["crack"].b_life(10),
    ]


def other_lives():
    class Gompertz(rb.LifeFamily):
        @staticmethod
        def cumulative_hazard_of(t, shape, scale):
            return shape * np.expm1(t / scale)

    own = Gompertz(
        shape=rb.Parameter("shape", rb.LogNormal(median=0.1, error_factor=5)),
        scale=rb.Parameter("scale", rb.LogNormal(median=400, error_factor=3)),
    )
    steps = {"start": [0, 500], "volts": [20, 30]}
    models = [
        rb.LifeModel("own", own, data=DAYS),
        rb.LifeModel("pieces", rb.PiecewiseExponential, data=DAYS, breaks=[600]),
        rb.LifeModel("listed", rb.Weibull, time=TIMES, failed=True, truncation=1500),
        rb.LifeModel(
            "spans", rb.LogLogistic, lower=[0, 100, 300, 500], upper=[200, 400, 600, None]
        ),
        rb.LifeModel(
            "steps", rb.Weibull, data=DAYS, stress={"volts": rb.InversePower()}, steps=steps
        ).at(volts=15),
    ]
    return models, [model.b_life(10) for model in models]


def regressions():
    data = {
        "celsius": [40, 60, 80, 100],
        "year": [2020, 2022, 2021, 2023],
        "failures": [1, 3, 4, 9],
        "exposure (years)": [10, 12, 9, 11],
    }
    rate = rb.LogLinearRate(
        "wear", data=data, stress={"celsius": rb.Arrhenius(), "year": rb.Linear()}
    )
    stated = rb.LogLinearRate(
        "stated", rb.LogNormal(median=0.3, error_factor=5), data=data, stress=["year"]
    )
    return [rate, stated], [
        rate.at(celsius=70, year=2024),
        rate.parameters["celsius"],
        stated.parameters["intercept"],
        rb.predict_failures(stated.at(year=2024), exposure=20),
    ]


def fleets_of_repairs():
    data = {
        "time (days)": [*sorted(set(TIMES)), 1500],
        "failed": [1] * 10 + [0, 0],
        "unit": [*"ab"] * 6,
        "load": [1, 2] * 6,
        "mode": ["seal", "seal", "motor"] * 4,
    }
    fleet = rb.RepairModel("fleet", rb.PowerLaw, data=data, stress=["load"])
    modes = rb.RepairModel("modes", rb.HomogeneousPoisson, data=data, mode="mode")
    renewed = rb.RepairModel("renewed", rb.Renewal, data=data, dispersion=0.3)
    return [fleet, modes, renewed], [
        fleet.unit_factors,
        fleet.at(load=1.5).expected_failures(1000),
        fleet["a"].time_to_next_failure(),
        fleet.predict_failures(365),
        modes.modes["seal"].intensity(500),
        renewed["b"].current_mtbf(),
    ]


def stressed_wear():
    data = {
        "unit": [*"aaaabbbbccccdddd"],
        "time": [1, 2, 3, 4] * 4,
        "reading": [1.1, 2, 3.2, 4.1, 0.8, 1.7, 2.3, 3.3, 2.3, 4.4, 6.9, 9, 1.9, 4.1, 5.8, 8.2],
        "load": [1] * 8 + [2] * 8,
    }
    loaded = rb.DegradationModel("loaded", rb.LinearPath, data=data, threshold=12, stress=["load"])
    models = [
        rb.DegradationModel(kind.__name__, kind, data=data, threshold=12)
        for kind in (rb.WanderingPath, rb.LogarithmicPath)
    ]
    lives = [loaded.at(load=1.5).life, *(model.life for model in models)]
    return [loaded, *models], [life.reliability(9) for life in lives]


def warranty():
    sold = rb.read_warranty(HERE / "pump_returns.csv", ages="interval", length="2 years")
    life = rb.LifeModel("pump", rb.Weibull, data=sold)
    return [life], [life.b_life(1), sold.forecast(life, 3)]


def stated_units():
    pump = rb.FailureRate("pump", rb.industry_prior("MDP-FTR>1H"), failures=1, exposure="7 years")
    trips = rb.FailureRate("trips", rb.industry_prior("SORV1 BWR FI"), failures=1, exposure=20)
    sensor = rb.FailureRate("sensor", rb.LogNormal(median="2000 FIT", error_factor=3))
    plain = rb.FailureRate("plain", rb.Gamma(shape=2, rate=1e5))
    loop = rb.series(
        rb.Repairable("pump", rate=pump, downtime="1 day"),
        rb.Tested("sensor", rate=sensor, interval="6 months"),
        rb.Repairable("plain", rate=plain, downtime=8),
    )
    seen = rb.Counts(plain, failures=1, exposure="10 years")
    return [loop, trips, seen], [
        loop.unavailability(),
        loop.reliability("1 year"),
        loop.reliability([100, 1000]),
        loop.mttf(),
        trips,
        rb.predict_failures(pump, exposure="50 years"),
        rb.predict_failures(plain, exposure="50 years"),
        rb.predict_lifetime(loop),
    ]


def converted_by_hand():
    seal = rb.LifeModel("seal", rb.Weibull, data=DAYS)
    tyre = rb.FailureRate("tyre", data={"failures": [4], "exposure (km)": [2e6]})
    pump = rb.FailureRate("pump", rb.industry_prior("MDP-FTR>1H"))
    trips = rb.FailureRate("trips", data={"failures": [4], "exposure (years)": [20]})

    def in_series(*failing):
        forms = [{"life" if isinstance(f, rb.Distribution) else "rate": f} for f in failing]
        return rb.series(*(rb.NonRepairable(f"item {i}", **f) for i, f in enumerate(forms)))

    in_hours = rb.Weibull(shape=seal.parameters["shape"], scale=seal.parameters["scale"] * 24)
    return [seal, tyre, pump, trips], [
        in_series(seal, pump * 24).unreliability(100),
        in_series(seal, 3 * 24 * pump).unreliability(100),
        in_series(seal, trips / 365).unreliability(100),
        in_series(seal, 1e-3).mttf(),
        in_series(in_hours, pump).unreliability(2400),
        in_series(pump * 8760, trips).unreliability(2),
        in_series(pump * 24 * 365, trips).mttf(),
        in_series(pump * 7000, trips).unreliability(2),
        in_series(pump, trips / 8760).unreliability("1 year"),
        in_series(pump, tyre * 50).unreliability(1000),
        pump * 8760 + trips,
        seal.mttf() * 24 * pump,
        seal.mttf() * pump * 24,
        trips * "24 h" / 8760,
        pump * "1 year",
        seal.mttf() / 365,
    ]


def dynamic_tree():
    model = rb.read_galileo(HERE / "flight_control.dft", HERE / "flight_control_records.csv")
    return [model], [model.top.unreliability(10), model.top.mttf()]


def whole_plant():
    files = [HERE / f"{name}.xml" for name in ("grid", "leak", "systems", "trip")]
    model = rb.read_openpsa(*files, frequencies=HERE / "initiators.csv", safe="OK")
    return [model], [model.total.frequency()]


def tables_of_systems():
    model = rb.read_system([HERE / "components.csv", HERE / "gates.csv"])
    trip = rb.read_safety_functions(HERE / "safety_functions.csv")["High pressure trip"]
    return [model, trip], [model.top.unavailability(), model.top.failure_frequency(), trip.pfd()]


MODELS = EARLIER | {
    make.__name__: make
    for make in (
        *(grouped_lives, other_lives, regressions, fleets_of_repairs, stressed_wear, warranty),
        *(stated_units, converted_by_hand, dynamic_tree, whole_plant, tables_of_systems),
    )
}
