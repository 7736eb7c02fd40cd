"""The rules for converting two operands to one unit, and the warnings for when they cannot be converted."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from relbayes.core.graph.meaning import Meaning
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import TimeUnit


class WithUnit(Protocol):
    """What these rules need to know of a quantity."""

    label: str
    meaning: Meaning

    @property
    def takes_model_unit(self) -> bool: ...
    @property
    def time_unit(self) -> TimeUnit: ...


def shared_unit(operation: str, operands: Sequence[WithUnit]) -> TimeUnit | None:
    """Return the unit that both operands must be converted to, or None if they stay as they are."""
    if len(operands) < 2 or operation == "power":
        return None
    if not all(each.meaning.power and each.meaning.unit for each in operands):
        return None
    a, b = operands
    from_text = a.takes_model_unit or b.takes_model_unit
    # Formulas inside a model have one base throughout, and many factors that convert nothing.
    if a.time_unit.base == b.time_unit.base and not from_text:
        return None
    if operation not in ("multiply", "divide"):
        return unit_of(a=a, b=b) if a.meaning.power == b.meaning.power else None
    speed = operation == "divide" and not from_text and not a.time_unit.converts_to(b.time_unit)
    return None if speed or "count" in (a.meaning.kind, b.meaning.kind) else unit_of(a=a, b=b)


def factor_on_product(operation: str, operands: Sequence[WithUnit], unit: TimeUnit) -> float:
    """Return the factor by which converting the operands to `unit` changes their product or quotient."""
    a, b = (each.time_unit.factor_to(unit) ** (each.meaning.power or 0) for each in operands)
    if operation == "divide":
        return a * b**-1
    return a * b if operation == "multiply" else 1


def unconverted_warning(a: WithUnit, b: WithUnit) -> str | None:
    """Return a warning if two operands, which cannot be converted, differ in their units."""
    one, other = a.time_unit.settled, b.time_unit.settled
    if not (one.text() and other.text()) or one.base == other.base:
        return None
    return (
        f"{a.label!r} rests on {one.text()} and {b.label!r} on {other.text()}. One is not known to be "
        f"a time or a rate, so nothing is converted. Put both in one unit first, as with "
        f".in_unit({one.text()!r}) for a time or .in_unit({one.text(-1)!r}) for a rate."
    )


def converted_twice_warning(label: str) -> str:
    return (
        f"The units in {label!r} differ, and its last factor may convert them or may only scale "
        "it. It is taken as the conversion. Leave that out, since units are converted for you; or if it "
        "only scales, apply it last to the rate, with .in_unit() after it."
    )
