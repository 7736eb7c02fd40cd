"""The subjects of a report: the models as the user stated them, and the times that were asked for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from relbayes.core.graph import stated
from relbayes.core.graph.meaning import Meaning
from relbayes.core.graph.missions import time_in, time_of
from relbayes.core.graph.nodes import Node, reach, walk
from relbayes.core.graph.quantity import Apply, Quantity
from relbayes.core.graph.units import TimeUnit
from relbayes.decisions.choices.optimum import Decision
from relbayes.decisions.maintenance.policy import Policy
from relbayes.errors import InputError
from relbayes.inference.draws.entries import Result
from relbayes.inference.posterior.results import Results
from relbayes.inference.summaries import phrases
from relbayes.inference.summaries.estimates import Estimate
from relbayes.report.cover import Cover
from relbayes.systems.logic.events import BasicEvent, Event
from relbayes.systems.logic.state import EventRole
from relbayes.systems.plant.outcomes import Outcome, WhatIf
from relbayes.systems.safety.verdicts import Verdict
from relbayes.systems.safety.voted_groups import VotedGroup
from relbayes.systems.system import System
from relbayes.tables.words.headings import unit_of

# The draws for figures that a report adds by itself, which need only two digits.
DRAWS = 1000


class Subject(NamedTuple):
    """A model that the results are about, and the time at which they were asked for."""

    model: Any
    """A system or an outcome."""
    name: str
    """The name of the model's first result."""
    time: float | None


def nodes_in(value: Any) -> Iterator[Node]:
    if isinstance(value, Node):
        yield value
    elif isinstance(value, (list, dict)):
        for each in value.values() if isinstance(value, dict) else value:
            yield from nodes_in(each)


def _as_stated(node: Node) -> Iterable[Node]:
    """Return a node's links, without the events that a metric or a voted group makes for itself."""
    if isinstance(node, Apply) and any(
        isinstance(n, (Event, Outcome, Policy)) for n in node.linked
    ):
        return node.linked
    own = [*nodes_in(node.arguments)]
    return node.figures() if isinstance(node, VotedGroup) else [*own, *node.links]


