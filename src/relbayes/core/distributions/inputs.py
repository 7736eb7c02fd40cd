"""Checking a distribution that a user gave as a prior, a life or a duration."""

from __future__ import annotations

from collections.abc import Sequence

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.definition import require_proper
from relbayes.core.distributions.scaled import in_unit
from relbayes.core.graph.units import Stated, TimeUnit, common_unit
from relbayes.errors import InputError

_KINDS: dict[float | None, str] = {1: "time", -1: "rate", 0: "probability"}


def as_distribution(
    value: object, field: str, example: str = "rb.LogNormal(median=1e-5, error_factor=3)"
) -> Distribution:
    if isinstance(value, Distribution):
        value.require_settled()
        return value
    raise InputError(
        f"{field} must be a distribution with its arguments, such as {example}, not {value!r}."
    )


def as_life(value: object, field: str, unit: TimeUnit | None = None) -> Distribution:
    """Check a distribution of a time that passes continuously, and put it in a model's `unit`."""
    life = as_distribution(value, field, "rb.Weibull(shape=2, scale=1000)")
    require_proper(life, "a life")
    require_kind(life, "time", field)
    if life.stepped:
        raise InputError(f"{field} must be a continuous distribution, not {life!r}.")
    return life if unit is None else in_unit(life, unit, field)


def as_duration(value: object, field: str, unit: TimeUnit | None = None) -> Distribution:
    """Check a life that is followed from its start, so that none of it may lie below 0."""
    life = as_life(value, field, unit)
    if life.bounds[0] < 0:
        raise InputError(
            f"{field} cannot be below 0, but {life!r} can. Use one such as rb.TruncatedNormal."
        )
    return life


def require_kind(distribution: Distribution, kind: str, field: str) -> None:
    """Refuse a distribution whose units show that it describes something other than a `kind`."""
    if (own := _KINDS.get(distribution.power, kind)) != kind:
        raise InputError(
            f"{field} must be a distribution of a {kind}, but the units of {distribution!r} make it "
            f"one of a {own}."
        )


def in_one_unit(
    parts: Sequence[Distribution], owner: str
) -> tuple[tuple[Distribution, ...], TimeUnit, float | None]:
    """Return the parts of a pool or a mixture converted to one unit, with that unit and its power."""
    powers = {part.power: part for part in parts if part.power in _KINDS}
    if len(powers) > 1:
        one, other, *_ = powers
        raise InputError(
            f"{owner}: {powers[one]!r} is of a {_KINDS[one]}, but {powers[other]!r} of a "
            f"{_KINDS[other]}. Give them all of one kind."
        )
    unit = common_unit([Stated(part.quoted_name or repr(part), part.time_unit) for part in parts])
    found = tuple(in_unit(part, unit, f"{owner}: a part") for part in parts)
    return found, unit, next(iter(powers), None)
