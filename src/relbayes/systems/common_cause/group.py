"""A group of like items that can fail together, expanded into independent events."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial, reduce
from typing import Any, cast

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Spec
from relbayes.core.families.covariates import ProportionalFormulas
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import DURATION, NON_NEGATIVE, POSITIVE
from relbayes.core.graph.given import Caption
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Constant, Quantity, operate, scaled
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.core.model.counted import CountEvidence
from relbayes.core.model.evidence import Evidence
from relbayes.errors import InputError, TooLargeError, listing, position
from relbayes.signatures import internal
from relbayes.systems.common_cause.events import EventAveraging, Events
from relbayes.systems.common_cause.models import (
    AlphaFactors,
    BetaFactor,
    BinomialFailureRate,
    CauseModel,
)
from relbayes.systems.gates import any_of
from relbayes.systems.items.kinds import NonRepairable, OnDemand, Repairable
from relbayes.systems.items.tested import Tested
from relbayes.systems.logic.conversion import restated
from relbayes.systems.logic.state import EventRole
from relbayes.systems.system import Item, System

MOST_EVENTS = 1023


def expand(
    name: str,
    members: Sequence[str],
    sizes: Callable[[], dict[int, Quantity]],
    make: Callable[[str, Quantity, tuple[int, ...]], Item],
) -> list[System]:
    """Return each member of a group as the OR of the events that fail it.

    `sizes` gives the rate or probability of an event by its order. `make` builds an event from its name,
    that size, and the positions of the members that it fails.
    """
    n = len(members)
    if n < 2 or len(set(members)) < n:
        raise InputError(f"The common-cause group {name!r} needs at least two different items.")
    possible = {k: size for k, size in sizes().items() if k == 1 or size != Constant(0)}
    if sum(math.comb(n, k) for k in possible) > max(MOST_EVENTS, n + 1):
        raise TooLargeError(
            f"The group {name!r} has more than {MOST_EVENTS} events. Use a BetaFactor, or smaller groups."
        )
    causes: list[list[System]] = [[] for _ in members]
    for k, size in sorted(possible.items()):
        for subset in itertools.combinations(range(n), k):
            who = "all" if k == n else ", ".join(members[i] for i in subset)
            event = make(who if k == 1 else f"{name} [{who}]", size, subset)
            event = event.replaced(role=EventRole.COMMON_CAUSE) if k > 1 else event
            for i in subset:
                causes[i].append(event)
    return [any_of(each) for each in causes]


def _figure(item: Item) -> Any:
    return item.definition.get("probability", item.definition.get("rate", Constant(1)))


class CommonCauseGroup(Node):
    """Like items whose failures may share a cause. Build the system from its members, not the items.

    Each member fails through its own event, which keeps the item's name, or through one shared with
    others, such as "pumps [A, B]" or "pumps [all]". The model divides the probability of `OnDemand`
    items, the rate of others, or the hazard of a `life`. A shared failure of `Tested` items is found
    at the first test of any of them, and is mended in all at once.

    Args:
        name: The group's name.
        items: Items of one kind and definition, but for their names and `first_test`. With
            `BetaFactor(beta, of=...)` their figures may differ, and a shared repair takes the longest time.
        model: `BetaFactor`, `CFactor`, `MultipleGreekLetter`, `AlphaFactors` or `BinomialFailureRate`.

    Raises:
        InputError: The items are not alike, or the model is for a group of another size.
        TooLargeError: The model needs more than 1,023 events. Use a `BetaFactor`, or smaller groups.

    Example:
        >>> items = [rb.NonRepairable(name, rate=1) for name in "ABC"]
        >>> pumps = rb.CommonCauseGroup("pumps", items, rb.BetaFactor(0.1))
        >>> round(rb.estimate(rb.k_of_n(2, *pumps).mttf()).mean, 6)
        0.864662
    """

    def __init__(self, name: str, items: Sequence[Item], model: CauseModel) -> None:
        self.name = checked_name(name, "CommonCauseGroup")
        self._items = list(items) if np.iterable(items) else []
        if not isinstance(model, CauseModel):
            raise InputError(
                f"CommonCauseGroup {name!r}: model must be one such as rb.BetaFactor(0.1), not {model!r}."
            )
        if not self._items or not all(
            isinstance(item, (OnDemand, NonRepairable, Repairable, Tested)) for item in self._items
        ):
            raise InputError(
                f"CommonCauseGroup {name!r}: items must be a list of OnDemand, NonRepairable, Repairable "
                "or Tested items. A RedundantGroup and a VotedGroup have a beta of their own."
            )
        given = self._items
        rates = model.rates if isinstance(model, BinomialFailureRate) else {}
        unit = self.time_unit = unit_of(items=given, **rates)
        self._given, self._model = given, model
        if rates and unit:
            model = cast(BinomialFailureRate, model).in_unit(unit)
        self._items = [restated(item, unit) for item in given]
        first, *others = self._items
        tested = [item for item in self._items if isinstance(item, Tested)]
        if (
            any(item.repair_rate is not None for item in tested)
            and len({item.schedules for item in tested}) > 1
        ):
            raise InputError(
                f"CommonCauseGroup {name!r}: items with a downtime must be tested at the same times. "
                f"For staggered tests, use rb.VotedGroup."
            )
        if not all(item.plain for item in tested):
            raise InputError(
                f"CommonCauseGroup {name!r}: tested items need a constant rate and no test_duration here. "
                "Put the common cause in series, as an item of its own."
            )

        def likeness(item: Item) -> object:
            return type(item), {
                key: _rounded(value)
                for key, value in item.definition.items()
                if key != "first_test"
            }

        self._stated: dict[str, Any] = first.definition
        if "life" in self._stated and isinstance(model, BinomialFailureRate):
            raise InputError(
                f"CommonCauseGroup {name!r}: BinomialFailureRate needs items with a rate or a probability."
            )
        self._names = [item.name for item in self._items]
        self._independent_sizes: list[Quantity] = []
        """The rate or probability of each item's independent failure, if the items are unlike."""
        if unlike := [item.name for item in others if likeness(item) != likeness(first)]:
            self._sizes = self._among_unlike(model, unlike)
        else:
            self._sizes = model.sizes(len(self._items), _figure(first)) if others else {}
        ors = expand(
            name,
            self._names,
            lambda: self._sizes,
            lambda *given: self._event(*given).replaced(
                cause_group=name, caption=self._caption(given[2]), time_unit=unit
            ),
        )
        members: dict[str, System] = {}
        known = {"cause_groups": {name: members}, "peers": frozenset(self._names)}
        self._members = [each.replaced(**known) for each in ors]
        members.update(zip((item.key for item in self._given), self._members, strict=True))
        self.key = digest("common-cause group", name, self._members)

    @property
    def links(self) -> Iterable[Node]:
        return self._members

    def _among_unlike(self, model: CauseModel, unlike: list[str]) -> dict[int, Quantity]:
        owner, items = f"CommonCauseGroup {self.name!r}", self._items
        differs = f"{owner}: {listing(unlike)} is not defined like {items[0].name!r}."
        if len({*map(type, items)}) > 1 or any("life" in item.definition for item in items):
            raise InputError(
                f"{differs} Items that differ need one kind, with a rate or a probability."
            )
        if not isinstance(model, BetaFactor) or model.of is None:
            raise InputError(
                f"{differs} If they are meant to differ, say what the common cause is a share of, as in "
                "rb.BetaFactor(0.1, of='geometric mean'), or of='minimum' or 'maximum'."
            )
        common = model.common([*map(_figure, items)])
        for item in items:
            field = (
                f"{owner}: the common cause exceeds all failures of {item.name!r}. Lower beta, or take "
                "of='minimum'. What is left for its own"
            )
            self._independent_sizes.append(as_quantity(_figure(item) - common, field, NON_NEGATIVE))
        return {1: self._independent_sizes[0], len(items): common}

    def _caption(self, subset: tuple[int, ...]) -> Caption:
        own = self._items[subset[0]].caption
        return own if len(subset) == 1 else Caption("", "Common cause", own.source)

    def _event(self, name: str, size: Quantity, subset: tuple[int, ...]) -> Item:
        kind, stated = self._items[0], self._stated
        if self._independent_sizes and len(subset) == 1:
            size = self._independent_sizes[subset[0]]
        if isinstance(kind, OnDemand):
            return OnDemand(name, probability=size)
        # A share of a rate must not be taken for a conversion of it.
        size = scaled(size)
        members = [self._items[i] for i in subset]
        spells: Any = dict.fromkeys(
            each.definition.get("downtime", Constant(0)) for each in members
        )
        downtime = reduce(partial(operate, "maximum"), spells)
        if isinstance(kind, Repairable):
            return Repairable(name, rate=size, downtime=downtime)
        if isinstance(kind, Tested):
            return Tested.on_schedules(
                name, size, {s for each in members for s in each.schedules}, downtime
            )
        if "life" not in stated:
            return NonRepairable(name, rate=size)
        life = stated["life"]
        spec, shown = Spec(ProportionalFormulas, 1, (life.spec,)), f"a share of {life!r}"
        return NonRepairable(
            name, life=Distribution(spec, [*life.args, size], life.bounds, shown=shown)
        )

    def evidence(
        self,
        *,
        events: Iterable[float] | None = None,
        impact_vectors: Iterable[Any] | None = None,
        group_exposure: Fixed | None = None,
        group_demands: float | None = None,
        same_cause: Iterable[Iterable[int]] | None = None,
        averaging: EventAveraging = "posterior",
    ) -> Evidence:
        """Return the group's records as evidence for `fit`, on the model's factors and the items' rate.

        Args:
            events: How many events failed exactly k items, for k = 1 to n.
            impact_vectors: Further events whose order is uncertain; see `AlphaFactors`.
            group_exposure: The time for which the whole group was observed; not the sum over its items.
            group_demands: In place of `group_exposure`, the demands on the whole group.
            same_cause: See `AlphaFactors`.
            averaging: See `AlphaFactors`.

        Raises:
            InputError: The items differ or have a `life`, the model rules out a recorded event, or its
                `AlphaFactors` already hold these events.
        """
        owner = f"CommonCauseGroup {self.name!r}"
        n = len(self._items)
        on_demand = "probability" in self._stated
        if self._independent_sizes:
            raise InputError(
                f"{owner}: its items differ, so give each one's records to its own rate."
            )
        if (
            "life" in self._stated
            or (group_exposure if on_demand else group_demands) is not None
            or (events is None and impact_vectors is None)
        ):
            raise InputError(
                f"{owner}: give events, with group_demands for OnDemand items or "
                "group_exposure for items with a rate."
            )
        unit = self.time_unit or unit_of(exposure=group_exposure)
        size = as_number(
            group_demands if on_demand else group_exposure,
            f"{owner}: group_{'demands' if on_demand else 'exposure'}",
            POSITIVE if on_demand else DURATION,
            unit,
        )
        read = Events.read(owner, n, events, impact_vectors, same_cause, averaging)
        counts, orders = read.counts, sorted(self._sizes)
        if (
            isinstance(self._model, AlphaFactors)
            and counts.any()
            and np.allclose(self._model.own_evidence.observed, counts)
        ):
            raise InputError(
                f"{owner}: {self._model!r} already holds these events, so they would count twice. "
                "Give them here only."
            )
        if ruled_out := [k for k in range(1, n + 1) if counts[k - 1] and k not in orders]:
            raise InputError(
                f"{owner}: its model rules out the events that failed {ruled_out[0]} items. Use AlphaFactors."
            )
        target = stack(
            [self._sizes[k] for k in orders], Dimension("order", tuple(orders)), label=self.name
        )
        chances = np.array([math.comb(n, k) * size for k in orders])
        seen = counts[np.array(orders) - 1]
        if on_demand and (seen > chances).any():
            raise InputError(f"{owner}: there are more events than the demands allow.")
        evidence = read.evidence(partial(_counted, target, on_demand, np.array(orders), chances))
        return evidence if on_demand else evidence.informing([_figure(self._items[0])], unit.inner)

    @internal
    def bypassed_in(self, nodes: Collection[Node]) -> bool:
        """Return whether a model holds the items as they were passed in, and none of the members."""
        return any(item in nodes for item in self._given) and not any(
            member in nodes for member in self._members
        )

    def __getitem__(self, name: str) -> System:
        """Return the member for the item of this name: a system that fails alone or by a common cause.

        Raises:
            UnknownNameError: The group has no such item.
        """
        return self._members[position(name, self._names, f"The group {self.name!r} has no member")]

    def __iter__(self) -> Iterator[System]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __repr__(self) -> str:
        return f"CommonCauseGroup({self.name!r}, {self._names})"


def _counted(
    target: Quantity, on_demand: bool, orders: np.ndarray, chances: np.ndarray, counts: np.ndarray
) -> Evidence:
    return CountEvidence(target, on_demand, counts[orders - 1], chances)


def _rounded(value: Node) -> object:
    """Return a fixed figure without the last digits, in which a conversion of its unit may differ."""
    fixed = isinstance(value, Quantity) and not (value.uncertain or value.dimensions)
    return f"{float(cast(Quantity, value)):.12g}" if fixed else value
