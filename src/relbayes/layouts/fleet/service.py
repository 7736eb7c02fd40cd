"""The period in which each asset was observed, and the share of it in which the asset ran."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from relbayes.errors import InputError, listing
from relbayes.layouts.fleet.choices import Questions, cells, number_of
from relbayes.layouts.fleet.joining import NO_ASSET
from relbayes.layouts.fleet.records import FAILURE, USED
from relbayes.tables.columns.calendar import Calendar
from relbayes.tables.columns.column import Column
from relbayes.tables.words.dates import as_text
from relbayes.tables.words.options import Options, ReadingWarning

Window = tuple[float, float]
# A stretch in which so many orders were to be expected is not empty by chance.
_TOO_QUIET = 12


def _day_of(value: object, name: str, options: Options) -> float | None:
    """Return the date that an option gives."""
    try:
        return Calendar([], replace(options, since=value)).day("since")
    except InputError as error:
        own = name if options.flags is None else options.option_hint(name)
        raise InputError(own + str(error).removeprefix("--").removeprefix("since")) from None


def window_of(orders: pd.DataFrame, asked: Questions, needed: bool) -> Window:
    """Return the first and last day of observation.

    The default is the span of the orders. If the window is `needed`, the user is asked to state it.
    """
    days = np.sort(orders["day"].dropna().to_numpy())
    if not days.size:
        raise InputError(f"{orders['place'].iloc[0]}: no order has a date.")
    given = {
        name: _day_of(getattr(asked.options, name), name, asked.options)
        for name in ("since", "as_of")
    }
    own = {"since": float(np.floor(days[0])), "as_of": float(np.floor(days[-1]))}
    since, as_of = (own[name] if day is None else day for name, day in given.items())
    span = f"The orders run from {as_text(own['since'])} to {as_text(own['as_of'])}."
    if needed and (missing := [name for name, day in given.items() if day is None]):
        asked.ask(
            f"The exposure needs the window for which the log is complete. {span} If that is the "
            f"window, give {' '.join(asked.option_hint(name, as_text(own[name])) for name in missing)}."
        )
    inside = days[(days >= since) & (days < as_of + 1)]
    if since >= as_of or not inside.size:
        raise InputError(f"The window from {as_text(since)} to {as_text(as_of)} is empty. {span}")
    # A few stray orders do not make a log complete.
    few = inside.size // 200
    pace = inside.size / max(inside[-1 - few] - inside[few], 1)
    for name, quiet, day in (
        ("since", inside[few] - since, inside[few]),
        ("as_of", as_of - inside[-1 - few], inside[-1 - few]),
    ):
        if needed and quiet * pace > _TOO_QUIET + 4 * few and quiet > (as_of - since) / 20:
            side = "before" if name == "since" else "after"
            asked.notes.append(
                ReadingWarning.warned(
                    f"The window has {quiet:,.0f} days {side} {as_text(day)} with hardly any order. If "
                    f"the log does not cover them, the rates are too low: give "
                    f"{asked.option_hint(name, as_text(day))}."
                )
            )
    return since, as_of


def observe(assets: pd.DataFrame, window: Window) -> None:
    """Give each asset of a register its `start`, its `end`, and whether it is still `in service`."""
    since, as_of = window
    assets["start"] = np.fmax(assets["installed"], since)
    assets["end"] = np.fmin(assets["retired"], as_of)
    assets["in service"] = ~(assets["retired"] <= as_of)
    used = assets["fate"] == USED
    assets.loc[used & (assets["installed"] >= as_of + 1), "fate"] = "installed after the window"
    assets.loc[used & (assets["retired"] < since), "fate"] = "retired before the window"
    # An asset that was installed on the last day may have failed on it.
    assets["end"] = np.fmax(assets["end"], assets["start"] + 0.5)


def observe_by_orders(
    assets: pd.DataFrame, orders: pd.DataFrame, window: Window, asked: Questions
) -> None:
    """Do what `observe` does without a register, where only the orders show an asset's service."""
    seen = orders[
        (orders["position"] != NO_ASSET) & orders["day"].between(window[0], window[1] + 1, "left")
    ]
    days = seen.groupby("position")["day"].agg(["min", "max", "size"]).reindex(assets.index)
    span = window[1] + 1 - window[0]
    # These are the chances that all of an asset's orders would come so late, or so early, in the window.
    late = ((window[1] + 1 - days["min"]) / span) ** days["size"]
    early = ((days["max"] + 1 - window[0]) / span) ** days["size"]
    limit = 0.01 / len(assets)
    came, left = (late < limit).to_numpy(), (early < limit).to_numpy()
    options = asked.options
    stated = options.since is not None or options.as_of is not None
    if (came | left).any() and stated and options.ends is None:
        asked.ask(
            f"The orders of {listing(assets['asset'][came | left])} begin long after the window does, "
            f"or end long before it. If those were in service only from their first order to their "
            f"last, give {options.option_hint('ends', 'last-row')}; if all were throughout, "
            f"{options.option_hint('ends', 'as-of')}."
        )
    if options.ends == "as-of":
        came = left = np.zeros(len(assets), bool)
    observe(assets, window)
    assets.loc[came, "start"], assets.loc[left, "end"] = days["min"][came], days["max"][left]
    assets["end"], assets["in service"] = np.fmax(assets["end"], assets["start"] + 0.5), ~left
    firsts = seen.loc[seen.groupby("position")["day"].idxmin()]
    opening = firsts.index[came[firsts["position"]] & (firsts["fate"] == FAILURE)]
    orders.loc[opening, "fate"] = "starts its asset's clock"
    _say_what_is_missing(assets, orders, came | left, asked)


