"""The units of age and exposure, and text that states one, such as "1 year" or "2000 FIT"."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from relbayes.errors import InputError
from relbayes.tables.words import numbers, vocabulary
from relbayes.tables.words.vocabulary import MULTIPLES

Measure: TypeAlias = Literal["time", "rate", "either"]


class Unit(NamedTuple):
    """A unit of age or exposure. Units of the same `measure` convert into each other."""

    name: str
    measure: str
    size: float

    @property
    def hours(self) -> float | None:
        return self.size if self.measure == "time" else None

    @property
    def plural(self) -> str:
        return self.name if self.name.endswith(("s", "km", "foot")) else f"{self.name}s"


UNITS = {
    **{
        word: Unit(words.split()[0], measure, size)
        for measure, sizes in (
            ("time", vocabulary.TIME_UNITS),
            ("distance", vocabulary.DISTANCE_UNITS),
        )
        for size, words in sizes.items()
        for word in words.split()
    },
    **{w + s: Unit(w, w, 1.0) for w in vocabulary.COUNTED_UNITS.split() for s in ("", "s")},
}
HOUR, DAY, MONTH, YEAR = (UNITS[name] for name in ("hour", "day", "month", "year"))
HOUR_AND_FOOT = Unit("hour and foot", "hour and foot", 1.0)
"""The exposure of a pipe. A rate per hour and foot, times a length, is per hour."""

_PER_HOURS = {"fit": 1e9, "fits": 1e9, "fpmh": 1e6}
_MULTIPLES = {word: MULTIPLES[word] for word in ("thousand", "million", "billion")}

# The patterns would take very long over a far longer text.
_LONGEST = 200
_NUMBER = r"[-+\u2212]?[\d.,](?:[\d.,']|\s(?=\d{3}))*(?:e[-+]?\d+)?"
_AMOUNT = re.compile(rf"((?>{_NUMBER}))\s*((?:% ?(?=/|per ))?[/a-z].*)")
_PER = re.compile(rf"(?:failures?\s*)?(?:/|per\s)\s*({_NUMBER}|{'|'.join(_MULTIPLES)})?\s*(\w+)")
_INVERSE = re.compile(r"([a-z]+)(?:\^?-1|\u207b\u00b9)")
_EXAMPLES = {
    "time": "'24 h' or '1 year'",
    "rate": "'2000 FIT' or '0.1 per year'",
    "either": "'1 year' or '2000 FIT'",
}


class StatedValue(NamedTuple):
    """A time in hours, or a rate per hour. In another measure, such as distance, it keeps its own unit."""

    value: float
    kind: Literal["time", "rate"]
    unit: Unit = HOUR


def multiple_of(unit: Unit, factor: float) -> Unit:
    """Return a unit such as 1000 hours."""
    name = unit.name if factor == 1 else f"{factor:.12g} {unit.plural}"
    return Unit(name, unit.measure, unit.size * factor)


def custom_unit(word: str) -> Unit:
    """Return a unit that the user has named, which converts to no other."""
    name = word.strip().casefold()
    return Unit(name, name.removesuffix("s"), 1.0)


def is_stated(value: Any) -> bool:
    """Return whether a value states a unit: it is a duration, or a number followed by text."""
    if isinstance(value, str):
        return len(value) < _LONGEST and bool(_AMOUNT.fullmatch(_plain(value)))
    return isinstance(value, (datetime.timedelta, np.timedelta64))


def amount_of(
    value: Any, field: str, measure: Measure, typed: bool = False, own: Unit | None = None
) -> StatedValue:
    """Read a value for which `is_stated` is true, or raise an error that says what is wrong with it.

    `typed` says that it comes from a file, where a point may group digits as a comma may. `own` is the
    model's unit, which may be a word that is not otherwise known.
    """
    if typed and isinstance(value, str) and (found := _AMOUNT.match(_plain(value))):
        _refuse_ambiguous(found[1], value, field)
    known = UNITS if own is None else {own.measure: own, f"{own.measure}s": own} | UNITS
    text = isinstance(value, str)
    stated = _parsed(value, field, measure, known) if text else _duration(value, field)
    if measure not in (stated.kind, "either"):
        raise InputError(
            f"{field} must be a {measure}, such as {_EXAMPLES[measure]}, but {str(value)!r} is a "
            f"{stated.kind}. If one is the inverse of the other, give that."
        )
    return stated


def in_hours(value: Any, field: str, measure: Measure, typed: bool = False) -> float:
    """Return a stated time in hours, or a stated rate per hour. Any other measure is refused."""
    stated = amount_of(value, field, measure, typed)
    if stated.unit != HOUR:
        raise InputError(
            f"{field} is {value!r}, but {stated.unit.plural} cannot be converted to hours. Write it "
            f"like {_EXAMPLES[measure]}."
        )
    return stated.value


def _plain(text: str) -> str:
    return text.strip().casefold()


def _amount(
    value: float, kind: Literal["time", "rate"], unit: Unit, many: float = 1
) -> StatedValue:
    size = many * (unit.hours or 1)
    if kind == "time" and math.isclose(
        value * size, whole := round(value * size, 6), rel_tol=1e-14
    ):
        # 0.7 years and 8.4 months must be one time, and not two that differ by rounding.
        value, size = whole, 1
    return StatedValue(
        value * size if kind == "time" else value / size, kind, HOUR if unit.hours else unit
    )


def _duration(value: Any, field: str) -> StatedValue:
    if isinstance(value, datetime.timedelta):
        return StatedValue(value.total_seconds() / 3600, "time")
    unit = np.datetime_data(value.dtype)[0]
    if unit == "generic" or np.isnat(value):
        raise InputError(f"{field} is {value!r}, which states no length of time.")
    # NumPy gives its years and months no length.
    calendar = {"Y": YEAR.size, "M": MONTH.size}
    hours = (
        value.astype(int) * calendar[unit] if unit in calendar else value / np.timedelta64(1, "h")
    )
    return StatedValue(float(hours), "time")


def _parsed(text: str, field: str, measure: Measure, known: Mapping[str, Unit]) -> StatedValue:
    found = _AMOUNT.fullmatch(_plain(text))
    assert found
    amount, unit = _number(found[1], text, field), re.sub(r"10\^(\d)", r"1e\1", found[2])
    if unit.startswith("%"):
        amount, unit = amount / 100, unit[1:].lstrip()
    if unit in known:
        return _amount(amount, "time", known[unit])
    if clock := re.fullmatch(r"days?,? (\d\d?):(\d\d):(\d\d(?:\.\d+)?)", unit):
        # As pandas and Python print a difference of dates.
        return StatedValue(
            24 * amount + sum(float(x) / 60**i for i, x in enumerate(clock.groups())), "time"
        )
    if unit in _PER_HOURS:
        return StatedValue(amount / _PER_HOURS[unit], "rate")
    if (inverse := _INVERSE.fullmatch(unit)) and inverse[1] in known:
        return _amount(amount, "rate", known[inverse[1]])
    if (per := _PER.fullmatch(unit)) and per[2] in known:
        many = _MULTIPLES.get(per[1]) or _number(per[1] or "1", text, field)
        if many > 0:
            return _amount(amount, "rate", known[per[2]], many)
    if unit == "m":
        raise InputError(
            f"{field} is {text!r}, which may be minutes or months. Write min or month."
        )
    raise InputError(
        f"{field} is {text!r}, whose unit is not known. Write it like {_EXAMPLES[measure]}. The units "
        "are s, min, h, day, week, month, year, km, mile and cycle, per any of those, and FIT."
    )


def _refuse_ambiguous(part: str, text: str, field: str) -> None:
    if numbers.is_ambiguous(part):
        point, comma = (numbers.parse(part, mark) for mark in ".,")
        raise InputError(
            f"{field} is {text!r}, which may mean {point:g} or {comma:g}. Write it without digit "
            "groups, or with another number of decimals."
        )


def _number(part: str, text: str, field: str) -> float:
    point, comma = (numbers.parse(part, mark) for mark in ".,")
    if "," in part:
        _refuse_ambiguous(part, text, field)
    if (value := comma if point is None else point) is None:
        raise InputError(f"{field} is {text!r}, which does not start with a number.")
    return value
