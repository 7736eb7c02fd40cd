"""Sequences, end states and totals: their frequency, what drives it, and what would change it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.independence import Part, shared_item
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.inputs import as_whole
from relbayes.core.graph.meaning import RATIO, Direction, Kind, Meaning
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import (
    Alias,
    Constant,
    Quantity,
    QuantityArray,
    Times,
    Value,
    Values,
    as_plain,
)
from relbayes.errors import InputError, position, warn_of
from relbayes.inference.posterior.posterior import Posterior
from relbayes.signatures import internal
from relbayes.systems.analysis.availability import unavailability
from relbayes.systems.analysis.settled import ratio
from relbayes.systems.gates import all_of, any_of
from relbayes.systems.logic.events import BasicEvent
from relbayes.systems.plant import contributors
from relbayes.systems.plant.cases import changed_paths
from relbayes.systems.plant.names import Scope
from relbayes.systems.plant.outages import Outages
from relbayes.systems.plant.paths import ONE, Path, in_one_unit, merged
from relbayes.systems.system import Combination, System


class _Unconditional(Combination):
    """The logic of an outcome whose initiator has items in common with it."""

    def __init__(self, logic: System, name: str) -> None:
        super().__init__("OR", "vote", (logic,), 1)
        self.input_warnings = warn_of(
            f"The initiator of {name!r} shares items with its barriers. This system is the barriers "
            "alone, so its figures leave out that the initiator may have failed them. The outcome's "
            "own probability() and frequency() allow for it."
        )


class Outcome(Node):
    """A sequence, an end state or a plant's total. Success branches are exact, not taken as certain.

    Events are named as in the model, or by their label, or by a pattern with *. A gate, a system or a
    common-cause group may be named too.

    Example:
        >>> pump, valve = rb.OnDemand("pump", probability=0.01), rb.OnDemand("valve", probability=0.1)
        >>> trees = [
        ...     rb.EventTree(name, frequency=rate, barriers={"cooling": system},
        ...         sequences={name: ({"cooling": "fails"}, "damage")})
        ...     for name, rate, system in [("leak", 0.02, pump), ("trip", 1, rb.parallel(pump, valve))]
        ... ]
        >>> damage = rb.Plant(*trees).end_states["damage"]
        >>> round(rb.estimate(damage.what_if(failed="valve").ratio()).mean, 6)
        8.5
    """

    has_initiators = True

    _keeps_arguments = False

    def __init__(self, name: str, paths: Sequence[Path], scope: Scope | None = None) -> None:
        self.name, self.paths, self.scope = name, paths, scope or Scope(paths)
        self.key = digest(
            "outcome", name, [(*path[:4], *filter(None, [path.trigger])) for path in paths]
        )

    @property
    def links(self) -> Iterable[Node]:
        return [node for path in self.paths for node in path if isinstance(node, Node)]

    @property
    @internal
    def initiators(self) -> int:
        return len({path.initiator for path in self.paths})

    @property
    @internal
    def logical(self) -> bool:
        """Whether the outcome is one system: it has one initiating event, and no bare factors."""
        return self.initiators == 1 and all(path.factor == Constant(1) for path in self.paths)

    @property
    def system(self) -> System:
        """The outcome's logic, as a system that is down when the barriers lead to this outcome.

        Raises:
            InputError: The outcome has several initiating events, or factors that are not events.
        """
        if not self.logical:
            raise InputError(
                f"{self.name!r} has several initiating events or bare factors, so it is not one system."
            )
        conditions = [path.condition for path in self.paths]
        logic = conditions[0] if len(conditions) == 1 else any_of(conditions)
        start = self.paths[0].frequency
        items = (
            start.meaning.depends_on
            if isinstance(start, Quantity)
            else (start or Node()).depends_on
        )
        shared = items and shared_item([Part("", items), Part(self.name, logic.depends_on)])
        return _Unconditional(logic, self.name) if shared else logic

    def probability(self, t: Times | None = None) -> Quantity[Times]:
        """Return the outcome's probability given its initiating event, with the barriers as they are at
        `t`.

        Raises:
            InputError: Several initiating events lead to the outcome. Use `frequency`.
        """
        if (
            self.initiators > 1
            or len({(p.frequency, p.trigger) for p in self.paths if p.trigger}) > 1
        ):
            raise InputError(
                f"Several initiating events lead to {self.name!r}. Ask for its frequency()."
            )
        time = self.scope.checked_time(t)
        return self._named([path.probability(time) for path in self.paths], "probability")

    def frequency(self, t: Times | None = None) -> Quantity[Times]:
        """Return how often the outcome happens, in the unit of the initiating frequency.

        Raises:
            InputError: An initiating event has no frequency.
        """
        return self._named([self._occurrence(path, t) for path in self.paths], "frequency")

    def _occurrence(self, path: Path, t: Values | None) -> Quantity:
        solved, key = self.scope.solved, (path, self.scope.checked_time(t))
        if key not in solved:
            solved[key] = path.occurrence(key[1])
        return solved[key]

    @cached_property
    def _merged(self) -> list[Path]:
        """The merged paths. A lone initiating event without a frequency gets 1, which cancels in shares."""
        paths = merged(self.paths)
        alone = self.initiators == 1 and paths[0].frequency is None
        return [path._replace(frequency=ONE) for path in paths] if alone else paths

    def _share(self, value: Quantity, label: str, meaning: Meaning = RATIO) -> Quantity:
        return Alias(value, label=label, linked=[self], meaning=meaning)

    def shares(self, by: str = "initiator", t: Values | None = None) -> QuantityArray:
        """Return the share of the outcome's frequency that comes from each "initiator" or "sequence".

        Returns:
            A quantity along the dimension that `by` names.
        """
        position(by, ["initiator", "sequence"], "shares() cannot be by")
        alone = self.initiators == 1 and self.paths[0].frequency is None
        parts = defaultdict(list)
        for path in self.paths:
            whole = f"{path.initiator}: {path.sequence}" if self.initiators > 1 else path.sequence
            parts[path.initiator if by == "initiator" else whole].append(
                path.probability(self.scope.checked_time(t)) if alone else self._occurrence(path, t)
            )
        each = stack(
            [sum(terms[1:], terms[0]) for terms in parts.values()], Dimension(by, tuple(parts))
        )
        return self._share(ratio(each, each.sum(by), 0), f"share of {self.name}")

    def importance(
        self, measure: str, t: Values | None = None, *, groups: Mapping[str, Any] | None = None
    ) -> QuantityArray:
        """Return how much each event, or each of `groups`, matters to the outcome's frequency F.

        With F1 for the event surely failed and F0 for it perfect, the measures are "fussell_vesely" or
        "criticality" (F - F0) / F, "raw" F1 / F, "rrw" F / F0, "birnbaum" F1 - F0, "improvement_potential"
        F - F0, "differential" and "differential_uniform". `groups` is a dict from a label to events.

        Returns:
            A quantity along the dimension `item`, or with `groups` along `group`.

        Raises:
            UnknownNameError: There is no such measure, or a group names an unknown event.
            InputError: The outcome rests on no basic event, or an event also lies behind a figure or inside
                a state model, where it cannot be changed.
        """
        names, time = self.scope.names, self.scope.checked_time(t)
        if groups is None:
            own = {item.event_name for path in self.paths for item in path.items}
            found = {name: names.find(name, "importance") for name in names.events if name in own}
            if not found:
                raise InputError(
                    f"{self.name!r} rests on no basic event, so none has an importance."
                )
        elif isinstance(groups, Mapping) and groups:
            found = {
                str(label): names.find(each, f"The group {label!r}")
                for label, each in groups.items()
            }
        else:
            raise InputError(
                "importance: groups must be a dict from a label to events, as in {'pumps': ['A', 'B']}."
            )
        return self._share(
            contributors.importance(self._merged, measure, found, groups is None, time), measure
        )

    def cut_sets(
        self,
        *,
        max_order: int | None = None,
        most: int | None = None,
        by: Posterior | None = None,
        t: Value | None = None,
    ) -> list[frozenset[str]]:
        """Return the outcome's minimal cut sets.

        Events of probability 0 or 1 are taken as settled, and are in none.

        Args:
            max_order: The most events that a listed set may have, beside the initiating one.
            most: The most sets to list.
            by: A posterior, to list the most frequent first, by the product of the means at `t`.
            t: The time, for `by`.

        Returns:
            Sets of event names, each with the name of its initiating event. The smallest come first, or
                with `by` the most frequent.

        Raises:
            InputError: A barrier has dynamic gates, or both `max_order` and `by` are given.
            TooLargeError: There are more than a million sets. Ask for fewer with `max_order` or `most`.
        """
        if by is not None and max_order is not None:
            raise InputError("cut_sets: give max_order or by, not both.")

        time = self.scope.checked_time(t)

        @cache
        def mean(of: Path | BasicEvent) -> float:
            assert by is not None
            figure = of.factor * of.rate(time) if isinstance(of, Path) else unavailability(of, time)
            return float(np.mean(by[figure].sample.values))

        order = None if max_order is None else as_whole(max_order, "max_order", 0)
        count = None if most is None else as_whole(most, "most", 1)
        return contributors.cut_sets(self._merged, order, count, None if by is None else mean)

    def cut_set_shares(
        self, sets: Sequence[Iterable[str]], t: Values | None = None
    ) -> QuantityArray:
        """Return the share of the outcome's frequency in which all the events of each set have happened.

        Returns:
            A quantity along the dimension `cut_set`, with labels such as "leak & pump". The shares overlap.

        Raises:
            UnknownNameError: A set names an unknown event.
        """
        if isinstance(sets, str) or not len(sets) or any(isinstance(each, str) for each in sets):
            raise InputError(
                "cut_set_shares takes a list of cut sets, each a set of events' names."
            )
        time = self.scope.checked_time(t)
        starts, parts = {path.initiator for path in self.paths}, {}
        for members in map(set, sets):
            start, names = members & starts, sorted(members - starts)
            wanted = [set(self.scope.names.find(name, "cut_set_shares")) for name in names]
            terms: list[Quantity] = [Constant(0)]
            for path in (each for each in self._merged if start <= {each.initiator}):
                own = {*path.items}
                # Where a path holds no version of an event, that is independent of it.
                events = [min(each & own or each, key=lambda event: event.key) for each in wanted]
                terms.append(
                    path._replace(condition=all_of([*events, path.condition])).occurrence(time)
                )
            parts[" & ".join([*sorted(start), *names])] = sum(terms[1:], terms[0])
        each = stack([*parts.values()], Dimension("cut_set", tuple(parts)))
        totals = [path.occurrence(time) for path in self._merged]
        return self._share(ratio(each, sum(totals[1:], totals[0]), 0), "cut_set_shares")

    def what_if(
        self,
        *,
        failed: Any = (),
        perfect: Any = (),
        changed: Mapping[Any, Any] | None = None,
        happened: str | None = None,
    ) -> WhatIf:
        """Return the same outcome in another state of the plant. The model's posterior serves for it too.

        Args:
            failed: Events that have surely failed, such as a train that is out of service.
            perfect: Events that cannot fail.
            changed: From an event to its new probability, or to an item in its place; or from an initiating
                event to its new frequency.
            happened: An initiating event that has happened. The case is then a probability.

        Returns:
            An outcome that also has `value`, `change` and `ratio`, to compare it with the plant as it is.

        Raises:
            UnknownNameError: An event or an initiating event is unknown.
            InputError: An event is set in two ways, or lies behind a figure or inside a state model.
        """
        paths = changed_paths(self.paths, self.scope, failed, perfect, changed)
        before = self
        if happened is not None:
            position(happened, self.scope.initiators, "what_if: there is no initiating event")
            before = self.after(happened)
            paths = [path for path in paths if path.initiator == happened] or [*before.paths]
        return WhatIf(before, paths, happened is not None)

    @internal
    def after(self, initiator: str) -> Outcome:
        """Return the part of the outcome that follows one initiating event."""
        paths = [path for path in self.paths if path.initiator == initiator]
        never = Path(initiator, None, any_of([]), ONE, per=self.paths[0].per)
        return self.replaced(paths=paths or [never], key=digest(self, initiator))

    def outages(
        self, schedule: Iterable[tuple[Any, Any, Any]], *, per: str, t: Values | None = None
    ) -> Outages:
        """Return the outcome's frequency over time as equipment is taken out of service.

        Args:
            schedule: For each outage its start, its end, and the events that are failed meanwhile. Times
                are in hours, or state a unit. Outages may overlap.
            per: The time that the frequencies are per, such as "year". Any that state another are
                converted.
            t: The mission time.

        Returns:
            An `Outages`, with the `frequency` in each period, its `integral`, and the part of that which
                the outages have `added`.

        Raises:
            UnknownNameError: The schedule names an unknown event.
        """
        return Outages(
            schedule, per, lambda out: (self.what_if(failed=out) if out else self).frequency(t)
        )

    def _named(self, terms: Sequence[Quantity], kind: Kind) -> Quantity:
        total = sum(terms[1:], terms[0])
        # Whether an outcome that needs no failure is wanted or feared, its logic does not say.
        unharmed = any(path.condition.structure.holds_without_failures for path in self.paths)
        better = Direction.UNKNOWN if unharmed else Direction.LESS
        meaning = replace(
            total.meaning,
            kind=kind,
            better=better,
            rescaled=False,
            conditional=kind == "probability",
        )
        if kind == "frequency":
            if len({path.per for path in self.paths if path.frequency is not None}) > 1:
                in_one_unit(self.paths)  # Its error says which frequencies cannot be added.
            total, meaning = as_plain(total), replace(meaning, unit=self.paths[0].per, power=-1)
        elif collected := next(filter(None, (path.factor.time_unit for path in self.paths)), None):
            # A path that collects a frequency as a factor gives a frequency.
            kind = "frequency"
            meaning = replace(meaning, kind=kind, conditional=False, unit=collected, power=-1)
        return Alias(
            total,
            label=f"{'conditional ' if meaning.conditional else ''}{kind} of {self.name}",
            linked=[self],
            meaning=meaning,
        )

    def __repr__(self) -> str:
        return f"<Outcome {self.name!r}>"


class WhatIf(Outcome):
    """An outcome in another state of the plant, compared draw by draw with the plant as it is.

    If an initiating event has happened, both figures are probabilities that are conditional on it.
    """

    def __init__(self, before: Outcome, paths: Sequence[Path], happened: bool) -> None:
        super().__init__(f"{before.name}, what if", paths, Scope([*paths], before.scope.aliases))
        self._before, self._happened, self.scope.solved = before, happened, before.scope.solved
        self.scope.time_unit = before.scope.time_unit or self.scope.time_unit
        self.notes, self.sources = before.notes, before.sources
        self.input_warnings = before.input_warnings

    def _after_and_before(self, t: Values | None) -> tuple[Quantity, Quantity]:
        first = self.paths[0]
        if self._happened or (self.initiators == 1 and first.frequency is None):
            return self.probability(t), self._before.probability(t)
        return self.frequency(t), self._before.frequency(t)

    def value(self, t: Times | None = None) -> Quantity[Times]:
        """Return the case's frequency, or its probability if the initiator has happened or has no
        frequency.
        """
        return self._after_and_before(t)[0]

    def change(self, t: Times | None = None) -> Quantity[Times]:
        """Return the case's `value` minus that of the plant as it is."""
        after, before = self._after_and_before(t)
        return Alias(after - before, label=f"change in {before.label}", meaning=after.meaning)

    def ratio(self, t: Times | None = None) -> Quantity[Times]:
        """Return the case's `value` divided by that of the plant as it is."""
        after, before = self._after_and_before(t)
        return self._share(
            ratio(after, before, 1),
            f"ratio of {before.label}",
            replace(RATIO, better=after.meaning.better),
        )
