"""Checks that the log covers the register and the window. What it misses would count as free of failures."""

from __future__ import annotations

import numpy as np
import pandas as pd

from relbayes.errors import listing
from relbayes.layouts.fleet.choices import Questions
from relbayes.layouts.fleet.joining import NO_ASSET
from relbayes.layouts.fleet.records import USED
from relbayes.tables.words.dates import as_text

# Orders come in clusters and sites differ, so this is far beyond what a Poisson count would need.
_TOO_QUIET = 25
_KEEP = "says that nothing happened there"


def check_coverage(assets: pd.DataFrame, orders: pd.DataFrame, asked: Questions) -> None:
    """Ask about a site, or a long time, without any order. A silent site may be left out."""
    logged = orders[
        (orders["position"] != NO_ASSET)
        & (orders["fate"] != "outside the window")
        & orders["day"].notna()
    ]
    visits = pd.DataFrame(
        {"position": logged["position"], "day": np.floor(logged["day"])}
    ).drop_duplicates()
    own = assets[assets["fate"] == USED]
    visits = visits[visits["position"].isin(own.index)]
    if visits.empty:
        return
    own = own.assign(
        days=own["end"] - own["start"], visits=visits["position"].value_counts()
    ).fillna({"visits": 0})
    heard = own.groupby("site")["visits"].transform("sum") > 0
    totals = own[heard].groupby("class")[["visits", "days"]].sum()
    own["usual"] = own["class"].map(totals["visits"] / totals["days"]).fillna(0)
    expected = (own["usual"] * own["days"])[~heard].groupby(own["site"]).sum()
    if silent := [*expected.index[expected > _TOO_QUIET]]:
        asked.settle(
            f"No order of any type is for the site {listing(silent)}, where about "
            f"{expected[silent].sum():,.0f} were to be expected. The export may have left that out.",
            "no_orders",
            {"drop": "leaves out the assets there", "keep": _KEEP},
        )
        if asked.choices.no_orders == "drop":
            assets.loc[own.index[own["site"].isin(silent)], "fate"] = "its site has no orders"
    _ask_about_gaps(own[heard], visits, asked)
    if idle := [*totals.index[totals["visits"] == 0]]:
        asked.note(
            f"No order of any type is for the class {listing(idle)}. Its rate is too low if the export "
            f"left it out."
        )


def _ask_about_gaps(assets: pd.DataFrame, visits: pd.DataFrame, asked: Questions) -> None:
    span = visits["day"].min(), visits["day"].max()
    sites = [(f" at the site {name!r}", own) for name, own in assets.groupby("site")]
    for where, own in [("", assets), *sites]:
        gap = _find_gap(own, visits["day"][visits["position"].isin(own.index)].to_numpy(), span)
        if gap is None:
            continue
        found = (
            f"There is no order of any type{where} between {as_text(gap[0])} and {as_text(gap[1])}."
        )
        if asked.choices.no_orders == "keep":
            asked.note(f"{found} {asked.option_hint('no_orders', 'keep')} {_KEEP}.")
        else:
            asked.ask(
                f"{found} Add the missing orders, or choose a window that the log covers; or "
                f"{asked.option_hint('no_orders', 'keep')} {_KEEP}."
            )
        return


def _find_gap(
    assets: pd.DataFrame, days: np.ndarray, span: tuple[float, float]
) -> tuple[float, float] | None:
    """Return the ends of a stretch without orders that is too long for chance, if there is one."""
    days = np.unique(days)
    edges = np.unique([*span, *days])
    # Each asset is expected to have orders partly as its class does, and partly as it did itself.
    pace = (assets["usual"] + assets["visits"] / assets["days"]).to_numpy()
    start, end = assets["start"].to_numpy(), assets["end"].to_numpy()
    for place in np.flatnonzero(np.diff(edges) > max((span[1] - span[0]) / 20, 30)):
        first, last = edges[place : place + 2]
        # The test is on the log of the chance that every order would miss this stretch.
        share = pace @ (end.clip(first, last) - start.clip(first, last)) / (pace @ (end - start))
        if -np.log1p(-min(share, 0.999)) * days.size > _TOO_QUIET:
            return first, last
    return None
