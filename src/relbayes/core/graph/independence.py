"""The one check on things that are about to be combined as if they were independent."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from relbayes.core.graph.meaning import PER_TIME, Direction, Meaning
from relbayes.errors import listing


class Part(NamedTuple):
    """One of the things that are combined, with the items that it rests on."""

    name: str
    depends_on: frozenset[str]
    averaged: bool = False
    """Whether it fails on a schedule, and only its average is multiplied with the others."""
    like: Hashable = None
    """A key that is shared by parts which are stated to be identical but separate units."""
    followed: bool = False
    """Whether it is followed through time, so that it is averaged together with other such parts."""


def dependence(parts: Sequence[Part]) -> str | None:
    """Return a warning of why the parts are not independent and what to do, or None if there is no reason."""
    return shared_item(parts) or multiplied_averages(parts)


def shared_item(parts: Sequence[Part]) -> str | None:
    users: dict[str, Part] = {}
    for part in parts:
        for item in sorted(part.depends_on):
            other = users.setdefault(item, part)
            if other is not part and (part.like is None or part.like != other.like):
                twice = other.depends_on - {other.name} == part.depends_on - {part.name}
                message = (
                    f"{listing([other.name, part.name])} both rest on the item {item!r}, but are taken "
                    "to fail independently, since a figure hides the items behind it. If it is one "
                    "piece of equipment, use the systems themselves in place of their figures."
                )
                if twice:
                    message += " If they are like, separate units, give each its own items."
                return message
    return None


def multiplied_averages(parts: Sequence[Part]) -> str | None:
    averaged = [part for part in parts if part.averaged]
    if len(averaged) < 2 or all(part.followed for part in averaged):
        return None
    return (
        f"The averages over time of {listing(part.name for part in averaged)} are multiplied. That is "
        "too low where they are tested or age together. Join the systems themselves, as in "
        "rb.parallel(a, b), so that their product is averaged."
    )


def factor_of(name: str, meaning: Meaning) -> Part:
    """Return the part for a figure in a product.

    Figures of one system stand for identical units, as in 3 * R**2 * F.
    """
    if meaning.kind not in ("probability", *PER_TIME):
        return Part(name, frozenset())
    averaged = bool(meaning.schedule) and meaning.better is Direction.LESS
    like = meaning.depends_on if meaning.kind == "probability" else None
    return Part(name, meaning.depends_on, averaged, like)
