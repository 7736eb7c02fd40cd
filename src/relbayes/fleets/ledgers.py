"""The account of a fleet's records: every asset and every order, used or left out and why."""

from __future__ import annotations

from pathlib import PurePath

import numpy as np
import pandas as pd

from relbayes.layouts.fleet.records import FAILURE, FOLLOW_UP, OVERHAUL, USED, FleetRecords
from relbayes.tables.words.dates import as_text

_USES = {
    USED: "used",
    FAILURE: "counted as a failure",
    FOLLOW_UP: "follow-up: its cost is added to its failure's",
    OVERHAUL: "overhaul: it makes its asset new",
    "preventive": "left out: preventive",
    "other": "left out: other work",
}


def _uses(fates: pd.Series) -> pd.Series:
    return fates.map(lambda fate: _USES.get(fate, f"left out: {fate}"))


def _places(places: pd.Series) -> list[str]:
    """Return each row's place, with the name of its file but not the folder."""
    parts = (place.partition(", ") for place in places)
    return [f"{PurePath(file).name}{comma}{rest}" for file, comma, rest in parts]


def _dates(days: pd.Series) -> list[str]:
    return ["" if np.isnan(day) else as_text(day) for day in days]


def of_assets(records: FleetRecords, figures: pd.DataFrame) -> pd.DataFrame:
    """Return every asset with its use and totals. `figures` has further columns for the assets in use."""
    own = records.ledgers["assets"]
    used = own["fate"] == USED
    table = own[["asset", "class", "site"]].assign(
        row=_places(own["place"]), use=_uses(own["fate"])
    )
    if records.window:
        table["observed from"], table["observed to"] = (
            _dates(own[name].where(used)) for name in ("start", "end")
        )
        table["share of the time running"] = own["duty"].where(used)
    table = table.join(own[["exposure", "failures"]])
    for what in ("cost", "downtime"):
        if records.failures[what].notna().any():
            table.loc[used, what] = np.bincount(
                records.failures["asset"], records.failures[what].fillna(0), used.sum()
            )
    return table.join(figures.set_axis(own.index[used]) if len(figures) else figures).set_index(
        "asset"
    )


def of_orders(records: FleetRecords) -> pd.DataFrame:
    """Return every work order with its use. The table is empty if the records are totals."""
    own = records.ledgers.get("orders")
    if own is None:
        return pd.DataFrame()
    table = own[["order", "asset", "date", "type", "mode", "cost", "downtime"]].assign(
        use=_uses(own["fate"])
    )
    table["row"] = _places(own["place"])
    following = own["fate"] == FOLLOW_UP
    table["follows"] = pd.Series(
        table["row"].to_numpy()[own["failure"][following].astype(int)], own.index[following]
    )
    return table.fillna({"follows": ""}).set_index("row")


def summary(records: FleetRecords) -> pd.DataFrame:
    """Return how many rows of each table had each use."""
    rows = [
        (table, use, int(count))
        for table, own in records.ledgers.items()
        for use, count in sorted(
            _uses(own["fate"]).value_counts().items(), key=lambda pair: (-pair[1], pair[0])
        )
    ]
    return pd.DataFrame(rows, columns=["table", "use", "rows"]).set_index("table")
