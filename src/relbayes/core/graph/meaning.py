"""What a quantity knows about itself, and how each operation passes that on.

Labels are for people. Whatever depends on what a number means reads it here.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Literal, Protocol, TypeAlias

from relbayes.core.graph.dimensions import is_time
from relbayes.core.graph.units import UNKNOWN, YEARS, TimeUnit

Kind: TypeAlias = Literal["probability", "rate", "frequency", "time", "count", "cost", "ratio"]
Timing: TypeAlias = Literal["instant", "up to", "average"]
PER_TIME = ("rate", "frequency")
_POWERS = {"time": 1, "rate": -1, "frequency": -1}
_KINDS: dict[float, Kind] = {1: "time", -1: "rate"}


class Direction(Enum):
    """Whether more or less of a figure is better."""

    MORE = 1
    LESS = -1
    NEITHER = 0
    """A plain number, such as a price. It leaves the direction to what it is combined with."""
    UNKNOWN = None

    def times(self, sign: int | None) -> Direction:
        """Return the direction after a function.

        `sign` is 1 if the function rises, -1 if it falls, 0 if it is flat, and None if it may do either.
        """
        if self is Direction.NEITHER or sign == 0:
            return Direction.NEITHER
        if sign is None or self.value is None:
            return Direction.UNKNOWN
        return Direction(self.value * sign)


def agreed(directions: Iterable[Direction]) -> Direction:
    """Return the direction of a figure that rises with each of several others."""
    found = set(directions) - {Direction.NEITHER}
    return Direction.UNKNOWN if len(found) > 1 else next(iter(found), Direction.NEITHER)


@dataclass(frozen=True, slots=True)
class Meaning:
    """What a quantity is: its kind, direction, timing and unit, and the items that it rests on."""

    kind: Kind | None = None
    better: Direction = Direction.NEITHER
    timing: Timing | None = None
    """How the figure relates to time, or None if it does not change with time."""
    schedule: frozenset[Hashable] = frozenset()
    """The causes, such as tests, of the variation that this figure is an average over."""
    unit: TimeUnit = UNKNOWN
    """The unit of time. A figure without one, such as a probability, has that of the times behind it."""
    power: float | None = 0
    """The exponent of the unit: 1 for a time, -1 for a rate, and None if a formula has hidden it."""
    converted: float = 1
    """The factor that was applied to bring the two sides of a product or a ratio into one unit."""
    rescaled: bool = False
    """Whether a plain number has multiplied it, which may have changed its kind."""
    depends_on: frozenset[str] = frozenset()
    """The names of the items that it is a metric of."""
    simulated: bool = False
    conditional: bool = False
    """Whether it takes an initiating event as given."""

    def __post_init__(self) -> None:
        if self.kind in _POWERS and not self.power:
            object.__setattr__(self, "power", _POWERS[self.kind])

    @property
    def unit_text(self) -> str:
        """The unit in words, such as "days" or "per hour", or "" if it has none that is known."""
        return self.unit.text(self.power)

    def titled(self, label: str) -> str:
        """Return a figure's label with its unit, as in "mttf, in days" or "pump, per hour"."""
        if not (words := self.unit_text):
            return label
        return f"{label}, {words}" if words.startswith("per ") else f"{label}, in {words}"

    def heading_of(self, dimension: str, label: object) -> str:
        """Return the name of a dimension, with the unit if its labels are times."""
        words = self.unit.text() if is_time(dimension, label) else ""
        return f"{dimension} ({words})" if words else dimension

    @property
    def converted_twice(self) -> bool:
        """Whether the plain factors since a conversion amount to that conversion again."""
        return self.converted != 1 and self.unit.has_factor(self.converted)

    def per(self, unit: TimeUnit) -> Meaning:
        """Return this meaning for a figure of a model in `unit`."""
        return replace(self, unit=unit) if unit else self

    def measured_in(self, unit: TimeUnit, power: float) -> Meaning:
        """Return this meaning for a figure that is known to be in `unit` to a power."""
        own = self.kind if self.power == power else None
        return replace(self, kind=own or _KINDS.get(power), unit=unit, power=power, rescaled=False)

    @property
    def sure_kind(self) -> Kind | None:
        return None if self.rescaled else self.kind

    def at(self, timing: Timing | None, schedule: Iterable[Hashable] = ()) -> Meaning:
        return replace(self, timing=timing, schedule=frozenset(schedule))

    def of(self, source: Meaning) -> Meaning:
        """Return this meaning for a figure that is computed from another, whose meaning is `source`."""
        return replace(
            self,
            unit=self.unit or _inherited(source, self.power),
            depends_on=_union([self.depends_on, source.depends_on]),
            simulated=source.simulated,
        )


