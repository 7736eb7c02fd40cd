"""Each asset's failures and overhauls as spells, on the clock that its class's life runs on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from relbayes.layouts.fleet.records import FleetRecords
from relbayes.solvers.markov.asset_lives import Histories

# An installation so many days ago says nothing about the age of the unit that is now in place.
_LONG_AGO = 1e6


class ClassRecords(NamedTuple):
    """The histories of one class's assets, and what its life needs to know about them."""

    histories: Histories
    rows: np.ndarray
    """The positions of the class's assets among the fleet's."""
    sites: np.ndarray
    """The factor of each asset's site on its rate."""
    aged: bool
    """Whether the records can show how its hazard changes with age."""


def site_factors(assets: pd.DataFrame) -> np.ndarray:
    """Return for each asset how much more often its site has failures than others, for like equipment.

    It is the site's failures over those expected of its classes, shrunk towards 1 by as much as chance
    explains.
    """
    sites, classes = (pd.factorize(assets[name])[0] for name in ("site", "class"))
    failures, time = (
        assets["failures"].to_numpy(float),
        (assets["exposure"] * assets["running share"]).to_numpy(),
    )
    seen, factors = np.bincount(sites, failures), np.ones(sites.max() + 1)
    for _ in range(10):
        rates = np.bincount(classes, failures) / np.bincount(classes, time * factors[sites])
        expected = np.bincount(sites, time * rates[classes])
        excess = ((seen - expected) ** 2 - expected).sum() / max((expected**2).sum(), 1e-9)
        weight = 1 / np.clip(excess, 1e-6, 1)
        factors = (seen + weight) / (expected + weight)
    logs = pd.Series(np.log(factors[sites]))
    return np.exp(logs - logs.groupby(classes).transform("mean")).to_numpy()


def _events(records: FleetRecords, assets: pd.DataFrame) -> pd.DataFrame:
    """Return the failures, the overhauls and the end of each asset's record, in order."""
    failures = records.failures[["asset", "day"]]
    if records.window is None:
        # Under a constant rate, the dates do not matter.
        owners = np.repeat(assets.index, assets["failures"])
        failures = pd.DataFrame({"asset": owners, "day": assets["end"].to_numpy()[owners] / 2})
    ends = pd.DataFrame({"asset": assets.index, "day": assets["end"]})
    parts = [failures, records.overhauls[["asset", "day"]], ends]
    events = pd.concat([part.assign(kind=kind) for kind, part in enumerate(parts)])
    return events.sort_values(["asset", "day", "kind"], ignore_index=True)


def by_class(records: FleetRecords, renews: bool) -> dict[str, ClassRecords]:
    """Return the records of each class, in running time at a typical site."""
    assets = records.assets.assign(
        **{"running share": 1.0 if records.running else records.assets["duty"]}
    )
    if records.window is None:
        assets = assets.assign(
            start=0.0,
            end=assets["exposure"] / records.per_day,
            installed=0.0,
            **{"in service": True},
        )
    sites = site_factors(assets)
    speeds, known = (sites, np.ones(sites.size)) if renews else (np.ones(sites.size), sites)
    clocks = records.per_day * assets["duty"].to_numpy() * speeds
    events = _events(records, assets)
    asset, day, kind = (events[name].to_numpy() for name in ("asset", "day", "kind"))
    first, overhauled = np.diff(asset, prepend=-1) != 0, np.roll(kind, 1) == 1
    start = np.where(first, assets["start"].to_numpy()[asset], np.roll(day, 1))
    unborn = assets["start"] - _LONG_AGO if renews else assets["start"]
    born = np.where(
        first,
        assets["installed"].fillna(unborn).to_numpy()[asset],
        np.where(overhauled, start, np.nan),
    )
    age = (start - pd.Series(born).ffill().to_numpy()) * clocks[asset]
    # Two events of one day are taken as a few hours apart.
    length = np.maximum(day - start, 0.25 if records.window else 1e-9) * clocks[asset]
    opens = first | overhauled
    pace = assets["in service"].to_numpy() * assets["duty"].to_numpy() * speeds
    found = {}
    for name, rows in assets.groupby("class").indices.items():
        own = np.isin(asset, rows)
        runs = age[own & opens], np.add.reduceat(length[own], np.flatnonzero(opens[own]))
        entry = np.where(opens, age, 0.0) if renews else age
        spells = np.searchsorted(rows, asset[own]), entry[own], length[own], kind[own] == 0
        aged = records.window is not None and (
            renews or not assets["installed"].iloc[rows].isna().any()
        )
        found[str(name)] = ClassRecords(
            Histories(renews, *spells, runs, pace[rows], known[rows]), rows, sites[rows], aged
        )
    return found
