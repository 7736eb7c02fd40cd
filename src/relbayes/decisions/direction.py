"""Whether a decision is to seek more of a figure, or less."""

from __future__ import annotations

from collections.abc import Sequence

from relbayes.core.graph.meaning import Direction, agreed
from relbayes.core.graph.quantity import Constant, Quantity, converted
from relbayes.core.graph.stated import unit_of
from relbayes.errors import InputError, warn_of


def direction(
    figures: Sequence[Quantity], maximize: bool | None, owner: str
) -> tuple[bool, tuple[str, ...]]:
    """Return whether more is better, and the warning that was given if the figures do not say."""
    if maximize is not None:
        return bool(maximize), ()
    known = {figure.meaning.better: figure for figure in figures if figure.meaning.sure_kind}
    if Direction.MORE in known and Direction.LESS in known:
        raise InputError(
            f"{owner}: more is better of {known[Direction.MORE].label}, but less of "
            f"{known[Direction.LESS].label}. Give the same kind of figure for every choice."
        )
    better = agreed(figure.meaning.better for figure in figures)
    unknown = [figure for figure in figures if not isinstance(figure, Constant)]
    if better in (Direction.MORE, Direction.LESS) or not unknown:
        return better is Direction.MORE, ()
    return False, warn_of(
        f"{owner} cannot tell whether more or less of {unknown[0].label!r} is better, and took it for "
        "a cost. Say which: maximize=False for a cost, or maximize=True for a benefit."
    )


def require_less_is_better(metric: object, owner: str) -> None:
    if isinstance(metric, Quantity) and metric.meaning.better is Direction.MORE:
        raise InputError(
            f"{owner} needs a figure of which less is better, such as a rate or an "
            f"unreliability, not {metric.label}."
        )


def in_one_unit(figures: Sequence[Quantity], owner: str) -> list[Quantity]:
    """Return figures that are to be compared, each time or rate in the unit that they have in common."""
    unit = unit_of(figures=figures)
    for figure in (each for each in figures if each.meaning.power and not each.time_unit.settled):
        unit.require_plain(f"{owner}: a figure", figure.label, "rate='0.1 per year'")
    return [converted(each, unit) if each.time_unit.settled else each for each in figures]