def _inherited(source: Meaning, power: float | None) -> TimeUnit:
    """Return the unit that a figure takes from its source.

    A probability's unit is only that of its time, so it gives none to a rate or a time.
    """
    if not source.unit or (source.power == 0 and power != 0):
        return UNKNOWN
    return replace(source.unit, factors=()) if source.unit.factors else source.unit


PLAIN = Meaning()
CHANCE = Meaning("probability")
SUCCESS = Meaning("probability", Direction.MORE)
FAILURE = Meaning("probability", Direction.LESS)
HAZARD = Meaning("rate", Direction.LESS)
FREQUENCY = Meaning("frequency", Direction.LESS)
SPAN = Meaning("time")
LIFETIME = Meaning("time", Direction.MORE)
DELAY = Meaning("time", Direction.LESS)
FAILURES = Meaning("count", Direction.LESS)
COST = Meaning("cost", Direction.LESS)
COST_RATE = Meaning("cost", Direction.LESS, power=-1)
RATIO = Meaning("ratio")
MARGIN = Meaning("ratio", Direction.MORE)
SEVERITY = Meaning(better=Direction.LESS)
UNDIRECTED = Meaning(better=Direction.UNKNOWN)


def of_counts(on_demand: bool, unit: TimeUnit = UNKNOWN) -> Meaning:
    """Return the meaning of the probability or the rate that counts of failures inform."""
    return FAILURE if on_demand else HAZARD.per(unit)


class Operand(Protocol):
    meaning: Meaning
    bounds: tuple[float, float]


def _union(sets: Iterable[frozenset[Hashable]]) -> frozenset:  # type: ignore[type-arg]
    filled = [each for each in sets if each]
    return filled[0] if len(filled) == 1 else frozenset().union(*filled)


def _joined(
    meanings: Sequence[Meaning],
    kind: Kind | None,
    better: Direction,
    unit: tuple[TimeUnit, float | None],
    rescaled: bool = False,
) -> Meaning:
    """Return the meaning of an operation's result.

    An instant outweighs an average, and the items of all operands are kept.
    """
    timings = {each.timing for each in meanings}
    order: tuple[Timing, ...] = ("instant", "up to", "average")
    return Meaning(
        kind,
        better,
        next((timing for timing in order if timing in timings), None),
        _union(each.schedule for each in meanings),
        *unit,
        1,
        rescaled,
        _union(each.depends_on for each in meanings),
        any(each.simulated for each in meanings),
    )


def _unit(meanings: Iterable[Meaning]) -> TimeUnit:
    """Return the unit of figures that share one base, preferring one with no factor that may convert it."""
    units = [each.unit for each in meanings if each.unit or each.unit.factors]
    if len(units) < 2:
        return units[0] if units else UNKNOWN
    if len({unit.base for unit in units} - {None}) > 1:
        return UNKNOWN
    return min(units, key=lambda unit: (not unit, not unit.sure, not unit.mixed))


def _unit_of_unknown_power(meanings: Sequence[Meaning]) -> tuple[TimeUnit, float | None]:
    """Return the unit and power after a formula whose effect on the power is not known."""
    timed = _unit(each for each in meanings if each.power != 0)
    return (timed, None) if timed else (replace(_unit(meanings), factors=()), 0)


def _of_terms(meanings: Sequence[Meaning]) -> tuple[TimeUnit, float | None]:
    """Return the unit and power of a sum. Plain terms are taken to be in the unit of the others."""
    timed = [each for each in meanings if each.power != 0]
    powers = {each.power for each in timed}
    if len(powers) == 1:
        return _unit(timed), powers.pop()
    return _unit_of_unknown_power(meanings)


