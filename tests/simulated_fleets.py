"""Fleets whose truth is known, made with NumPy alone, and the layouts that users' systems export."""

from typing import NamedTuple

import numpy as np
import pandas as pd

SINCE, AS_OF = pd.Timestamp("2019-01-01"), pd.Timestamp("2024-12-31")
WINDOW = {"since": "2019-01-01", "as_of": "2024-12-31"}
FLAGS = ["--since", "2019-01-01", "--as-of", "2024-12-31"]
MODES = {"leak": 0.5, "vibration": 0.3, "no start": 0.2}


class Fleet(NamedTuple):
    """`assets` also has each one's true `factor`, the `hazard` that it bore, and its `next` year."""

    assets: pd.DataFrame
    orders: pd.DataFrame

    @property
    def plain(self):
        assets = self.assets[["asset", "class", "site", "installed", "retired", "running hours"]]
        return assets.copy(), self.orders.copy()


def simulate(rng, classes, each=40, sites=None, bad=0.02, sigma=0.0, repaired=False):
    """`classes` gives each name its Weibull shape and scale in running hours, and `sites` each its factor."""
    sites = sites or {"North": 1.0, "South": 1.5, "West": 0.7}
    assets, orders = [], []
    for name, (shape, scale) in classes.items():
        cost = rng.lognormal(8, 0.4)
        for _ in range(each):
            number, site, duty = (
                f"A{len(assets) + 1:04d}",
                rng.choice([*sites]),
                rng.choice([0.5, 1]),
            )
            factor = rng.lognormal(0, sigma) * (4 if rng.random() < bad else 1)
            born = AS_OF - pd.Timedelta(days=int(rng.integers(400, 6000)))
            gone = born + pd.Timedelta(days=int(rng.integers(3000, 30000)))
            first, last = max((SINCE - born).days, 0), (min(gone, AS_OF) - born).days
            own = scale / factor / sites[site] / duty / 24
            draws = rng.standard_exponential(
                int(30 + 3 * ((last + 365) / own) ** (shape if repaired else 1))
            )
            days = own * (
                draws.cumsum() ** (1 / shape) if repaired else (draws ** (1 / shape)).cumsum()
            )
            seen = days[(days >= first) & (days < last)]
            renewed = np.zeros(1) if repaired else np.append(0, days)
            ends = np.append(renewed[1:], np.inf)
            ages = [
                (np.clip(edge, renewed, ends) - renewed) / own for edge in (first, max(first, last))
            ]
            assets.append(
                {
                    "asset": number,
                    "class": name,
                    "site": site,
                    "installed": born,
                    "retired": gone if gone < AS_OF else pd.NaT,
                    "running hours": round(24 * last * duty),
                    "factor": factor,
                    "hazard": (ages[1] ** shape - ages[0] ** shape).sum(),
                    "next": int(((days >= last) & (days < last + 365)).sum())
                    if gone > AS_OF
                    else 0,
                    "mean cost": cost,
                }
            )
            for day in seen:
                mode = rng.choice([*MODES], p=[*MODES.values()])
                figures = round(rng.gamma(2, cost / 2), 2), round(rng.gamma(2, 6), 1)
                orders.append(
                    (
                        number,
                        born + pd.Timedelta(days=int(day)),
                        "corrective",
                        mode,
                        "repair",
                        *figures,
                    )
                )
            if last > first and rng.random() < 0.3:
                day = born + pd.Timedelta(days=int(rng.integers(first, last)))
                orders.append((number, day, "preventive", "", "lube route", 100.0, 0.0))
    columns = ["asset", "date", "type", "mode", "description", "cost", "downtime (h)"]
    table = pd.DataFrame(orders, columns=columns).sort_values(["date", "asset"], ignore_index=True)
    table.insert(0, "order", [f"W{number:05d}" for number in range(1, len(table) + 1)])
    return Fleet(pd.DataFrame(assets), table.assign(status="closed"))


def random_classes(rng, count):
    shapes = rng.choice([0.8, 1, 1, 1.8, 2.6], count)
    return {f"K{i}": (shape, rng.lognormal(11, 0.8)) for i, shape in enumerate(shapes)}


