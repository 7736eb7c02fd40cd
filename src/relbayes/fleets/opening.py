"""The sentences that a fleet's report opens with, and the notes under its tables."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from relbayes.fleets.lives import LEAST_FAILURES
from relbayes.fleets.model import FleetModel
from relbayes.fleets.replacement import ASSUMED
from relbayes.inference.posterior.findings import Claim, Lead, Ranking
from relbayes.inference.summaries.level import Level
from relbayes.inference.summaries.phrases import chance, written
from relbayes.layouts.fleet.choices import number_of
from relbayes.tables.words.dates import as_text

LIKELY = 0.95
"""The probability from which a class is said to wear out, or to be worsening."""
_MOST_NAMED = 4
Tables = Mapping[str, pd.DataFrame]


def clock_of(fleet: FleetModel) -> str:
    """Return the unit of its lives in words."""
    return f"running {fleet.time_unit.text()}" if fleet.records.metered else fleet.time_unit.text()


def condition(replacement: pd.Series) -> str:
    if replacement["cost of a planned replacement"] == ASSUMED:
        return "if a planned replacement costs a fifth of a failure"
    return ""


def _named(probabilities: pd.Series) -> str:
    ordered = probabilities.sort_index().sort_values(ascending=False, kind="stable")
    names = [f"“{name}”" for name in ordered.index[:_MOST_NAMED]]
    if len(ordered) > _MOST_NAMED:
        names.append(f"{len(ordered) - _MOST_NAMED} more")
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def claims(fleet: FleetModel, tables: Tables, level: Level, span: str) -> list[Claim]:
    """`span` is the period of the forecast, as in "in the next year"."""
    if fleet.records.window is None:
        said: list[Claim] = [Lead("rate of the whole fleet", "The rate of the whole fleet")]
        said += [Ranking(["rate"], "rates")] if len(fleet.classes) > 1 else []
        return said + ([_on_bad_actors(tables["bad actors"])] if fleet.lives else [])
    said = [Lead(f"total failures {span}", f"The number of failures {span}")]
    said += [Lead(f"total {what} {span}", f"Their {what}") for what in fleet.amounts]
    if len(fleet.classes) > 1:
        most = ("cost", "costs") if "cost" in fleet.amounts else ("failures", "numbers of failures")
        said.append(Ranking([f"{most[0]} {span}"], most[1]))
    said += [
        _on_classes(tables["classes"], *words)
        for words in (("worsening", "worsening"), ("wears out", "wearing out"))
    ]
    said.append(_on_bad_actors(tables["bad actors"]))
    if "what to do first" in tables:
        action, first = next(tables["what to do first"].iterrows())
        saving, lower, upper = (written(x, 2) for x in first.filter(like="saving a year"))
        said.append(
            f"Do this first. {action}: that saves {saving} a year (median; {level.words()} {lower} to {upper})"
            + (f", {first['condition']}." if first["condition"] else ".")
        )
    return [each for each in said if each]


def _on_classes(classes: pd.DataFrame, column: str, doing: str) -> str:
    if column not in classes:
        return ""
    likely = classes[column][classes[column] >= LIKELY]
    if likely.empty:
        return f"No class is clearly {doing}."
    verb = "is" if len(likely) == 1 else "are"
    return f"With a probability of at least {LIKELY}, {_named(likely)} {verb} {doing}."


def _on_bad_actors(table: pd.DataFrame) -> str:
    likely = table["probability"][table["probability"] >= 0.5]
    if likely.empty:
        return "No asset is likely to be a bad actor, which fails at least twice as often as its peers."
    if len(likely) == 1:
        return (
            f"{_named(likely)} is a bad actor with a probability of {chance(likely.iloc[0])}: it fails at least "
            "twice as often as its peers."
        )
    return f"These probably fail at least twice as often as their peers: {_named(likely)}."


def notes(
    fleet: FleetModel, tables: Tables, level: Level, lead_time: object, assurance: float
) -> list[str]:
    records = fleet.records
    size = f"{number_of(records.assets['failures'].sum(), 'failure')} of {number_of(records.assets['units'].sum(), 'asset')}"
    window = (
        f" from {as_text(records.window[0])} to {as_text(records.window[1])}"
        if records.window
        else ""
    )
    time = "running time" if records.running else "time in service"
    unit = (
        f" in {fleet.time_unit.text()}, and rates are {fleet.time_unit.text(-1)}"
        if records.clock
        else " in the table's unit"
    )
    said = [
        f"The records have {size}{window}. Exposure is the {time}{unit}. A figure with a range in brackets is a "
        f"median with its {level.words()}, which is predictive for a forecast."
    ]
    if records.window:
        done = (
            "replaced or made as good as new"
            if fleet.renews
            else "repaired, and is then as old as before"
        )
        said.append(
            f"The columns 'wears out' and 'worsening' are probabilities: that a class's hazard rises with age, and "
            f"that its assets fail more often than they did. Wear is judged from {LEAST_FAILURES} failures on. An "
            f"asset that fails is {done}."
        )
    if "bad actors" in tables:
        listed = tables["bad actors"]["probability"]
        likely = listed[listed >= 0.5]
        excess = " Its excess is for a year, and downtime is in hours." if fleet.amounts else ""
        false = (
            f" Of the {len(likely)} that are above 0.5, about {(1 - likely).sum():.1f} are there by chance."
            if len(likely) > 1
            else ""
        )
        said.append(
            "A bad actor's factor is its rate over that of a typical asset of its class at its site, which would have "
            f"had the 'expected' failures. Those with a probability of 0.1 or more of a factor of 2 are listed.{false}{excess}"
        )
    if "replacement" in tables:
        said.append(
            f"Ages of replacement are in {clock_of(fleet)}. An infinite one means that running to failure is as cheap."
        )
        if (tables["replacement"]["cost of a planned replacement"] == ASSUMED).any():
            said.append(
                "The orders do not show what a planned replacement costs, since routine work renews nothing. State "
                "the preventive cost, or say which type of order is an overhaul."
            )
    if "spares" in tables:
        said.append(
            f"The spares cover the failures in a lead time of {lead_time} with a probability of at least "
            f"{assurance:g}, if each failure takes one and all sites share a stock."
        )
    return said