class Subjects:
    """The results of a report and the models behind them, which every section reads."""

    def __init__(self, results: Results, cover: Cover) -> None:
        self.results, self.cover, self.posterior = results, cover, results.posterior
        others, self.level, asked = results.others, results.level, results.opening.time_unit
        self.left_out: dict[str, str] = {}
        """The parts that were left out of the report, each with the reason."""
        self.details = {*cover.details, *results.details}
        """The results that go into the appendix."""
        self.verdicts = [each for each in others.values() if isinstance(each, Verdict)]
        self.decisions = {name: each for name, each in others.items() if isinstance(each, Decision)}
        given = results.quantities | {name: each.figure for name, each in self.decisions.items()}
        self.quantities = {name: each for name, each in given.items() if isinstance(each, Quantity)}
        self.checks = results.checks()
        model = self.posterior.joint.model
        roots = [*self.quantities.values(), *(v.function for v in self.verdicts)]
        self.nodes = model.nodes if model else reach(roots)
        self.stated = walk([*roots, *(model.evidence if model else ())], _as_stated)
        own = self._own_unit()
        self.time_unit = asked or own
        if (
            own
            and len({unit.name for each in (own, self.time_unit) if (unit := unit_of(each or ""))})
            > 1
        ):
            raise InputError(
                f"time_unit is {asked!r}, but the model's times are in {phrases.plural(own)}. It "
                "names the unit and converts nothing, so leave it out."
            )

    @cached_property
    def failing(self) -> set[str]:
        """The subjects of the checks that failed."""
        return {check.subject for check in self.checks if check.status == "fail"}

    @cached_property
    def has_common_causes(self) -> bool:
        return any(
            isinstance(node, BasicEvent) and node.role is EventRole.COMMON_CAUSE
            for node in (*self.stated, *self.nodes)
        )

    def _own_unit(self) -> str | None:
        """Return the unit of the model's times, if it has one. Initiators may be per another."""
        if any(node.time_unit.conversion() for node in self.nodes):
            return None
        units = (node.time_unit.settled for node in self.nodes if not isinstance(node, Quantity))
        clocks = {unit.base.name for unit in units if unit.text() and unit.base}
        return clocks.pop() if len(clocks) == 1 else None

    def estimate(self, quantity: Quantity, most: int = DRAWS) -> Estimate:
        return self._known.get(quantity) or self.posterior.joint.estimate(quantity, most)

    @cached_property
    def _known(self) -> dict[object, Estimate | None]:
        """The estimates of the results by quantity, so that a figure shown twice is the same both times."""
        return {
            self.results.quantities.get(e.name): e.estimate
            for e in self.results.entries
            if isinstance(self.results.quantities.get(e.name), Quantity)
        }

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """Try to make a part that nobody asked for. If the model refuses, list it as left out, and why."""
        try:
            yield
        except InputError as error:
            self.left_out[what] = str(error)

    @cached_property
    def labels(self) -> dict[str, str]:
        """The descriptions that the model's files give to items and other coded names."""
        items = {n.event_name: n.caption.text for n in self.stated if isinstance(n, BasicEvent)}
        for each in self.outcomes:
            items |= {
                item.event_name: item.caption.text
                for path in each.model.paths
                for item in path.items
            }
            items |= each.model.scope.labels
        return {name: text for name, text in items.items() if text}

    def unit(self, entry: Result) -> str:
        return self.results.opening.units.get(entry.name) or self.unit_of(entry.meaning)

    def unit_of(self, meaning: Meaning) -> str:
        if meaning.kind == "frequency" and self.outcomes:
            return self.results.unit_of(meaning)
        return phrases.unit_of(meaning, self.time_unit)

    def clock_of(self, meaning: Meaning) -> str | None:
        """Return the name of a plot's unit of time, or None for a plant's frequency, which may differ."""
        return None if meaning.kind == "frequency" and self.outcomes else self.time_unit

    def times_of(self, unit: TimeUnit) -> str:
        """Return the name of a model's unit of time, such as "days", or "" if it is unknown."""
        return unit.text() or (phrases.plural(self.time_unit) if self.time_unit else "")

    def span(self, time: float | None) -> str:
        """Return the words for the time at which a figure holds, such as " at 720 hours", or ""."""
        unit = self.times_of(stated.unit_of(time=time))
        return "" if time is None else f" at {'' if unit else 'time '}{time:g} {unit}".rstrip()

    @cached_property
    def _asked(self) -> list[Subject]:
        found: dict[Node, Subject] = {}
        for name, quantity in self.quantities.items():
            roots: list[Node] = [quantity]
            tops = walk(roots, lambda n: _as_stated(n) if isinstance(n, (Quantity, Policy)) else ())
            for model in (node for node in tops if isinstance(node, (System, Outcome))):
                if model not in found or found[model].time is None:
                    first = found[model].name if model in found else name
                    time = time_of(quantity) if model not in found or _needs_time(model) else None
                    found[model] = Subject(model, first, time)
        return [*found.values()]

    @cached_property
    def outcomes(self) -> list[Subject]:
        """The outcome of each plant that has the most sequences."""
        found = [
            s
            for s in self._asked
            if isinstance(s.model, Outcome) and not isinstance(s.model, WhatIf)
        ]
        found.sort(key=lambda each: len(each.model.paths), reverse=True)
        return [*{id(each.model.scope): each for each in reversed(found)}.values()]

    @cached_property
    def systems(self) -> list[Subject]:
        """The systems that are not part of another, each with a time at which it has figures."""
        found = [each for each in self._asked if isinstance(each.model, System)]
        inside = {part for each in found for part in each.model.parts[:-1]}
        return [self._timed(each) for each in found if each.model not in inside]

    def _timed(self, subject: Subject) -> Subject:
        if subject.time is None and _needs_time(subject.model):
            with self.attempt(f"Figures of “{subject.name}” at a time"):
                life = float(self.estimate(subject.model.b_life(10), 100).median)
                time = time_in(float(f"{life:.0e}"), subject.model.time_unit)
                return subject._replace(time=time if 0 < life < np.inf else None)
        return subject


def _needs_time(model: Node) -> bool:
    return isinstance(model, System) and any(item.never_repaired() for item in model.items)
