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
    """Return the unit of the fleet's lives, in words."""
    return f"running {fleet.time_unit.text()}" if fleet.records.metered else fleet.time_unit.text()


def condition(replacement: pd.Series) -> str:
    """Return the assumption that a row of the replacement table rests on, or an empty string."""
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
    """Return the report's opening claims. `span` is the forecast's period, as in "in the next year"."""
    if fleet.records.window is None:
        said: list[Claim] = [Lead("rate of the whole fleet", "The rate of the whole fleet")]
        if len(fleet.classes) > 1:
            said.append(Ranking(["rate"], "rates"))
        return said + ([_which_stand_out(tables["bad actors"])] if fleet.lives else [])
    said = [Lead(f"total failures {span}", f"The number of failures {span}")]
    said += [Lead(f"total {what} {span}", f"Their {what}") for what in fleet.amounts]
    if len(fleet.classes) > 1:
        most = ("cost", "costs") if "cost" in fleet.amounts else ("failures", "numbers of failures")
        said.append(Ranking([f"{most[0]} {span}"], most[1]))
    said += [
        _which_are(tables["classes"], *words)
        for words in (("worsening", "worsening"), ("wears out", "wearing out"))
    ]
    said.append(_which_stand_out(tables["bad actors"]))
    if "what to do first" in tables:
        action, first = next(tables["what to do first"].iterrows())
        saving, lower, upper = (written(x, 2) for x in first.filter(like="saving a year"))
        said.append(
            f"Do this first. {action}: that saves {saving} a year (median; {level.words()} {lower} to "
            f"{upper})" + (f", {first['condition']}." if first["condition"] else ".")
        )
    return [each for each in said if each]


def _which_are(classes: pd.DataFrame, column: str, doing: str) -> str:
    if column not in classes:
        return ""
    likely = classes[column][classes[column] >= LIKELY]
    if likely.empty:
        return f"No class is clearly {doing}."
    verb = "is" if len(likely) == 1 else "are"
    return f"With a probability of at least {LIKELY}, {_named(likely)} {verb} {doing}."


def _which_stand_out(table: pd.DataFrame) -> str:
    likely = table["probability"][table["probability"] >= 0.5]
    if likely.empty:
        return "No asset is likely to be a bad actor, which fails at least twice as often as its peers."
    if len(likely) == 1:
        return (
            f"{_named(likely)} is a bad actor with a probability of {chance(likely.iloc[0])}: it fails "
            f"at least twice as often as its peers."
        )
    return f"These probably fail at least twice as often as their peers: {_named(likely)}."


def scope(fleet: FleetModel, level: Level) -> str:
    """Return a note on what the records cover, and on how to read the tables."""
    records = fleet.records
    size = (
        f"{number_of(records.assets['failures'].sum(), 'failure')} of "
        f"{number_of(records.assets['units'].sum(), 'asset')}"
    )
    window = (
        f" from {as_text(records.window[0])} to {as_text(records.window[1])}"
        if records.window
        else ""
    )
    time = "running time" if records.running else "time in service"
    unit = (
        f"{fleet.time_unit.text()}, and rates are {fleet.time_unit.text(-1)}"
        if records.clock
        else "the table's unit"
    )
    return (
        f"The records have {size}{window}. Exposure is the {time} in {unit}. A figure with a range in "
        f"brackets is a median with its {level.words()}, which is predictive for a forecast."
    )


def on_classes(fleet: FleetModel) -> str:
    if fleet.records.window is None:
        return ""
    done = (
        "replaced or made as good as new"
        if fleet.renews
        else "repaired, and is then as old as before"
    )
    return (
        "The columns 'wears out' and 'worsening' are probabilities: that a class's hazard rises with "
        f"age, and that its assets fail more often than they did. Wear is judged from {LEAST_FAILURES} "
        f"failures on. An asset that fails is {done}."
    )


def on_bad_actors(fleet: FleetModel, table: pd.DataFrame) -> str:
    said = [
        "An asset's factor is its rate over that of a typical asset of its class at its site, which "
        "would have had the 'expected' failures. The probability is that of a factor of 2 or more, and "
        "is at least 0.1 in this list."
    ]
    if len(likely := table["probability"][table["probability"] >= 0.5]) > 1:
        said.append(
            f"Of the {len(likely)} above 0.5, about {(1 - likely).sum():.1f} are there by chance."
        )
    if fleet.records.window:
        said.append("The excess is for a year, and downtime is in hours.")
    return " ".join(said)


def on_replacement(fleet: FleetModel, table: pd.DataFrame) -> str:
    said = f"Ages are in {clock_of(fleet)}, and 'inf' means that running to failure is as cheap."
    if not (table["cost of a planned replacement"] == ASSUMED).any():
        return said
    return (
        f"{said} The orders do not show what a planned replacement costs, since routine work renews "
        f"nothing. State the preventive cost, or say which type of order is an overhaul."
    )


def on_spares(lead_time: str, assurance: float) -> str:
    return (
        f"The spares cover the failures in a lead time of {lead_time} with a probability of at least "
        f"{assurance:g}, if each failure takes one and all sites share a stock."
    )