def _say_what_is_missing(
    assets: pd.DataFrame, orders: pd.DataFrame, partly: np.ndarray, asked: Questions
) -> None:
    sizes = np.bincount(orders["position"][orders["position"] != NO_ASSET])
    # Chao's (1987) lower bound on the number of assets that were never seen.
    once, twice = int((sizes == 1).sum()), int((sizes == 2).sum())
    unseen = once * (once - 1) / (2 * (twice + 1))
    if unseen > max(len(assets) / 20, 1) and not asked.choices.all_assets:
        asked.ask(
            f"There is no register, and {once:,} of the {len(assets):,} assets have just one order. So "
            f"at least about {unseen:,.0f} more probably have none, and without them every rate is too "
            f"high. Give the register too. If the orders do name every asset, give "
            f"{asked.option_hint('all_assets')}."
        )
    if asked.open:
        return
    trimmed = (
        f" {listing(assets['asset'][partly])} count only from their first order or to their last, since "
        f"the log is silent on them for long."
        if partly.any()
        else ""
    )
    asked.notes.append(
        ReadingWarning.warned(
            f"There is no register of assets, so the fleet is the {number_of(len(assets), 'asset')} in "
            f"the orders. That leaves out every asset without an order, which makes the rates too high "
            f"if there are any; and the dates of installation and retirement, so ages are unknown.{trimmed}"
        )
    )


def duties(assets: pd.DataFrame, column: Column, window: Window, asked: Questions) -> np.ndarray:
    """Return the share of the time that each asset runs, from its running hours."""
    usable = assets["hours"].notna() & (assets["fate"] == USED)
    first = _counted_from(assets, usable, column, window, asked)
    last = _counted_to(assets, usable, window, asked)
    hours = 24 * (np.fmin(assets["retired"], last) - first)
    duty = (assets["hours"] / hours).where(usable & (hours > 0) & (assets["hours"] > 0))
    if (too_many := np.flatnonzero(assets["hours"].where(duty.notna()) > 1.01 * hours + 48)).size:
        found = (
            f"For {number_of(too_many.size, 'asset')}, the running hours are more than all the hours in "
            f"service ({cells(column, too_many)})."
        )
        if too_many.size > usable.sum() / 10:
            asked.ask(
                f"{found} Say which period they cover, with {asked.option_hint('hours_since', 'DATE')} and "
                f"{asked.option_hint('hours_as_of', 'DATE')}; or give "
                f"{asked.options.ignore_hint(column.name)}."
            )
        else:
            asked.note(f"{found} Each is taken to run all the time.")
    duty = duty.clip(upper=1)
    if lacking := int((duty.isna() & (assets["fate"] == USED)).sum()):
        asked.note(
            f"An asset whose running hours are empty, 0 or of an unknown period is taken to run as much "
            f"as is usual in its class. That concerns {number_of(lacking, 'asset')}."
        )
    return duty.fillna(duty.groupby(assets["class"]).transform("median")).fillna(1).to_numpy()


def _counted_from(
    assets: pd.DataFrame, usable: pd.Series, column: Column, window: Window, asked: Questions
) -> pd.Series:
    """Return the day from which each asset's running hours count."""
    stated = asked.choices.hours_since
    if (
        stated != "installation"
        and (day := _day_of(stated, "hours_since", asked.options)) is not None
    ):
        return np.fmax(assets["installed"], day)
    span = window[1] - window[0]
    old = usable & ~(assets["installed"] > window[0] - span / 2)
    within = not (assets["hours"][old] > 24 * 1.01 * span + 48).any()
    if stated is None and within and old.sum() >= min(5, max(usable.sum(), 1)):
        asked.ask(
            f"The running hours in {column.name!r} may count from each asset's installation "
            f"({asked.option_hint('hours_since', 'installation')}), or only within the window "
            f"({asked.option_hint('hours_since', as_text(window[0]))}). Say which, or give "
            f"{asked.options.ignore_hint(column.name)}."
        )
    return assets["installed"]


def _counted_to(assets: pd.DataFrame, usable: pd.Series, window: Window, asked: Questions) -> float:
    """Return the day on which the meters were read. Assets that never stop all point to that day."""
    if (stated := _day_of(asked.choices.hours_as_of, "hours_as_of", asked.options)) is not None:
        return stated
    reached = (
        (assets["installed"] + assets["hours"] / 24)[usable & assets["retired"].isna()]
        .dropna()
        .round()
    )
    day = float(reached.max())
    agreeing = assets["installed"][reached.index[reached >= day - 1]]
    if agreeing.nunique() >= max(5, len(reached) / 20) and abs(day - window[1]) > 7:
        asked.note(
            f"The running hours are taken as read on {as_text(day)}, since {len(agreeing):,} assets have run "
            f"every hour until then. To state the date, give {asked.option_hint('hours_as_of', 'DATE')}."
        )
        return day
    return window[1]
