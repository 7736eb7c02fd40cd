"""`relbayes fleet`."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from datetime import date
from functools import partial
from typing import Any

from relbayes.cli.job import Job, pairs, table_of
from relbayes.errors import InputError, listing
from relbayes.fleets.overview import fleet_overview, require_answerable
from relbayes.fleets.replacement import EVERY_CLASS, ByClass, Costs
from relbayes.formats.fleet import read_fleet
from relbayes.formats.handbook import require_table_suffix, write_priors
from relbayes.layouts.fleet.choices import Choices

_CHAINS = 4


def job(arguments: Namespace) -> Job:
    if arguments.priors_out:
        require_table_suffix(arguments.priors_out)
    given = vars(arguments) | {"groups": arguments.group}
    fleet = read_fleet(
        table_of(arguments),
        generic=pairs("--generic", arguments.generic, "Pump=MDP-FTR>1H", first=True),
        failed_units=arguments.failed_units,
        **{field.name: given[field.name] for field in fields(Choices)},
    )
    costs: dict[str, Any] = {
        field.name: _by_class(field.name, given[field.name]) for field in fields(Costs)
    }
    asked = {
        "period": arguments.forecast,
        "lead_time": arguments.lead_time,
        "assurance": arguments.assurance,
    }
    require_answerable(fleet, costs=Costs(**costs), draws=_CHAINS * arguments.draws, **asked)
    return Job(
        {},
        [fleet],
        later=lambda posterior: {"overview": fleet_overview(posterior, fleet, **costs, **asked)},
        changes=_changes,
        write=partial(_write_priors, arguments) if arguments.priors_out else None,
    )


def _by_class(option: str, given: Sequence[str]) -> ByClass:
    costs = {}
    for each in given:
        name, _, cost = each.rpartition("=")
        try:
            costs[name or EVERY_CLASS] = float(cost)
        except ValueError:
            raise InputError(
                f"--{option.replace('_', '-')} is a number, or CLASS=NUMBER, not {each!r}."
            ) from None
    return costs or None


def _write_priors(arguments: Namespace, later: Mapping[str, Any]) -> str:
    write_priors(arguments.priors_out, later["overview"].priors, arguments.force)
    return f"Priors: {arguments.priors_out}"


def _changes(before: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    """Return how the earlier forecast turned out, and which bad actors came and went."""
    sentences = []
    # A document that was edited by hand may lack any of this.
    with suppress(KeyError, TypeError, ValueError, StopIteration):
        start = _end_of(before)
        come = sum(
            row["use"] == "counted as a failure" and row["date"] > start for row in now["orders"]
        )
        forecast = next(
            each for each in before["results"] if each["name"].startswith("total failures ")
        )
        observed = min(filter(None, (row["observed_from"] for row in now["assets"])))
        days, missed = (_days_from(start, day) for day in (_end_of(now), observed))
        if days > 0 and missed <= 1:
            sentences.append(
                f"In the {days:,} days from {start} to {_end_of(now)} there were {come:,} failures. The "
                f"earlier forecast of the {forecast['name']} was {forecast['median']:g} "
                f"({forecast['lower']:g} to {forecast['upper']:g})."
            )
    with suppress(KeyError, TypeError):
        old, new = (
            {row["asset"] for row in each["bad_actors"] if row["probability"] >= 0.5}
            for each in (before, now)
        )
        for words, names in (("are now", new - old), ("are no longer", old - new)):
            if names:
                sentences.append(
                    f"Assets that {words} likely bad actors: {listing(sorted(names))}."
                )
    return sentences


def _end_of(document: Mapping[str, Any]) -> str:
    return str(max(row["observed_to"] for row in document["assets"]))


def _days_from(first: str, last: str) -> int:
    return (date.fromisoformat(last[:10]) - date.fromisoformat(first[:10])).days
