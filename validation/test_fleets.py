"""`relbayes fleet` on outside records, and its coverage over simulated fleets."""

import warnings

import numpy as np
import pandas as pd
import pytest
from simulated_fleets import WINDOW, random_classes, simulate

import relbayes as rb


@pytest.fixture(scope="module")
def illustrative(data):
    fleet = rb.read_fleet(data / "fleets/illustrative_2024.xlsx", **WINDOW)
    posterior = rb.fit(fleet, seed=1)
    return fleet, posterior, rb.fleet_overview(posterior, fleet)


def test_exposures_and_failures_equal_a_plain_calculation(data, illustrative):
    sheets = pd.read_excel(
        data / "fleets/illustrative_2024.xlsx", sheet_name=None, engine="calamine"
    )
    assets, orders = sheets["IH08"], sheets["IW39"]
    days = (
        pd.Timestamp("2024-12-31") - assets["Start-up date"].clip(lower=pd.Timestamp("2019-01-01"))
    ).dt.days
    classes = illustrative[2].classes.sort_index()
    np.testing.assert_allclose(classes["exposure"], 24 * days.groupby(assets["Object type"]).sum())
    failed = orders[orders["Description"] == "failed, repair"]
    assert classes["failures"].to_dict() == failed["Object type"].value_counts().to_dict()


def test_wear_and_bad_actors_are_found(data, illustrative):
    overview = illustrative[2]
    truth = pd.read_csv(data / "fleets/illustrative_truth.csv", index_col=0)
    classes = overview.classes.join(truth)
    found, wears = classes["wears out"] >= 0.95, classes["shape"] > 1
    print(
        "wear: found",
        (found & wears).sum(),
        "of",
        wears.sum(),
        "false",
        classes.index[found & ~wears].tolist(),
    )
    assert found[wears & (classes["failures"] >= 20)].all()
    assert (found & ~wears).sum() <= 2
    bad = {*pd.read_csv(data / "fleets/illustrative_bad_actors.csv")["Equipment"].astype(str)}
    for level in (0.1, 0.5):
        listed = {*overview.bad_actors.query(f"probability >= {level}").index}
        print(
            f"bad actors from {level}: {len(listed & bad)} hits of {len(bad)}, {len(listed - bad)} false"
        )
    assert len(listed & bad) >= 5
    assert len(listed - bad) <= 1


def test_the_forecast_holds_the_next_year(data, illustrative):
    fleet, posterior, _ = illustrative
    later = rb.read_fleet(
        data / "fleets/illustrative_2025.xlsx", since="2025-01-01", as_of="2025-12-31"
    )
    seen = later.records.assets.groupby("class")["failures"].sum()
    coming = posterior[fleet.forecast()]
    inside = (coming.lower.values <= seen) & (seen <= coming.upper.values)
    print(
        "2025:",
        seen.sum(),
        "failures;",
        posterior[fleet.forecast().sum()],
        f"; {inside.sum()} of 32 classes inside",
    )
    assert inside.sum() >= 26


def test_disks_by_maker_and_model(data):
    table = pd.read_csv(data / "fleets/backblaze.csv").fillna({"maker": "(no maker)"})
    fleet = rb.read_fleet(data / "fleets/backblaze.csv")
    posterior = rb.fit(fleet, seed=1)
    for by, column in (("maker", "maker"), ("class", "model")):
        totals = table.groupby(column)[["failed", "drive_days"]].sum()
        rate, many = posterior[fleet.rate(by)], totals["failed"] >= 100
        plain = totals["failed"] / totals["drive_days"]
        assert rate.unit == "per day"
        assert ((rate.lower.values < plain) & (plain < rate.upper.values))[many].all()


def test_orders_without_a_register(data):
    words = dict.fromkeys(["PM02", "PM04", "PM05", "PM06", "PM13"], "failed")
    with pytest.warns(
        rb.RelbayesWarning, match="no register.*without an order|a cost of 0"
    ) as caught:
        fleet = rb.read_fleet(rb.Table(data / "fleets/excavators.csv", words=words))
    assert len(fleet.records.assets) == 5 and len(caught) == 2
    assert rb.fit(fleet, seed=1).diagnostics.trusted


def one_fleet(kind, number):
    """Return the ranks of the truths, and each asset's probability of being bad beside whether it is."""
    rng = np.random.default_rng([2026, number])
    classes = random_classes(rng, 8)
    truth = simulate(rng, classes, each=30, **KINDS[kind])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        units = "repaired" if KINDS[kind].get("repaired") else "replaced"
        fleet = rb.read_fleet(*truth.plain, **WINDOW, failed_units=units)
        posterior = rb.fit(fleet, seed=number, draws=500)
        overview = rb.fleet_overview(posterior, fleet)
        by_class = truth.assets.groupby("class")
        rates = by_class["hazard"].sum() / overview.classes["exposure"].sort_index()
        coming = posterior[fleet.forecast()].sample.values

        def rank(draws, value):
            """Ties are broken at random, so that a count's rank is uniform too."""
            return (draws < value).mean(axis=0) + rng.random(np.shape(value)) * (
                draws == value
            ).mean(axis=0)

        ranks = {
            "rate": rank(posterior[fleet.rate()].sample.values, rates.to_numpy()),
            "count": rank(coming, by_class["next"].sum().to_numpy()),
            "total": [rank(coming.sum(axis=1), truth.assets["next"].sum())],
            "cost": rank(
                posterior[fleet.per_failure("cost")].sample.values,
                by_class["mean cost"].first().to_numpy(),
            ),
            "shape": [
                posterior[life.shape].prob_below(classes[name][0])
                for name, life in fleet.aged.items()
            ],
        }
    power = truth.assets["class"].map(lambda name: classes[name][0]) if units == "repaired" else 1
    return ranks, np.array([overview.assets["probability"], truth.assets["factor"] ** power >= 2])


KINDS = {
    "outliers": {},
    "no bad actor": {"bad": 0},
    "assets that differ": {"sigma": 0.4},
    "minimal repair": {"repaired": True, "bad": 0, "sigma": 0.15},
}


@pytest.mark.parametrize("kind", KINDS)
def test_intervals_cover_over_simulated_fleets(kind, executor):
    fleets = [*executor.map(one_fleet, [kind] * 40, range(40))]
    for name in fleets[0][0]:
        ranks = np.concatenate([each[name] for each, _ in fleets])
        covered = np.mean((ranks > 0.05) & (ranks < 0.95))
        print(f"{kind}: {name} covers {covered:.1%} of {ranks.size}")
        assert abs(covered - 0.9) < 3.5 * np.sqrt(0.09 / ranks.size)
    chances, bad = np.hstack([each for _, each in fleets])
    listed = chances >= 0.5
    print(
        f"{kind}: {bad[listed].sum():.0f} hits and {(1 - bad[listed]).sum():.0f} false alarms among "
        f"{chances.size} assets"
    )
    assert (1 - bad[listed]).sum() <= 0.002 * chances.size + 1.5 * (1 - chances[listed]).sum()
