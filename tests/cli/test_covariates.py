"""--covariate and --group in each command, against the same model in Python."""

import json

import numpy as np
import pandas as pd
import pytest

import relbayes as rb

RNG = np.random.default_rng(7)
UNITS = pd.DataFrame(
    {
        "site": np.repeat([*"NESW"], 6),
        "lot no.": [1, 2, 3] * 8,
        "maker": ["Acme", "<b>Bolt"] * 12,
        "load": RNG.uniform(1, 5, 24).round(1),
    }
)
OPTIONS = ("--group", "site", "--group", "lot no.", "--covariate", "maker", "--covariate", "load")
FORMULA = "maker + load + (1|site) + (1|`lot no.`)"


def medians(command, file, name, table, *options):
    status, out, err = command(
        name, file("t.csv", table.to_csv(index=False)), *options, "--seed", 1, "--json"
    )
    assert status == 0, err
    found = json.loads(out)
    return {(e["name"], *e["coords"].values()): e["median"] for e in found["results"]}, found


def test_life(command, file):
    table = UNITS.assign(
        time=(RNG.weibull(3, 24) * np.where(UNITS.maker == "Acme", 90, 200)).round(1), failed=1
    )
    use = ("--use", "load=2", "--use", "lot no.=new")
    found, whole = medians(command, file, "life", table, *OPTIONS, *use)
    model = rb.LifeModel("life", rb.Weibull, data=table, formula=FORMULA)
    b10 = model.at(load=2, maker="Acme", site="S", **{"lot no.": rb.NEW}).b_life(10)
    assert found["B10 life", "Acme", "S"] == pytest.approx(rb.estimate(b10, seed=1).median)
    assert "The probability that maker Acme has a greater life than <b>Bolt" in " ".join(
        whole["findings"]
    )


def test_life_under_conditions_that_change(command, file):
    table = UNITS.assign(pump=np.arange(24) // 2, start=[0, 50] * 12, failed=[0, 1] * 12)
    table["stop"] = 50 + table.failed * RNG.uniform(1, 60, 24).round()
    options = ("--covariate", "load", "--use", "load=2", "--unit", "pump")
    found, _ = medians(command, file, "life", table, *options)
    model = rb.LifeModel("life", rb.Weibull, data=table, unit="pump", formula="load")
    assert found["MTTF",] == pytest.approx(rb.estimate(model.at(load=2).mttf(), seed=1).median)


@pytest.mark.parametrize(
    ("options", "coordinates"),
    [
        (["--group", "site"], ["group"]),
        (["--group", "site", "--use", "site=N"], []),
        (["--group", "site:lot no."], ["lot no.", "site"]),
    ],
)
def test_one_group_of_lives(command, file, options, coordinates):
    table = UNITS.assign(time=np.arange(24) % 7 + 3, failed=1)
    _, whole = medians(command, file, "life", table, *options)
    assert [*next(e for e in whole["results"] if e["name"] == "MTTF")["coords"]] == coordinates


def test_repairs(command, file):
    log = UNITS.loc[UNITS.index.repeat(4)].reset_index(names="pump")
    log = log.assign(
        time=RNG.exponential(size=(24, 4)).cumsum(axis=1).ravel().round(3), failed=[1, 1, 1, 0] * 24
    )
    found, _ = medians(command, file, "repairs", log, *OPTIONS)
    model = rb.RepairModel("repairs", rb.PowerLaw, data=log, formula=FORMULA)
    factor = rb.estimate(model.level_factors("site")["W"], seed=1)
    assert found["factor on the intensity by site", "W"] == pytest.approx(factor.median)


def test_update(command, file):
    table = UNITS.assign(name="leak", failures=RNG.poisson(4, 24), exposure=1e4)
    table = pd.concat([table, table.head(1).assign(name="rare", failures=2)])
    found, whole = medians(
        command, file, "update", table, *OPTIONS, "--use", "load=2", "--use", "lot no.=3"
    )
    model = rb.LogLinearRate("leak", data=table.head(24), formula=FORMULA)
    rate = model.at(load=2, maker="Acme", site="N", **{"lot no.": 3})
    assert found["leak", "Acme", "N"] == pytest.approx(rb.estimate(rate, seed=1).median)
    assert found["rare",] == pytest.approx(float(rb.Gamma(shape=2.5, rate=1e4).quantile(0.5)))
    assert "All records of 'rare' have one 'maker'" in json.dumps(whole)


def test_an_industry_prior_is_the_centre_of_the_plants(command, file):
    records = {"plant": [*"ABC"], "failures": [1, 0, 3], "hours": [5e4, 2e4, 6e4]}
    found, _ = medians(
        command, file, "update", pd.DataFrame(records).assign(name="pump", generic="MDP-FTR>1H")
    )
    fleet = rb.PlantRates("pump", data=records, prior=rb.industry_prior("MDP-FTR>1H"))
    assert found["pump (new plant)",] == pytest.approx(rb.estimate(fleet.new_plant, seed=1).median)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--covariate", "makr"], "no column 'makr'. Did you mean 'maker'"),
        (["--covariate", "maker", "--use", "maker=Acm"], "has no maker 'Acm'. Did you mean 'Acme'"),
        (["--covariate", "maker", "--use", "makr=Acme"], "which is no covariate or group"),
        (["--covariate", "load", "--use", "load=high"], "'load' holds numbers"),
        (["--covariate", "log(load)"], "no column 'log(load)'"),
        (["--covariate", "a` + log(load) + `b"], "cannot be named"),
    ],
)
def test_what_is_refused(command, file, options, message):
    table = UNITS.assign(time=np.arange(1, 25), failed=1)
    status, _, err = command("life", file("t.csv", table.to_csv(index=False)), *options)
    assert status and message in err
