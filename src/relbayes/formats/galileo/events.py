"""The basic events of a Galileo file."""

from __future__ import annotations

from relbayes.core.families.gamma import Gamma
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.weibull import Weibull
from relbayes.errors import InputError, suggestion
from relbayes.formats.galileo.statements import Statement
from relbayes.formats.plant_records import PlantRecords
from relbayes.systems.items.kinds import NonRepairable, OnDemand, Repairable
from relbayes.systems.system import Item

_FORMS = ({"lambda"}, {"lambda", "phases"}, {"prob"}, {"shape", "rate"}, {"mean", "stddev"})
# Other tools differ on these, so each is taken only at a value that changes nothing.
_NEUTRAL = {"cov": (0, 1), "res": (0,), "repl": (1,), "interval": (0,)}
_KEYS = sorted({"dorm", "repair", *_NEUTRAL}.union(*_FORMS))


def is_event(statement: Statement) -> bool:
    return "=" in statement.words[0] and not statement.words[0].lower().startswith(
        ("pdep", "pand", "por")
    )


def figures(statement: Statement) -> dict[str, float]:
    """Return a basic event's numbers, by keyword."""
    found: dict[str, float] = {}
    for key, equals, text in (word.partition("=") for word in statement.words):
        if not equals:
            statement.refuse(
                f"{key!r} is not of the form key=value. Is a semicolon missing before it?"
            )
        if (key := key.lower()) not in _KEYS:
            statement.refuse(f"the keyword {key!r} is unknown. {suggestion(key, _KEYS)}")
        if key in found:
            statement.refuse(f"{statement.name!r} has {key} twice.")
        found[key] = statement.number(key, text)
        if found[key] < 0 and key != "mean":
            statement.refuse(f"{key} of {statement.name!r} must be 0 or more, not {text}.")
        if found[key] not in _NEUTRAL.get(key, [found[key]]):
            statement.refuse(
                f"{key}={text} is not supported: no event is tested, restored, replicated or partly "
                f"covered. Leave it out, or state it with gates."
            )
    return found


def item(statement: Statement, given: dict[str, float], records: PlantRecords) -> Item:
    """Return the item that a basic event's numbers describe, updated by its records if it has any."""
    name, keys = statement.name, given.keys() - {"dorm", "repair", *_NEUTRAL}
    if keys not in _FORMS:
        forms = "; ".join(" and ".join(sorted(form)) for form in _FORMS)
        statement.refuse(f"{name!r} needs one of these, and no more: {forms}.")
    phases = given.get("phases", 1)
    if phases < 1 or phases % 1:
        statement.refuse(f"phases of {name!r} must be a whole number from 1 up, not {phases:g}.")
    if name in records and (phases > 1 or not keys & {"lambda", "prob"}):
        records.refuse(name, "has no constant rate, so counts cannot update it.")
    if given.get("repair") and (phases > 1 or "lambda" not in keys):
        statement.refuse(f"{name!r} has repair=, which goes only with a plain lambda=.")
    updated = records.component(name, None, "prob" in keys) if name in records else None
    try:
        if "prob" in keys:
            return OnDemand(name, probability=given["prob"] if updated is None else updated)
        if "shape" in keys:
            return NonRepairable(name, life=Weibull(shape=given["shape"], scale=given["rate"]))
        if "mean" in keys:
            return NonRepairable(name, life=LogNormal(mu=given["mean"], sigma=given["stddev"]))
        if phases > 1 and given["lambda"]:
            return NonRepairable(name, life=Gamma(shape=phases, rate=given["lambda"]))
        rate = given["lambda"] if updated is None else updated
        if given.get("repair"):
            return Repairable(name, rate=rate, downtime=1 / given["repair"])
        return NonRepairable(name, rate=rate)
    except InputError as error:
        statement.refuse(str(error))