def of_any_formula(*operands: Operand) -> Meaning:
    """Return the meaning of an unknown formula's result, which keeps neither a kind nor a direction."""
    meanings = list({id(each.meaning): each.meaning for each in operands}.values())
    if all(each is PLAIN for each in meanings):
        return PLAIN
    better = agreed(each.better.times(None) for each in meanings)
    return _joined(meanings, None, better, _unit_of_unknown_power(meanings))


def _sign(operand: Operand) -> int | None:
    lower, upper = operand.bounds
    if lower == upper == 0:
        return 0
    if lower >= 0 or operand.meaning.kind:
        return 1
    return -1 if upper <= 0 else None


def _flipped(sign: int | None) -> int | None:
    return None if sign is None else -sign


def of_sum(*operands: Operand) -> Meaning:
    """Return the meaning of a sum, a minimum, a maximum or a list. Terms of one kind keep that kind."""
    meanings = [each.meaning for each in operands]
    kinds = {each.kind for each in meanings} - {None}
    kind: Kind | None = "frequency" if kinds == {*PER_TIME} else next(iter(kinds), None)
    distinct = kinds - {"rate"} if kind == "frequency" else kinds
    if len(distinct) > 1 or any(_sign(each) in (-1, None) for each in operands):
        kind = None
    better = agreed(each.better for each in meanings)
    return _joined(meanings, kind, better, _of_terms(meanings), any(m.rescaled for m in meanings))


def of_difference(a: Operand, b: Operand) -> Meaning:
    meanings = [a.meaning, b.meaning]
    complement = a.bounds == (1, 1) and b.meaning.sure_kind == "probability"
    better = agreed([a.meaning.better, b.meaning.better.times(-1)])
    return _joined(meanings, "probability" if complement else None, better, _of_terms(meanings))


def _rescaled(own: Meaning, other: Operand, better: Direction, exponent: int) -> Meaning:
    """Return the meaning of `own` times a plain number to the power 1 or -1."""
    (lower, upper), unit = other.bounds, own.unit
    if own.power in (1, -1) or own.converted != 1:
        factor = lower**exponent if lower == upper > 0 else math.nan
        unit = unit.times(1 / factor if own.power == 1 else factor)
    kind = own.kind if _sign(other) in (0, 1) else None
    found = _joined([own, other.meaning], kind, better, (unit, own.power), rescaled=True)
    return found if own.converted == 1 else replace(found, converted=own.converted)


def _is_plain(meaning: Meaning) -> bool:
    return meaning.kind is None and meaning.power == 0


def _of_factors(one: Meaning, other: Meaning, exponent: int) -> tuple[TimeUnit, float | None]:
    """Return the unit of `one` times `other` to the power 1 or -1."""
    timed = [each for each in (one, other) if each.power != 0]
    if one.power is None or other.power is None:
        return _unit_of_unknown_power([one, other])
    if len(timed) == 2:
        # A count in a year is a rate only where a rate is asked for.
        timed = [each for each in timed if each.kind != "count"] or timed
    signs = ((one, 1), (other, exponent))
    power = sum((each.power or 0) * sign for each, sign in signs if each in timed)
    unit = _unit(timed or [one, other])
    return (unit if len(timed) == 1 else replace(unit, factors=())), power


def _is_year(time: Operand) -> bool:
    base = time.meaning.unit.base
    hours = base.hours if base and time.meaning.kind == "time" else None
    return hours is not None and all(
        math.isclose(t * hours, 8760, rel_tol=0.01) for t in time.bounds
    )


