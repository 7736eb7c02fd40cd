"""The unit of time of a quantity or a model, and the one rule for units that meet.

Arithmetic with plain numbers never changes a unit's base. It records the factor, since the user may
have converted by hand, and the factor is judged only where the figure meets another unit.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from operator import mul
from typing import NamedTuple, NoReturn

from relbayes.errors import InputError, warn_of
from relbayes.tables.words.units import HOUR, HOUR_AND_FOOT, YEAR, Unit

# The lengths in hours that people convert with: 30 days make a month, and 52 weeks a year.
_CUSTOMARY = {
    "second": (1 / 3600,),
    "minute": (1 / 60,),
    "hour": (1,),
    "day": (24,),
    "week": (168,),
    "month": (720, 730),
    "year": (8736, 8760, 8784),
}
_MULTIPLES = (1e3, 1e6, 1e9)
_MOST_FACTORS = 5
# A factor up to this is taken for a count of like units, unless it is an exact conversion.
_FEW = 10


@dataclass(frozen=True, slots=True)
class TimeUnit:
    """The unit that times are in and rates are per. It may be a distance or a count, or not be known."""

    base: Unit | None = None
    factors: tuple[float, ...] = ()
    """The plain numbers that have multiplied a rate, or divided a time. NaN stands for an uncertain one."""
    mixed: str = ""
    """Text that names two parts in different units, if there were such. Plain times are then refused."""
    warning: str = ""
    """The warning that was given, if a factor could be read in two ways."""

    def __bool__(self) -> bool:
        return self.base is not None

    def times(self, factor: float) -> TimeUnit:
        return replace(self, factors=(*self.factors[1 - _MOST_FACTORS :], factor))

    @property
    def inner(self) -> TimeUnit:
        """The unit as it is used inside a model, where every plain number has been checked."""
        return replace(self, mixed="") if self.mixed else self

    @property
    def settled(self) -> TimeUnit:
        """The unit after each factor that can only be a conversion is applied to its base."""
        if not self.factors:
            return self
        if self.base == HOUR_AND_FOOT:
            return replace(self, base=HOUR, factors=())
        for place, _ in enumerate(self.factors, 1):
            # Nobody has 8,760 like units, so that factor always converts between hours and years.
            to = HOUR if self.base == YEAR else YEAR
            last = accumulate(reversed(self.factors[:place]), mul)
            if self.base in (None, HOUR, YEAR) and any(_converts(f, self.base, to) for f in last):
                return replace(self, base=to, factors=self.factors[place:]).settled
        return self

    @property
    def sure(self) -> bool:
        """Whether none of its factors is likely to have converted it."""
        return not (self.conversion() or any(factor > _FEW for factor in self._products()))

    def has_factor(self, factor: float) -> bool:
        return any(math.isclose(each, factor, rel_tol=0.015) for each in self._products())

    def _products(self) -> Iterator[float]:
        """Yield the product of each run of factors, since a year may be written as 24 * 365."""
        for start in range(len(self.factors)):
            yield from accumulate(self.factors[start:], mul)

    def conversion(self) -> float | None:
        """Return a product of its factors that converts it exactly to some other unit, or None."""
        base = self.base or HOUR
        sizes = [size for each in _CUSTOMARY.values() for size in each] if base.hours else []
        ratios = [*(size / base.size for size in sizes), *_MULTIPLES]
        exact = (f for f in self._products() if any(_near(f, ratio) for ratio in ratios))
        return next((factor for factor in exact if not math.isclose(factor, 1, rel_tol=0.02)), None)

    def _may_be_in(self, other: Unit) -> bool:
        """Return whether its factors may have converted it to another base."""
        assert self.base is not None
        if self.base.measure != other.measure:
            return bool(self.factors) or not self.base.measure
        ratio = other.size / self.base.size
        # The running hours of a day or a year, and a conversion times a count, are conversions too.
        return any(
            _converts(factor, self.base, other)
            or max(_FEW, math.sqrt(ratio)) < factor <= ratio
            or (factor > ratio > _FEW and factor % ratio == 0)
            for factor in self._products()
        )

    def converts_to(self, unit: TimeUnit) -> bool:
        """Return whether both units are known, and of one measure."""
        measures = {each.base.measure if each.base else "" for each in (self, unit)}
        return len(measures) == 1 and "" not in measures

    def factor_to(self, unit: TimeUnit) -> float:
        """Return how many of `unit` make one of this unit, or 1 if either is not known."""
        own = self.settled
        if not own.converts_to(unit) or own.base == unit.base:
            return 1.0
        assert own.base is not None and unit.base is not None
        return 1.0 if own._may_be_in(unit.base) else own.base.size / unit.base.size

    def beside(self, name: str, argument: TimeUnit, argument_name: str) -> TimeUnit:
        """Return the unit that a model in this unit works in, once it is given an argument."""
        if not argument:
            return self
        return common_unit(
            [Stated(name, self), Stated(argument_name, argument, takes_model_unit=True)]
        )

    def at(self, time: TimeUnit) -> TimeUnit:
        """Return the unit of a model's figure at a checked time.

        The time's unit is used if the model's own is unknown or has factors.
        """
        return time if time and (not self or self.factors) else self

    def require_plain(self, field: str, shown: str, example: str) -> None:
        """Refuse a time or a rate without a unit, where it could be in either of two."""
        if self.mixed:
            raise InputError(
                f"{field} ({shown}) states no unit, and could be in either of two: {self.mixed}. "
                f"State its unit, as in {example}."
            )

    def text(self, power: float | None = 1) -> str:
        """Return the unit to a power in words, such as "days" or "per hour", or "" if it is not sure."""
        own = self.settled
        if own.base is None or not own.base.measure or not power or not own.sure:
            return ""
        words = own.base.plural if power > 0 else f"per {own.base.name}"
        return words if abs(power) == 1 else f"{words}^{abs(power):g}"


UNKNOWN, HOURS, YEARS = TimeUnit(), TimeUnit(HOUR), TimeUnit(YEAR)


class Stated(NamedTuple):
    """A named model or argument whose unit meets other units."""

    name: str
    unit: TimeUnit
    takes_model_unit: bool = False
    """Whether it is an argument, such as "1 year", which takes the unit of the models beside it."""


def common_unit(parts: Sequence[Stated]) -> TimeUnit:
    """Return the unit that things are combined in: the models' own if they share one, or else the hour.

    Raises:
        InputError: They are in unlike measures, such as kilometres and days.
    """
    known = [part._replace(unit=own) for part in parts if (own := part.unit.settled)]
    if not known:
        return UNKNOWN
    first = known[0].unit
    if all(part.unit == first for part in known) and (
        not first.factors or not any(part.takes_model_unit for part in known[1:])
    ):
        return first
    models = [part for part in known if not part.takes_model_unit] or known
    base, mixed = _shared_base(models), next((p.unit.mixed for p in models if p.unit.mixed), "")
    lead = next((part for part in known if part.unit.base == base), models[0])
    if base is None:
        other = next(part for part in models if part.unit.base != lead.unit.base)
        lead = next(
            (part for part in models if _base(part).measure and not part.unit.factors), lead
        )
        base = HOUR if _base(lead).hours else _base(lead)
        mixed = f"{_described(models[0])}, and {_described(other)}"
    if not base.measure:
        # A heading's word that was not understood gives way to any unit that is.
        base = next((_base(part) for part in known if _base(part).measure), base)
    for part in known:
        if _base(part).measure != base.measure and not part.unit._may_be_in(base):
            _refuse_unlike(lead, part)
    # Like units that were all converted by one factor have met no other unit yet.
    alike = len({(part.unit.base, part.unit.conversion()) for part in known}) == 1
    if alike and first.conversion() and len(known) == len(models):
        return first
    warned = warn_of(*(_ambiguous_factor_warning(part, base) for part in known))
    earlier = (part.unit.warning for part in known)
    return TimeUnit(base, (), mixed, " ".join(dict.fromkeys(filter(None, [*earlier, *warned]))))


def _base(part: Stated) -> Unit:
    assert part.unit.base is not None
    return part.unit.base


def _shared_base(models: Sequence[Stated]) -> Unit | None:
    """Return the base that all the models are in already, perhaps after a conversion by hand."""
    bases = dict.fromkeys(_base(part) for part in sorted(models, key=lambda p: len(p.unit.factors)))
    for base in bases:
        if all(_base(part) == base or part.unit._may_be_in(base) for part in models):
            return base
    return None


def _described(part: Stated) -> str:
    return f"{part.name} is in {_base(part).plural}"


def _refuse_unlike(one: Stated, other: Stated) -> NoReturn:
    raise InputError(
        f"{_described(one)} and {_described(other)}, and one cannot be converted to the other. Give "
        f"both in one measure; or multiply the rate by the {_base(one).plural} or "
        f"{_base(other).plural} that make one of the other."
    )


def _ambiguous_factor_warning(part: Stated, base: Unit) -> str | None:
    own = _base(part)
    if own != base and part.unit._may_be_in(base):
        if not own.measure:
            return (
                f"{part.name} has the unit {own.name!r}, which is not known, so it is taken to be in "
                f"{base.plural}. Put its unit in the heading, as in '({base.plural})'."
            )
        if own.measure != base.measure:
            return (
                f"{part.name} was in {own.plural}, and its factor is taken to have converted it to "
                f"{base.plural}. To confirm that, add .in_unit({base.name!r}) to it."
            )
        taken = f"as converted to {base.plural} already"
    elif part.unit.conversion():
        taken = f"as still in {own.plural}"
    else:
        return None
    return (
        f"{part.name} was in {own.plural}, and has a factor that may convert it or may only scale it. It "
        f"is taken {taken}. If the factor converts, leave it out, since units are converted for you. If "
        f"it only scales, add .in_unit({own.name!r}) to the scaled figure."
    )


def _near(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=0.002)


def _converts(factor: float, own: Unit | None, to: Unit) -> bool:
    own = own or HOUR
    sizes, targets = (_CUSTOMARY.get(unit.name, (unit.size,)) for unit in (own, to))
    return any(_near(factor, target / size) for size in sizes for target in targets)
