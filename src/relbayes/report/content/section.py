"""The assumptions and plots that one kind of model adds to a report."""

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
    """The functions that describe one kind of model. Each takes the report's subjects and one such model."""

    kind: type
    assumptions: Callable[[Subjects, Any], Iterable[Assumption]] = _nothing
    plots: Callable[[Subjects, Any], Iterable[Plot]] = _nothing
    """The plots that are customary beside such a model's results."""
    checks: Callable[[Subjects, Any], Iterable[Plot]] = _nothing
    """The plots by which the model's fit is judged."""
    as_stated: bool = False
    """Whether the section is only for models that the user stated, and not those made by other models."""


def assuming(kind: type, topic: str, text: str, **more: Any) -> Section:
    """Return a section that states one fixed assumption for every model of a kind."""
    return Section(kind, lambda subjects, model: [Assumption(topic, text)], **more)