def of_product(a: Operand, b: Operand) -> Meaning:
    one, other = a.meaning, b.meaning
    better = agreed([one.better.times(_sign(b)), other.better.times(_sign(a))])
    if _is_plain(one) != _is_plain(other):
        return _rescaled(other, a, better, 1) if _is_plain(one) else _rescaled(one, b, better, 1)
    kind: Kind | None = None
    if "probability" in (one.kind, other.kind):
        kind = other.kind if one.kind == "probability" else one.kind
    elif "time" in (one.kind, other.kind) and (one.kind in PER_TIME or other.kind in PER_TIME):
        kind = "count"
    # The events of one year are a frequency per year.
    yearly = kind == "count" and (_is_year(a) or _is_year(b))
    unit = (YEARS, -1) if yearly else _of_factors(one, other, 1)
    found = _joined([one, other], kind, better, unit, one.rescaled or other.rescaled)
    applied = one.converted * other.converted
    return found if applied == 1 or found.power else replace(found, converted=applied)


def of_quotient(a: Operand, b: Operand) -> Meaning:
    above, below = a.meaning, b.meaning
    falls = None if _sign(b) is None else _flipped(_sign(a))
    better = agreed([above.better.times(_sign(b)), below.better.times(falls)])
    if _is_plain(below) and not _is_plain(above):
        return _rescaled(above, b, better, -1)
    kind: Kind | None = None
    if above.kind and above.kind == below.kind:
        kind = "ratio"
    elif a.bounds == (1, 1) or above.kind in ("probability", "count"):
        if below.kind == "time":
            kind = "rate"
        elif below.kind in PER_TIME:
            kind = "time"
    unit, power = _of_factors(above, below, -1)
    if _is_plain(above) and a.bounds != (1, 1) and power in (1, -1):
        # As in 8760 / mttf, the failures of a year.
        factor = a.bounds[0] if a.bounds[0] == a.bounds[1] > 0 else math.nan
        unit = unit.times(1 / factor if power == 1 else factor)
    return _joined([above, below], kind, better, (unit, power), above.rescaled or below.rescaled)


def of_power(base: Operand, exponent: Operand) -> Meaning:
    meanings, (lower, upper) = [base.meaning, exponent.meaning], base.bounds
    chance = base.meaning.sure_kind == "probability"
    sign_of_log: int | None = None
    if lower >= 1:
        sign_of_log = 1
    elif upper <= 1:
        sign_of_log = -1
    gradients = (_sign(exponent), sign_of_log)
    positive = _sign(base) in (0, 1)
    better = agreed(
        each.better.times(gradient if positive else None)
        for each, gradient in zip(meanings, gradients, strict=True)
    )
    kind: Kind | None = "probability" if chance and gradients[0] == 1 else None
    if base.meaning.power and exponent.bounds[0] == exponent.bounds[1]:
        unit = base.meaning.unit, base.meaning.power * exponent.bounds[0]
        return _joined(meanings, kind, better, unit)
    return _joined(meanings, kind, better, _unit_of_unknown_power(meanings))


def of_rising(a: Operand) -> Meaning:
    """Return the meaning of a rising function, such as a logarithm."""
    unit, power = _unit_of_unknown_power([a.meaning])
    return replace(a.meaning, kind=None, rescaled=False, unit=unit, power=power, converted=1)


def of_root(a: Operand) -> Meaning:
    own = a.meaning
    return replace(of_rising(a), unit=own.unit, power=own.power / 2) if own.power else of_rising(a)


def of_negative(a: Operand) -> Meaning:
    return replace(a.meaning, kind=None, rescaled=False, better=a.meaning.better.times(-1))


def of_absolute(a: Operand) -> Meaning:
    return replace(a.meaning, better=a.meaning.better.times(_sign(a)))


def of_comparison(a: Operand, b: Operand) -> Meaning:
    return replace(of_any_formula(a, b), unit=UNKNOWN, power=0)


def of_choice(condition: Operand, a: Operand, b: Operand) -> Meaning:
    """Return the meaning of a figure that is `a` or `b`, as a condition decides."""
    own, every = of_sum(a, b), of_any_formula(condition, a, b)
    better = agreed([own.better, condition.meaning.better.times(None)])
    return replace(
        every, kind=own.kind, unit=own.unit, power=own.power, rescaled=own.rescaled, better=better
    )


def of_link(a: Operand) -> Meaning:
    """Return the meaning of a rising function whose values are probabilities."""
    return replace(of_rising(a), kind="probability", unit=UNKNOWN, power=0)
