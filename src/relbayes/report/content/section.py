"""What one kind of model adds to a report."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from relbayes.report.content.pictures import Plot
from relbayes.report.content.subjects import Subjects


class Assumption(NamedTuple):
    topic: str
    text: str


def _nothing(subjects: Subjects, model: Any) -> Iterable[Any]:
    return ()


class Section(NamedTuple):
    """Each of its functions takes the report's subjects and one model of its `kind`."""

    kind: type
    assumptions: Callable[[Subjects, Any], Iterable[Assumption]] = _nothing
    plots: Callable[[Subjects, Any], Iterable[Plot]] = _nothing
    """What the field expects beside its results."""
    checks: Callable[[Subjects, Any], Iterable[Plot]] = _nothing
    """The plots by which its fit is judged."""
    as_stated: bool = False
    """Whether it is only for models that the user stated, and not for those that another one makes."""


def assuming(kind: type, topic: str, text: str, **more: Any) -> Section:
    """Return the section of a kind whose models all assume the same."""
    return Section(kind, lambda subjects, model: [Assumption(topic, text)], **more)