def with_noise(orders):
    """With a follow-up of every ninth failure, and a cancelled copy of every fourteenth."""
    failures = orders[orders["type"] == "corrective"]
    again = failures[::9].assign(
        description="follow up: scaffolding", cost=0.0, order=lambda t: t["order"] + "F"
    )
    void = failures[::14].assign(status="cancelled", order=lambda t: t["order"] + "X")
    return pd.concat([orders, again, void]).sort_values("date", kind="stable", ignore_index=True)


def as_sap(assets, orders):
    failed = orders["type"] == "corrective"
    register = {
        "Equipment": assets["asset"],
        "Description": assets["class"].str.title(),
        "Object type": assets["class"],
        "MaintPlant": assets["site"],
        "Start-up date": assets["installed"].dt.strftime("%d.%m.%Y"),
        "End-of-use date": assets["retired"].dt.strftime("%d.%m.%Y"),
        "Running hours": assets["running hours"],
    }
    log = {
        "Order": orders["order"],
        "Order Type": np.where(failed, "PM01", "PM03"),
        "Equipment": orders["asset"],
        "Created on": orders["date"].dt.strftime("%d.%m.%Y"),
        "Breakdown": np.where(failed, "X", ""),
        "Damage code": orders["mode"],
        "Description": orders["description"],
        "System status": np.where(orders["status"] == "closed", "TECO CNF", "CRTD DLFL"),
        "Breakdown dur.": orders["downtime (h)"] * 60,
        "Unit": np.where(failed, "MIN", ""),
        "Total act.costs": orders["cost"],
        "Total planned costs": 500,
    }
    return pd.DataFrame(register), pd.DataFrame(log)


def as_maximo(assets, orders):
    failed = orders["type"] == "corrective"
    register = {
        "ASSETNUM": assets["asset"],
        "SERIALNUM": np.arange(len(assets)) + 7000,
        "ASSETTYPE": assets["class"],
        "SITEID": assets["site"],
        "STATUS": np.where(assets["retired"].isna(), "OPERATING", "DECOMMISSIONED"),
        "INSTALLDATE": assets["installed"],
        "Decommission date": assets["retired"],
        "Operating hours": assets["running hours"],
    }
    log = {
        "WONUM": orders["order"],
        "DESCRIPTION": orders["description"],
        "ASSETNUM": orders["asset"],
        "WORKTYPE": np.where(failed, np.resize(["CM", "EM"], len(orders)), "PM"),
        "STATUS": np.where(orders["status"] == "closed", "CLOSE", "CAN"),
        "ACTFINISH": orders["date"] + pd.Timedelta(days=9),
        "REPORTDATE": orders["date"],
        "FAILDATE": orders["date"].where(failed & (np.arange(len(orders)) % 2 == 0)),
        "FAILURECODE": "ROTATING",
        "PROBLEMCODE": orders["mode"],
        "ACTLABCOST": orders["cost"] / 4,
        "ACTMATCOST": orders["cost"] * 3 / 4,
        "DOWNTIME": orders["downtime (h)"],
    }
    return pd.DataFrame(register), pd.DataFrame(log)


def as_typed(assets, orders):
    register = {
        "Tag": assets["asset"],
        "Type": assets["class"],
        "Plant": assets["site"],
        "In service since": assets["installed"].dt.strftime("%d %b %Y"),
        "Retired on": assets["retired"].dt.strftime("%d %b %Y"),
        "Total run hours": assets["running hours"],
    }
    log = {
        "Date": orders["date"].dt.strftime("%Y-%m-%d"),
        "Which one": orders["asset"].str.lower(),
        "Type": orders["type"].str.title(),
        "Failure mode": orders["mode"],
        "Notes": orders["description"],
        "Status": orders["status"].str.upper(),
        "Cost": [f"\u20ac {cost:,.2f}" for cost in orders["cost"]],
        "Downtime (days)": orders["downtime (h)"] / 24,
    }
    return pd.DataFrame(register), pd.DataFrame(log)


def save(path, *tables):
    with pd.ExcelWriter(path) as book:
        for number, table in enumerate(tables):
            table.to_excel(book, sheet_name=f"Sheet{number + 1}", index=False)
    return path
